#include "common/graph/drivers.h"

#include <fnmatch.h>

#include <algorithm>
#include <array>

namespace mg {
namespace {

// Linux 6.12, unless a row names another tree. A driver's row for all entities comes after its others.
constexpr auto kDriverTable = std::to_array<DriverFacts>({
    {.driver = "mxc-isi",
     .entity = "crossbar",
     .source = "platform/nxp/imx8-isi/imx8-isi-crossbar.c",
     .defaultRoutes = DefaultRoutes::EachPad},
    {.driver = "mxc-isi",
     .entity = "mxc_isi.*",
     .source = "platform/nxp/imx8-isi/imx8-isi-pipe.c and imx8-isi-video.c",
     .garblesScaledBayer = true,
     .mismatchError = EINVAL},
    {.driver = "rkisp1",
     .entity = "rkisp1_resizer_*",
     .source = "platform/rockchip/rkisp1/rkisp1-resizer.c",
     .garblesScaledBayer = true},
    {.driver = "unicam",
     .entity = "unicam",
     .source = "platform/broadcom/bcm2835-unicam.c",
     .defaultRoutes = DefaultRoutes::FirstPads},
    {.driver = "unicam",
     .entity = "unicam-*",
     .source = "platform/broadcom/bcm2835-unicam.c",
     .waitsForAllNodes = true},
    {.driver = "rp1-cfe",
     .entity = "csi2",
     .pads = 8,
     .source = "platform/raspberrypi/rp1_cfe/cfe.c, in Raspberry Pi's Linux",
     .pairsPads = true},
    {.driver = "rp1-cfe",
     .entity = "csi2",
     .source = "platform/raspberrypi/rp1-cfe/csi2.c, from Linux 6.13",
     .defaultRoutes = DefaultRoutes::FirstPads},
    {.driver = "rp1-cfe",
     .entity = "pisp-fe",
     .source = "platform/raspberrypi/rp1_cfe/cfe.c, in Raspberry Pi's Linux",
     .needsParameters = true},
    {.driver = "rp1-cfe",
     .entity = "rp1-cfe-*",
     .source = "platform/raspberrypi/rp1_cfe/cfe.c, in Raspberry Pi's Linux",
     .waitsForAllNodes = true,
     .mismatchError = EINVAL},
    {.entity = "Intel IPU6 CSI2 *",
     .source = "pci/intel/ipu6/ipu6-isys-subdev.c",
     .defaultRoutes = DefaultRoutes::FirstPads},
    {.driver = "ipu3-cio2",
     .entity = "ipu3-cio2 *",
     .source = "pci/intel/ipu3/ipu3-cio2.c",
     .convertsNothing = true,
     .continuesIn = "ipu3-imgu",
     .throughMemory = true,
     .mismatchError = EINVAL},
    {.driver = "ipu3-imgu",
     .entity = "ipu3-imgu ? input",
     .source = "../staging/media/ipu3/ipu3-v4l2.c",
     .fedBy = "ipu3-cio2",
     .throughMemory = true},
    {.driver = "rkcif*",
     .entity = "stream_cif*",
     .source = "platform/rockchip/cif/subdev-itf.c, in Rockchip's Linux",
     .continuesIn = "rkisp*"},
    {.driver = "rkisp*",
     .entity = "rkcif*",
     .source = "platform/rockchip/cif/subdev-itf.c, in Rockchip's Linux",
     .fedBy = "rkcif*"},
    {.driver = "sun6i-csi",
     .entity = "sun6i-csi*",
     .source = "platform/sunxi/sun6i-csi/sun6i_csi_capture.c",
     .convertsNothing = true,
     .mismatchError = EINVAL},
    {.driver = "qcom-camss",
     .entity = "msm_csi*",
     .source = "platform/qcom/camss/camss-csiphy.c and camss-csid.c",
     .oneLinkPerSource = true},
    {.driver = "rcar_vin",
     .entity = "rcar_csi2 *",
     .source = "platform/renesas/rcar-csi2.c",
     .oneLinkPerSource = true},
    {.entity = "ds90ub960 *", .source = "i2c/ds90ub960.c", .defaultRoutes = DefaultRoutes::FirstPads},
    {.entity = "ov5640 *", .source = "i2c/ov5640.c", .ignoresInterval = true},
});

std::vector<Route> defaultRoutesOf(const Entity& entity, DefaultRoutes kind) {
    std::vector<std::uint32_t> sinks;
    std::vector<std::uint32_t> sources;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
        (entity.pads[index].direction == PadDirection::Sink ? sinks : sources).push_back(index);
    std::vector<Route> routes;
    for (std::size_t rank = 0; rank < std::min(sinks.size(), sources.size()); ++rank)
        if (rank == 0 || kind == DefaultRoutes::EachPad)
            routes.push_back({sinks[rank], 0, sources[rank], 0, true, true});
    return routes;
}

/// Only a pad on a route has a format. Another one gives away a dump by a media-ctl that is too old to print
/// the routes which somebody has set.
bool explainsFormats(const Entity& entity, const std::vector<Route>& routes) {
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        const auto onPad = [&](const Route& route) {
            return route.sinkPad == index || route.sourcePad == index;
        };
        if (!entity.pads[index].streams.empty() && std::ranges::none_of(routes, onPad))
            return false;
    }
    return true;
}

} // namespace

const DriverFacts& factsOf(const Graph& graph, const Entity& entity) {
    static constexpr DriverFacts kUsual;
    for (const DriverFacts& row : kDriverTable)
        if (::fnmatch(row.driver, graph.info.driver.c_str(), 0) == 0 &&
            ::fnmatch(row.entity, entity.name.c_str(), 0) == 0 &&
            (row.pads == 0 || row.pads == entity.pads.size()))
            return row;
    return kUsual;
}

void addHiddenRoutes(Graph& graph) {
    for (Entity& entity : graph.entities) {
        entity.hiddenRoutes.clear();
        // With two pads, it makes no difference whether a route joins them.
        if (entity.routed || entity.kind != EntityKind::Subdevice || entity.pads.size() < 3)
            continue;
        const DefaultRoutes kind = factsOf(graph, entity).defaultRoutes;
        if (kind == DefaultRoutes::Unknown)
            continue;
        if (std::vector<Route> routes = defaultRoutesOf(entity, kind); explainsFormats(entity, routes))
            entity.hiddenRoutes = std::move(routes);
    }
}

} // namespace mg
