#include "daemon/core/setup/inputs.h"

#include "common/text/ascii.h"
#include "common/text/input_names.h"
#include "daemon/core/setup/refusal.h"

#include <fmt/format.h>

#include <cerrno>

namespace mg {

std::vector<ListedInput> listInputs(VideoNode& node) {
    const std::optional<std::uint32_t> current = node.input();
    std::vector<ListedInput> listed;
    for (VideoInput& input : node.listInputs()) {
        const bool isCurrent = input.index == current;
        listed.push_back({std::move(input), isCurrent});
    }
    return listed;
}

VideoInput resolveInput(VideoNode& node, const std::string& label, std::string_view name) {
    const std::vector<VideoInput> inputs = node.listInputs();
    if (inputs.empty())
        fail(ENOTTY, "{} has no inputs", label);
    if (const auto index = ascii::toInteger<std::uint32_t>(name); index && *index < inputs.size())
        return inputs[*index];

    std::vector<VideoInput> matches;
    std::vector<std::string> known;
    for (const VideoInput& input : inputs) {
        known.push_back(fmt::format("{} \"{}\"", input.index, input.name));
        if (ascii::equalsAnyCase(input.name, name))
            matches.push_back(input);
    }
    if (matches.size() != 1)
        fail(EINVAL, "{} has {} \"{}\"; its inputs are {}", label,
             matches.empty() ? "no input" : "several inputs named", name, fmt::join(known, ", "));
    return matches.front();
}

StandardId requireStandard(Node& node, const std::string& label) {
    if (const std::optional<StandardId> current = node.standard())
        return *current;
    auto* video = dynamic_cast<VideoNode*>(&node);
    for (const VideoInput& input : video != nullptr ? video->listInputs() : std::vector<VideoInput>()) {
        if (input.standards != StandardId{})
            fail(ENOTTY, "{} takes no TV standard on its present input; select one that does, such as \"{}\"",
                 label, input.name);
    }
    fail(ENOTTY, "{} takes no TV standard", label);
}

StandardState readStandards(Node& node, const std::string& label) {
    // Many decoders can't look at the signal while they stream.
    return {requireStandard(node, label), unlessRefused([&] { return node.detectStandard(); }),
            node.listStandards()};
}

StandardId detectedStandard(Node& node, const std::string& label) {
    requireStandard(node, label);
    const std::optional<StandardId> detected = node.detectStandard();
    if (!detected)
        fail(ENOTTY, "{} can't detect the TV standard; name one", label);
    if (*detected == StandardId{})
        fail(ENOLINK, "{} detects no signal", label);
    return *detected;
}

std::optional<StandardId> supportedStandards(Node& node) {
    std::optional<StandardId> all;
    for (const StandardOffer& offer : node.listStandards())
        all = all.value_or(StandardId{}) | offer.id;
    return all;
}

StandardId narrowStandard(StandardId wanted, StandardId supported, const std::string& label) {
    if (supported == StandardId{})
        fail(ENOTTY, "{} takes no TV standard", label);
    if ((wanted & supported) == StandardId{})
        fail(EINVAL, "{} doesn't take {}; it takes {}", label, standardName(wanted), standardName(supported));
    return wanted & supported;
}

} // namespace mg
