#include "client/convert/formats.h"
#include "client/convert/modes.h"
#include "client/convert/nearest_camera.h"
#include "client/convert/rate_limiter.h"
#include "client/lib/failure.h"
#include "client/pixels/converter.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

#include <mediagraph/convert.h>

#include <cerrno>

namespace mediagraph {
namespace {

using detail::withPublicErrors;

/// A stream that is no faster than this many times the rate asked for has no frame to spare.
constexpr double kSameRate = 1.05;
/// A camera's first frames can be bad. With more in a row, an app would wait for ever and not learn why.
constexpr unsigned kMostBadFrames = 60;

mg::PixelFormat defaultPixelFormat(const mg::VideoFormat& stream, mg::Size size) {
    const mg::PixelFormat own = stream.pixelFormat;
    if (!mg::pixels::isJpeg(own) && (size == stream.size || mg::pixels::isWritable(own)))
        return own;
    return mg::fourcc(size.width % 2 == 0 ? "YUYV" : "RGB3");
}

} // namespace

class ConvertingCamera::State {
public:
    State(const Connection& connection, const CameraOptions& options)
        : camera(mg::convert::openNearest(connection, options)), fps_(options.fps),
          size_(mg::convert::completeSize(options.width, options.height, camera.format())),
          pixelFormat_(options.pixelFormat.empty()
                           ? defaultPixelFormat(mg::convert::toVideoFormat(camera.format()), size_)
                           : mg::pixels::spelledAsWritable(mg::parsePixelFormat(options.pixelFormat))) {
        followStream();
    }

    /// Offers each frame that is due to `use`, until it returns true.
    template <typename Use>
    std::optional<FrameInfo> next(Timeout timeout, const Use& use) {
        const auto start = std::chrono::steady_clock::now();
        for (Timeout left = timeout; std::optional<Frame> frame = camera.nextFrame(left);) {
            if (reopenings_ != camera.reopenings())
                followStream();
            FrameInfo info = frame->info();
            dropped_ += info.dropped;
            if (limiter_.takes(info.timestamp)) {
                if (use(*frame, info)) {
                    info.dropped = std::exchange(dropped_, 0);
                    return info;
                }
                ++dropped_;
            }
            if (timeout != kForever)
                left =
                    std::max(Timeout::zero(),
                             timeout - std::chrono::floor<Timeout>(std::chrono::steady_clock::now() - start));
        }
        return std::nullopt;
    }

    /// False for a frame that is short, no JPEG, or was overwritten meanwhile.
    bool write(Frame& frame, FrameInfo& info, std::span<std::uint8_t> destination) {
        std::array<std::span<const std::uint8_t>, kMaxPlanes> planes;
        for (std::uint32_t plane = 0; plane < info.planes; ++plane)
            planes.at(plane) = frame.data(plane);
        try {
            const std::size_t size = converter->convert(std::span(planes).first(info.planes), destination);
            info.planes = 1;
            info.bytesUsed = {static_cast<std::uint32_t>(size)};
            info.offsets = {};
            badFrames_ = 0;
        } catch (const mg::Error& error) {
            if (error.code() != EBADMSG)
                throw;
            if (++badFrames_ % kMostBadFrames == 0)
                detail::fail(EBADMSG, "{} frames in a row can't be read: {}", badFrames_, error.what());
            return false;
        }
        return frame.intact();
    }

    Camera camera;
    Format format;
    bool converts = false;
    std::optional<mg::pixels::Converter> converter;

private:
    void followStream() {
        const Format& stream = camera.format();
        const mg::VideoFormat from = mg::convert::toVideoFormat(stream);
        converter.emplace(from, pixelFormat_, size_);
        converts = from.pixelFormat != pixelFormat_ || from.size != size_;
        format = converts ? mg::convert::fromVideoFormat(converter->format()) : stream;
        // The frames of other compressed formats depend on each other.
        const bool skips = fps_ > 0 && mg::pixels::isReadable(from.pixelFormat) &&
                           (stream.fps == 0 || stream.fps > fps_ * kSameRate);
        limiter_ = mg::convert::RateLimiter(skips ? fps_ : 0);
        format.fps = skips ? fps_ : stream.fps;
        reopenings_ = camera.reopenings();
    }

    double fps_;
    mg::Size size_;
    mg::PixelFormat pixelFormat_;
    mg::convert::RateLimiter limiter_;
    std::uint32_t reopenings_ = 0;
    std::uint32_t dropped_ = 0;
    unsigned badFrames_ = 0;
};

std::span<const std::uint8_t> ConvertedFrame::data(std::uint32_t plane) {
    if (!copy_)
        return original_.data(plane);
    if (plane != 0)
        detail::fail(EINVAL, "there is no plane {}: a converted frame has 1", plane);
    return {copy_.get(), info_.bytesUsed[0]};
}

bool ConvertedFrame::intact() const {
    return copy_ || original_.intact();
}

ConvertingCamera::ConvertingCamera(const CameraOptions& options, Bus bus)
    : ConvertingCamera(Connection(bus), options) {}

ConvertingCamera::ConvertingCamera(const Connection& connection, const CameraOptions& options)
    : state_(withPublicErrors([&] { return std::make_unique<State>(connection, options); })) {}

ConvertingCamera::ConvertingCamera(ConvertingCamera&& other) noexcept = default;
ConvertingCamera& ConvertingCamera::operator=(ConvertingCamera&& other) noexcept = default;
ConvertingCamera::~ConvertingCamera() = default;

std::optional<ConvertedFrame> ConvertingCamera::nextFrame(Timeout timeout) {
    ConvertedFrame result;
    const auto use = [&](Frame& frame, FrameInfo& info) {
        if (!state_->converts) {
            result.copy_.reset();
            result.original_ = std::move(frame);
            return true;
        }
        const std::size_t size = state_->converter->frameSize();
        result.copy_ = std::make_unique_for_overwrite<std::uint8_t[]>(size);
        return state_->write(frame, info, {result.copy_.get(), size});
    };
    const std::optional<FrameInfo> info = withPublicErrors([&] { return state_->next(timeout, use); });
    if (!info)
        return std::nullopt;
    result.info_ = *info;
    return result;
}

std::optional<FrameInfo> ConvertingCamera::readFrame(std::span<std::uint8_t> destination, Timeout timeout) {
    return withPublicErrors([&] {
        return state_->next(timeout, [&](Frame& frame, FrameInfo& info) {
            return destination.empty() || state_->write(frame, info, destination);
        });
    });
}

const Format& ConvertingCamera::format() const {
    return state_->format;
}

bool ConvertingCamera::converts() const {
    return state_->converts;
}

bool ConvertingCamera::isUnpadded() const {
    const std::vector<PlaneFormat>& planes = state_->camera.format().planes;
    const std::uint32_t stride = state_->converter->format().planes.front().stride;
    return state_->converter->copies() && planes.size() == 1 &&
           (stride == 0 || stride == planes.front().stride);
}

Camera& ConvertingCamera::camera() {
    return state_->camera;
}

Format unpaddedFormat(const std::string& pixelFormat, std::uint32_t width, std::uint32_t height) {
    return withPublicErrors([&] {
        return mg::convert::fromVideoFormat(
            mg::pixels::unpaddedFormat(mg::parsePixelFormat(pixelFormat), {width, height}));
    });
}

std::vector<FormatOffer> listConvertedFormats(const Device& device, const std::string& node) {
    return withPublicErrors(
        [&] { return mg::convert::convertedOffers(device.listStreamFormats(node), device.getFormat(node)); });
}

} // namespace mediagraph
