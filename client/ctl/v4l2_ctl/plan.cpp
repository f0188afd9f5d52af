#include "client/ctl/v4l2_ctl/plan.h"

#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"

#include <algorithm>
#include <system_error>

namespace mg::ctl::v4l2 {

const Entity* Node::findQueue(QueueKind kind) const {
    const Entity& named = entity();
    for (const Entity& each : target.graph.entities)
        if ((each.id == named.id || (named.memoryToMemory() && each.node == named.node)) && each.queue &&
            each.queue->kind == kind)
            return &each;
    return nullptr;
}

const Entity& Node::queue(QueueKind kind) const {
    if (const Entity* found = findQueue(kind))
        return *found;
    const Entity& named = entity();
    fail(named.kind == EntityKind::Video ? EINVAL : ENOTTY, "{} has no queue for {}", describe(named),
         bufferType({kind}));
}

void Plan::add(std::string_view option, Phase phase, std::string_view ioctl, Action action) {
    if (has(option))
        steps_.push_back({phase, ioctl, false, std::move(action)});
}

void Plan::addToAll(std::string_view option, Phase phase, std::string_view ioctl, Action action) {
    if (has(option) || has("all"))
        steps_.push_back({phase, ioctl, has("all"), std::move(action)});
}

int Plan::run(const Node& node) {
    constexpr int kExitIoctlFailed = 255;
    for (const Action& check : checks_)
        check(node);
    int status = 0;
    std::ranges::stable_sort(steps_, {}, &Step::phase);
    for (const Step& step : steps_) {
        try {
            step.action(node);
        } catch (...) {
            const Error error = caughtError();
            if (step.mayFail && (error.code() == ENOTTY || error.code() == EINVAL || error.code() == ENODATA))
                continue;
            status = kExitIoctlFailed;
            // Standard output may be carrying frames.
            if (!has("silent") && step.phase != Phase::Stream)
                node.print("{}: failed: {}\n", step.ioctl, std::generic_category().message(error.code()));
            tell(error.describe(), Style::Bad);
        }
    }
    return status;
}

} // namespace mg::ctl::v4l2
