// Objects that belong to the process that has made them.
#pragma once

#include <unistd.h>

#include <memory>

namespace mg::python {

class Maker {
public:
    /// False in the child of a fork().
    bool isThisProcess() const { return pid_ == ::getpid(); }

private:
    pid_t pid_ = ::getpid();
};

/// In a child, destroying a frame or a camera would give back what its parent still uses.
struct DeleteUnlessForked {
    template <typename T>
    void operator()(T* object) const {
        if (object->maker.isThisProcess())
            delete object;
    }
};

template <typename T>
using Owned = std::unique_ptr<T, DeleteUnlessForked>;

} // namespace mg::python
