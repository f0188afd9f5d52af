// The format ioctls. They only note what the program wants, and the daemon hears of it at STREAMON.
#pragma once

#include <mediagraph/convert.h>

#include <linux/videodev2.h>

namespace mg::v4l2 {

class Formats {
public:
    /// `offers` is from listConvertedFormats(), and not empty. It begins with the nearest to `first`.
    Formats(std::vector<mediagraph::FormatOffer> offers, const mediagraph::Format& first);

    mediagraph::Format current() const;
    std::uint32_t sizeImage() const { return format_.sizeimage; }

    void enumerate(v4l2_fmtdesc& description) const;
    void enumerate(v4l2_frmsizeenum& size) const;
    void enumerate(v4l2_frmivalenum& interval) const;
    void get(v4l2_format& format) const;
    void adjust(v4l2_format& format) const;
    void set(v4l2_format& format);
    void get(v4l2_streamparm& parameters) const;
    void set(v4l2_streamparm& parameters);

private:
    /// Null if there is none.
    const mediagraph::FormatOffer* find(std::uint32_t pixelFormat) const;
    v4l2_pix_format nearest(std::uint32_t pixelFormat, std::uint32_t width, std::uint32_t height) const;
    const std::vector<mediagraph::IntervalOffer>& intervalsAt(std::uint32_t pixelFormat, std::uint32_t width,
                                                              std::uint32_t height) const;
    mediagraph::Interval interval() const;

    std::vector<mediagraph::FormatOffer> offers_;
    v4l2_pix_format format_{};
    /// What S_PARM has asked for, which outlasts a format that doesn't have it.
    double wantedFps_;
};

/// How many buffers read() works with.
inline constexpr std::uint32_t kReadBuffers = 4;

} // namespace mg::v4l2
