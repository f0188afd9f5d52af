// An object on the bus, and the way from its generated table, through the authorizer, to a method and back.
#pragma once

#include "common/wire/value.h"
#include "daemon/bus/authorizer.h"
#include "daemon/core/privacy_switch.h"
#include "daemon/core/registry.h"

namespace mg {

class BusObject;
using SessionObjects = std::map<SessionId, std::shared_ptr<BusObject>>;

/// What a method is given in the bus thread.
struct BusServices {
    BusConnection& bus;
    Mailbox& mailbox;
    Registry& registry;
    Authorizer& authorizer;
    Backlog& backlog;
    const SessionObjects& sessions;
    PrivacySwitch& privacy;
};

/// What a method is given in its device's thread.
struct CallContext {
    Device& device;
    const Client& client;
    /// For the methods of a session.
    Session* session = nullptr;

    /// With its links and routes as they are now.
    DeviceContext& refreshed() const {
        device.context().refresh();
        return device.context();
    }
};

class BusObject : public std::enable_shared_from_this<BusObject> {
public:
    using ConsumerList = std::vector<std::tuple<std::string, std::uint32_t, std::uint32_t>>;
    using Properties = std::map<std::string, std::variant<Value, ConsumerList>>;
    using Work = UniqueFunction<Answer(const CallContext&)>;

    /// `device` is empty for the manager, and `session` null but for a session.
    BusObject(const BusServices& services, ObjectPath path, const char* interface,
              const sd_bus_vtable* vtable, Properties properties, std::string device = {},
              std::shared_ptr<const SessionStatus> session = nullptr);

    const BusServices& services() const { return services_; }
    const char* path() const { return path_.text.c_str(); }
    const std::string& device() const { return device_; }
    const SessionStatus& session() const { return *session_; }

    /// Announces those that have changed.
    void setProperties(const Properties& properties);
    /// A session's signals go to its owner alone.
    template <typename... Arguments>
    void emit(const char* member, const Arguments&... arguments) {
        emitSignal(member, [&](Message& signal) { signal.append(arguments...); });
    }
    void dropConnection(const std::string& connection) { listeners_.erase(connection); }

    /// Takes the call away, and answers it with the outcome of `work`, which runs in the device's thread.
    void runOn(const std::string& device, CallPtr& call, Work work);
    /// From a device's thread.
    static void answerLater(Mailbox& mailbox, CallPtr call, std::variant<Answer, Error> outcome);

    // The rest is for the generated tables.
    static int getProperty(sd_bus*, const char*, const char*, const char* name, sd_bus_message* into,
                           void* self, sd_bus_error*) noexcept;

    /// A method runs in its device's thread, or for the manager in the bus thread, which no driver holds up.
    template <typename Result, typename Context, typename... Arguments>
    int serve(sd_bus_message* request, Permissions needed,
              Result (*method)(const Context&, Arguments...)) noexcept {
        return enter(request, std::move(needed), [&](Message& message, Call&) -> Authorizer::Proceed {
            auto work = [method,
                         plain = readArguments<Arguments...>(message)](const Context& context) mutable {
                const auto run = [&](auto&... each) { return method(context, each...); };
                if constexpr (std::is_void_v<Result>) {
                    std::apply(run, plain);
                    return answerWith(std::tuple());
                } else {
                    return answerWith(std::apply(run, plain));
                }
            };
            return [this, posted = std::move(work)](CallPtr& call) mutable {
                if constexpr (std::is_same_v<Context, BusServices>)
                    call->succeed(posted(services_));
                else
                    runOn(device_, call, std::move(posted));
            };
        });
    }

    /// One that the XML marks as asynchronous runs at once, may add to the call's permissions, and returns
    /// what to do in the bus thread once the call is authorized.
    template <typename... Arguments>
    int serve(sd_bus_message* request, Permissions needed,
              Authorizer::Proceed (*method)(BusObject&, Call&, Arguments...)) noexcept {
        return enter(request, std::move(needed), [&](Message& message, Call& call) {
            return std::apply([&](auto&&... each) { return method(*this, call, each...); },
                              readArguments<Arguments...>(message));
        });
    }

private:
    template <typename... Arguments>
    static auto readArguments([[maybe_unused]] Message& message) {
        // Braces keep the order.
        return std::tuple<std::decay_t<Arguments>...>{message.read<std::decay_t<Arguments>>()...};
    }
    template <typename Prepare>
    int enter(sd_bus_message* request, Permissions&& needed, const Prepare& prepare) noexcept {
        runCallback([&] { authorize(request, std::move(needed), prepare); });
        return 1;
    }
    void authorize(sd_bus_message* request, Permissions needed,
                   const std::function<Authorizer::Proceed(Message&, Call&)>& prepare);
    void emitSignal(const char* member, const std::function<void(Message&)>& fill);

    const BusServices& services_;
    ObjectPath path_;
    const char* interface_;
    Properties properties_;
    std::string device_;
    std::shared_ptr<const SessionStatus> session_;
    /// A session's owner. If it lingers, each connection of its uid that has called it.
    std::set<std::string> listeners_;
    Slot slot_;
};

} // namespace mg
