#include "daemon/bus/service.h"

#include "common/base/printable.h"
#include "daemon/bus/methods.h"
#include "daemon/bus/paths.h"
#include "daemon/bus/results.h"
#include "dbus/names.h"

#include <malloc.h>

namespace mg {
namespace {

BusObject::Properties propertiesOf(const DeviceStatus& status) {
    static constexpr std::array kStates{"ready", "incomplete", "failed"};
    const DeviceInfo& info = status.graph.info;
    return {{"Id", info.id},
            {"Driver", info.driver},
            {"Model", info.model},
            {"Serial", info.serial},
            {"BusInfo", info.busInfo},
            {"Node", info.node},
            {"Virtual", info.isVirtual},
            {"SupportsRequests", info.supportsRequests},
            {"State", std::string(kStates.at(static_cast<std::size_t>(status.state)))},
            {"StateDetail", status.detail},
            {"Profile", status.profile.name},
            {"ProfileState", std::string(stateName(status.profile.state))},
            {"ProfileDetail", status.profile.detail}};
}

BusObject::Properties propertiesOf(const ConsumersChanged& event) {
    return {{"Streaming", !event.sessions.empty()},
            {"Consumers", convertEach(event.sessions, [](const auto& session) {
                 return std::tuple(session->name(), session->owner.pid, session->owner.uid);
             })}};
}

struct SessionSignals {
    void event(const std::string& entity, const std::string& type, const Dict& info) const {
        session.emit("Event", entity, type, info);
    }

    void operator()(const BufferReady& ready) const {
        session.emit("BufferReady", ready.node, ready.record.frame.index, toDict(ready.record));
    }
    void operator()(const BufferRevoked& revoked) const {
        session.emit("BufferRevoked", revoked.node, revoked.index);
    }
    void operator()(const BuffersReplaced& replaced) const {
        session.emit("BuffersReplaced", replaced.node, replaced.generation);
    }
    void operator()(const RequestCompleted& completed) const {
        session.emit("RequestCompleted", completed.request,
                     Dict{{"cancelled", completed.cancelled}, {"controls", toDict(completed.controls)}});
    }
    void operator()(const DriverEvent& driver) const {
        if (driver.event.type == EventType::EndOfStream)
            return event(driver.entity, "end-of-stream", {});
        Dict info{{"changes", driver.event.changes}};
        if (driver.event.type == EventType::SourceChange)
            return event(driver.entity, "source-change", info);
        info.insert({{"name", driver.control}, {"id", driver.event.id}});
        if (driver.hasValue)
            info.emplace("value", driver.event.value);
        event(driver.entity, "control", info);
    }
    void operator()(const QueueFailed& failed) const {
        event(failed.node, "error",
              {{"errno", std::string(errnoName(failed.error.code()))},
               {"message", std::string(failed.error.what())}});
    }
    void operator()(const QueueStalled& stalled) const { event(stalled.node, "stalled", {}); }
    void operator()(const StreamPaused& paused) const {
        session.emit("Paused", std::string(reasonName(paused.reason)));
    }
    void operator()(const StreamResumed& /*resumed*/) const { session.emit("Resumed"); }
    void operator()(const Ending& ending) const {
        session.emit("Ended", std::string(reasonName(ending.reason)), printable(ending.detail));
    }

    BusObject& session;
};

} // namespace

Service::Service(BusConnection& bus, Mailbox& mailbox, Registry& registry, Quota& quota,
                 PrivacySwitch& privacy, bool readsLogins)
    : backlog_(mailbox.loop(), bus),
      authorizer_(bus, quota, readsLogins,
                  [this](const std::string& connection) { onDisconnect(connection); }),
      services_{bus, mailbox, registry, authorizer_, backlog_, sessions_, privacy},
      manager_(std::make_shared<BusObject>(
          services_, ObjectPath{kManagerPath}, kManagerInterface, kManagerVtable,
          BusObject::Properties{{"Version", std::string(MEDIAGRAPH_VERSION)},
                                {"Privacy", privacy.isOn()},
                                {"ProfileDirectories", registry.profileDirectories()}})) {
    checkBus(sd_bus_add_object_manager(bus.get(), nullptr, kManagerPath));
    registry.setListener([this](const std::string& device, const DeviceEvent& event) {
        try {
            if (const auto known = devices_.find(device); known != devices_.end())
                std::visit([&](const auto& each) { handle(*known->second, each); }, event);
            else if (const auto* first = std::get_if<StatusChanged>(&event))
                publish(device, *first->status);
        } catch (const Error& error) {
            services_.bus.onError(error.code());
        }
    });
}

void Service::onDisconnect(const std::string& connection) {
    services_.registry.dropConnection(connection);
    for (const auto& [id, session] : sessions_)
        session->dropConnection(connection);
}

void Service::publish(const std::string& device, const DeviceStatus& status) {
    BusObject::Properties properties = propertiesOf(status);
    properties.merge(propertiesOf(ConsumersChanged()));
    devices_[device] = std::make_shared<BusObject>(services_, devicePath(device), kDeviceInterface,
                                                   kDeviceVtable, std::move(properties), device);
    checkBus(sd_bus_emit_object_added(services_.bus.get(), devices_[device]->path()));
}

void Service::handle(BusObject& device, const StatusChanged& event) {
    device.setProperties(propertiesOf(*event.status));
}

void Service::handle(BusObject& device, const LinkChanged& event) {
    const LinkChange& link = event.link;
    device.emit("LinkChanged", link.source, link.sourcePad, link.sink, link.sinkPad, link.enable);
}

void Service::handle(BusObject& device, const TopologyChanged& /*event*/) {
    device.emit("TopologyChanged");
}

void Service::handle(BusObject& device, const ConsumersChanged& event) {
    device.setProperties(propertiesOf(event));
}

void Service::handle(BusObject& device, const DeviceRemoved& /*event*/) {
    const auto removed = devices_.extract(device.device());
    checkBus(sd_bus_emit_object_removed(services_.bus.get(), device.path()));
    // Its graph and its sessions leave holes in the heap, which malloc would keep.
    ::malloc_trim(0);
}

void Service::handle(BusObject& device, const SessionOpened& event) {
    const SessionId id = event.session->id;
    sessions_[id] =
        std::make_shared<BusObject>(services_, sessionPath(*event.session), kSessionInterface, kSessionVtable,
                                    BusObject::Properties(), device.device(), event.session);
    manager_->emit("SessionOwner", static_cast<std::uint32_t>(id), event.session->name(),
                   event.session->owner.pid, event.session->owner.uid);
    manager_->emit("SessionOpened", static_cast<std::uint32_t>(id), device.device());
    if (event.inherited)
        authorizer_.verify(event.session->owner);
}

void Service::handle(BusObject& /*device*/, const SessionNotice& event) {
    if (const auto known = sessions_.find(event.session); known != sessions_.end())
        std::visit(SessionSignals{*known->second}, event.body);
}

void Service::handle(BusObject& device, const SessionClosed& event) {
    if (sessions_.erase(event.session) != 0)
        manager_->emit("SessionClosed", static_cast<std::uint32_t>(event.session), device.device(),
                       std::string(reasonName(event.reason)));
}

} // namespace mg
