#include "daemon/backend/kernel/bare_discovery.h"

#include "common/base/error.h"
#include "common/base/log.h"
#include "daemon/backend/kernel/bare_device.h"
#include "daemon/backend/kernel/udev.h"

#include <algorithm>
#include <filesystem>

namespace mg::kernel {
namespace {

/// How long after its video nodes a driver may register its media device.
constexpr std::chrono::seconds kMediaGracePeriod{5};
constexpr std::chrono::seconds kSurveyRetry{1};
constexpr std::chrono::seconds kFirstSurveyPatience{1};

} // namespace

BareDiscovery::BareDiscovery(EventLoop& loop, DiscoveryListener& listener)
    : listener_(listener), timer_(loop, [this] { survey(); }), mailbox_(loop) {}

void BareDiscovery::consider(udev_device* device) {
    // VBI, radio, touch and subdevice nodes have other names.
    if (!orEmpty(udev_device_get_sysname(device)).starts_with("video"))
        return;
    const std::optional<Appearance> appearance = appearanceOf(device);
    if (!appearance)
        return;
    forgetUnplugged();
    if (const auto known = candidates_.find(appearance->syspath); known != candidates_.end()) {
        if (!known->second.id.empty())
            listener_.deviceChanged(known->second.id);
        return;
    }

    Candidate candidate{.node = {.appearance = *appearance,
                                 .path = std::string(orEmpty(udev_device_get_devnode(device))),
                                 .number = udev_device_get_devnum(device)},
                        .due = Clock::now()};
    if (mayGetMediaDevice(device))
        candidate.due +=
            kMediaGracePeriod - std::chrono::microseconds(udev_device_get_usec_since_initialized(device));
    if (udev_device_get_parent(device) != nullptr) {
        candidate.place = attachmentOf(device) + '-' + roleOfNode(appearance->syspath);
        candidate.index = indexAmongNodes(*appearance);
    }
    candidates_.emplace(appearance->syspath, std::move(candidate));
}

void BareDiscovery::forgetUnplugged() {
    for (auto at = candidates_.begin(); at != candidates_.end();) {
        if (at->second.node.appearance.lasts()) {
            ++at;
            continue;
        }
        withdraw(at->second);
        at = candidates_.erase(at);
    }
}

void BareDiscovery::mediaAppeared(const std::string& syspath) {
    outdated_ = true;
    for (auto& [nodeSyspath, candidate] : candidates_) {
        if (candidate.node.verdict != NodeVerdict::Bare)
            continue;
        // Any graph may have it, but one that is far off in sysfs is no reason to end its sessions yet.
        candidate.node.verdict = NodeVerdict::Undecided;
        if (sharesParent(nodeSyspath, syspath))
            withdraw(candidate);
    }
}

void BareDiscovery::survey() {
    askedMeanwhile_ = running_.valid();
    if (running_.valid())
        return;
    const Clock::time_point now = Clock::now();
    Clock::time_point next = Clock::time_point::max();
    std::vector<SurveyedNode> nodes;
    for (auto& [syspath, candidate] : candidates_) {
        if (candidate.node.verdict != NodeVerdict::Undecided)
            continue;
        nodes.push_back(candidate.node);
        nodes.back().overdue = candidate.due <= now;
        if (candidate.due > now)
            next = std::min(next, candidate.due);
    }
    if (next != Clock::time_point::max())
        timer_.startAt(next);
    if (nodes.empty())
        return;

    outdated_ = false;
    try {
        running_ = std::async(std::launch::async, [this, asked = std::move(nodes)] {
            std::vector<SurveyedNode> answered;
            try {
                answered = surveyNodes(asked);
            } catch (const std::exception& error) {
                log(LogLevel::Warning, {}, error.what());
            }
            mailbox_.post([this] { finishSurvey(); });
            return answered;
        });
    } catch (const std::exception& error) {
        log(LogLevel::Warning, {}, error.what());
        timer_.startAfter(kSurveyRetry);
    }
}

void BareDiscovery::awaitSurvey() {
    if (running_.valid() && running_.wait_for(kFirstSurveyPatience) == std::future_status::ready)
        finishSurvey();
}

void BareDiscovery::finishSurvey() {
    if (!running_.valid())
        return;
    const std::vector<SurveyedNode> nodes = running_.get();
    if (nodes.empty())
        timer_.startAfter(kSurveyRetry);
    forgetUnplugged();
    for (const SurveyedNode& node : nodes) {
        const auto found = candidates_.find(node.appearance.syspath);
        if (found == candidates_.end() || found->second.node.appearance != node.appearance ||
            (outdated_ && node.verdict == NodeVerdict::Bare))
            continue;
        Candidate& candidate = found->second;
        candidate.node.verdict = node.verdict;
        candidate.node.busInfo = node.busInfo;
        if (node.verdict == NodeVerdict::NotServed)
            withdraw(candidate);
        else if (node.verdict == NodeVerdict::Bare && candidate.id.empty())
            report(candidate);
    }
    if (askedMeanwhile_)
        survey();
}

void BareDiscovery::report(Candidate& candidate) {
    const SurveyedNode& node = candidate.node;
    const std::string place =
        candidate.place.empty() ? placeOfOrphan(node.busInfo, node.appearance.syspath) : candidate.place;
    std::string id;
    const auto hasId = [&](const auto& other) { return other.second.id == id; };
    for (unsigned index = candidate.index; id.empty() || std::ranges::any_of(candidates_, hasId); ++index)
        id = deviceId(place, index);
    listener_.deviceFound({.id = id, .node = node.path, .open = [node, id](EventLoop& loop) {
                               return openBareDevice(loop, node.appearance, id, node.path);
                           }});
    candidate.id = id;
}

void BareDiscovery::withdraw(Candidate& candidate) {
    if (!candidate.id.empty())
        listener_.deviceLost(std::exchange(candidate.id, {}));
}

} // namespace mg::kernel
