// The methods of org.mediagraph1.Session, in the device's thread: each reads its arguments, has the core
// act, and writes the reply.
#pragma once

#include "daemon/bus/turn.h"

namespace mg::session_methods {

std::vector<Dict> listFormats(const Turn& turn, const std::string& node);
Dict getFormat(const Turn& turn, const std::string& node);
Dict tryFormat(const Turn& turn, const std::string& node, const Dict& wanted);
Dict setFormat(const Turn& turn, const std::string& node, const Dict& wanted);
Dict getSelection(const Turn& turn, const std::string& node, const std::string& target);
Dict setSelection(const Turn& turn, const std::string& node, const std::string& target, const Dict& wanted);
std::uint32_t requestBuffers(const Turn& turn, const std::string& node, std::uint32_t count);
std::vector<UniqueFd> exportBuffer(const Turn& turn, const std::string& node, std::uint32_t index);
std::uint32_t requestImportedBuffers(const Turn& turn, const std::string& node, std::uint32_t count);
void importBuffer(const Turn& turn, const std::string& node, std::uint32_t index,
                  std::vector<UniqueFd>& planes);
Dict getQueue(const Turn& turn, const std::string& node);
void queueBuffer(const Turn& turn, const std::string& node, std::uint32_t index, const Dict& options);
void streamOn(const Turn& turn, const std::string& node);
void streamOff(const Turn& turn, const std::string& node);
void sendCommand(const Turn& turn, const std::string& node, const std::string& command);
std::vector<Dict> listControls(const Turn& turn, const std::string& entity);
Dict getControls(const Turn& turn, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options);
Dict setControls(const Turn& turn, const std::string& entity, const Dict& values, const Dict& options);
void subscribeControl(const Turn& turn, const std::string& entity, const std::string& control, bool enable);
std::uint32_t allocateRequest(const Turn& turn);
void queueRequest(const Turn& turn, std::uint32_t request);
void reinitRequest(const Turn& turn, std::uint32_t request);
void releaseRequest(const Turn& turn, std::uint32_t request);
std::uint32_t submitRequest(const Turn& turn, const std::map<std::string, Dict>& controls,
                            const std::vector<BufferArgument>& buffers);
UniqueFd openFrameSocket(const Turn& turn);
void close(const Turn& turn);

} // namespace mg::session_methods
