// What kind of file capture writes, by --type or by the file's name.
#pragma once

#include "client/ctl/command/arguments.h"
#include "common/video/format.h"

namespace mg::ctl {

enum class FileType { Raw, Y4m, Png, Jpeg, Mjpeg, H264 };

inline constexpr std::string_view kCaptureTypes = "raw|y4m|png|jpeg|mjpeg|h264";

/// Throws UsageError for a name that promises a type which is not written here, with the pipeline that writes
/// it. That begins with `program`.
FileType captureType(const Arguments& arguments, const std::string& path, const std::string& program);

/// "PNG".
std::string_view fileTypeName(FileType type);
/// Whether a file holds one frame.
bool isStill(FileType type);
bool canStore(FileType type, PixelFormat format);

} // namespace mg::ctl
