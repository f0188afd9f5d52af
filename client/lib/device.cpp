#include "client/lib/convert.h"
#include "client/lib/session_state.h"
#include "client/lib/topology.h"

#include <set>

namespace mediagraph {
namespace {

detail::Target deviceAt(const std::string& path) {
    return {path.c_str(), mg::kDeviceInterface};
}

Session awaitSession(const std::shared_ptr<detail::BusConnection>& connection, detail::Message request,
                     std::chrono::seconds wait, detail::Role role) {
    detail::Call call = connection->send(std::move(request));
    detail::Message reply;
    try {
        reply = connection->finish(call, connection->callTimeout(wait), detail::interruptibleFor(wait));
    } catch (const Error&) {
        connection->abandon(std::move(call));
        throw;
    }
    return Session(std::make_unique<detail::SessionState>(connection, reply.read<ObjectPath>().text,
                                                          std::string(reply.sender()), role));
}

} // namespace

Device::Device(std::shared_ptr<detail::BusConnection> connection, std::string path)
    : connection_(std::move(connection)), path_(std::move(path)) {}

DeviceInfo Device::info() const {
    return detail::deviceInfoFrom(
        connection_
            ->call({path_.c_str(), detail::kPropertiesInterface}, "GetAll", std::string(mg::kDeviceInterface))
            .read<Dict>());
}

Dict Device::getTopology() const {
    return connection_->call(deviceAt(path_), "GetTopology").read<Dict>();
}

void Device::setupLink(const std::string& source, std::uint32_t sourcePad, const std::string& sink,
                       std::uint32_t sinkPad, bool enable) const {
    connection_->call(deviceAt(path_), "SetupLink", source, sourcePad, sink, sinkPad, enable);
}

Dict Device::apply(const Dict& changes) const {
    return connection_->call(deviceAt(path_), "Apply", changes).read<Dict>();
}

std::vector<Dict> Device::diagnose(const std::string& node) const {
    return connection_->call(deviceAt(path_), "Diagnose", node).read<std::vector<Dict>>();
}

Dict Device::configure(const std::string& node, const Wish& wish, bool dryRun) const {
    Dict keys = detail::toDict(wish);
    if (dryRun)
        keys.emplace("dry_run", true);
    return connection_->call(deviceAt(path_), "Configure", node, keys).read<Dict>();
}

Dict Device::getPad(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "GetPad", entity, pad).read<Dict>();
}

Dict Device::setPad(const std::string& entity, std::uint32_t pad, const Dict& change) const {
    return connection_->call(deviceAt(path_), "SetPad", entity, pad, change).read<Dict>();
}

Dict Device::getTimings(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "GetTimings", entity, pad).read<Dict>();
}

Dict Device::applyDetectedTimings(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "ApplyDetectedTimings", entity, pad).read<Dict>();
}

std::vector<Dict> Device::listTimings(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "ListTimings", entity, pad).read<std::vector<Dict>>();
}

Dict Device::setTimings(const std::string& entity, std::uint32_t pad, const Dict& timings) const {
    return connection_->call(deviceAt(path_), "SetTimings", entity, pad, timings).read<Dict>();
}

Dict Device::getCapabilities(const std::string& node) const {
    return connection_->call(deviceAt(path_), "GetCapabilities", node).read<Dict>();
}

void Device::logStatus(const std::string& entity) const {
    connection_->call(deviceAt(path_), "LogStatus", entity);
}

std::vector<Dict> Device::listPadFormats(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "ListPadFormats", entity, pad).read<std::vector<Dict>>();
}

Rectangle Device::getSelection(const std::string& entity, std::uint32_t pad,
                               const std::string& target) const {
    return detail::rectangleFrom(
        connection_->call(deviceAt(path_), "GetSelection", entity, pad, target).read<Dict>());
}

Rectangle Device::setSelection(const std::string& entity, std::uint32_t pad, const std::string& target,
                               const Rectangle& wanted) const {
    return detail::rectangleFrom(
        connection_->call(deviceAt(path_), "SetSelection", entity, pad, target, detail::toDict(wanted))
            .read<Dict>());
}

Bytes Device::getEdid(const std::string& entity, std::uint32_t pad) const {
    return connection_->call(deviceAt(path_), "GetEdid", entity, pad).read<Bytes>();
}

