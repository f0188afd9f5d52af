#include "common/base/printable.h"
#include "daemon/bus/bus_object.h"
#include "daemon/bus/objects.h"
#include "daemon/bus/paths.h"
#include "daemon/bus/results.h"
#include "daemon/bus/session_methods.h"
#include "dbus/glue/names.h"
#include "dbus/session_adaptor_.h"

namespace mg {
namespace {

class SessionAdaptor final : public SessionObject,
                             public BusObject,
                             public sdbus::AdaptorInterfaces<org::mediagraph1::Session_adaptor> {
public:
    SessionAdaptor(const BusServices& busServices, const std::shared_ptr<const SessionStatus>& session)
        : BusObject(busServices, kSessionInterface, session->device, session),
          AdaptorInterfaces(busServices.connection, sdbus::ObjectPath(sessionPath(session->id).text)),
          status_(*session), listeners_{session->owner.connection} {
        registerAdaptor();
    }
    ~SessionAdaptor() override { unregisterAdaptor(); }

    const SessionStatus& status() const override { return status_; }
    void notify(const SessionNotice::Body& notice) override {
        std::visit([this](const auto& body) { this->announce(body); }, notice);
    }
    void dropConnection(const std::string& connection) override { listeners_.erase(connection); }

private:
    const sdbus::IObject& busObject() const override { return getObject(); }
    void onAdmitted(const Client& client) override { listeners_.insert(client.connection); }

    // The generated emitters broadcast.
    template <typename... Arguments>
    void sendToOwner(const char* member, const Arguments&... arguments) {
        for (const std::string& listener : listeners_) {
            sdbus::Signal signal = getObject().createSignal(compat::InterfaceName(kSessionInterface),
                                                            compat::SignalName(member));
            signal.setDestination(listener);
            (void)(signal << ... << arguments);
            getObject().emitSignal(signal);
        }
    }
    void sendEvent(const std::string& entity, const EventDetails& details) {
        sendToOwner("Event", entity, details.type, toBus(details.info));
    }

    void announce(const BufferReady& ready) {
        sendToOwner("BufferReady", ready.node, ready.record.frame.index, toBus(toDict(ready.record)));
    }
    void announce(const BufferRevoked& revoked) { sendToOwner("BufferRevoked", revoked.node, revoked.index); }
    void announce(const BuffersReplaced& replaced) {
        sendToOwner("BuffersReplaced", replaced.node, replaced.generation);
    }
    void announce(const RequestCompleted& completed) {
        const Dict info{{"cancelled", completed.cancelled}, {"controls", toDict(completed.controls)}};
        sendToOwner("RequestCompleted", completed.request, toBus(info));
    }
    void announce(const DriverEvent& event) { sendEvent(event.entity, detailsOf(event)); }
    void announce(const QueueFailed& failed) {
        const Dict info{{"errno", std::string(errnoName(failed.error.code()))},
                        {"message", std::string(failed.error.what())}};
        sendEvent(failed.node, {"error", info});
    }
    void announce(const QueueStalled& stalled) { sendEvent(stalled.node, {"stalled", {}}); }
    void announce(const Ending& ending) {
        sendToOwner("Ended", std::string(reasonName(ending.reason)), printable(ending.detail));
    }

    void ListFormats(sdbus::Result<std::vector<BusDict>>&& result, std::string node) override {
        serve(result, session_methods::listFormats, node);
    }
    void GetFormat(sdbus::Result<BusDict>&& result, std::string node) override {
        serve(result, session_methods::getFormat, node);
    }
    void TryFormat(sdbus::Result<BusDict>&& result, std::string node, BusDict wanted) override {
        serve(result, session_methods::tryFormat, node, wanted);
    }
    void SetFormat(sdbus::Result<BusDict>&& result, std::string node, BusDict wanted) override {
        serve(result, session_methods::setFormat, node, wanted);
    }
    void GetSelection(sdbus::Result<BusDict>&& result, std::string node, std::string target) override {
        serve(result, session_methods::getSelection, node, target);
    }
    void SetSelection(sdbus::Result<BusDict>&& result, std::string node, std::string target,
                      BusDict wanted) override {
        serve(result, session_methods::setSelection, node, target, wanted);
    }
    void RequestBuffers(sdbus::Result<std::uint32_t>&& result, std::string node,
                        std::uint32_t count) override {
        serve(result, session_methods::requestBuffers, node, count);
    }
    void ExportBuffer(sdbus::Result<std::vector<sdbus::UnixFd>>&& result, std::string node,
                      std::uint32_t index) override {
        serve(result, session_methods::exportBuffer, node, index);
    }
    void RequestImportedBuffers(sdbus::Result<std::uint32_t>&& result, std::string node,
                                std::uint32_t count) override {
        serve(result, session_methods::requestImportedBuffers, node, count);
    }
    void ImportBuffer(sdbus::Result<>&& result, std::string node, std::uint32_t index,
                      std::vector<sdbus::UnixFd> planes) override {
        serve(result, session_methods::importBuffer, node, index, planes);
    }
    void GetQueue(sdbus::Result<BusDict>&& result, std::string node) override {
        serve(result, session_methods::getQueue, node);
    }
    void QueueBuffer(sdbus::Result<>&& result, std::string node, std::uint32_t index,
                     BusDict options) override {
        serve(result, session_methods::queueBuffer, node, index, options);
    }
    void StreamOn(sdbus::Result<>&& result, std::string node) override {
        serve(result, session_methods::streamOn, node);
    }
    void StreamOff(sdbus::Result<>&& result, std::string node) override {
        serve(result, session_methods::streamOff, node);
    }
    void SendCommand(sdbus::Result<>&& result, std::string node, std::string command) override {
        serve(result, session_methods::sendCommand, node, command);
    }
    void ListControls(sdbus::Result<std::vector<BusDict>>&& result, std::string entity) override {
        serve(result, session_methods::listControls, entity);
    }
    void GetControls(sdbus::Result<BusDict>&& result, std::string entity, std::vector<std::string> names,
                     BusDict options) override {
        serve(result, session_methods::getControls, entity, names, options);
    }
    void SetControls(sdbus::Result<BusDict>&& result, std::string entity, BusDict values,
                     BusDict options) override {
        serve(result, session_methods::setControls, entity, values, options);
    }
    void SubscribeControl(sdbus::Result<>&& result, std::string entity, std::string control,
                          bool enable) override {
        serve(result, session_methods::subscribeControl, entity, control, enable);
    }
    void AllocateRequest(sdbus::Result<std::uint32_t>&& result) override {
        serve(result, session_methods::allocateRequest);
    }
    void QueueRequest(sdbus::Result<>&& result, std::uint32_t request) override {
        serve(result, session_methods::queueRequest, request);
    }
    void ReinitRequest(sdbus::Result<>&& result, std::uint32_t request) override {
        serve(result, session_methods::reinitRequest, request);
    }
    void ReleaseRequest(sdbus::Result<>&& result, std::uint32_t request) override {
        serve(result, session_methods::releaseRequest, request);
    }
    void SubmitRequest(sdbus::Result<std::uint32_t>&& result, std::map<std::string, BusDict> controls,
                       std::vector<sdbus::Struct<std::string, std::uint32_t, BusDict>> buffers) override {
        serve(result, session_methods::submitRequest, controls, buffers);
    }
    void OpenFrameSocket(sdbus::Result<sdbus::UnixFd>&& result) override {
        serve(result, session_methods::openFrameSocket);
    }
    void Close(sdbus::Result<>&& result) override { serve(result, session_methods::close); }

    const SessionStatus& status_;
    /// The owner's connection. For a lingering session, each connection of its uid that has called it.
    std::set<std::string> listeners_;
};

} // namespace

std::shared_ptr<SessionObject> exportSession(const BusServices& services,
                                             const std::shared_ptr<const SessionStatus>& status) {
    return std::make_shared<SessionAdaptor>(services, status);
}

} // namespace mg
