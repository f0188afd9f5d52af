// Reads the inputs and TV standards of an open node, and finds those that a client names.
#pragma once

#include "daemon/backend/video_node.h"

namespace mg {

struct ListedInput {
    VideoInput input;
    bool current = false;
};

struct StandardState {
    StandardId current{};
    /// Empty if the driver can't tell, or not now. No bits stand for no signal.
    std::optional<StandardId> detected;
    std::vector<StandardOffer> offers;
};

/// `label` names the node in errors, here and below.
std::vector<ListedInput> listInputs(VideoNode& node);
/// By its decimal index, or by its name in any letter case. EINVAL lists those that there are.
VideoInput resolveInput(VideoNode& node, const std::string& label, std::string_view name);

/// These throw ENOTTY unless the node, with its present input, takes TV standards.
StandardId requireStandard(Node& node, const std::string& label);
StandardState readStandards(Node& node, const std::string& label);
/// What the signal has. ENOLINK if there is none.
StandardId detectedStandard(Node& node, const std::string& label);

/// Empty if the driver doesn't list them.
std::optional<StandardId> supportedStandards(Node& node);
/// The part of `wanted` that is in `supported`. EINVAL if there is none.
StandardId narrowStandard(StandardId wanted, StandardId supported, const std::string& label);

} // namespace mg
