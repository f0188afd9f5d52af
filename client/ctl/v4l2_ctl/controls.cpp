// v4l2-ctl's options for controls.
#include "client/ctl/device/values.h"
#include "client/ctl/text/control_text.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/wire/reply.h"

#include <fmt/format.h>
#include <linux/videodev2.h>

#include <algorithm>
#include <bit>

namespace mg::ctl::v4l2 {
namespace {

struct ControlWord {
    std::string name;
    std::string value;
    mediagraph::ControlInfo control;
    reply::Control facts;

    std::uint32_t controlClass() const { return control.id & 0x0fff0000U; }
};

std::vector<ControlWord> controlWords(const Plan& plan, std::string_view option, bool withValues) {
    std::vector<ControlWord> words;
    for (const std::string& list : plan.arguments().all(option)) {
        for (const std::string& piece : split(list, ',')) {
            const std::size_t equals = piece.find('=');
            if (piece.empty())
                continue;
            if (withValues != (equals != std::string::npos))
                failUsage("--{} takes {}, not \"{}\"", option, withValues ? "NAME=VALUE" : "names", piece);
            words.push_back({piece.substr(0, equals), withValues ? piece.substr(equals + 1) : ""});
        }
    }
    return words;
}

/// In the order of their classes, as v4l2-ctl takes them.
std::vector<ControlWord> lookUp(const Node& node, std::vector<ControlWord> words) {
    const std::vector<mediagraph::ControlInfo> controls = node.device().listControls(node.name());
    for (ControlWord& word : words) {
        const mediagraph::ControlInfo* control = findControl(controls, word.name);
        if (control == nullptr) {
            tell(fmt::format("unknown control '{}'", word.name));
            failNoControl(controls, word.name, describe(node.entity()));
        }
        word.control = *control;
        word.facts = reply::unpack<reply::Control>(fromLibrary(control->details));
    }
    std::ranges::stable_sort(words, {}, &ControlWord::controlClass);
    return words;
}

/// v4l2-ctl takes user controls one at a time, unless any control needs the extended ioctls.
bool goesAlone(const ControlWord& word, const std::vector<ControlWord>& all) {
    return word.controlClass() == V4L2_CTRL_CLASS_USER &&
           std::ranges::none_of(all, [](const ControlWord& each) {
               return each.facts.typeId == V4L2_CTRL_TYPE_INTEGER64 ||
                      V4L2_CTRL_DRIVER_PRIV(each.control.id) ||
                      (each.facts.flagBits & (V4L2_CTRL_FLAG_UPDATE | V4L2_CTRL_FLAG_HAS_PAYLOAD)) != 0;
           });
}

mediagraph::Value valueToSet(const ControlWord& word) {
    if (word.facts.typeId == V4L2_CTRL_TYPE_AREA) {
        const Size size =
            Arguments{.options = {{"set-ctrl", {word.value}}}}.size("set-ctrl").value_or(Size());
        const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof size>>(size);
        return mediagraph::Bytes(bytes.begin(), bytes.end());
    }
    mediagraph::Value value = parseControlValue(word.control, word.value);
    // One number fills an array.
    if (const auto* numbers = std::get_if<std::vector<std::int64_t>>(&value.variant()))
        return std::vector(word.facts.elements, numbers->front());
    return value;
}

void setControls(const Node& node, const std::vector<ControlWord>& given) {
    const std::vector<ControlWord> words = lookUp(node, given);
    std::vector<mediagraph::Controls> calls;
    for (std::size_t place = 0; place < words.size(); ++place) {
        const ControlWord& word = words[place];
        if (place == 0 || goesAlone(word, words) || word.controlClass() != words[place - 1].controlClass())
            calls.emplace_back();
        calls.back()[std::to_string(word.control.id)] = valueToSet(word);
    }
    std::optional<Error> first;
    for (const mediagraph::Controls& values : calls) {
        try {
            node.device().setControls(node.name(), values);
        } catch (...) {
            first = first.value_or(caughtError());
        }
    }
    if (first)
        throw Error(*first);
}

/// A line for each row of the last dimension.
std::string arrayLines(const ControlWord& word, const std::vector<std::int64_t>& numbers) {
    const std::vector<std::uint32_t>& dimensions = word.facts.dimensions;
    const int width = word.facts.elementSize == 1 ? 4 : word.facts.elementSize == 2 ? 6 : 10;
    const std::size_t row = std::max(dimensions.back(), 1U);
    std::string text;
    for (std::size_t start = 0; start < numbers.size(); start += row) {
        std::string indices;
        std::size_t rest = start / row;
        for (std::size_t dimension = dimensions.size() - 1; dimension-- > 0; rest /= dimensions[dimension])
            indices.insert(0, fmt::format("[{}]", rest % dimensions[dimension]));
        text += word.control.name + indices + ": ";
        for (std::size_t place = start; place < std::min(start + row, numbers.size()); ++place)
            text += fmt::format("{}{:{}}", place == start ? "" : ", ", numbers[place], width);
        text += "\n";
    }
    return text;
}

void printControls(const Node& node, const std::vector<ControlWord>& given) {
    const std::vector<ControlWord> words = lookUp(node, given);
    for (ControlWord word : words) {
        const mediagraph::Value value =
            node.device().getControls(node.name(), {std::to_string(word.control.id)}).begin()->second;
        word.control.value = value;
        if (goesAlone(word, words))
            word.control.menu.clear();
        if (const auto* numbers = std::get_if<std::vector<std::int64_t>>(&value.variant()))
            node.context.print(arrayLines(word, *numbers));
        else
            node.print("{}: {}\n", word.control.name,
                       word.facts.dimensions.empty() ? controlValue(word.control)
                                                     : shown(controlValueText(word.control, value)));
    }
}

} // namespace

void planControls(Plan& plan) {
    const std::vector<ControlWord> set = controlWords(plan, "set-ctrl", true);
    const std::vector<ControlWord> get = controlWords(plan, "get-ctrl", false);
    plan.require([=](const Node& node) {
        if (!set.empty())
            std::ranges::for_each(lookUp(node, set), valueToSet);
        if (!get.empty())
            lookUp(node, get);
    });
    plan.add("set-ctrl", Phase::Set, "VIDIOC_S_EXT_CTRLS", [=](const Node& node) { setControls(node, set); });
    plan.add("get-ctrl", Phase::Get, "VIDIOC_G_EXT_CTRLS",
             [=](const Node& node) { printControls(node, get); });

    const bool menus = plan.has("list-ctrls-menus") || plan.has("all");
    plan.addToAll(menus ? "list-ctrls-menus" : "list-ctrls", Phase::List, "VIDIOC_QUERY_EXT_CTRL",
                  [=](const Node& node) {
                      node.context.print(controlListing(node.device().listControls(node.name()), menus));
                  });
}

} // namespace mg::ctl::v4l2
