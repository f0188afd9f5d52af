#include "client/ctl/capture/frame_sink.h"

#include "client/ctl/image/jpeg.h"
#include "common/base/error.h"
#include "common/text/format_names.h"

#include <filesystem>

namespace mg::ctl {

std::string numberedPath(const std::string& path, std::uint64_t frame) {
    const std::string ending = std::filesystem::path(path).extension();
    return fmt::format("{}-{:04}{}", path.substr(0, path.size() - ending.size()), frame, ending);
}

FrameSink::FrameSink(std::string path, FileType type, bool several)
    : path_(std::move(path)), type_(type), numbered_(isStill(type) && several && path_ != "-"),
      file_(numbered_ ? numberedPath(path_, 1) : path_) {}

void FrameSink::setFormat(const VideoFormat& format, double fps) {
    if (!canStore(type_, format.pixelFormat)) {
        fail(EINVAL, "{} frames can't be converted to {}; choose another --pixelformat, or write them raw",
             pixelFormatName(format.pixelFormat), fileTypeName(type_));
    }
    format_ = format;
    header_.field = format.field;
    header_.fps = fps;
}

void FrameSink::write(const FramePlanes& planes) {
    std::span<const std::uint8_t> piece;
    if (type_ == FileType::Png) {
        piece = joined_ = encodePng(decode(format_, planes));
    } else if (type_ == FileType::Y4m) {
        piece = joined_ = encodeY4m(decode(format_, planes), frames_ == 0 ? &header_ : nullptr);
    } else if ((type_ == FileType::Jpeg || type_ == FileType::Mjpeg) &&
               !pixels::isJpeg(format_.pixelFormat)) {
        piece = joined_ = encodeJpeg(decode(format_, planes));
    } else if (type_ == FileType::Jpeg) {
        piece = joined_ = completeJpeg(planes.front(), format_.size);
    } else if (type_ == FileType::Mjpeg) {
        piece = planes.front();
        checkJpegHeader(piece, format_.size);
    } else if (planes.size() == 1) {
        piece = planes.front();
    } else {
        joined_.clear();
        for (const auto plane : planes)
            joined_.insert(joined_.end(), plane.begin(), plane.end());
        piece = joined_;
    }

    if (numbered_ && frames_ > 0) {
        file_.close();
        file_ = OutputFile(numberedPath(path_, frames_ + 1));
    }
    file_.write(piece);
    ++frames_;
    bytes_ += piece.size();
}

void FrameSink::close() {
    file_.close();
}

std::string FrameSink::destination() const {
    if (!numbered_)
        return path_ == "-" ? "standard output" : path_;
    return numberedPath(path_, 1) + (frames_ > 1 ? " ... " + numberedPath(path_, frames_) : "");
}

} // namespace mg::ctl
