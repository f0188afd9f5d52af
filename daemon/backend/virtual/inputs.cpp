#include "daemon/backend/virtual/inputs.h"

#include <linux/videodev2.h>

#include <array>

namespace mg::virt {
namespace {

constexpr auto kTvStandards = std::to_array<StandardOffer>({
    {StandardId{V4L2_STD_NTSC}, {1001, 30000}, 525},
    {StandardId{V4L2_STD_PAL}, {1, 25}, 625},
    {StandardId{V4L2_STD_SECAM}, {1, 25}, 625},
});

} // namespace

std::vector<StandardOffer> offeredStandards(Hardware& hardware, EntityId id) {
    hardware.checkPresent();
    const std::vector<VideoInput>& inputs = hardware.model(id).inputs;
    std::vector<StandardOffer> offers;
    for (const StandardOffer& offer : kTvStandards) {
        if (!inputs.empty() && (inputs[hardware.state(id).input].standards & offer.id) != StandardId{})
            offers.push_back(offer);
    }
    return offers;
}

void followInput(Hardware& hardware, EntityId id) {
    EntityState& state = hardware.state(id);
    Size size{1280, 720};
    state.interval = kDefaultInterval;
    for (const StandardOffer& offer : offeredStandards(hardware, id)) {
        if ((offer.id & state.standard) != StandardId{}) {
            size = {720, offer.lines == 525 ? 480U : 576U};
            state.interval = offer.interval;
        }
    }

    Entity& entity = hardware.board.graph.entity(id);
    hardware.board.models.at(id).sizes.max = size;
    if (entity.format)
        entity.format = completeFormat({entity.format->pixelFormat, size});
    for (Pad& pad : entity.pads)
        for (PadStream& stream : pad.streams)
            if (stream.format)
                stream.format->size = size;
}

} // namespace mg::virt
