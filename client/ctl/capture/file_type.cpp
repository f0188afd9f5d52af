#include "client/ctl/capture/file_type.h"

#include "client/ctl/image/picture.h"
#include "client/ctl/output/output_file.h"
#include "common/diagnosis/fixes.h"
#include "common/video/pixel_formats.h"

#include <algorithm>

namespace mg::ctl {
namespace {

struct KnownType {
    FileType type;
    std::string_view name;
    std::string_view endings;
};

/// In the order of FileType.
constexpr auto kKnownTypes = std::to_array<KnownType>({
    {FileType::Raw, "raw", "raw"},
    {FileType::Y4m, "YUV4MPEG2", "y4m"},
    {FileType::Png, "PNG", "png"},
    {FileType::Jpeg, "JPEG", "jpeg|jpg"},
    {FileType::Mjpeg, "Motion JPEG", "mjpeg|mjpg"},
    {FileType::H264, "H.264", "h264|264"},
});
constexpr std::string_view kOtherVideos = "3gp|avi|flv|gif|m4v|mkv|mov|mp4|mpeg|mpg|ogv|ts|webm|wmv";
constexpr std::string_view kOtherStills = "avif|bmp|pgm|ppm|tga|tif|tiff|webp";

bool isAmong(const std::string& ending, std::string_view endings) {
    return std::ranges::count(split(endings, '|'), ending) != 0;
}

std::string pipelineInto(const std::string& path, bool still, const Arguments& arguments, std::string line) {
    line += " capture";
    for (const auto& [option, values] : arguments.options) {
        if (option == "output" || option == "user" || option == "system")
            continue;
        if (values.empty())
            line += " --" + option;
        for (const std::string& value : values)
            line += fmt::format(" --{} {}", option, shellQuoted(value));
    }
    for (const std::string& operand : arguments.operands)
        line += " " + shellQuoted(operand);
    // FFmpeg would take a name with a dash for an option, and one with a colon for a protocol.
    const bool plain =
        path.starts_with('/') || (!path.starts_with('-') && path.find(':') == std::string::npos);
    return fmt::format("{} --type {} --output - | ffmpeg -i - {} {}", line, still ? "png" : "y4m",
                       still ? "-update 1" : "-pix_fmt yuv420p", shellQuoted(plain ? path : "./" + path));
}

} // namespace

FileType captureType(const Arguments& arguments, const std::string& path, const std::string& program) {
    const std::string ending = arguments.choice("type", kCaptureTypes).value_or(fileEnding(path));
    for (const KnownType& known : kKnownTypes)
        if (isAmong(ending, known.endings))
            return known.type;
    if (const bool still = isAmong(ending, kOtherStills); still || isAmong(ending, kOtherVideos))
        failUsage("capture writes no .{} files; FFmpeg does, with: {}", ending,
                  pipelineInto(path, still, arguments, program));
    return FileType::Raw;
}

std::string_view fileTypeName(FileType type) {
    return kKnownTypes.at(static_cast<std::size_t>(type)).name;
}

bool isStill(FileType type) {
    return type == FileType::Png || type == FileType::Jpeg;
}

bool canStore(FileType type, PixelFormat format) {
    return type == FileType::Raw || (type == FileType::H264 ? format == fourcc("H264") : canDecode(format));
}

} // namespace mg::ctl
