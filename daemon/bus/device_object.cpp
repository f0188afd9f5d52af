#include "common/base/printable.h"
#include "daemon/bus/bus_object.h"
#include "daemon/bus/device_methods.h"
#include "daemon/bus/objects.h"
#include "daemon/bus/options.h"
#include "daemon/bus/paths.h"
#include "dbus/device_adaptor_.h"
#include "dbus/glue/names.h"

namespace mg {
namespace {

/// By D-Bus name, so that a change can be told to those who watch.
Dict deviceProperties(const DeviceStatus& status) {
    static constexpr std::array kStates{"ready", "incomplete", "failed"};
    const DeviceInfo& info = status.graph.info;
    return {{"Driver", info.driver},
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

class DeviceAdaptor final : public DeviceObject,
                            public BusObject,
                            public sdbus::AdaptorInterfaces<org::mediagraph1::Device_adaptor> {
public:
    DeviceAdaptor(const BusServices& busServices, const DeviceStatus& status)
        : BusObject(busServices, kDeviceInterface, status.graph.info.id),
          AdaptorInterfaces(busServices.connection, sdbus::ObjectPath(devicePath(deviceId()).text)),
          properties_(deviceProperties(status)) {
        registerAdaptor();
        getObject().emitInterfacesAddedSignal();
    }
    ~DeviceAdaptor() override { unregisterAdaptor(); }

    void update(const DeviceStatus& status) override {
        const Dict before = std::exchange(properties_, deviceProperties(status));
        std::vector<compat::PropertyName> changed;
        for (const auto& [name, value] : properties_) {
            if (value != before.at(name))
                changed.emplace_back(name);
        }
        if (!changed.empty())
            getObject().emitPropertiesChangedSignal(compat::InterfaceName(kDeviceInterface), changed);
    }
    void linkChanged(const LinkChange& link) override {
        emitLinkChanged(link.source, link.sourcePad, link.sink, link.sinkPad, link.enable);
    }
    void topologyChanged() override { emitTopologyChanged(); }
    void withdraw() override { getObject().emitInterfacesRemovedSignal(); }

private:
    const sdbus::IObject& busObject() const override { return getObject(); }

    std::string text(const char* name) const {
        return validUtf8(std::get<std::string>(properties_.at(name)));
    }

    std::string Id() override { return deviceId(); }
    std::string Driver() override { return text("Driver"); }
    std::string Model() override { return text("Model"); }
    std::string Serial() override { return text("Serial"); }
    std::string BusInfo() override { return text("BusInfo"); }
    std::string Node() override { return text("Node"); }
    bool Virtual() override { return std::get<bool>(properties_.at("Virtual")); }
    bool SupportsRequests() override { return std::get<bool>(properties_.at("SupportsRequests")); }
    std::string State() override { return text("State"); }
    std::string StateDetail() override { return text("StateDetail"); }
    std::string Profile() override { return text("Profile"); }
    std::string ProfileState() override { return text("ProfileState"); }
    std::string ProfileDetail() override { return text("ProfileDetail"); }

    // Unlike the others, what it needs depends on its options, and its answer may be long in coming.
    void OpenSession(sdbus::Result<sdbus::ObjectPath>&& result, std::vector<std::string> nodes,
                     BusDict options) override {
        accept(result, [&](Call& call) -> Gate::Proceed {
            ArgumentMeter meter;
            OpenRequest request = readOpenRequest(meter.plain(nodes), meter.plain(options));
            addSessionDemands(call.demand, request.options, request.wish.has_value());
            return [this, parsed = std::move(request)](CallPtr& admitted) mutable {
                parsed.client = admitted->client;
                open(std::move(parsed), admitted);
            };
        });
    }

    void open(OpenRequest request, CallPtr& call) {
        DeviceThread& thread = services().registry.threadOf(deviceId());
        OpenReply reply = [&mailbox = services().mailbox,
                           taken = std::move(call)](OpenResult opened) mutable {
            if (const SessionId* id = std::get_if<SessionId>(&opened))
                answerLater(mailbox, std::move(taken), Answer(sessionPath(*id)));
            else
                answerLater(mailbox, std::move(taken), std::get<Error>(std::move(opened)));
        };
        thread.post([posted = std::move(request), then = std::move(reply)](Device& device) mutable {
            device.openSession(std::move(posted), std::move(then));
        });
    }

    void GetTopology(sdbus::Result<BusDict>&& result) override { serve(result, device_methods::getTopology); }
    void SetupLink(sdbus::Result<>&& result, std::string source, std::uint32_t sourcePad, std::string sink,
                   std::uint32_t sinkPad, bool enable) override {
        serve(result, device_methods::setupLink, source, sourcePad, sink, sinkPad, enable);
    }
    void Apply(sdbus::Result<BusDict>&& result, BusDict changes) override {
        serve(result, device_methods::apply, changes);
    }
    void Diagnose(sdbus::Result<std::vector<BusDict>>&& result, std::string node) override {
        serve(result, device_methods::diagnose, node);
    }
    void Configure(sdbus::Result<BusDict>&& result, std::string node, BusDict wish) override {
        serve(result, device_methods::configure, node, wish);
    }
    void GetPad(sdbus::Result<BusDict>&& result, std::string entity, std::uint32_t pad) override {
        serve(result, device_methods::getPad, entity, pad);
    }
    void SetPad(sdbus::Result<BusDict>&& result, std::string entity, std::uint32_t pad,
                BusDict change) override {
        serve(result, device_methods::setPad, entity, pad, change);
    }
    void GetTimings(sdbus::Result<BusDict>&& result, std::string entity, std::uint32_t pad) override {
        serve(result, device_methods::getTimings, entity, pad);
    }
    void ApplyDetectedTimings(sdbus::Result<BusDict>&& result, std::string entity,
                              std::uint32_t pad) override {
        serve(result, device_methods::applyDetectedTimings, entity, pad);
    }
    void GetEdid(sdbus::Result<Bytes>&& result, std::string entity, std::uint32_t pad) override {
        serve(result, device_methods::getEdid, entity, pad);
    }
    void SetEdid(sdbus::Result<>&& result, std::string entity, std::uint32_t pad, Bytes edid) override {
        serve(result, device_methods::setEdid, entity, pad, edid);
    }
    void ListInputs(sdbus::Result<std::vector<BusDict>>&& result, std::string node) override {
        serve(result, device_methods::listInputs, node);
    }
    void SetInput(sdbus::Result<BusDict>&& result, std::string node, std::string input) override {
        serve(result, device_methods::setInput, node, input);
    }
    void GetStandards(sdbus::Result<BusDict>&& result, std::string entity) override {
        serve(result, device_methods::getStandards, entity);
    }
    void SetStandard(sdbus::Result<BusDict>&& result, std::string entity, std::string standard) override {
        serve(result, device_methods::setStandard, entity, standard);
    }
    void ListFormats(sdbus::Result<std::vector<BusDict>>&& result, std::string node) override {
        serve(result, device_methods::listFormats, node);
    }
    void ListStreamFormats(sdbus::Result<std::vector<BusDict>>&& result, std::string node,
                           BusDict options) override {
        serve(result, device_methods::listStreamFormats, node, options);
    }
    void GetFormat(sdbus::Result<BusDict>&& result, std::string node) override {
        serve(result, device_methods::getFormat, node);
    }
    void TryFormat(sdbus::Result<BusDict>&& result, std::string node, BusDict wanted) override {
        serve(result, device_methods::tryFormat, node, wanted);
    }
    void SetFormat(sdbus::Result<BusDict>&& result, std::string node, BusDict wanted) override {
        serve(result, device_methods::setFormat, node, wanted);
    }
    void ListControls(sdbus::Result<std::vector<BusDict>>&& result, std::string entity) override {
        serve(result, device_methods::listControls, entity);
    }
    void GetControls(sdbus::Result<BusDict>&& result, std::string entity, std::vector<std::string> names,
                     BusDict options) override {
        serve(result, device_methods::getControls, entity, names, options);
    }
    void SetControls(sdbus::Result<BusDict>&& result, std::string entity, BusDict values,
                     BusDict options) override {
        serve(result, device_methods::setControls, entity, values, options);
    }
    void ApplyProfile(sdbus::Result<BusDict>&& result, BusDict options) override {
        serve(result, device_methods::applyProfile, options);
    }
    void ExportProfile(sdbus::Result<BusDict>&& result, BusDict options) override {
        serve(result, device_methods::exportProfile, options);
    }
    void JoinStream(sdbus::Result<sdbus::ObjectPath>&& result, std::string node, BusDict options) override {
        serve(result, device_methods::joinStream, node, options);
    }

    Dict properties_;
};

} // namespace

std::shared_ptr<DeviceObject> exportDevice(const BusServices& services, const DeviceStatus& status) {
    return std::make_shared<DeviceAdaptor>(services, status);
}

} // namespace mg
