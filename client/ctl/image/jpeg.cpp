#include "client/ctl/image/jpeg.h"

#include "client/ctl/image/color.h"
#include "common/base/error.h"
#include "common/video/pixel_formats.h"

#include <turbojpeg.h>

#include <cerrno>
#include <utility>

namespace mg::ctl {
namespace {

constexpr int kJpegQuality = 90;

/// A handle that can do all three jobs, and the last file that it has made.
class TurboJpeg {
public:
    TurboJpeg() : handle(tjInitTransform()) {
        if (handle == nullptr)
            throw std::bad_alloc();
    }
    TurboJpeg(const TurboJpeg&) = delete;
    TurboJpeg& operator=(const TurboJpeg&) = delete;
    ~TurboJpeg() {
        tjFree(made);
        tjDestroy(handle);
    }

    /// Many webcams pad their frames. Any other warning means that part of the picture is missing.
    void check(int result, int code, const char* what) const {
        if (result != 0 &&
            std::string_view(tjGetErrorStr2(handle)).find("extraneous bytes") == std::string_view::npos)
            fail(code, "{}: {}", what, tjGetErrorStr2(handle));
    }
    std::vector<std::uint8_t> file() const { return {made, made + madeSize}; }

    tjhandle handle;
    unsigned char* made = nullptr;
    unsigned long madeSize = 0;
};

} // namespace

bool isJpeg(PixelFormat format) {
    return format == fourcc("MJPG") || format == fourcc("JPEG");
}

void checkJpegHeader(std::span<const std::uint8_t> frame, Size size) {
    const TurboJpeg turbo;
    int width = 0;
    int height = 0;
    int sampling = 0;
    int colors = 0;
    turbo.check(
        tjDecompressHeader3(turbo.handle, frame.data(), frame.size(), &width, &height, &sampling, &colors),
        EBADMSG, "a frame is no JPEG");
    if (std::cmp_not_equal(width, size.width) || std::cmp_not_equal(height, size.height))
        fail(EBADMSG, "a frame is no JPEG of {}x{}: its header says {}x{}", size.width, size.height, width,
             height);
}

Picture decodeJpeg(std::span<const std::uint8_t> frame, Size size) {
    checkJpegHeader(frame, size);
    const TurboJpeg turbo;
    Picture picture{.model = Picture::Model::Rgb};
    picture.channels.fill(Channel(size));
    std::vector<std::uint8_t> pixels(3 * picture.channels[0].samples.size());
    turbo.check(tjDecompress2(turbo.handle, frame.data(), frame.size(), pixels.data(), 0, 0, 0, TJPF_RGB, 0),
                EBADMSG, "a frame is no JPEG");
    for (std::size_t place = 0; place < pixels.size(); ++place)
        picture.channels[place % 3].samples[place / 3] = pixels[place];
    return picture;
}

std::vector<std::uint8_t> encodeJpeg(Picture picture) {
    const bool grey = picture.model == Picture::Model::Grey;
    const Size size = picture.channels[0].size;
    TurboJpeg turbo;
    turbo.check(tjCompress2(turbo.handle, rgbOrGreyPixels(std::move(picture)).data(),
                            static_cast<int>(size.width), 0, static_cast<int>(size.height),
                            grey ? TJPF_GRAY : TJPF_RGB, &turbo.made, &turbo.madeSize,
                            grey ? TJSAMP_GRAY : TJSAMP_422, kJpegQuality, 0),
                EIO, "can't make a JPEG");
    return turbo.file();
}

std::vector<std::uint8_t> completeJpeg(std::span<const std::uint8_t> frame, Size size) {
    checkJpegHeader(frame, size);
    TurboJpeg turbo;
    tjtransform unchanged{};
    turbo.check(
        tjTransform(turbo.handle, frame.data(), frame.size(), 1, &turbo.made, &turbo.madeSize, &unchanged, 0),
        EBADMSG, "a frame is no JPEG");
    return turbo.file();
}

} // namespace mg::ctl
