// Reads the a{sv} arguments that are the daemon's alone. An unknown key is EINVAL.
#pragma once

#include "common/wire/dict_reader.h"
#include "daemon/core/session/admission.h"

namespace mg {

/// All but the client.
OpenRequest readOpenRequest(std::vector<std::string> nodes, const Dict& options);
OpenRequest readStartRequest(std::string node, const Dict& options);
SessionOptions readViewerOptions(const Dict& options);

FormatChange readFormatChange(const Dict& wanted);
/// What is left out is as in `present`.
Rect readRectangle(const Dict& wanted, const Rect& present);
SelectionTarget readSelectionTarget(const std::string& name);
SelectionTarget readSettableTarget(const std::string& name);
CodecCommand readCodecCommand(const std::string& name);

std::vector<NamedControl> readControls(const Dict& values);
/// These two leave other keys, and rejectUnknown(), to the caller.
BufferPayload readPayload(DictReader& reader);
Which readDryRun(DictReader& reader);

} // namespace mg
