#include "daemon/bus/bus_object.h"

#include <cerrno>

namespace mg {

BusObject::BusObject(const BusServices& services, ObjectPath path, const char* interface,
                     const sd_bus_vtable* vtable, Properties properties, std::string device,
                     std::shared_ptr<const SessionStatus> session)
    : services_(services), path_(std::move(path)), interface_(interface), properties_(std::move(properties)),
      device_(std::move(device)),
      session_(std::move(session)), listeners_{session_ ? session_->owner.connection : ""} {
    sd_bus_slot* slot = nullptr;
    checkBus(sd_bus_add_object_vtable(services.bus.get(), &slot, path_.text.c_str(), interface, vtable, this),
             "can't export an object");
    slot_.reset(slot);
}

int BusObject::getProperty(sd_bus* /*bus*/, const char* /*path*/, const char* /*interface*/, const char* name,
                           sd_bus_message* into, void* self, sd_bus_error* /*error*/) noexcept {
    try {
        Message message = Message::share(into);
        const auto append = [&](const auto& held) { message.append(held); };
        const auto& property = static_cast<BusObject*>(self)->properties_.at(name);
        if (const Value* value = std::get_if<Value>(&property))
            std::visit(append, value->variant());
        else
            append(std::get<ConsumerList>(property));
        return 0;
    } catch (const std::exception&) {
        return -ENOMEM;
    }
}

void BusObject::setProperties(const Properties& properties) {
    std::vector<const char*> changed;
    for (const auto& [name, value] : properties)
        if (std::exchange(properties_.at(name), value) != value)
            changed.push_back(name.c_str());
    changed.push_back(nullptr);
    if (services_.backlog.takesBroadcasts())
        checkBus(sd_bus_emit_properties_changed_strv(services_.bus.get(), path(), interface_,
                                                     const_cast<char**>(changed.data())));
}

void BusObject::emitSignal(const char* member, const std::function<void(Message&)>& fill) {
    if (!session_ && !services_.backlog.takesBroadcasts())
        return;
    for (const std::string& listener : listeners_) {
        sd_bus_message* made = nullptr;
        checkBus(sd_bus_message_new_signal(services_.bus.get(), &made, path(), interface_, member));
        Message signal(made);
        if (session_)
            checkBus(sd_bus_message_set_destination(made, listener.c_str()));
        fill(signal);
        services_.backlog.send(listener, std::move(signal));
    }
}

void BusObject::authorize(sd_bus_message* request, Permissions needed,
                          const std::function<Authorizer::Proceed(Message&, Call&)>& prepare) {
    auto call = std::make_unique<Call>(services_.backlog, Message::share(request), std::move(needed));
    call->permissions.session = session_;
    Authorizer::Proceed proceed;
    try {
        services_.bus.checkRoomForMessage();
        Message arguments = Message::share(request);
        // While a call waits to be authorized, its object is free to go: a replug needs the path.
        proceed = [weak = weak_from_this(), then = prepare(arguments, *call)](CallPtr& authorized) {
            const std::shared_ptr<BusObject> self = weak.lock();
            if (!self)
                fail(ENODEV, "the device or session has gone");
            if (self->session_)
                self->listeners_.insert(authorized->client.connection);
            then(authorized);
        };
    } catch (const std::exception&) {
        return call->fail(currentError());
    }
    services_.authorizer.admit(std::move(call), std::move(proceed));
}

void BusObject::answerLater(Mailbox& mailbox, CallPtr call, std::variant<Answer, Error> outcome) {
    mailbox.post([answered = std::move(call), result = std::move(outcome)]() mutable {
        if (const Error* error = std::get_if<Error>(&result))
            answered->fail(*error);
        else
            answered->succeed(std::get<Answer>(std::move(result)));
    });
}

void BusObject::runOn(const std::string& device, CallPtr& call, Work work) {
    DeviceThread& thread = services_.registry.threadOf(device);
    const std::optional<SessionId> session = session_ ? std::optional(session_->id) : std::nullopt;
    thread.post([&mailbox = services_.mailbox, session, taken = std::move(call),
                 method = std::move(work)](Device& target) mutable {
        std::variant<Answer, Error> outcome;
        try {
            outcome =
                method({target, taken->client, session ? &target.sessions().forCall(*session) : nullptr});
        } catch (const std::exception&) {
            outcome.emplace<Error>(target.translate(currentError()));
        }
        if (session)
            target.afterCall(*session);
        // Fds among the arguments are closed by the time that the caller hears.
        method = {};
        answerLater(mailbox, std::move(taken), std::move(outcome));
    });
}

} // namespace mg
