// v4l2-ctl's options for inputs and TV standards.
#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/text/ascii.h"
#include "common/text/input_names.h"
#include "common/wire/reply.h"

#include <fmt/format.h>
#include <linux/videodev2.h>

#include <cmath>

namespace mg::ctl::v4l2 {
namespace {

std::string statusOfInput(const mediagraph::Input& input) {
    const std::uint32_t bits = reply::unpack<reply::Input>(fromLibrary(input.details)).statusBits;
    return bits == 0 ? "ok"
                     : flagNames(bits, {{"no power", V4L2_IN_ST_NO_POWER},
                                        {"no signal", V4L2_IN_ST_NO_SIGNAL},
                                        {"no color", V4L2_IN_ST_NO_COLOR},
                                        {"hflip", V4L2_IN_ST_HFLIP},
                                        {"vflip", V4L2_IN_ST_VFLIP},
                                        {"no hsync lock", V4L2_IN_ST_NO_H_LOCK},
                                        {"no vsync lock", V4L2_IN_ST_NO_V_LOCK},
                                        {"no standard format lock", V4L2_IN_ST_NO_STD_LOCK},
                                        {"color kill", V4L2_IN_ST_COLOR_KILL},
                                        {"no sync lock", V4L2_IN_ST_NO_SYNC},
                                        {"no equalizer lock", V4L2_IN_ST_NO_EQU},
                                        {"no carrier", V4L2_IN_ST_NO_CARRIER},
                                        {"macrovision", V4L2_IN_ST_MACROVISION},
                                        {"no conditional access", V4L2_IN_ST_NO_ACCESS},
                                        {"VTR time constant", V4L2_IN_ST_VTR}});
}

NamedValue typeOfInput(const mediagraph::Input& input) {
    return input.type == "tuner"   ? NamedValue{"Tuner", V4L2_INPUT_TYPE_TUNER}
           : input.type == "touch" ? NamedValue{"Touch", V4L2_INPUT_TYPE_TOUCH}
                                   : NamedValue{"Camera", V4L2_INPUT_TYPE_CAMERA};
}

/// "PAL-B/G NTSC-M".
std::string standardFamilies(std::uint64_t id, std::string_view separator) {
    std::vector<std::string> families;
    // In the order of their bits.
    for (const auto& [family, members] : {std::pair("PAL", "B B1 G H I D D1 K M N Nc 60"),
                                          {"NTSC", "M M-JP 443 M-KR"},
                                          {"SECAM", "B D G H K K1 L Lc"},
                                          {"ATSC", "8-VSB 16-VSB"}}) {
        std::vector<std::string> present;
        for (std::string& member : split(members, ' ')) {
            if ((id & 1U) != 0)
                present.push_back(std::move(member));
            id >>= 1U;
        }
        if (!present.empty())
            families.push_back(fmt::format("{}-{}", family, fmt::join(present, "/")));
    }
    return fmt::format("{}", fmt::join(families, separator));
}

/// v4l2-ctl reads some names more widely than the daemon does.
std::uint64_t standardNamed(const std::string& name) {
    constexpr auto kWider = std::to_array<NamedValue>({{"pal-b", V4L2_STD_PAL_BG},
                                                       {"pal-g", V4L2_STD_PAL_BG},
                                                       {"pal-d", V4L2_STD_PAL_DK},
                                                       {"pal-k", V4L2_STD_PAL_DK},
                                                       {"ntsc-j", V4L2_STD_NTSC_M_JP},
                                                       {"ntsc-jp", V4L2_STD_NTSC_M_JP},
                                                       {"ntsc-k", V4L2_STD_NTSC_M_KR},
                                                       {"ntsc-kr", V4L2_STD_NTSC_M_KR},
                                                       {"secam-d", V4L2_STD_SECAM_DK},
                                                       {"secam-k", V4L2_STD_SECAM_DK}});
    for (const NamedValue& each : kWider)
        if (ascii::equalsAnyCase(each.name, name))
            return each.value;
    const auto id = static_cast<std::uint64_t>(parseStandard(name));
    constexpr std::uint64_t kSecamBgh = V4L2_STD_SECAM_B | V4L2_STD_SECAM_G | V4L2_STD_SECAM_H;
    return (id & ~kSecamBgh) == 0 ? kSecamBgh : id;
}

void listInputs(const Node& node) {
    node.print("ioctl: VIDIOC_ENUMINPUT\n");
    for (const mediagraph::Input& input : node.device().listInputs(node.name())) {
        const auto facts = reply::unpack<reply::Input>(fromLibrary(input.details));
        const std::string abilities =
            flagNames(facts.capabilityBits, {{"DV timings", V4L2_IN_CAP_DV_TIMINGS},
                                             {"SDTV standards", V4L2_IN_CAP_STD},
                                             {"Native Size", V4L2_IN_CAP_NATIVE_SIZE}});
        node.print("{}\tInput       : {}\n\tName        : {}\n\tType        : 0x{:08X} ({})\n\tAudioset    : "
                   "0x{:08X}\n"
                   "\tTuner       : 0x{:08X}\n\tStandard    : 0x{:016X} ({})\n\tStatus      : 0x{:08X} "
                   "({})\n\tCapabilities: 0x{:08X} ({})\n",
                   input.index != 0 ? "\n" : "", input.index, shown(input.name), typeOfInput(input).value,
                   typeOfInput(input).name, facts.audioSet, facts.tuner, input.standards,
                   standardFamilies(input.standards, " "), facts.statusBits, statusOfInput(input),
                   facts.capabilityBits, abilities.empty() ? "not defined" : abilities);
    }
}

void listStandards(const Node& node, bool concise) {
    node.print("ioctl: VIDIOC_ENUMSTD\n");
    std::size_t index = 0;
    for (const mediagraph::Standard& standard : node.device().getStandards(node.name()).offered) {
        const long rate = std::lround(standard.fps);
        const bool whole = std::abs(standard.fps - static_cast<double>(rate)) < 0.001;
        if (concise)
            node.print("\t{:2}: 0x{:016X} {}\n", index, standard.id, standard.name);
        else
            node.print("{}\tIndex       : {}\n\tID          : 0x{:016X}\n\tName        : {}\n\tFrame period: "
                       "{}/{}\n\tFrame lines : {}\n",
                       index != 0 ? "\n" : "", index, standard.id, standard.name, whole ? 1 : 1001,
                       whole ? rate : rate * 1000, standard.lines);
        ++index;
    }
}

void printStandard(const Node& node, std::uint64_t id) {
    node.print("Video Standard = {:#010x}\n\t{}\n", id, standardFamilies(id, "\n\t"));
}

void planStandards(Plan& plan) {
    if (const auto name = plan.arguments().text("set-standard")) {
        const bool numbered = !name->empty() && ascii::isDigit(name->front());
        const std::uint64_t given = numbered
                                        ? static_cast<std::uint64_t>(parseNumber(*name, "--set-standard"))
                                        : standardNamed(*name);
        plan.add("set-standard", Phase::Set, "VIDIOC_S_STD", [=](const Node& node) {
            // A number is an index if it can be one, and otherwise the standard's bits.
            const std::vector<mediagraph::Standard> offered = node.device().getStandards(node.name()).offered;
            const std::uint64_t id = numbered && given < offered.size() ? offered[given].id : given;
            node.device().setStandard(node.name(), fmt::format("{:#x}", id));
            node.print("Standard set to {:08x}\n", id);
        });
    }
    plan.addToAll("get-standard", Phase::Get, "VIDIOC_G_STD", [](const Node& node) {
        printStandard(node, node.device().getStandards(node.name()).current.id);
    });
    plan.add("get-detected-standard", Phase::Get, "VIDIOC_QUERYSTD", [](const Node& node) {
        const std::optional<mediagraph::Standard> detected = node.device().getStandards(node.name()).detected;
        if (!detected)
            fail(ENOTTY, "{} can't detect a standard", describe(node.entity()));
        printStandard(node, detected->id);
    });
    plan.add("list-standards", Phase::List, "VIDIOC_ENUMSTD",
             [concise = plan.has("concise")](const Node& node) { listStandards(node, concise); });
}

} // namespace

void planInputs(Plan& plan) {
    const std::uint32_t index = plan.suboptions("set-input", "index").number("index").value_or(0);
    plan.add("set-input", Phase::Set, "VIDIOC_S_INPUT", [=](const Node& node) {
        const mediagraph::Input input = node.device().setInput(node.name(), std::to_string(index));
        node.print("Video input set to {} ({}: {}, {})\n", index, shown(input.name), typeOfInput(input).name,
                   statusOfInput(input));
    });
    plan.addToAll("get-input", Phase::Get, "VIDIOC_G_INPUT", [](const Node& node) {
        for (const mediagraph::Input& input : node.device().listInputs(node.name()))
            if (input.current)
                return node.print("Video input : {} ({}: {})\n", input.index, shown(input.name),
                                  statusOfInput(input));
        fail(ENOTTY, "{} has no inputs", describe(node.entity()));
    });
    plan.add("list-inputs", Phase::List, "VIDIOC_ENUMINPUT", listInputs);
    planStandards(plan);
}

} // namespace mg::ctl::v4l2
