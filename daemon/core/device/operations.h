// What a client can ask of a device without a session. Each reads the kernel's state again first, and
// keeps nodes open only for as long as it takes.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "common/graph/replies.h"
#include "daemon/core/controls/control_panel.h"
#include "daemon/core/device_context.h"
#include "daemon/core/node_format.h"
#include "daemon/core/setup/inputs.h"

namespace mg::operations {

const Graph& topology(DeviceContext& context);
std::vector<Finding> findings(DeviceContext& context, std::string_view node);
const Pad& pad(DeviceContext& context, std::string_view entity, std::uint32_t index);

void setupLink(DeviceContext& context, const Client& client, const LinkChange& change);
ApplyReply applyChanges(DeviceContext& context, const Client& client, const Changes& changes, Which which);
ConfigureReply configureNode(DeviceContext& context, const Client& client, std::string_view node,
                             const Wish& wish, Which which);

DvState timings(DeviceContext& context, std::string_view entity, std::uint32_t index);
void applyTimings(DeviceContext& context, const Client& client, std::string_view entity, std::uint32_t index);
std::vector<std::uint8_t> edid(DeviceContext& context, std::string_view entity, std::uint32_t index);
void setEdid(DeviceContext& context, const Client& client, std::string_view entity, std::uint32_t index,
             std::span<const std::uint8_t> blocks);

std::vector<ListedInput> inputs(DeviceContext& context, std::string_view node);
ListedInput setInput(DeviceContext& context, const Client& client, std::string_view node,
                     std::string_view input);
StandardState standards(DeviceContext& context, std::string_view entity);
/// With no `standard`, that of the signal.
void setStandard(DeviceContext& context, const Client& client, std::string_view entity,
                 std::optional<StandardId> standard);

std::vector<ListedFormat> formats(DeviceContext& context, std::string_view node);
std::vector<ListedFormat> streamFormats(DeviceContext& context, const Client& client, std::string_view node,
                                        const std::optional<std::string>& source);
NodeFormat format(DeviceContext& context, std::string_view node);
NodeFormat tryFormat(DeviceContext& context, std::string_view node, const FormatChange& change);
NodeFormat setFormat(DeviceContext& context, const Client& client, std::string_view node,
                     const FormatChange& change);

std::vector<ListedControl> listControls(DeviceContext& context, std::string_view entity);
std::vector<NamedControl> getControls(DeviceContext& context, std::string_view entity,
                                      std::span<const std::string> names);
std::vector<NamedControl> setControls(DeviceContext& context, const Client& client, std::string_view entity,
                                      std::span<const NamedControl> controls);

} // namespace mg::operations
