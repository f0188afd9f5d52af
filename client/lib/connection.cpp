#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "client/lib/monitor.h"
#include "client/lib/session_state.h"

#include <cerrno>
#include <cstdlib>

namespace mediagraph {
namespace {

template <typename T>
T managerProperty(detail::BusConnection& connection, const std::string& name) {
    detail::Message reply = connection.call({mg::kManagerPath, detail::kPropertiesInterface}, "Get",
                                            std::string(mg::kManagerInterface), name);
    reply.enter('v');
    return reply.read<T>();
}

} // namespace

Bus busFromEnvironment() {
    const char* variable = std::getenv("MEDIAGRAPH_BUS");
    const std::string_view named = variable != nullptr ? variable : "";
    if (!named.empty() && named != "user" && named != "system")
        detail::fail(EINVAL, R"(MEDIAGRAPH_BUS must be "user" or "system", not "{}")", named);
    return named == "user" ? Bus::User : Bus::System;
}

Connection::Connection(Bus bus) : connection_(std::make_shared<detail::BusConnection>(bus)) {}

Connection::Connection(const std::string& host)
    : connection_(std::make_shared<detail::BusConnection>(Bus::System, host)) {}

void Connection::abandonAfterFork() const noexcept {
    connection_->abandonAfterFork();
}

std::string Connection::version() const {
    return managerProperty<std::string>(*connection_, "Version");
}

std::uint32_t Connection::daemonPid() const {
    return connection_->call(detail::kBusDriver, "GetConnectionUnixProcessID", std::string(mg::kServiceName))
        .read<std::uint32_t>();
}

std::vector<DeviceEntry> Connection::listDevices() const {
    std::vector<DeviceEntry> devices;
    detail::Message reply = connection_->call({}, "ListDevices");
    for (auto& [id, path] : reply.read<std::vector<std::tuple<std::string, ObjectPath>>>())
        devices.push_back({std::move(id), Device(connection_, path.text)});
    return devices;
}

Device Connection::device(const std::string& name) const {
    if (!name.empty())
        return {connection_, connection_->call({}, "GetDevice", name).read<ObjectPath>().text};
    const std::vector<DeviceEntry> devices = listDevices();
    if (devices.empty())
        detail::fail(ENODEV, "there is no media device");
    if (devices.size() == 1)
        return devices.front().device;
    std::string ids;
    for (const DeviceEntry& entry : devices)
        ids += (ids.empty() ? "" : ", ") + entry.id;
    detail::fail(EINVAL, "there are {} devices, so name one: {}", devices.size(), ids);
}

std::vector<Dict> Connection::listSessions() const {
    return connection_->call({}, "ListSessions").read<std::vector<Dict>>();
}

void Connection::releaseSession(std::uint32_t id) const {
    connection_->call({}, "ReleaseSession", id);
}

bool Connection::privacy() const {
    return managerProperty<bool>(*connection_, "Privacy");
}

void Connection::setPrivacy(bool on) const {
    connection_->call({}, "SetPrivacy", on);
}

std::vector<Dict> Connection::listProfiles() const {
    return connection_->call({}, "ListProfiles").read<std::vector<Dict>>();
}

std::vector<std::string> Connection::profileDirectories() const {
    return managerProperty<std::vector<std::string>>(*connection_, "ProfileDirectories");
}

Session Connection::session(const std::string& path) const {
    detail::Message reply = connection_->call({}, "ListSessions");
    for (const Dict& listed : reply.read<std::vector<Dict>>()) {
        if (detail::lookUp<ObjectPath>(listed, "path").text != path)
            continue;
        detail::Role role = detail::Role::Owner;
        if (detail::lookUp(listed, "viewer_of", 0U) != 0 || detail::lookUp(listed, "consumer", false))
            role = detail::Role::Viewer;
        else if (detail::lookUp(listed, "shared", false))
            role = detail::Role::SharingOwner;
        auto state =
            std::make_unique<detail::SessionState>(connection_, path, std::string(reply.sender()), role);
        try {
            state->channel();
        } catch (const Error&) {
            // Whoever does have it must not lose it.
            state->detach();
            throw;
        }
        return Session(std::move(state));
    }
    detail::fail(ENODEV, "there is no session {}", path);
}

void Connection::monitor() const {
    if (!connection_->monitor())
        connection_->monitor() = std::make_unique<detail::Monitor>(*connection_);
}

std::optional<Signal> Connection::nextSignal(Timeout timeout) const {
    monitor();
    const detail::PendingShown shown(*connection_);
    const detail::Deadline deadline(timeout);
    do {
        if (std::optional<Signal> signal = connection_->monitor()->take())
            return signal;
    } while (connection_->wait(deadline, detail::Interruptible::BySignalsToo) !=
             detail::BusConnection::Woken::TimedOut);
    return std::nullopt;
}

int Connection::fd() const {
    return connection_->pollFd();
}

bool Connection::wait(Timeout timeout) const {
    const int everything = fd();
    const detail::PendingShown shown(*connection_);
    const detail::Deadline deadline(timeout);
    while (!connection_->hasPending()) {
        if (connection_->lost())
            detail::fail(ECONNRESET, "the connection to the bus is lost");
        const auto woken = connection_->wait(deadline, detail::Interruptible::BySignalsToo, everything);
        if (woken != detail::BusConnection::Woken::Otherwise)
            return woken == detail::BusConnection::Woken::ByFd;
    }
    return true;
}

void Connection::setCallTimeout(Timeout timeout) const {
    connection_->setCallTimeout(timeout);
}

void Connection::setAutoStart(bool allowed) const noexcept {
    connection_->setAutoStart(allowed);
}

void Connection::interrupt() const noexcept {
    connection_->waker()->interrupt();
}

void Connection::clearInterrupt() const noexcept {
    connection_->waker()->takeInterrupt();
}

} // namespace mediagraph
