#include "client/python/frame.h"

#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

namespace mg::python {
namespace {

/// The daemon gives a shared stream at least 4 buffers.
constexpr long kMostHeld = 2;

} // namespace

mediagraph::Format formatOfFrames(const mediagraph::ConvertingCamera& camera) {
    mediagraph::Format format = camera.format();
    format.planes = mediagraph::unpaddedFormat(format.pixelFormat, format.width, format.height).planes;
    return format;
}

// Python takes a buffer for contiguous wherever it wants bytes, as file.write() does, so rows have no
// padding.
Owned<Frame> Frame::read(mediagraph::ConvertingCamera& camera, mediagraph::Timeout timeout,
                         const std::shared_ptr<void>& holders) {
    Owned<Frame> frame(new Frame);
    frame->format_ = formatOfFrames(camera);
    if (camera.isUnpadded() && holders.use_count() <= kMostHeld) {
        frame->frame_ = camera.nextFrame(timeout);
        if (!frame->frame_)
            return nullptr;
        frame->info_ = frame->frame_->info();
        frame->bytes_ = frame->frame_->data();
        if (frame->frame_->original() != nullptr)
            frame->holders_ = holders;
        return frame;
    }
    std::size_t size = 0;
    for (const mediagraph::PlaneFormat& plane : frame->format_.planes)
        size += plane.size;
    frame->copy_ = std::make_unique_for_overwrite<std::uint8_t[]>(size);
    const std::optional<mediagraph::FrameInfo> info = camera.readFrame({frame->copy_.get(), size}, timeout);
    if (!info)
        return nullptr;
    frame->info_ = *info;
    frame->bytes_ = {frame->copy_.get(), info->bytesUsed[0]};
    return frame;
}

// The shapes are those that OpenCV's cvtColor() takes.
pybind11::buffer_info Frame::describe() const {
    using Extents = std::vector<pybind11::ssize_t>;
    const auto array = [&](Extents shape, Extents strides) {
        return pybind11::buffer_info(const_cast<std::uint8_t*>(bytes_.data()), std::move(shape),
                                     std::move(strides), /*readonly=*/true);
    };
    const PixelFormatInfo* known = pixelFormatInfo(parsePixelFormat(format_.pixelFormat));
    const auto size = static_cast<pybind11::ssize_t>(bytes_.size());
    if (known == nullptr || format_.planes.size() != 1)
        return array({size}, {1});

    const auto stride = static_cast<pybind11::ssize_t>(format_.planes.front().stride);
    const auto width = static_cast<pybind11::ssize_t>(format_.width);
    const auto height = static_cast<pybind11::ssize_t>(format_.height);
    const pybind11::ssize_t depth = known->bitsPerPixel / 8;
    const pybind11::ssize_t rows =
        known->colorPlanes == 1
            ? height
            : height + 2 * height / (known->horizontalSubsampling * known->verticalSubsampling);
    if (known->bitsPerPixel % 8 != 0 || stride != width * depth || size < rows * stride)
        return array({size}, {1});
    return depth == 1 ? array({rows, width}, {stride, 1}) : array({rows, width, depth}, {stride, depth, 1});
}

} // namespace mg::python
