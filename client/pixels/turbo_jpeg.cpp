#include "client/pixels/turbo_jpeg.h"

#include "common/base/error.h"
#include "common/video/pixel_formats.h"

#include <turbojpeg.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

namespace mg::pixels {
namespace {

constexpr int kJpegQuality = 90;
/// Warnings that some cameras earn on every frame, and that leave the picture whole.
constexpr std::array kHarmless{"extraneous bytes", "Invalid SOS parameters", "unknown JFIF revision"};

} // namespace

bool isJpeg(PixelFormat format) {
    return format == fourcc("MJPG") || format == fourcc("JPEG");
}

TurboJpeg::TurboJpeg() : handle_(tjInitTransform()) {
    if (handle_ == nullptr)
        throw std::bad_alloc();
}

TurboJpeg::~TurboJpeg() {
    dropFile();
    tjDestroy(handle_);
}

void TurboJpeg::dropFile() {
    tjFree(std::exchange(file_, nullptr));
    fileSize_ = 0;
}

void TurboJpeg::checkRead(int result) const {
    if (result == 0)
        return;
    const std::string_view complaint = tjGetErrorStr2(handle_);
    if (std::ranges::none_of(
            kHarmless, [&](const char* words) { return complaint.find(words) != std::string_view::npos; }))
        fail(EBADMSG, "a frame is no JPEG: {}", complaint);
}

int TurboJpeg::checkHeader(std::span<const std::uint8_t> frame, Size size) const {
    int width = 0;
    int height = 0;
    int sampling = 0;
    int colors = 0;
    checkRead(tjDecompressHeader3(handle_, frame.data(), frame.size(), &width, &height, &sampling, &colors));
    if (std::cmp_not_equal(width, size.width) || std::cmp_not_equal(height, size.height))
        fail(EBADMSG, "a frame is no JPEG of {}x{}: its header says {}x{}", size.width, size.height, width,
             height);
    return sampling;
}

std::span<const std::uint8_t> TurboJpeg::encode(const std::uint8_t* pixels, int stride, Size size,
                                                int layout) {
    dropFile();
    if (tjCompress2(handle_, pixels, static_cast<int>(size.width), stride, static_cast<int>(size.height),
                    layout, &file_, &fileSize_, layout == TJPF_GRAY ? TJSAMP_GRAY : TJSAMP_422, kJpegQuality,
                    0) != 0)
        fail(EIO, "can't make a JPEG: {}", tjGetErrorStr2(handle_));
    return {file_, fileSize_};
}

std::span<const std::uint8_t> TurboJpeg::complete(std::span<const std::uint8_t> frame, Size size) {
    checkHeader(frame, size);
    dropFile();
    tjtransform unchanged{};
    checkRead(tjTransform(handle_, frame.data(), frame.size(), 1, &file_, &fileSize_, &unchanged, 0));
    return {file_, fileSize_};
}

} // namespace mg::pixels