void Device::setEdid(const std::string& entity, std::uint32_t pad, const Bytes& edid) const {
    connection_->call(deviceAt(path_), "SetEdid", entity, pad, edid);
}

Dict Device::applyProfile(const Dict& options) const {
    return connection_->call(deviceAt(path_), "ApplyProfile", options).read<Dict>();
}

Dict Device::exportProfile(const Dict& options) const {
    return connection_->call(deviceAt(path_), "ExportProfile", options).read<Dict>();
}

std::vector<Input> Device::listInputs(const std::string& node) const {
    auto dicts = connection_->call(deviceAt(path_), "ListInputs", node).read<std::vector<Dict>>();
    std::vector<Input> inputs;
    inputs.reserve(dicts.size());
    for (Dict& dict : dicts)
        inputs.push_back(detail::inputFrom(std::move(dict)));
    return inputs;
}

Input Device::setInput(const std::string& node, const std::string& input) const {
    return detail::inputFrom(connection_->call(deviceAt(path_), "SetInput", node, input).read<Dict>());
}

Standards Device::getStandards(const std::string& entity) const {
    return detail::standardsFrom(connection_->call(deviceAt(path_), "GetStandards", entity).read<Dict>());
}

Standards Device::setStandard(const std::string& entity, const std::string& standard) const {
    return detail::standardsFrom(
        connection_->call(deviceAt(path_), "SetStandard", entity, standard).read<Dict>());
}

std::vector<FormatOffer> Device::listFormats(const std::string& node) const {
    return detail::formatOffersFrom(
        connection_->call(deviceAt(path_), "ListFormats", node).read<std::vector<Dict>>());
}

std::vector<FormatOffer> Device::listStreamFormats(const std::string& node, const Dict& options) const {
    return detail::formatOffersFrom(
        connection_->call(deviceAt(path_), "ListStreamFormats", node, options).read<std::vector<Dict>>());
}

Format Device::getFormat(const std::string& node) const {
    return detail::formatFrom(connection_->call(deviceAt(path_), "GetFormat", node).read<Dict>());
}

Format Device::tryFormat(const std::string& node, const Format& wanted) const {
    return detail::formatFrom(
        connection_->call(deviceAt(path_), "TryFormat", node, detail::toDict(wanted)).read<Dict>());
}

Format Device::setFormat(const std::string& node, const Format& wanted) const {
    return detail::formatFrom(
        connection_->call(deviceAt(path_), "SetFormat", node, detail::toDict(wanted)).read<Dict>());
}

std::vector<ControlInfo> Device::listControls(const std::string& entity) const {
    return detail::controlInfosFrom(
        connection_->call(deviceAt(path_), "ListControls", entity).read<std::vector<Dict>>());
}

Controls Device::getControls(const std::string& entity, const std::vector<std::string>& names) const {
    return connection_->call(deviceAt(path_), "GetControls", entity, names, Dict{}).read<Dict>();
}

Controls Device::setControls(const std::string& entity, const Controls& values) const {
    return connection_->call(deviceAt(path_), "SetControls", entity, values, Dict{}).read<Dict>();
}

std::vector<std::string> Device::cameraNodes() const {
    return detail::cameraNodesIn(getTopology());
}

std::vector<std::string> Device::pipelineEntities(const std::string& node) const {
    return detail::pipelineEntitiesIn(getTopology(), node);
}

std::vector<PipelineControl> Device::listPipelineControls(const std::string& node) const {
    std::vector<PipelineControl> controls;
    std::set<std::uint32_t> seen;
    for (const std::string& entity : pipelineEntities(node))
        for (ControlInfo& info : listControls(entity))
            if (seen.insert(info.id).second)
                controls.push_back({entity, std::move(info)});
    return controls;
}

Session Device::openSession(const std::vector<std::string>& nodes, const SessionOptions& options) const {
    return awaitSession(
        connection_,
        connection_->compose(deviceAt(path_), "OpenSession", nodes, detail::openingOptions(options)),
        options.wait, options.shared ? detail::Role::SharingOwner : detail::Role::Owner);
}

Session Device::joinStream(const std::string& node, const SessionOptions& options) const {
    return awaitSession(
        connection_,
        connection_->compose(deviceAt(path_), "JoinStream", node, detail::joiningOptions(options)), {},
        detail::Role::Viewer);
}

} // namespace mediagraph
