// Keeps the objects on the bus in step with the core.
#pragma once

#include "daemon/bus/bus_object.h"

namespace mg {

class Service {
public:
    Service(BusConnection& bus, Mailbox& mailbox, Registry& registry, Quota& quota, PrivacySwitch& privacy,
            bool readsLogins);

private:
    void onDisconnect(const std::string& connection);
    void publish(const std::string& device, const DeviceStatus& status);

    /// For a device that is published.
    static void handle(BusObject& device, const StatusChanged& event);
    static void handle(BusObject& device, const LinkChanged& event);
    static void handle(BusObject& device, const TopologyChanged& event);
    static void handle(BusObject& device, const ConsumersChanged& event);
    void handle(BusObject& device, const DeviceRemoved& event);
    void handle(BusObject& device, const SessionOpened& event);
    void handle(BusObject& device, const SessionNotice& event);
    void handle(BusObject& device, const SessionClosed& event);

    Backlog backlog_;
    Authorizer authorizer_;
    SessionObjects sessions_;
    BusServices services_;
    std::map<std::string, std::shared_ptr<BusObject>> devices_;
    std::shared_ptr<BusObject> manager_;
};

} // namespace mg
