// Our conversion, and the GstVideoConverter that videoconvert and videoscale run.
#include "client/gstreamer/owned.h"
#include "client/pixels/converter.h"
#include "common/text/format_names.h"
#include "tests/bench/probe.h"

#include <gst/video/video.h>

#include <algorithm>
#include <random>

namespace mg::bench {
namespace {

class MappedFrame {
public:
    MappedFrame(const std::string& pixelFormat, Size size) {
        const std::map<std::string, GstVideoFormat> formats{{"YUYV", GST_VIDEO_FORMAT_YUY2},
                                                            {"NV12", GST_VIDEO_FORMAT_NV12},
                                                            {"YU12", GST_VIDEO_FORMAT_I420},
                                                            {"RGB3", GST_VIDEO_FORMAT_RGB},
                                                            {"BGR3", GST_VIDEO_FORMAT_BGR}};
        GstVideoInfo info;
        gst_video_info_set_format(&info, formats.at(pixelFormat), size.width, size.height);
        // Otherwise it follows the size, and GStreamer would have a matrix to convert that we don't.
        if (GST_VIDEO_INFO_IS_YUV(&info)) {
            gst_video_colorimetry_from_string(&info.colorimetry, GST_VIDEO_COLORIMETRY_BT601);
            info.chroma_site = GST_VIDEO_CHROMA_SITE_NONE;
        }
        buffer_.reset(gst_buffer_new_allocate(nullptr, info.size, nullptr));
        if (gst_video_frame_map(&frame, &info, buffer_.get(), GST_MAP_READWRITE) == FALSE)
            throw std::bad_alloc();
    }
    MappedFrame(const MappedFrame&) = delete;
    ~MappedFrame() { gst_video_frame_unmap(&frame); }

    std::span<std::uint8_t> bytes() const {
        return {static_cast<std::uint8_t*>(frame.data[0]), frame.info.size};
    }

    GstVideoFrame frame{};

private:
    gst::BufferRef buffer_;
};

} // namespace

Series convertBothWays(const Arguments& arguments) {
    constexpr Size kSourceSize{1280, 720};
    constexpr int kFrames = 100;
    gst_init(nullptr, nullptr);
    const Size size{static_cast<std::uint32_t>(std::stoul(arguments.at(2))),
                    static_cast<std::uint32_t>(std::stoul(arguments.at(3)))};
    MappedFrame from(arguments.at(0), kSourceSize);
    MappedFrame to(arguments.at(1), size);
    std::ranges::generate(from.bytes(), [noise = std::minstd_rand(std::random_device()())]() mutable {
        return static_cast<std::uint8_t>(noise());
    });

    pixels::Converter ours(pixels::unpaddedFormat(parsePixelFormat(arguments.at(0)), kSourceSize),
                           parsePixelFormat(arguments.at(1)), size);
    // The element scales bilinearly, while the converter's own default is the slower cubic.
    GstStructure* options = gst_structure_new(
        "options", GST_VIDEO_CONVERTER_OPT_RESAMPLER_METHOD, GST_TYPE_VIDEO_RESAMPLER_METHOD,
        GST_VIDEO_RESAMPLER_METHOD_LINEAR, GST_VIDEO_RESAMPLER_OPT_MAX_TAPS, G_TYPE_INT, 2, nullptr);
    const std::unique_ptr<GstVideoConverter, decltype(&gst_video_converter_free)> theirs(
        gst_video_converter_new(&from.frame.info, &to.frame.info, options), gst_video_converter_free);

    Series series;
    const std::span<const std::uint8_t> plane = from.bytes();
    for (int frame = 0; frame < kFrames; ++frame) {
        const std::int64_t start = now();
        ours.convert({&plane, 1}, to.bytes());
        const std::int64_t middle = now();
        gst_video_converter_frame(theirs.get(), &from.frame, &to.frame);
        series["theirs"].push_back(now() - middle);
        series["ours"].push_back(middle - start);
    }
    return series;
}

} // namespace mg::bench
