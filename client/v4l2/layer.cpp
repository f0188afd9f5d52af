// The files that a process has open on cameras, and the entry points that lead to them.
#include "client/v4l2/entry_points.h"
#include "client/v4l2/fields.h"
#include "client/v4l2/video_node.h"

#include <mediagraph/error.h>

#include <pthread.h>
#include <sys/mman.h>

#include <algorithm>
#include <set>

namespace mg::v4l2 {
namespace {

constexpr std::size_t kMostFiles = 256;

/// Every read() of the process looks here, perhaps in a signal handler. Zero is a free place.
constinit std::array<std::atomic<std::uint64_t>, kMostFiles> inodes{};
constinit std::atomic<std::size_t> openFiles = 0;

/// kMostFiles if the fd is not ours.
std::size_t placeOf(int fd) noexcept {
    const std::uint64_t inode = openFiles != 0 ? socketInode(fd) : 0;
    return inode != 0
               ? static_cast<std::size_t>(std::find(inodes.begin(), inodes.end(), inode) - inodes.begin())
               : kMostFiles;
}

struct OpenFile {
    std::string path;
    std::shared_ptr<VideoNode> node;
    std::shared_ptr<File> file;
};

class Layer {
public:
    /// Never destroyed, since a program may use a camera while it exits.
    static Layer& instance() {
        static Layer& layer = *new Layer;
        return layer;
    }

    int open(const std::string& path, int flags) {
        sweep();
        const std::shared_ptr<VideoNode> node = nodeAt(path);
        if (!node)
            return kNotServed;
        UniqueFd handle;
        const auto file = std::make_shared<File>(flags, handle);

        std::unique_lock lock(mutex_);
        const auto place =
            static_cast<std::size_t>(std::find(inodes.begin(), inodes.end(), 0U) - inodes.begin());
        if (place == kMostFiles)
            throw mediagraph::Error(EMFILE, fmt::format("a process can have {} cameras open", kMostFiles));
        files_[place] = {path, node, file};
        inodes[place] = file->inode();
        ++openFiles;
        lock.unlock();
        node->attach(file);
        return handle.release();
    }

    OpenFile find(int fd) {
        const std::size_t place = placeOf(fd);
        const std::lock_guard lock(mutex_);
        require(place < kMostFiles && files_[place].file, EBADF);
        return files_[place];
    }

    /// Lets go of the files whose last fd has been closed.
    void sweep() {
        const std::lock_guard sweeping(sweeping_);
        std::unique_lock lock(mutex_);
        for (std::size_t place = 0; place < kMostFiles; ++place) {
            if (!files_[place].file || !files_[place].file->isClosed())
                continue;
            const OpenFile closed = std::exchange(files_[place], {});
            inodes[place] = 0;
            --openFiles;
            lock.unlock();
            mediagraph::Format last = closed.node->detach(*closed.file);
            lock.lock();
            lastFormats_[{closed.node->deviceId(), closed.path}] = std::move(last);
        }
    }

private:
    Layer() {
        ::pthread_atfork([] { instance().beforeFork(); }, [] { instance().afterFork(false); },
                         [] { instance().afterFork(true); });
    }

    /// Null if it is not a camera of the daemon's.
    std::shared_ptr<VideoNode> nodeAt(const std::string& path) {
        std::unique_lock lock(mutex_);
        for (const OpenFile& other : files_)
            if (other.path == path && !other.node->isUnplugged())
                return other.node;
        // The daemon may take long, and the other cameras must go on.
        lock.unlock();
        std::optional<SharedCamera> camera = SharedCamera::find(path);
        if (!camera)
            return nullptr;
        auto offers = mediagraph::listConvertedFormats(camera->device(), camera->node());
        if (offers.empty())
            return nullptr;
        mediagraph::Format first = camera->device().getFormat(camera->node());
        // The camera's rate may be that of a mode that the program will leave.
        first.fps = 0;
        lock.lock();
        if (const auto last = lastFormats_.find({camera->info().id, path}); last != lastFormats_.end())
            first = last->second;
        return std::make_shared<VideoNode>(std::move(*camera), Formats(std::move(offers), first));
    }

