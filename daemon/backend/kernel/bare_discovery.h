// Reports the video nodes that belong to no media device. It lives in the bus thread, and leaves what
// could block to a thread of its own.
//
// Most drivers register their video nodes first and the media device last, and sysfs doesn't say which
// graph a node is in. So a node that nothing claims is bare at once only if its driver can't have a media
// device, and otherwise after a grace period.
#pragma once

#include "daemon/backend/discovery.h"
#include "daemon/backend/kernel/node_survey.h"
#include "daemon/loop/mailbox.h"

#include <future>
#include <map>

namespace mg::kernel {

class BareDiscovery {
public:
    BareDiscovery(EventLoop& loop, DiscoveryListener& listener);

    /// Takes any device of the video4linux class that udev has finished with.
    void consider(udev_device* device);
    void forgetUnplugged();
    /// Call it before the media device is reported: it withdraws the nodes that may be its own.
    void mediaAppeared(const std::string& syspath);

    /// Starts to look at the nodes that are undecided. Call it after each burst of events.
    void survey();
    /// Waits a moment for that, so that the nodes that exist at the start are reported with the rest.
    void awaitSurvey();

private:
    struct Candidate {
        SurveyedNode node;
        Clock::time_point due;
        /// Empty for a node with no parent.
        std::string place;
        unsigned index = 0;
        /// Empty unless it has been reported.
        std::string id;
    };

    void finishSurvey();
    void report(Candidate& candidate);
    void withdraw(Candidate& candidate);

    DiscoveryListener& listener_;
    /// By syspath.
    std::map<std::string, Candidate> candidates_;
    /// A media device has appeared since the last survey began, and may claim any node.
    bool outdated_ = false;
    bool askedMeanwhile_ = false;
    Timer timer_;
    Mailbox mailbox_;
    /// Last, because destroying it waits for the thread, which posts to the mailbox.
    std::future<std::vector<SurveyedNode>> running_;
};

} // namespace mg::kernel
