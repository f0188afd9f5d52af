// JPEG, through TurboJPEG. A frame that is no whole JPEG of the size given is EBADMSG.
#pragma once

#include "common/video/format.h"

#include <span>

namespace mg::pixels {

bool isJpeg(PixelFormat format);

/// A handle that can decode, encode and transform, and the last file that it has made.
class TurboJpeg {
public:
    TurboJpeg();
    TurboJpeg(const TurboJpeg&) = delete;
    TurboJpeg& operator=(const TurboJpeg&) = delete;
    ~TurboJpeg();

    void* handle() const { return handle_; }
    /// Takes the result of a call that reads a frame.
    void checkRead(int result) const;
    /// Returns its TJSAMP_*.
    int checkHeader(std::span<const std::uint8_t> frame, Size size) const;

    /// Both results last until the next is made. `layout` is a TJPF_*.
    std::span<const std::uint8_t> encode(const std::uint8_t* pixels, int stride, Size size, int layout);
    /// The same picture, with the Huffman tables that webcams leave out of their frames.
    std::span<const std::uint8_t> complete(std::span<const std::uint8_t> frame, Size size);

private:
    void dropFile();

    void* handle_;
    unsigned char* file_ = nullptr;
    unsigned long fileSize_ = 0;
};

} // namespace mg::pixels
