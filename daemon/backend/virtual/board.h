// A virtual board as data: its graph as it boots, and what its drivers would know about each entity.
#pragma once

#include "common/graph/graph.h"
#include "common/video/control.h"
#include "common/video/inputs.h"

#include <map>
#include <string_view>

namespace mg::virt {

struct PadModel {
    /// With none, the pad takes any.
    std::vector<BusCode> codes;
    std::vector<SizeRange> sizes;
    /// A source pad that keeps its own code when a sink's format reaches it.
    bool converts = false;
    /// A source pad whose format follows from something else, and can't be set.
    bool derived = false;
};

struct PixelOffer {
    PixelFormat format{};
    /// The bus codes that it can be made of. With none, any.
    std::vector<BusCode> codes;
};

enum class Codec { None, Encoder, Decoder, Stateless };

struct EntityModel {
    /// By index. Those left out take anything.
    std::vector<PadModel> pads;
    std::vector<ControlInfo> controls;
    /// Which picture it shows, if it is where frames come from.
    unsigned scene = 0;
    /// It refuses a second enabled link out of one source pad.
    bool oneLinkPerSource = false;

    std::vector<PixelOffer> formats;
    SizeRange sizes{{16, 16}, {4096, 4096}, {2, 2}};
    /// Without one, the rate is to be found at the sensor alone.
    bool hasInterval = true;
    /// It scales a crop of what its link brings, and so needn't have that size.
    bool scales = false;
    std::uint32_t maxBuffers = 32;
    Codec codec = Codec::None;
    /// By index. One that takes TV standards gets a PAL signal, unless its status says that it has none.
    std::vector<VideoInput> inputs;
    /// As with uvcvideo: an open node that sets the format or the rate, or asks for buffers, shuts out the
    /// others until it frees its buffers. A new format has the default rate.
    bool usbCamera = false;
};

struct Board {
    Graph graph;
    std::map<EntityId, EntityModel> models;
    /// The graph's last entity stays out of it, with its links, until a control lets it join.
    bool lastEntityIsLate = false;
};

/// Nothing if no board has that name. `suffix` goes after its id.
std::optional<Board> builtinBoard(std::string_view name, std::string_view suffix = {});

/// A board that behaves as most drivers do, for a graph of which nothing else is known.
Board boardFromGraph(Graph graph);

} // namespace mg::virt
