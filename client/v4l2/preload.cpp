// What LD_PRELOAD puts in front of libc. Calls on cameras go to the layer, and all others go on.
// The layer is loaded apart, so that its libraries never stand in for a program's own copies of them.
#include "client/v4l2/entry_points.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <tuple>

namespace {

using mg::v4l2::EntryPoints;
using mg::v4l2::kNotServed;

constexpr unsigned kVideoMajor = 81;
#ifdef SYS_mmap2
constexpr long kMmapCall = SYS_mmap2;
constexpr std::int64_t kMmapUnit = 4096;
#else
constexpr long kMmapCall = SYS_mmap;
constexpr std::int64_t kMmapUnit = 1;
#endif

constinit std::atomic<const EntryPoints*> loadedLayer = nullptr;

/// The definition that ours hides. There is no guard on `slot`, since malloc() can call mmap().
template <typename Function>
Function* hidden(std::atomic<void*>& slot, const char* name) {
    if (slot == nullptr)
        slot = ::dlsym(RTLD_NEXT, name);
    return reinterpret_cast<Function*>(slot.load());
}

const EntryPoints* loadLayer() {
    if (loadedLayer == nullptr) {
        if (void* library = ::dlopen("$ORIGIN/v4l2-layer.so", RTLD_NOW | RTLD_LOCAL))
            loadedLayer = static_cast<const EntryPoints*>(::dlsym(library, "mediagraph_v4l2_layer"));
        else
            std::fprintf(stderr, "mediagraph: %s\n", ::dlerror());
    }
    return loadedLayer;
}

/// Null unless the fd is the layer's.
const EntryPoints* layerOf(int fd) {
    const EntryPoints* layer = loadedLayer;
    return layer != nullptr && layer->owns(fd) ? layer : nullptr;
}

bool startsWith(const char* text, const char* start) {
    return std::strncmp(text, start, std::strlen(start)) == 0;
}

/// Gives "/dev/video0" for any link to it. Most paths cost no system call.
bool findVideoNode(int directory, const char* path, std::array<char, 256>& node) {
    const char* slash = std::strrchr(path, '/');
    struct stat status {};
    if ((!startsWith(path, "/dev/") && !startsWith(slash != nullptr ? slash + 1 : path, "video")) ||
        ::fstatat(directory, path, &status, 0) < 0 || !S_ISCHR(status.st_mode) ||
        major(status.st_rdev) != kVideoMajor)
        return false;
    std::array<char, 1024> target{};
    std::snprintf(node.data(), node.size(), "/sys/dev/char/%u:%u", kVideoMajor, minor(status.st_rdev));
    if (::readlink(node.data(), target.data(), target.size() - 1) < 0 ||
        (slash = std::strrchr(target.data(), '/')) == nullptr)
        return false;
    std::snprintf(node.data(), node.size(), "/dev%.200s", slash);
    return startsWith(slash, "/video");
}

int openCamera(int directory, const char* path, int flags) {
    if (path == nullptr || (flags & (O_PATH | O_DIRECTORY | O_EXCL)) != 0)
        return kNotServed;
    const int before = errno;
    std::array<char, 256> node{};
    const bool isVirtual = startsWith(path, "virtual:");
    const EntryPoints* layer = isVirtual || findVideoNode(directory, path, node) ? loadLayer() : nullptr;
    const int result = layer != nullptr ? layer->open(isVirtual ? path : node.data(), flags) : kNotServed;
    if (result != -1)
        errno = before;
    return result;
}

template <typename Fallback>
auto openOr(int directory, const char* path, int flags, const Fallback& fallback) {
    const int result = openCamera(directory, path, flags);
    return result != kNotServed ? result : fallback();
}

template <typename Fallback>
auto closeWith(int fd, const Fallback& close) {
    const EntryPoints* layer = layerOf(fd);
    const auto result = close();
    if (layer != nullptr)
        layer->closed();
    return result;
}

mode_t modeOf(int flags, std::va_list arguments) {
    return (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
}

} // namespace

// Each is named by a label, since libc's headers rename some of them, by the flags of the build.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are parts of declarations
#define MG_INTERPOSE(Result, name, parameters)                                                               \
    static constinit std::atomic<void*> slot_##name = nullptr;                                               \
    extern "C" __attribute__((visibility("default"))) Result ours_##name parameters __asm__(#name);          \
    Result ours_##name parameters
#define MG_HIDDEN(name) hidden<decltype(ours_##name)>(slot_##name, #name)

#define MG_LAST_ARGUMENT(variable, after, expression)                                                        \
    std::va_list arguments;                                                                                  \
    va_start(arguments, after);                                                                              \
    const auto variable = expression;                                                                        \
    va_end(arguments)

#define MG_OPEN(name)                                                                                        \
    MG_INTERPOSE(int, name, (const char* path, int flags, ...)) {                                            \
        MG_LAST_ARGUMENT(mode, flags, modeOf(flags, arguments));                                             \
        return openOr(AT_FDCWD, path, flags, [&] { return MG_HIDDEN(name)(path, flags, mode); });            \
    }
#define MG_OPENAT(name)                                                                                      \
    MG_INTERPOSE(int, name, (int directory, const char* path, int flags, ...)) {                             \
        MG_LAST_ARGUMENT(mode, flags, modeOf(flags, arguments));                                             \
        return openOr(directory, path, flags,                                                                \
                      [&] { return MG_HIDDEN(name)(directory, path, flags, mode); });                        \
    }
#define MG_FORTIFIED_OPEN(name)                                                                              \
    MG_INTERPOSE(int, name, (const char* path, int flags)) {                                                 \
        return openOr(AT_FDCWD, path, flags, [&] { return MG_HIDDEN(name)(path, flags); });                  \
    }
#define MG_FORTIFIED_OPENAT(name)                                                                            \
    MG_INTERPOSE(int, name, (int directory, const char* path, int flags)) {                                  \
        return openOr(directory, path, flags, [&] { return MG_HIDDEN(name)(directory, path, flags); });      \
    }
// Programs pass the request as an int, too, and the kernel looks at 32 bits.
#define MG_IOCTL(name)                                                                                       \
    MG_INTERPOSE(int, name, (int fd, unsigned long request, ...)) {                                          \
        MG_LAST_ARGUMENT(argument, request, va_arg(arguments, void*));                                       \
        const EntryPoints* layer = _IOC_TYPE(request) == 'V' ? layerOf(fd) : nullptr;                        \
        return layer != nullptr ? layer->ioctl(fd, static_cast<std::uint32_t>(request), argument)            \
                                : MG_HIDDEN(name)(fd, request, argument);                                    \
    }
#define MG_MMAP(name, Offset)                                                                                \
    MG_INTERPOSE(void*, name,                                                                                \
                 (void* address, std::size_t length, int protection, int flags, int fd, Offset offset)) {    \
        const EntryPoints* layer = fd >= 0 ? layerOf(fd) : nullptr;                                          \
        return layer != nullptr ? layer->mmap(address, length, protection, flags, fd, offset)                \
                                : MG_HIDDEN(name)(address, length, protection, flags, fd, offset);           \
    }
#define MG_READ(name)                                                                                        \
    MG_INTERPOSE(ssize_t, name, (int fd, void* bytes, std::size_t count)) {                                  \
        const EntryPoints* layer = layerOf(fd);                                                              \
        return layer != nullptr ? layer->read(fd, bytes, count) : MG_HIDDEN(name)(fd, bytes, count);         \
    }
#define MG_CLOSE(name)                                                                                       \
    MG_INTERPOSE(int, name, (int fd)) {                                                                      \
        return closeWith(fd, [&] { return MG_HIDDEN(name)(fd); });                                           \
    }
// NOLINTEND(bugprone-macro-parentheses)

// NOLINTBEGIN(bugprone-reserved-identifier): libc's names
MG_OPEN(open)
MG_OPEN(open64)
MG_OPENAT(openat)
MG_OPENAT(openat64)
MG_FORTIFIED_OPEN(__open_2)
MG_FORTIFIED_OPEN(__open64_2)
MG_FORTIFIED_OPENAT(__openat_2)
MG_FORTIFIED_OPENAT(__openat64_2)
MG_IOCTL(ioctl)
#if __TIMESIZE == 32
MG_IOCTL(__ioctl_time64)
#endif
MG_MMAP(mmap, __off_t)
MG_MMAP(mmap64, std::int64_t)
MG_READ(read)
MG_CLOSE(close)

// libc's own ends the program if the buffer is too small.
MG_INTERPOSE(ssize_t, __read_chk, (int fd, void* bytes, std::size_t count, std::size_t room)) {
    const EntryPoints* layer = count <= room ? layerOf(fd) : nullptr;
    return layer != nullptr ? layer->read(fd, bytes, count) : MG_HIDDEN(__read_chk)(fd, bytes, count, room);
}
// NOLINTEND(bugprone-reserved-identifier)

// libv4l2 reaches a node through this, and so do the programs that load it with dlopen(), such as VLC.
MG_INTERPOSE(long, syscall, (long number, ...)) {
    // As many words as libc's own passes on, whether or not the caller gave them.
    std::array<long, 7> words{};
    std::va_list arguments;
    va_start(arguments, number);
    for (long& word : words)
        word = va_arg(arguments, long);
    va_end(arguments);
    const auto passOn = [&] {
        return std::apply([&](auto... each) { return MG_HIDDEN(syscall)(number, each...); }, words);
    };
    const auto integer = [&](std::size_t index) { return static_cast<int>(words[index]); };
    const auto size = [&](std::size_t index) { return static_cast<std::size_t>(words[index]); };
    const auto pointer = [&](std::size_t index) { return reinterpret_cast<char*>(words[index]); };

    switch (number) {
#ifdef SYS_open
    case SYS_open:
        return openOr(AT_FDCWD, pointer(0), integer(1), passOn);
#endif
    case SYS_openat:
        return openOr(integer(0), pointer(1), integer(2), passOn);
    case SYS_close:
        return closeWith(integer(0), passOn);
    case SYS_ioctl:
        return layerOf(integer(0)) != nullptr ? ours_ioctl(integer(0), size(1), pointer(2)) : passOn();
    case SYS_read:
        return layerOf(integer(0)) != nullptr ? ours_read(integer(0), pointer(1), size(2)) : passOn();
    case kMmapCall:
        return layerOf(integer(4)) != nullptr
                   ? reinterpret_cast<long>(ours_mmap64(pointer(0), size(1), integer(2), integer(3),
                                                        integer(4), words[5] * kMmapUnit))
                   : passOn();
    default:
        return passOn();
    }
}
