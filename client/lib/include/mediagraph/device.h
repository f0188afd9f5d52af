// org.mediagraph1.Device: one media device. An entity or a node is its name, decimal id or device node.
#pragma once

#include <mediagraph/session.h>

namespace mediagraph {

namespace detail {
class BusConnection;
} // namespace detail

struct DeviceInfo {
    std::string id;
    std::string driver;
    std::string model;
    std::string serial;
    std::string busInfo;
    std::string node;
    bool isVirtual = false;
    bool supportsRequests = false;
    /// "ready", "incomplete" or "failed".
    std::string state;
    std::string stateDetail;
    std::string profile;
    /// "none", "pending", "waiting", "applied" or "failed".
    std::string profileState;
    std::string profileDetail;
    /// By the properties' names: "Id", "Driver" and so on.
    Dict details;
};

struct PipelineControl {
    /// The one that has it, as setControls() takes it.
    std::string entity;
    ControlInfo info;
};

/// A handle, cheap to copy, which stays good across a replug and a restart of the daemon.
class MEDIAGRAPH_API Device {
public:
    MEDIAGRAPH_PRIVATE Device(std::shared_ptr<detail::BusConnection> connection, std::string path);

    const std::string& path() const noexcept { return path_; }
    /// The properties, read afresh.
    DeviceInfo info() const;

    Dict getTopology() const;
    void setupLink(const std::string& source, std::uint32_t sourcePad, const std::string& sink,
                   std::uint32_t sinkPad, bool enable) const;
    Dict apply(const Dict& changes) const;
    std::vector<Dict> diagnose(const std::string& node) const;
    Dict configure(const std::string& node, const Wish& wish, bool dryRun = false) const;
    Dict getPad(const std::string& entity, std::uint32_t pad) const;
    Dict setPad(const std::string& entity, std::uint32_t pad, const Dict& change) const;
    Dict getTimings(const std::string& entity, std::uint32_t pad) const;
    Dict applyDetectedTimings(const std::string& entity, std::uint32_t pad) const;
    std::vector<Dict> listTimings(const std::string& entity, std::uint32_t pad) const;
    Dict setTimings(const std::string& entity, std::uint32_t pad, const Dict& timings) const;
    Bytes getEdid(const std::string& entity, std::uint32_t pad) const;
    void setEdid(const std::string& entity, std::uint32_t pad, const Bytes& edid) const;
    Dict applyProfile(const Dict& options = {}) const;
    Dict exportProfile(const Dict& options = {}) const;

    Dict getCapabilities(const std::string& node) const;
    void logStatus(const std::string& entity) const;
    std::vector<Dict> listPadFormats(const std::string& entity, std::uint32_t pad) const;
    /// For a video node, `pad` is 0.
    Rectangle getSelection(const std::string& entity, std::uint32_t pad, const std::string& target) const;
    Rectangle setSelection(const std::string& entity, std::uint32_t pad, const std::string& target,
                           const Rectangle& wanted) const;

    std::vector<Input> listInputs(const std::string& node) const;
    /// `input` is its decimal index or its name.
    Input setInput(const std::string& node, const std::string& input) const;
    Standards getStandards(const std::string& entity) const;
    /// `standard` is a name such as "PAL", or "detected".
    Standards setStandard(const std::string& entity, const std::string& standard) const;

    std::vector<FormatOffer> listFormats(const std::string& node) const;
    /// Those that the node's pipeline can deliver.
    std::vector<FormatOffer> listStreamFormats(const std::string& node, const Dict& options = {}) const;
    Format getFormat(const std::string& node) const;
    /// What setFormat() would return. It changes nothing, and works while another client streams.
    Format tryFormat(const std::string& node, const Format& wanted) const;
    Format setFormat(const std::string& node, const Format& wanted) const;
    std::vector<ControlInfo> listControls(const std::string& entity) const;
    /// Every readable one if there are no names.
    Controls getControls(const std::string& entity, const std::vector<std::string>& names = {}) const;
    Controls setControls(const std::string& entity, const Controls& values) const;

    /// The nodes that capture video from a source and not from memory, the likeliest camera first. Each is
    /// its name, or its id if the name is not unique.
    std::vector<std::string> cameraNodes() const;
    /// The node, and then the subdevices that its enabled links reach, with their lenses and flashes. Each is
    /// its decimal id.
    std::vector<std::string> pipelineEntities(const std::string& node) const;
    /// The controls of all those. Where several have the same one, the first entity's counts.
    std::vector<PipelineControl> listPipelineControls(const std::string& node) const;

    Session openSession(const std::vector<std::string>& nodes, const SessionOptions& options = {}) const;
    /// Of the options, only `name`, `linger` and `extra` count.
    Session joinStream(const std::string& node, const SessionOptions& options = {}) const;

private:
    std::shared_ptr<detail::BusConnection> connection_;
    std::string path_;
};

} // namespace mediagraph
