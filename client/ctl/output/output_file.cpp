#include "client/ctl/output/output_file.h"

#include "client/ctl/system/stop_signal.h"
#include "common/base/error.h"
#include "common/text/ascii.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

namespace mg::ctl {

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_ == "-") {
        fd_ = UniqueFd::duplicate(STDOUT_FILENO);
        return;
    }
    fd_.reset(::open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
    if (fd_) {
        struct stat status {};
        regular_ = ::fstat(fd_.get(), &status) == 0 && S_ISREG(status.st_mode);
        return;
    }
    if (errno != ENOENT || path_.empty())
        failWriting(errno);
    const std::filesystem::path folder = std::filesystem::path(path_).parent_path() / ".";
    if (::access(folder.c_str(), W_OK) < 0)
        failWriting(errno);
}

void OutputFile::begin(std::size_t size) {
    if (!fd_) {
        fd_.reset(::open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666));
        if (!fd_)
            failWriting(errno);
        regular_ = created_ = true;
    } else if (regular_ && ::fallocate(fd_.get(), FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(size)) < 0 &&
               (errno == ENOSPC || errno == EDQUOT)) {
        // Asking for the room first keeps the old contents on a disk that is already full.
        failWriting(errno);
    }
}

void OutputFile::write(std::span<const std::uint8_t> piece) {
    const bool first = written_ == 0;
    if (first)
        begin(piece.size());

    for (auto rest = piece; !rest.empty();) {
        const ssize_t count = ::write(fd_.get(), rest.data(), rest.size());
        int code = count < 0 && errno != EINTR ? errno : 0;
        if (code == EAGAIN) {
            // Whoever gave us this pipe has made it non-blocking.
            pollfd room{fd_.get(), POLLOUT, 0};
            code = ::poll(&room, 1, -1) < 0 && errno != EINTR ? errno : 0;
        }
        rest = rest.subspan(count < 0 ? 0 : static_cast<std::size_t>(count));
        if (code == 0 && !rest.empty() && !regular_ && stopSignal() != 0)
            code = EINTR;
        if (code == 0)
            continue;
        if (first && created_)
            ::unlink(path_.c_str());
        else if (regular_ && ::ftruncate(fd_.get(), written_) < 0)
            code = errno;
        failWriting(code);
    }

    written_ += static_cast<off_t>(piece.size());
    if (first && regular_ && ::ftruncate(fd_.get(), written_) < 0)
        failWriting(errno);
}

void OutputFile::write(std::string_view piece) {
    write({reinterpret_cast<const std::uint8_t*>(piece.data()), piece.size()});
}

void OutputFile::close() {
    if (fd_ && ::close(fd_.release()) < 0 && errno != EINTR)
        failWriting(errno);
}

void OutputFile::failWriting(int code) const {
    failSystem(code,
               path_ == "-" ? "can't write to standard output" : fmt::format("can't write \"{}\"", path_));
}

std::string fileEnding(const std::string& path) {
    std::string ending = std::filesystem::path(path).extension();
    std::ranges::transform(ending, ending.begin(), ascii::lower);
    return ending.empty() ? ending : ending.substr(1);
}

} // namespace mg::ctl
