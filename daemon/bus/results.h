// Writes the core's values as a{sv}, with the keys of dbus/replies.ini.
#pragma once

#include "common/wire/reply.h"
#include "daemon/core/controls/control_handler.h"
#include "daemon/core/session/admission.h"
#include "daemon/core/setup/inputs.h"

namespace mg {

Dict toDict(const NodeFormat& format);
std::vector<Dict> toDicts(std::span<const ListedFormat> formats);
Dict toDict(BusCode code, std::span<const SizeRange> sizes);
Dict toDict(const NodeCapabilities& node, std::optional<Fraction> interval);
Dict toDict(const ListedInput& listed);
Dict toDict(const StandardState& state);
Dict toDict(std::span<const NamedControl> controls);
std::vector<Dict> toDicts(std::span<const ListedControl> controls);
Dict toDict(const BufferQueue& queue);
Dict toDict(const FrameReadyRecord& record);
Dict toDict(const SessionStatus& session);
/// StartStream's `stream`.
Dict toDict(const Admitted& consumer);

} // namespace mg
