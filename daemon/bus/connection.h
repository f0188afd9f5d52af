// A bus connection, driven by the event loop. Nothing here waits for the bus once it is set up.
#pragma once

#include "daemon/bus/fd_reserve.h"
#include "daemon/bus/message.h"
#include "daemon/loop/event_loop.h"

namespace mg {

enum class BusKind { System, User };

struct SlotUnref {
    void operator()(sd_bus_slot* slot) const noexcept { sd_bus_slot_unref(slot); }
};
using Slot = std::unique_ptr<sd_bus_slot, SlotUnref>;

class BusConnection {
public:
    /// It may be called until the connection is gone.
    using Handler = std::function<void(Message&)>;

    /// `onLost` is called once, if the bus goes away. Only a connection that takes calls needs a `reserve`.
    BusConnection(EventLoop& loop, BusKind kind, FdReserve* reserve, std::function<void()> onLost);

    sd_bus* get() const { return bus_.get(); }
    BusKind kind() const { return kind_; }
    std::string uniqueName() const;
    /// Takes the service's name, or throws with the likely reason.
    void requestName();
    /// Gives it up, and calls `done` behind the last call that was sent to it.
    void releaseName(std::function<void()> done);
    /// Blocks until all that was sent has left.
    void flush() const { sd_bus_flush(get()); }

    /// For a handler that would keep its message. Throws EMFILE if the message's fds sit in the reserve.
    void checkRoomForMessage();
    /// While it is paused more often than resumed, messages wait in the socket.
    void pause() { ++pauses_; }
    void resume() { --pauses_; }

    void send(const Message& message) noexcept;
    /// Gives the connection up if the errno means that a message is lost. A restart tells every client so.
    void onError(int code) noexcept;

    template <typename... Arguments>
    void call(const char* service, const char* path, const char* interface, const char* member,
              Handler onReply, const Arguments&... arguments) {
        sd_bus_message* made = nullptr;
        checkBus(sd_bus_message_new_method_call(get(), &made, service, path, interface, member));
        Message message(made);
        message.append(arguments...);
        call(message, std::move(onReply));
    }

    void addMatch(const std::string& rule, Handler handler);
    /// For NameOwnerChanged. `rule` narrows the match.
    void watchNameOwners(const std::string& rule, std::function<void(const std::string& name)> handler);

private:
    struct BusUnref {
        void operator()(sd_bus* bus) const noexcept { sd_bus_flush_close_unref(bus); }
    };

    void call(const Message& message, Handler onReply);
    void prepare();
    void process();
    void lose(int code);

    BusKind kind_;
    FdReserve* reserve_;
    std::function<void()> onLost_;
    unsigned pauses_ = 0;
    bool fdsArriving_ = false;
    bool lost_ = false;
    std::unique_ptr<sd_bus, BusUnref> bus_;
    IoWatch watch_;
    Timer timer_;
};

} // namespace mg
