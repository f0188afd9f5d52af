#include "client/lib/monitor.h"

#include "client/lib/failure.h"

#include <cerrno>

namespace mediagraph::detail {
namespace {

constexpr const char* kBroadcastRule = "type='signal',sender='org.mediagraph1'";
/// For an application that monitors and never looks.
constexpr std::size_t kMaxKeptSignals = 4096;

Signal withArguments(Message& message, std::initializer_list<const char*> names) {
    Signal signal{.name = std::string(message.member()), .path = std::string(message.path())};
    for (const char* name : names)
        if (std::optional<Value> value = message.readAny())
            signal.arguments.emplace(name, std::move(*value));
    return signal;
}

std::optional<Signal> readDeviceAdded(Message& message) {
    std::string path = message.read<ObjectPath>().text;
    if (auto device = message.read<std::map<std::string, Dict>>().extract(mg::kDeviceInterface))
        return Signal{"DeviceAdded", std::move(path), std::move(device.mapped())};
    return std::nullopt;
}

std::optional<Signal> readDeviceRemoved(Message& message) {
    std::string path = message.read<ObjectPath>().text;
    for (const std::string& interface : message.read<std::vector<std::string>>())
        if (interface == mg::kDeviceInterface)
            return Signal{"DeviceRemoved", std::move(path), {}};
    return std::nullopt;
}

std::optional<Signal> readBroadcast(Message& message) {
    const std::string_view name = message.member();
    if (name == "LinkChanged")
        return withArguments(message, {"source", "source_pad", "sink", "sink_pad", "enabled"});
    if (name == "TopologyChanged")
        return withArguments(message, {});
    if (name == "SessionOpened")
        return withArguments(message, {"id", "device"});
    if (name == "SessionClosed")
        return withArguments(message, {"id", "device", "reason"});
    if (name == "InterfacesAdded")
        return readDeviceAdded(message);
    if (name == "InterfacesRemoved")
        return readDeviceRemoved(message);
    if (name == "PropertiesChanged" && message.read<std::string>() == mg::kDeviceInterface) {
        // A Value can't hold Consumers, and the sessions' own signals tell as much.
        if (Dict changed = message.read<Dict>(); !changed.empty())
            return Signal{"DeviceChanged", std::string(message.path()), std::move(changed)};
    }
    return std::nullopt;
}

} // namespace

Monitor::Monitor(BusConnection& connection) : connection_(connection) {
    connection_.call(kBusDriver, "AddMatch", std::string(kBroadcastRule));
    connection_.listen(*this);
}

Monitor::~Monitor() {
    connection_.forget(*this);
    try {
        connection_.post(connection_.compose(kBusDriver, "RemoveMatch", std::string(kBroadcastRule)));
    } catch (const std::exception&) {
        // The bus has gone, and the match with it.
        return;
    }
}

std::optional<Signal> Monitor::take() {
    if (signals_.empty()) {
        lossUnseen_ = false;
        if (connection_.lost())
            fail(ECONNRESET, "the connection to the bus is lost");
        return std::nullopt;
    }
    Signal signal = std::move(signals_.front());
    signals_.pop_front();
    return signal;
}

void Monitor::onSignal(Message& signal) {
    // The bus vouches for the sender of what the match lets through, but not of what is addressed to us.
    if (!signal.destination().empty())
        return;
    if (signal.member() == "SessionOwner") {
        opener_ = withArguments(signal, {"id", "name", "pid", "uid"}).arguments;
    } else if (std::optional<Signal> broadcast = readBroadcast(signal)) {
        if (broadcast->name == "SessionOpened")
            broadcast->arguments.merge(std::exchange(opener_, {}));
        keep(std::move(*broadcast));
    }
}

void Monitor::onDaemonChanged(const std::string& before, const std::string& now) {
    if (!before.empty())
        keep({"DaemonStopped", mg::kManagerPath, {}});
    if (!now.empty())
        keep({"DaemonStarted", mg::kManagerPath, {}});
}

void Monitor::keep(Signal signal) {
    if (signals_.size() == kMaxKeptSignals)
        signals_.pop_front();
    signals_.push_back(std::move(signal));
}

} // namespace mediagraph::detail
