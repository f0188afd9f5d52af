#include "daemon/core/registry.h"

#include <cerrno>

namespace mg {
namespace {

/// How long a camera may take to come back after a sleep. USB ones often do so as a new device.
constexpr std::chrono::seconds kComeBackPatience{15};

} // namespace

void Registry::deviceFound(DeviceSource source) {
    if (onShutDown_)
        return;
    const std::string id = source.id;
    if (const auto old = entries_.find(id); old != entries_.end()) {
        deviceLost(id);
        if (std::exchange(old->second.missing, false))
            old->second.thread->post([back = std::move(source)](Device& device) { device.comeBack(back); });
        else
            old->second.successor = std::move(source);
        return;
    }

    unstarted_.erase(id);
    const DeviceSource spare = source;
    const auto emit = [this, id](DeviceEvent event) {
        mailbox_.post([this, id, posted = std::move(event)] { onEvent(id, posted); });
    };
    const auto finished = [this, id] { mailbox_.post([this, id] { onFinished(id); }); };
    try {
        auto thread = std::make_unique<DeviceThread>(shared_, std::move(source), emit, finished);
        offerProfiles(*thread);
        entries_[id].thread = std::move(thread);
    } catch (const std::exception&) {
        log(LogLevel::Error, {.device = id}, "can't start its thread: " + currentError().describe());
        unstarted_[id] = spare;
        retry_.startAfter(std::chrono::seconds(1));
        return;
    }
    deviceChanged(id);
}

void Registry::retryUnstarted() {
    for (auto& [id, source] : std::exchange(unstarted_, {}))
        deviceFound(std::move(source));
}

void Registry::deviceLost(const std::string& id) {
    unstarted_.erase(id);
    const auto entry = entries_.find(id);
    if (entry == entries_.end())
        return;
    entry->second.successor.reset();
    DeviceThread& thread = *entry->second.thread;
    entry->second.missing = entry->second.mayComeBack && !thread.stopping();
    if (entry->second.missing)
        thread.post([](Device& device) { device.goMissing(); });
    else
        thread.stop({EndReason::Unplugged, "the device has been unplugged"});
}

void Registry::deviceChanged(const std::string& id) {
    const auto entry = entries_.find(id);
    if (entry != entries_.end() && !entry->second.thread->stopping())
        entry->second.thread->post([](Device& device) { device.probe(); });
}

void Registry::offerProfiles(DeviceThread& thread) const {
    thread.post([files = profiles_, applied = appliedProfiles_](Device& device) {
        device.setAppliedProfiles(applied);
        device.setProfiles(files);
    });
}

void Registry::shareAppliedProfiles() {
    std::set<std::string> names;
    for (const auto& device : devices())
        if (device->profile.state == ProfileState::Applied)
            names.insert(device->profile.name);
    if (std::exchange(appliedProfiles_, names) != names)
        onEachDevice([names](Device& device) { device.setAppliedProfiles(names); }, [] {});
}

void Registry::reloadProfiles() {
    profiles_ = std::make_shared<std::vector<ProfileFile>>(loadProfileDirectories(profileDirectories_));
    for (const ProfileFile& file : *profiles_)
        if (file.state == ProfileFile::State::Bad)
            log(LogLevel::Error, {}, "ignoring " + file.describeFault());
        else if (file.state == ProfileFile::State::Ignored)
            log(LogLevel::Warning, {}, file.describeFault());
    if (const auto loaded = std::ranges::count(*profiles_, ProfileFile::State::Loaded, &ProfileFile::state);
        !profileDirectories_.empty())
        log(LogLevel::Info, {}, fmt::format("profiles loaded: {}", loaded));
    for (const auto& [id, entry] : entries_) {
        if (!entry.thread->stopping())
            offerProfiles(*entry.thread);
    }
}

void Registry::onEvent(const std::string& id, const DeviceEvent& event) {
    if (const auto* changed = std::get_if<StatusChanged>(&event))
        entries_.at(id).status = changed->status;
    else if (const auto* opened = std::get_if<SessionOpened>(&event);
             opened && opened->session->options.consumer)
        entries_.at(id).consumers.insert(opened->session->id);
    else if (const auto* closed = std::get_if<SessionClosed>(&event))
        entries_.at(id).consumers.erase(closed->session);
    listener_(id, event);
    if (std::holds_alternative<StatusChanged>(event))
        shareAppliedProfiles();
}

void Registry::onFinished(const std::string& id) {
    if (handingOver_) {
        if (--*handingOver_ == 0)
            onShutDown_();
        return;
    }
    Entry entry = std::move(entries_.extract(id).mapped());
    entry.thread.reset();
    if (onShutDown_ && entries_.empty())
        mailbox_.post(onShutDown_);
    shareAppliedProfiles();
    if (entry.successor)
        deviceFound(std::move(*entry.successor));
    if (entry.status) {
        if (!onShutDown_)
            log(LogLevel::Info, {.device = id}, "the device has gone");
        listener_(id, DeviceRemoved{});
    }
}

std::vector<std::shared_ptr<const DeviceStatus>> Registry::devices() const {
    std::vector<std::shared_ptr<const DeviceStatus>> published;
    for (const auto& [id, entry] : entries_) {
        if (entry.status)
            published.push_back(entry.status);
    }
    return published;
}

DeviceThread& Registry::threadOf(const std::string& id) {
    if (onShutDown_)
        fail(ESHUTDOWN, "the daemon is stopping");
    const auto entry = entries_.find(id);
    if (entry == entries_.end() || entry->second.thread->stopping())
        fail(ENODEV, "the device {} has gone", id);
    return *entry->second.thread;
}

void Registry::dropConnection(const std::string& connection) {
    for (const auto& [id, entry] : entries_) {
        if (!entry.thread->stopping())
            entry.thread->post([connection](Device& device) { device.dropConnection(connection); });
    }
}

void Registry::onEachDevice(const std::function<void(Device&)>& task, std::function<void()> done) {
    // Each thread's answer comes after the events that it has caused so far.
    const auto left = std::make_shared<std::size_t>(1);
    const auto countDown = [left, then = std::move(done)] {
        if (--*left == 0)
            then();
    };
    for (const auto& [id, entry] : entries_) {
        if (entry.thread->stopping())
            continue;
        ++*left;
        entry.thread->post([this, task, countDown](Device& device) {
            runCallback([&] { task(device); });
            mailbox_.post(countDown);
        });
    }
    mailbox_.post(countDown);
}

void Registry::takeOver(std::map<std::string, Inheritance> inheritances, std::function<void()> done) {
    for (auto& each : inheritances) {
        const std::string& id = each.first;
        if (const auto entry = entries_.find(id);
            entry != entries_.end() && !entry->second.thread->stopping())
            entry->second.thread->post(
                [own = std::move(each.second)](Device& device) mutable { device.takeOver(std::move(own)); });
        else
            log(LogLevel::Warning, {.device = id},
                "dropping the streams of the last run: the device has gone");
    }
    whenProbed(std::move(done));
}

void Registry::setPrivacy(bool on, std::function<void()> done) {
    shared_.switches.privacy = on;
    onEachDevice(&Device::followSwitches, std::move(done));
}

void Registry::prepareForSleep(std::function<void()> done) {
    comeBackTimer_.stop();
    shared_.switches.sleep = true;
    for (auto& [id, entry] : entries_)
        if (!entry.consumers.empty() && !entry.thread->stopping()) {
            entry.mayComeBack = true;
            entry.thread->post([](Device& device) { device.setMayComeBack(true); });
        }
    onEachDevice(&Device::followSwitches, std::move(done));
}

void Registry::wakeUp() {
    shared_.switches.sleep = false;
    comeBackTimer_.startAfter(kComeBackPatience);
    onEachDevice(&Device::wakeUp, [] {});
}

void Registry::stopWaitingForMissing() {
    for (auto& [id, entry] : entries_) {
        if (!std::exchange(entry.mayComeBack, false) || entry.thread->stopping())
            continue;
        if (entry.missing)
            deviceLost(id);
        else
            entry.thread->post([](Device& device) { device.setMayComeBack(false); });
    }
}

void Registry::handOver(std::function<void()> done) {
    if (onShutDown_)
        return;
    onShutDown_ = std::move(done);
    handingOver_ = entries_.size();
    for (const auto& [id, entry] : entries_)
        entry.thread->handOver();
    if (entries_.empty())
        mailbox_.post(onShutDown_);
}

void Registry::shutDown(std::function<void()> done) {
    if (onShutDown_)
        return;
    onShutDown_ = std::move(done);
    for (const auto& [id, entry] : entries_)
        entry.thread->stop({EndReason::Shutdown, "the daemon is stopping"});
    if (entries_.empty())
        mailbox_.post(onShutDown_);
}

} // namespace mg