    void beforeFork() {
        sweeping_.lock();
        mutex_.lock();
        for (const OpenFile& each : files_)
            if (each.node && forking_.insert(each.node.get()).second)
                each.node->mutex().lock();
    }

    void afterFork(bool inChild) {
        for (VideoNode* node : std::exchange(forking_, {})) {
            if (inChild)
                node->afterFork();
            else
                node->mutex().unlock();
        }
        mutex_.unlock();
        sweeping_.unlock();
    }

    /// So that close() returns only once its file has let go of the queue. Taken first.
    std::mutex sweeping_;
    /// Only a fork() waits for a node while it holds this, so a slow camera holds up no other's frames.
    std::mutex mutex_;
    /// In the places of `inodes`.
    std::array<OpenFile, kMostFiles> files_;
    /// By device and node. A driver keeps its format from one open to the next.
    std::map<std::pair<std::string, std::string>, mediagraph::Format> lastFormats_;
    std::set<VideoNode*> forking_;
};

/// Runs `work` as a system call would: it can't be cancelled halfway, and sets errno only if it fails.
template <typename Result, typename Work>
Result asSystemCall(Result failure, bool tell, const Work& work) noexcept {
    int code = errno;
    int cancelling = 0;
    ::pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancelling);
    Result result = failure;
    try {
        result = work();
    } catch (...) {
        code = caughtErrno(tell);
    }
    ::pthread_setcancelstate(cancelling, nullptr);
    errno = code;
    return result;
}

// Whatever keeps the daemon from serving it, the program may still open the node itself.
int openEntry(const char* node, int flags) noexcept {
    return asSystemCall(kNotServed, true, [&] { return Layer::instance().open(node, flags); });
}

bool ownsEntry(int fd) noexcept {
    const int before = errno;
    const bool owned = placeOf(fd) < kMostFiles;
    errno = before;
    return owned;
}

int ioctlEntry(int fd, std::uint32_t request, void* argument) noexcept {
    return asSystemCall(-1, request == VIDIOC_STREAMON || request == VIDIOC_S_INPUT, [&] {
        // The queue's owner may have gone unseen.
        if (request == VIDIOC_REQBUFS || request == VIDIOC_CREATE_BUFS || request == VIDIOC_S_FMT)
            Layer::instance().sweep();
        const OpenFile open = Layer::instance().find(fd);
        open.node->ioctl(open.file, fd, request, argument);
        return 0;
    });
}

void* mmapEntry(void* address, std::size_t length, int protection, int flags, int fd,
                std::int64_t offset) noexcept {
    return asSystemCall(MAP_FAILED, false, [&] {
        return Layer::instance().find(fd).node->map(address, length, protection, flags, offset);
    });
}

ssize_t readEntry(int fd, void* bytes, std::size_t count) noexcept {
    return asSystemCall(ssize_t{-1}, true, [&] {
        require(bytes != nullptr, EFAULT);
        const OpenFile open = Layer::instance().find(fd);
        return static_cast<ssize_t>(
            open.node->read(open.file, fd, {static_cast<std::uint8_t*>(bytes), count}));
    });
}

void closedEntry() noexcept {
    asSystemCall(false, false, [] {
        Layer::instance().sweep();
        return true;
    });
}

} // namespace
} // namespace mg::v4l2

extern "C" __attribute__((visibility("default"))) const mg::v4l2::EntryPoints mediagraph_v4l2_layer{
    mg::v4l2::openEntry, mg::v4l2::ownsEntry, mg::v4l2::ioctlEntry,
    mg::v4l2::mmapEntry, mg::v4l2::readEntry, mg::v4l2::closedEntry};
