#include "common/base/atomic_file.h"

#include "common/base/error.h"
#include "common/base/unique_fd.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace mg {
namespace {

/// A hidden file beside the target, which goes unless it has been renamed.
class Draft {
public:
    explicit Draft(std::filesystem::path target)
        : target_(std::move(target)), path_(target_.parent_path() / ".mediagraph.XXXXXX"),
          fd_(::mkostemp(path_.data(), O_CLOEXEC)) {
        check(static_cast<bool>(fd_));
    }
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft() { ::unlink(path_.c_str()); }

    void fill(std::string_view content) const {
        while (!content.empty()) {
            const ssize_t count = ::write(fd_.get(), content.data(), content.size());
            check(count >= 0 || errno == EINTR);
            content.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
        }
        // The daemon is another user, whatever our umask. FAT has neither modes nor owners.
        struct stat old {};
        const bool replaces = ::stat(target_.c_str(), &old) == 0 && S_ISREG(old.st_mode);
        if (replaces)
            check(::fchown(fd_.get(), old.st_uid, old.st_gid) == 0 || errno == EPERM);
        check(::fchmod(fd_.get(), replaces ? old.st_mode & 0777U : 0644U) == 0 || errno == EPERM);
        check(::fsync(fd_.get()) == 0);
    }

    void commit(Existing existing) const {
        const unsigned flags = existing == Existing::Keep ? RENAME_NOREPLACE : 0;
        // NFS lacks the flag, and a hard link refuses to replace as well.
        check(::renameat2(AT_FDCWD, path_.c_str(), AT_FDCWD, target_.c_str(), flags) == 0 ||
              (errno == EINVAL && ::link(path_.c_str(), target_.c_str()) == 0));
        const UniqueFd folder(::open((target_.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC));
        check(!folder || ::fsync(folder.get()) == 0 || errno == EINVAL);
    }

private:
    void check(bool succeeded) const {
        if (const int code = errno; !succeeded)
            failSystem(code, "can't write " + target_.string());
    }

    std::filesystem::path target_;
    std::string path_;
    UniqueFd fd_;
};

} // namespace

void writeAtomically(const std::string& path, std::string_view content, Existing existing) {
    std::filesystem::path target = path;
    std::error_code error;
    if (const std::filesystem::path real = std::filesystem::canonical(target, error); !error) {
        // A link to a file stays a link, and one to /dev/null, which masks a profile, is replaced itself.
        const bool masks = real == "/dev/null" && std::filesystem::is_symlink(target, error);
        if (!masks && !std::filesystem::is_regular_file(real, error))
            fail(EINVAL, "{} is not a regular file", path);
        if (!masks)
            target = real;
    }
    const Draft draft(target);
    draft.fill(content);
    draft.commit(existing);
}

} // namespace mg
