// The methods of org.mediagraph1.Device, in the device's thread: each reads its arguments, has the core
// act, and writes the reply.
#pragma once

#include "daemon/bus/turn.h"

namespace mg::device_methods {

Dict getTopology(const Turn& turn);
void setupLink(const Turn& turn, const std::string& source, std::uint32_t sourcePad, const std::string& sink,
               std::uint32_t sinkPad, bool enable);
Dict apply(const Turn& turn, const Dict& changes);
std::vector<Dict> diagnose(const Turn& turn, const std::string& node);
Dict configure(const Turn& turn, const std::string& node, const Dict& wish);
Dict getPad(const Turn& turn, const std::string& entity, std::uint32_t pad);
Dict setPad(const Turn& turn, const std::string& entity, std::uint32_t pad, const Dict& change);
Dict getTimings(const Turn& turn, const std::string& entity, std::uint32_t pad);
Dict applyDetectedTimings(const Turn& turn, const std::string& entity, std::uint32_t pad);
Bytes getEdid(const Turn& turn, const std::string& entity, std::uint32_t pad);
void setEdid(const Turn& turn, const std::string& entity, std::uint32_t pad, const Bytes& edid);
std::vector<Dict> listInputs(const Turn& turn, const std::string& node);
Dict setInput(const Turn& turn, const std::string& node, const std::string& input);
Dict getStandards(const Turn& turn, const std::string& entity);
Dict setStandard(const Turn& turn, const std::string& entity, const std::string& standard);
std::vector<Dict> listFormats(const Turn& turn, const std::string& node);
std::vector<Dict> listStreamFormats(const Turn& turn, const std::string& node, const Dict& options);
Dict getFormat(const Turn& turn, const std::string& node);
Dict tryFormat(const Turn& turn, const std::string& node, const Dict& wanted);
Dict setFormat(const Turn& turn, const std::string& node, const Dict& wanted);
std::vector<Dict> listControls(const Turn& turn, const std::string& entity);
Dict getControls(const Turn& turn, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options);
Dict setControls(const Turn& turn, const std::string& entity, const Dict& values, const Dict& options);
Dict applyProfile(const Turn& turn, const Dict& options);
Dict exportProfile(const Turn& turn, const Dict& options);
ObjectPath joinStream(const Turn& turn, const std::string& node, const Dict& options);

} // namespace mg::device_methods
