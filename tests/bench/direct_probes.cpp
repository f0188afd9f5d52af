// Probes with nothing between them and the kernel, and none of the daemon's code either.
#include "tests/bench/direct_file.h"
#include "tests/bench/floor_probes.h"

#include <linux/media.h>

#include <algorithm>

namespace mg::bench {

Series captureDirectly(const Arguments& arguments) {
    const DirectFile node(arguments.at(0));
    Arrivals arrivals;
    node.startCapture(kCaptureBuffers);
    while (!interrupted() && node.await(POLLIN)) {
        const v4l2_buffer buffer = node.onBuffer(VIDIOC_DQBUF, kCapture);
        arrivals.note(buffer.sequence, 0);
        node.onBuffer(VIDIOC_QBUF, kCapture, buffer.index);
    }
    return arrivals.take();
}

Series startDirectly(const Arguments& arguments) {
    Series series;
    for (int round = 0; round < std::stoi(arguments.at(1)); ++round) {
        const std::int64_t start = now();
        const DirectFile node(arguments.at(0));
        node.call(VIDIOC_G_FMT, v4l2_format{.type = kCapture});
        node.startCapture(kCaptureBuffers);
        const auto mapping = node.map(node.onBuffer(VIDIOC_DQBUF, kCapture));
        series["time"].push_back(now() - start);
    }
    return series;
}

Series decodeDirectly(const Arguments& arguments) {
    CodedFrame frame(arguments.at(0));
    const DirectFile node(arguments.at(2));
    const DirectFile media(arguments.at(3));
    for (const auto& [type, code] :
         {std::pair{kOutput, V4L2_PIX_FMT_FWHT_STATELESS}, {kCapture, V4L2_PIX_FMT_YUV420}})
        node.call(VIDIOC_S_FMT,
                  v4l2_format{type, {.pix = {frame.parameters.width, frame.parameters.height, code}}});
    node.allocate(kOutput, kDecodesInFlight);
    std::vector<DirectFile> requests;
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index) {
        std::ranges::copy(frame.data, node.map(node.onBuffer(VIDIOC_QUERYBUF, kOutput, index)).get());
        requests.emplace_back(media.call(MEDIA_IOC_REQUEST_ALLOC, 0));
    }
    node.call(VIDIOC_STREAMON, kOutput);
    node.startCapture(kDecodesInFlight);

    const auto submit = [&](std::uint32_t index) {
        const DirectFile& request = requests[index];
        v4l2_ext_control control{.id = V4L2_CID_STATELESS_FWHT_PARAMS, .size = sizeof frame.parameters};
        control.ptr = &frame.parameters;
        v4l2_ext_controls controls{};
        controls.which = V4L2_CTRL_WHICH_REQUEST_VAL;
        controls.count = 1;
        controls.request_fd = request.fd();
        controls.controls = &control;
        node.call(VIDIOC_S_EXT_CTRLS, controls);
        v4l2_buffer buffer{.index = index,
                           .type = kOutput,
                           .bytesused = static_cast<std::uint32_t>(frame.data.size()),
                           .flags = V4L2_BUF_FLAG_REQUEST_FD,
                           .memory = V4L2_MEMORY_MMAP};
        buffer.request_fd = request.fd();
        node.call(VIDIOC_QBUF, buffer);
        request.call(MEDIA_REQUEST_IOC_QUEUE, 0);
    };

    const auto collect = [&] {
        const v4l2_buffer picture = node.onBuffer(VIDIOC_DQBUF, kCapture);
        if ((picture.flags & V4L2_BUF_FLAG_ERROR) != 0)
            fail(EIO, "the decoder has refused the frame");
        node.onBuffer(VIDIOC_QBUF, kCapture, picture.index);
        const std::uint32_t index = node.onBuffer(VIDIOC_DQBUF, kOutput).index;
        requests[index].await(POLLPRI);
        requests[index].call(MEDIA_REQUEST_IOC_REINIT, 0);
        return index;
    };
    const int count = std::stoi(arguments.at(1));
    if (arguments.size() > 4)
        return relayDecodes(count, isFull(arguments), [&](std::uint32_t index) {
            submit(index);
            return collect();
        });

    DecodeClock clock(count);
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index)
        submit(index);
    for (; clock.running(); clock.noteDecode())
        submit(collect());
    return clock.take();
}

} // namespace mg::bench
