// The methods of org.mediagraph1.Manager.
#include "daemon/bus/methods.h"
#include "daemon/bus/paths.h"
#include "daemon/bus/results.h"
#include "daemon/core/device_lookup.h"

#include <cerrno>

namespace mg::manager_methods {
namespace {

[[noreturn]] void failNoSession(std::uint32_t id) {
    fail(ENOENT, "there is no session {}", id);
}

} // namespace

std::vector<std::tuple<std::string, ObjectPath>> listDevices(const BusServices& services) {
    return convertEach(services.registry.devices(), [](const auto& device) {
        return std::tuple(device->graph.info.id, devicePath(device->graph.info.id));
    });
}

ObjectPath getDevice(const BusServices& services, const std::string& name) {
    return devicePath(lookUpDevice(services.registry.devices(), name).graph.info.id);
}

std::vector<Dict> listSessions(const BusServices& services) {
    return convertEach(services.sessions, [](const auto& entry) { return toDict(entry.second->session()); });
}

std::vector<Dict> listProfiles(const BusServices& services) {
    const auto devices = services.registry.devices();
    return convertEach(services.registry.profiles(), [&](const ProfileFile& file) {
        reply::Profile listed{.name = file.name,
                              .path = file.path,
                              .state = std::string(stateName(file.state)),
                              .description = file.profile.description,
                              .error = file.cause,
                              .line = static_cast<std::uint32_t>(file.line)};
        for (const auto& device : devices) {
            if (file.state != ProfileFile::State::Loaded || findMismatch(file.profile.match, device->graph))
                continue;
            listed.matches.push_back(device->graph.info.id);
            if (device->profile.name == file.name)
                listed.devices.push_back(device->graph.info.id);
        }
        return pack(std::move(listed));
    });
}

Authorizer::Proceed setPrivacy(BusObject& object, Call& /*call*/, bool on) {
    return [&object, on](CallPtr& call) {
        object.services().privacy.set(on);
        log(LogLevel::Info, {.client = call->client.connection},
            fmt::format("{} has turned privacy {}", describe(call->client), on ? "on" : "off"));
        object.setProperties({{"Privacy", on}});
        // Answering empties it, since a device's thread may be the last to let go of it.
        const auto held = std::make_shared<CallPtr>(std::move(call));
        object.services().registry.setPrivacy(
            on, [held] { std::exchange(*held, {})->succeed(answerWith(std::tuple())); });
    };
}

Authorizer::Proceed releaseSession(BusObject& object, Call& /*call*/, std::uint32_t id) {
    return [&object, id](CallPtr& call) {
        const auto session = object.services().sessions.find(SessionId{id});
        if (session == object.services().sessions.end())
            failNoSession(id);
        object.runOn(session->second->device(), call, [id](const CallContext& running) {
            if (!running.device.sessions().end(SessionId{id},
                                               {EndReason::Released, "by " + describe(running.client)}))
                failNoSession(id);
            return answerWith(std::tuple());
        });
    };
}

} // namespace mg::manager_methods
