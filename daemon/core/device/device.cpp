#include "daemon/core/device/device.h"

#include <fmt/format.h>

#include <cerrno>

namespace mg {
namespace {

/// How long a device may stay unpublished while udev makes its nodes.
constexpr std::chrono::seconds kNodeGracePeriod{5};

} // namespace

Device::Opened::Opened(Device& device, std::unique_ptr<MediaDevice> backend)
    : scheduler(device.loop_,
                [this] {
                    sessions.endDue();
                    pauses.pauseWhatMayNotStream();
                    profiles.attemptIfDue();
                    pauses.resumeWhatMay();
                    admission.serveWaiters();
                    handover.save();
                }),
      context(device.loop_, device.shared_, device.source_.id, std::move(backend), device.emit_, scheduler,
              [&device] { device.onStructureChanged(); }),
      profiles(context, device.profileFiles_, [&device] { device.publishProfile(); }), sessions(context),
      admission(context, sessions, profiles), pauses(context, sessions), handover(context, sessions) {}

Device::Device(EventLoop& loop, SharedState& shared, DeviceSource source, EventSink emit)
    : loop_(loop), shared_(shared), source_(std::move(source)), emit_(std::move(emit)),
      graceTimer_(loop, [this] {
          graceOver_ = true;
          probe();
      }) {
    graceTimer_.startAfter(kNodeGracePeriod);
}

Error Device::goneError() const {
    return {ENODEV, fmt::format("the device {} has gone", source_.id)};
}

Device::Opened& Device::opened() {
    if (closed_)
        throw goneError();
    if (!opened_) {
        opened_ = std::make_unique<Opened>(*this, source_.open(loop_));
        try {
            opened_->profiles.setAppliedProfiles(appliedProfiles_);
            opened_->context.refresh();
        } catch (...) {
            opened_.reset();
            throw;
        }
    }
    return *opened_;
}

void Device::probe() {
    if (closed_)
        return;
    try {
        if (replaced_ && opened_) {
            std::unique_ptr<MediaDevice> successor = source_.open(loop_);
            Graph graph;
            successor->refresh(graph);
            opened_->context.pausePolicy.forgetNodes();
            opened_->profiles.applyAgain();
            opened_->context.device = std::move(successor);
            opened_->context.graph = std::move(graph);
            opened_->context.graph.info.id = source_.id;
            onStructureChanged();
        }
        replaced_ = false;
        context().refresh();
        opened_->profiles.settle();
        publishGraph();
    } catch (const std::exception&) {
        const Error error = translate(currentError());
        if (closed_)
            return;
        DeviceStatus status{.state = DeviceState::Failed, .detail = error.describe()};
        status.graph.info = {.id = source_.id, .node = source_.node, .isVirtual = source_.isVirtual};
        if (opened_ && published_)
            log(LogLevel::Warning, {.device = source_.id}, status.detail);
        else
            publish(std::move(status));
        // No event tells that a shortage is over.
        if (isShortage(error.code()))
            graceTimer_.startAfter(std::chrono::seconds(1));
    }
}

void Device::setProfiles(ProfileFiles files) {
    profileFiles_ = std::move(files);
    if (!opened_)
        return;
    opened_->profiles.setFiles(profileFiles_);
    opened_->profiles.settle();
    publishProfile();
}

void Device::setAppliedProfiles(std::set<std::string> names) {
    appliedProfiles_ = std::move(names);
    if (!opened_)
        return;
    opened_->profiles.setAppliedProfiles(appliedProfiles_);
    publishProfile();
}

void Device::publishProfile() {
    if (!published_ || published_->profile == opened_->profiles.status())
        return;
    DeviceStatus status = *published_;
    status.profile = opened_->profiles.status();
    publish(std::move(status));
}

void Device::onStructureChanged() {
    const bool known = published_ != nullptr;
    opened_->sessions.endStranded();
    opened_->context.pausePolicy.forgetNodes();
    opened_->scheduler.wake();
    opened_->profiles.reconsider();
    publishGraph();
    if (known)
        emit_(TopologyChanged{});
}

void Device::publishGraph() {
    DeviceStatus status{.graph = opened_->context.graph, .profile = opened_->profiles.status()};
    std::vector<std::string> missing;
    for (const Entity& entity : status.graph.entities) {
        if (entity.nodePending)
            missing.push_back(describe(entity));
    }
    if (!missing.empty()) {
        if (!published_ && !graceOver_)
            return;
        status.state = DeviceState::Incomplete;
        status.detail = fmt::format("no device node has appeared for {}", fmt::join(missing, ", "));
    }
    publish(std::move(status));
}

void Device::publish(DeviceStatus status) {
    graceTimer_.stop();
    if (!published_ || published_->state != status.state || published_->detail != status.detail) {
        const DeviceInfo& info = status.graph.info;
        if (status.state == DeviceState::Ready)
            log(LogLevel::Info, {.device = source_.id},
                fmt::format("{} ({}) is ready{}{}", info.model, info.driver, info.node.empty() ? "" : " at ",
                            info.node));
        else
            log(LogLevel::Warning, {.device = source_.id}, status.detail);
    }
    published_ = std::make_shared<const DeviceStatus>(std::move(status));
    emit_(StatusChanged{published_});
}

void Device::openSession(OpenRequest request, OpenReply reply) {
    try {
        opened().scheduler.runIfWoken();
        opened_->profiles.settle();
    } catch (const std::exception&) {
        reply(currentError());
        return;
    }
    opened_->admission.open(std::move(request), std::move(reply));
}

Error Device::translate(const Error& error) {
    if (!opened_ || opened_->context.device->present())
        return error;
    if (opened_->context.mayComeBack)
        goMissing();
    else
        close({EndReason::Unplugged, "the device has been unplugged"});
    return goneError();
}

void Device::handOver() {
    closed_ = true;
    if (!opened_)
        return;
    const Ending ending{EndReason::Shutdown, "the daemon is restarting"};
    opened_->admission.refuseWaiters(Error(ESHUTDOWN, ending.detail));
    opened_->sessions.endDue();
    opened_->sessions.endWhatCannotOutlast(ending);
    opened_->handover.save(true);
}

void Device::takeOver(Inheritance inheritance) {
    try {
        opened().handover.takeOver(std::move(inheritance));
        opened_->scheduler.runIfWoken();
    } catch (const Error& error) {
        log(LogLevel::Warning, {.device = source_.id},
            "dropping the streams of the last run: " + error.describe());
    }
}

void Device::followSwitches() {
    if (!opened_)
        return;
    opened_->context.pausePolicy.readSwitches();
    opened_->scheduler.wake();
    opened_->scheduler.runIfWoken();
}

void Device::setMayComeBack(bool may) {
    if (opened_)
        opened_->context.mayComeBack = may;
}

void Device::wakeUp() {
    if (opened_)
        opened_->profiles.applyAgain();
    followSwitches();
}

void Device::goMissing() {
    if (opened_)
        opened_->sessions.endAll({EndReason::Unplugged, "the device has been unplugged"});
}

void Device::comeBack(DeviceSource source) {
    source_ = std::move(source);
    replaced_ = true;
    probe();
}

void Device::close(const Ending& ending) {
    closed_ = true;
    graceTimer_.stop();
    if (!opened_)
        return;
    opened_->admission.refuseWaiters(ending.reason == EndReason::Shutdown ? Error(ESHUTDOWN, ending.detail)
                                                                          : goneError());
    opened_->context.mayComeBack = false;
    opened_->sessions.endAll(ending);
    opened_.reset();
}

void Device::afterCall(SessionId session) {
    if (opened_)
        opened_->sessions.afterCall(session);
}

void Device::dropConnection(const std::string& connection) {
    if (!opened_)
        return;
    opened_->admission.refuseWaiters(Error(ECANCELED, "the client has gone"), &connection);
    opened_->sessions.endConnection(connection);
}

} // namespace mg
