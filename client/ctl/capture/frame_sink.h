// Stores frames in one of the types of file that capture writes.
#pragma once

#include "client/ctl/capture/file_type.h"
#include "client/ctl/image/encode.h"
#include "client/ctl/output/output_file.h"

#include <optional>

namespace mg::ctl {

/// Frames count from 1: "shot.png" gives "shot-0001.png".
std::string numberedPath(const std::string& path, std::uint64_t frame);

class FrameSink {
public:
    /// Throws if `path` can't be written, and changes nothing yet. With `several`, each still has a numbered
    /// file, unless they go to standard output.
    FrameSink(std::string path, FileType type, bool several);

    /// Throws EINVAL if frames of this format can't be stored in that type.
    void setFormat(const VideoFormat& format, double fps);
    /// Throws as OutputFile does, and EBADMSG for a frame that is too short to convert.
    void write(const FramePlanes& planes);
    void close();

    std::uint64_t frames() const { return frames_; }
    std::uint64_t bytes() const { return bytes_; }
    /// The file, or the range of files, for a message.
    std::string destination() const;

private:
    std::string path_;
    FileType type_;
    bool numbered_;
    OutputFile file_;
    VideoFormat format_;
    Y4mHeader header_;
    std::vector<std::uint8_t> joined_;
    std::uint64_t frames_ = 0;
    std::uint64_t bytes_ = 0;
};

} // namespace mg::ctl
