// Writes the core's values as a{sv}, with the keys that the XML documents.
#pragma once

#include "common/wire/value.h"
#include "daemon/core/controls/control_panel.h"
#include "daemon/core/setup/inputs.h"
#include "daemon/core/stream/buffer_queue.h"

namespace mg {

Dict toDict(const NodeFormat& format);
std::vector<Dict> toDicts(std::span<const ListedFormat> formats);
Dict toDict(const ListedInput& listed);
Dict toDict(const StandardState& state);
Dict toDict(std::span<const NamedControl> controls);
std::vector<Dict> toDicts(std::span<const ListedControl> controls);
Dict toDict(const BufferQueue& queue);
Dict toDict(const FrameReadyRecord& record);

/// A viewer's state is that of the session that it `watches`.
Dict toDict(const SessionStatus& session, const SessionStatus* watches);

/// The type and the details of an Event signal.
struct EventDetails {
    std::string type;
    Dict info;
};
EventDetails detailsOf(const DriverEvent& event);

} // namespace mg
