// v4l2-ctl acts on its options in a fixed order, whatever theirs is. A plan has a step for each, and is made
// in full before any runs, so that a wrong command line changes nothing.
#pragma once

#include "client/ctl/device/target.h"
#include "client/ctl/v4l2_ctl/suboptions.h"

#include <functional>

namespace mg::ctl::v4l2 {

/// What -d names.
struct Node {
    Context& context;
    Target target;

    const mediagraph::Device& device() const { return target.device; }
    const Entity& entity() const { return target.entity("the device"); }
    std::string name() const { return uniqueName(target.graph, entity()); }
    /// The entity of that queue. A codec's node has two. If there is none, they give null and throw.
    const Entity* findQueue(QueueKind kind) const;
    const Entity& queue(QueueKind kind) const;
    std::string name(QueueKind kind) const { return uniqueName(target.graph, queue(kind)); }

    template <typename... Args>
    void print(fmt::format_string<Args...> format, Args&&... args) const {
        context.print(fmt::format(format, std::forward<Args>(args)...));
    }
};

enum class Phase { Info, Set, Get, List, Stream };

class Plan {
public:
    using Action = std::function<void(const Node&)>;

    explicit Plan(const Arguments& arguments) : arguments_(arguments) {}

    const Arguments& arguments() const { return arguments_; }
    bool has(std::string_view option) const { return arguments_.has(option); }
    Suboptions suboptions(std::string_view option, std::string_view keys) const {
        return {arguments_, option, keys};
    }

    /// If `option` was given. A failure is told as one of `ioctl`.
    void add(std::string_view option, Phase phase, std::string_view ioctl, Action action);
    /// Also for --all, which passes over what a node doesn't have.
    void addToAll(std::string_view option, Phase phase, std::string_view ioctl, Action action);

    /// Runs before every step, and what it throws ends the program.
    void require(Action check) { checks_.push_back(std::move(check)); }

    bool empty() const { return steps_.empty(); }
    /// A step that fails doesn't stop the next. Returns the exit status.
    int run(const Node& node);

private:
    struct Step {
        Phase phase;
        std::string_view ioctl;
        bool mayFail;
        Action action;
    };

    const Arguments& arguments_;
    std::vector<Action> checks_;
    std::vector<Step> steps_;
};

/// In the order in which their steps of one phase run.
void planInfo(Plan& plan);
void planControls(Plan& plan);
void planInputs(Plan& plan);
void planTimings(Plan& plan);
void planFormats(Plan& plan);
void planSubdevices(Plan& plan);
void planSelections(Plan& plan);
void planRate(Plan& plan);
void planEdid(Plan& plan);
void planStreaming(Plan& plan);

/// The keys of a format for the daemon, from the suboptions field, colorspace, xfer, ycbcr, hsv and
/// quantization.
mediagraph::Dict imageKeys(const Suboptions& given);

inline constexpr auto kSelectionTargets =
    std::to_array<const char*>({"crop", "crop_default", "crop_bounds", "compose", "compose_default",
                                "compose_bounds", "compose_padded", "native_size"});
/// The suboption target, which is "crop" if it is left out.
std::string targetIn(const Suboptions& given);
/// Sets the sides that are `given`, and returns what the driver chose.
using RectangleSetter = std::function<mediagraph::Rectangle(const Node&, const std::string& entity)>;
RectangleSetter rectangleSetter(const Suboptions& given);

/// --list-devices. With a bus info, only the nodes of that media device.
void listDevices(Context& context, const std::optional<std::string>& busInfo);

} // namespace mg::ctl::v4l2
