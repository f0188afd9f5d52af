// A camera in the format that you ask for, whatever its stream has. Link with mediagraph-convert.
//
//     mediagraph::ConvertingCamera camera({.width = 640, .height = 360, .pixelFormat = "RGB3"});
//     while (auto frame = camera.nextFrame())
//         show(camera.format(), frame->data());
#pragma once

#include <mediagraph/camera.h>

namespace mediagraph {

/// The driver's own buffer, or a converted copy. As a Frame, it may outlive its camera, on any thread.
class MEDIAGRAPH_API ConvertedFrame {
public:
    /// `dropped` doesn't count the frames that were skipped for a lower rate.
    const FrameInfo& info() const noexcept { return info_; }
    std::span<const std::uint8_t> data(std::uint32_t plane = 0);
    /// Ask after reading, as with Frame::intact(). A copy always is.
    bool intact() const;
    /// For its dma-bufs. Null for a copy.
    Frame* original() noexcept { return original_ ? &original_ : nullptr; }

private:
    friend class ConvertingCamera;

    Frame original_;
    std::unique_ptr<std::uint8_t[]> copy_;
    FrameInfo info_;
};

/// It joins any stream that it can convert, or else starts the camera in its nearest mode. It converts to
/// YUYV, UYVY, NV12, YU12, RGB3, BGR3 and MJPG. For another pixel format it is a plain Camera.
///
/// What the options leave out is as the stream has it, but a JPEG stream is decoded to YUYV. With one side
/// given, the other keeps the shape. A picture of another shape is cropped about its centre.
class MEDIAGRAPH_API ConvertingCamera {
public:
    /// It is streaming on return.
    explicit ConvertingCamera(const CameraOptions& options = {}, Bus bus = Bus::System);
    ConvertingCamera(const Connection& connection, const CameraOptions& options);
    ConvertingCamera(ConvertingCamera&& other) noexcept;
    ConvertingCamera& operator=(ConvertingCamera&& other) noexcept;
    ~ConvertingCamera();

    /// As Camera::nextFrame(). A frame that can't be read counts as dropped, and 60 in a row give EBADMSG.
    std::optional<ConvertedFrame> nextFrame(Timeout timeout = kForever);
    /// Of nextFrame()'s frames. Reopening can change its strides and colorimetry, and nothing else.
    const Format& format() const;
    /// False if nextFrame() gives the driver's memory.
    bool converts() const;

    /// As nextFrame(), but it writes the frame to memory of yours, as unpaddedFormat() describes. With an
    /// empty `destination`, it takes a frame and writes nothing.
    std::optional<FrameInfo> readFrame(std::span<std::uint8_t> destination, Timeout timeout = kForever);

    /// Whether the driver's memory holds just what readFrame() writes, so that it can be passed on instead.
    bool isUnpadded() const;

    /// For the stream's own format, its fd and its controls.
    Camera& camera();

private:
    class State;
    std::unique_ptr<State> state_;
};

/// The layout of converted frames: planes follow each other with no padding, and YUV is BT.601 in limited
/// range. The size of a compressed format is that of its largest frame.
MEDIAGRAPH_API Format unpaddedFormat(const std::string& pixelFormat, std::uint32_t width,
                                     std::uint32_t height);

/// A choice of what a ConvertingCamera can give, for a menu: single sizes and rates, none larger or faster
/// than the camera's. The camera's own formats come first. `details` has "converted", a boolean that is false
/// for a format that is available only as the camera gives it.
MEDIAGRAPH_API std::vector<FormatOffer> listConvertedFormats(const Device& device, const std::string& node);

} // namespace mediagraph
