// The daemon's side of one video node.
#pragma once

#include "common/base/unique_fd.h"

#include <mediagraph/convert.h>

namespace mg::v4l2 {

class SharedCamera {
public:
    /// Empty if `path` is not a camera of the daemon's.
    static std::optional<SharedCamera> find(const std::string& path);

    const mediagraph::DeviceInfo& info() const { return info_; }
    const std::string& node() const { return node_; }
    /// For people.
    const std::string& name() const { return name_; }
    const mediagraph::Device& device();
    /// Whether its file has left /dev. Any thread may ask.
    bool isUnplugged() const;

    void start(const mediagraph::Format& format);
    void stop();
    /// Null unless it has been started in this process.
    mediagraph::ConvertingCamera* stream();
    mediagraph::Controls setControls(const std::string& entity, const mediagraph::Controls& values);

    /// In the child, where the parent's connection is of no use. The next call makes another.
    void afterFork() noexcept;

private:
    struct Connected {
        explicit Connected(const std::string& name);

        mediagraph::Connection connection;
        mediagraph::Device device;
        std::optional<mediagraph::ConvertingCamera> stream;
    };

    std::unique_ptr<Connected> connected_;
    mediagraph::DeviceInfo info_;
    std::string node_;
    std::string name_;
    /// By O_PATH, which needs no permission. A virtual device has none.
    UniqueFd deviceFile_;
};

} // namespace mg::v4l2
