// Made-up dumps and graphs for the tests of common/text, and the ways in which a paste changes them.
#pragma once

#include "common/text/dump.h"

#include <ostream>
#include <random>
#include <span>

namespace mg {

inline void PrintTo(const Graph& graph, std::ostream* out) {
    *out << "\n" << printDump(graph, DumpStyle::Streams);
}

/// As media-ctl 1.22 prints it.
inline constexpr std::string_view kToyDump = "Media controller API version 6.1.7\n"
                                             "\n"
                                             "Media device information\n"
                                             "------------------------\n"
                                             "driver          toy-isp\n"
                                             "model           Toy serial camera\n"
                                             "serial          \n"
                                             "bus info        platform:toy\n"
                                             "hw revision     0x2a\n"
                                             "driver version  6.1.9\n"
                                             "\n"
                                             "Device topology\n"
                                             "- entity 1: toycam 3-0042 (1 pad, 1 link)\n"
                                             "            type V4L2 subdev subtype Sensor flags 0\n"
                                             "            device node name /dev/v4l-subdev1\n"
                                             "\tpad0: Source\n"
                                             "\t\t[fmt:SGRBG10_1X10/800x600@1/25 field:none colorspace:raw "
                                             "xfer:none ycbcr:601 quantization:full-range\n"
                                             "\t\t crop.bounds:(4,2)/1600x1200\n"
                                             "\t\t crop:(8,6)/800x600]\n"
                                             "\t\t-> \"toy isp\":0 [ENABLED,IMMUTABLE]\n"
                                             "\n"
                                             "- entity 3: toy isp (2 pads, 2 links)\n"
                                             "            type V4L2 subdev subtype Unknown flags 0\n"
                                             "            device node name /dev/v4l-subdev0\n"
                                             "\tpad0: Sink\n"
                                             "\t\t[fmt:SGRBG10_1X10/800x600 field:none]\n"
                                             "\t\t<- \"toycam 3-0042\":0 [ENABLED,IMMUTABLE]\n"
                                             "\tpad1: Source\n"
                                             "\t\t[fmt:YUYV8_1X16/400x300]\n"
                                             "\t\t-> \"toy capture\":0 [ENABLED]\n"
                                             "\n"
                                             "- entity 10: toy capture (1 pad, 1 link)\n"
                                             "             type Node subtype V4L flags 1\n"
                                             "             device node name /dev/video12\n"
                                             "\tpad0: Sink\n"
                                             "\t\t<- \"toy isp\":1 [ENABLED]\n"
                                             "\n";

/// `text` with every `from` changed to `to`.
std::string replaced(std::string_view text, std::string_view from, std::string_view to);

/// The same numbers with every standard library, which the distributions don't promise.
class Dice {
public:
    explicit Dice(std::uint32_t seed) : engine_(seed) {}
    std::uint32_t below(std::size_t limit) { return static_cast<std::uint32_t>(engine_() % limit); }
    bool toss() { return below(2) == 0; }

    template <typename Make>
    auto maybe(Make make) {
        return toss() ? std::optional(make()) : std::nullopt;
    }

    std::string name();
    Size size() { return {1 + below(5000), 1 + below(5000)}; }
    Rect rect();
    Fraction interval() { return {1 + below(1001), 1 + below(60000)}; }
    PadFormat format();
    /// With nothing in it that a dump can't show.
    Graph graph();
    /// With a few bytes changed, dropped or repeated.
    std::string mutated(std::string text);

private:
    std::mt19937 engine_;
};

struct PasteForm {
    std::string_view name;
    std::string (*apply)(std::string_view dump);
};

/// None of them loses anything.
std::span<const PasteForm> pasteForms();

/// Only a pasted command line tells the media node.
inline Graph withoutNode(Graph graph) {
    graph.info.node.clear();
    return graph;
}

} // namespace mg
