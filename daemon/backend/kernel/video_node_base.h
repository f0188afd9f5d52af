// The part of a kernel video node that has nothing to do with buffers.
#pragma once

#include "daemon/backend/kernel/geometry.h"
#include "daemon/backend/kernel/kernel_node.h"
#include "daemon/backend/kernel/video_formats.h"
#include "daemon/backend/video_node.h"

namespace mg::kernel {

class VideoNodeBase : public KernelNode<VideoNode> {
public:
    using KernelNode::KernelNode;

    NodeCapabilities capabilities(const QueueInfo& queue) override {
        v4l2_capability raw{};
        file().call(VIDIOC_QUERYCAP, &raw, "read the capabilities of");
        // Those of capture and of output are laid out alike.
        v4l2_streamparm parameters{.type = bufferType(queue), .parm = {.raw_data = {}}};
        file().query(VIDIOC_G_PARM, &parameters, "read the frame interval of");
        return {textOf(raw.driver),
                textOf(raw.card),
                textOf(raw.bus_info),
                raw.version,
                raw.capabilities,
                raw.device_caps,
                (parameters.parm.capture.capability & V4L2_CAP_TIMEPERFRAME) != 0,
                parameters.parm.capture.readbuffers};
    }

    VideoFormat format(const QueueInfo& queue) override {
        return exchangeFormat(file(), VIDIOC_G_FMT, queue, {}, "read the format of");
    }
    VideoFormat tryFormat(const QueueInfo& queue, const VideoFormat& format) override {
        return exchangeFormat(file(), VIDIOC_TRY_FMT, queue, format, "try a format on");
    }
    VideoFormat setFormat(const QueueInfo& queue, const VideoFormat& format) override {
        return exchangeFormat(file(), VIDIOC_S_FMT, queue, format, "set the format of");
    }

    std::vector<FormatOffer> listFormats(const QueueInfo& queue, std::optional<BusCode> code) override {
        return readFormatList(file(), queue, code);
    }
    std::vector<SizeRange> listSizes(PixelFormat format) override { return readSizeList(file(), format); }
    std::vector<IntervalRange> listIntervals(PixelFormat format, Size size) override {
        return readIntervalList(file(), format, size);
    }

    std::optional<Fraction> interval(const QueueInfo& queue) override {
        v4l2_streamparm parameters{.type = bufferType(queue), .parm = {.raw_data = {}}};
        if (!file().query(VIDIOC_G_PARM, &parameters, "read the frame interval of"))
            return std::nullopt;
        const auto found = fromKernel(timePerFrame(parameters, queue));
        if (found.numerator == 0 || found.denominator == 0)
            return std::nullopt;
        return found;
    }

    Fraction setInterval(const QueueInfo& queue, Fraction interval) override {
        v4l2_streamparm parameters{.type = bufferType(queue), .parm = {.raw_data = {}}};
        timePerFrame(parameters, queue) = toKernel(interval);
        file().call(VIDIOC_S_PARM, &parameters, "set the frame interval of");
        return fromKernel(timePerFrame(parameters, queue));
    }

    std::optional<Rect> selection(const QueueInfo& queue, SelectionTarget target) override {
        v4l2_selection call{.type = bufferType(queue), .target = static_cast<std::uint32_t>(target)};
        if (!file().query(VIDIOC_G_SELECTION, &call, "read a selection of"))
            return std::nullopt;
        return fromKernel(call.r);
    }

    Rect setSelection(const QueueInfo& queue, SelectionTarget target, const Rect& rect) override {
        v4l2_selection call{
            .type = bufferType(queue), .target = static_cast<std::uint32_t>(target), .r = toKernel(rect)};
        file().call(VIDIOC_S_SELECTION, &call, "set a selection of");
        return fromKernel(call.r);
    }

    std::vector<VideoInput> listInputs() override { return readInputList(file()); }
    std::optional<std::uint32_t> input() override { return readInput(file()); }
    void setInput(std::uint32_t index) override { writeInput(file(), index); }

    // A source change has the number of its input for an id.
    bool subscribe(EventType type, std::uint32_t id) override {
        return KernelNode::subscribe(type, type == EventType::SourceChange ? currentPort() : id);
    }

    std::optional<DvState> dvState(std::uint32_t /*pad*/) override { return readDvState(file(), 0); }
    void setDvTimings(std::uint32_t /*pad*/, const DvTimings& timings) override {
        writeDvTimings(file(), timings);
    }
    std::uint32_t edidPort(std::uint32_t /*pad*/) override { return currentPort(); }
    std::vector<std::uint8_t> edid(std::uint32_t port) override { return readEdid(file(), port); }
    void setEdid(std::uint32_t port, std::span<const std::uint8_t> edid) override {
        writeEdid(file(), port, edid);
    }

private:
    static v4l2_fract& timePerFrame(v4l2_streamparm& parameters, const QueueInfo& queue) {
        return isOutput(queue.kind) ? parameters.parm.output.timeperframe
                                    : parameters.parm.capture.timeperframe;
    }

    std::uint32_t currentPort() const {
        std::uint32_t port = 0;
        if (!file().query(VIDIOC_G_INPUT, &port, "read the input of"))
            file().query(VIDIOC_G_OUTPUT, &port, "read the output of");
        return port;
    }
};

} // namespace mg::kernel
