#include "daemon/backend/kernel/timings.h"

#include "daemon/backend/kernel/geometry.h"

#include <cerrno>

namespace mg::kernel {
namespace {

/// Ends the list of a driver that ignores the index.
constexpr std::uint32_t kMostTimings = 1024;

std::optional<DvTimings> timingsOf(const v4l2_dv_timings& raw) {
    const v4l2_bt_timings bt = raw.bt;
    if (raw.type != V4L2_DV_BT_656_1120 || bt.width == 0)
        return std::nullopt;
    return DvTimings{.size = {bt.width, bt.height},
                     .interlaced = bt.interlaced != 0,
                     .pixelClock = bt.pixelclock,
                     .horizontal = {bt.hfrontporch, bt.hsync, bt.hbackporch},
                     .vertical = {bt.vfrontporch, bt.vsync, bt.vbackporch},
                     .secondField = {bt.il_vfrontporch, bt.il_vsync, bt.il_vbackporch},
                     .polarities = bt.polarities,
                     .standards = bt.standards,
                     .flags = bt.flags,
                     .pictureAspect = fromKernel(bt.picture_aspect),
                     .cea861Vic = bt.cea861_vic,
                     .hdmiVic = bt.hdmi_vic};
}

std::optional<DvTimings> askTimings(const DeviceFile& file, unsigned long request) {
    v4l2_dv_timings raw{};
    // Drivers have many errnos for "no usable signal": ENOLINK, ENOLCK, ERANGE and more.
    if (file.attempt(request, &raw) != 0) {
        file.requirePresent();
        return std::nullopt;
    }
    return timingsOf(raw);
}

} // namespace

std::vector<DvTimings> readDvTimingsList(const DeviceFile& file, std::uint32_t pad) {
    std::vector<DvTimings> listed;
    for (std::uint32_t index = 0; index < kMostTimings; ++index) {
        v4l2_enum_dv_timings entry{};
        entry.index = index;
        entry.pad = pad;
        if (!file.query(VIDIOC_ENUM_DV_TIMINGS, &entry, "list the DV timings of"))
            break;
        listed.push_back(timingsOf(entry.timings).value_or(DvTimings()));
    }
    return listed;
}

std::optional<DvState> readDvState(const DeviceFile& file, std::uint32_t pad) {
    v4l2_dv_timings_cap capability{};
    capability.pad = pad;
    if (!file.query(VIDIOC_DV_TIMINGS_CAP, &capability, "read the DV timings of"))
        return std::nullopt;
    return DvState{askTimings(file, VIDIOC_G_DV_TIMINGS), askTimings(file, VIDIOC_QUERY_DV_TIMINGS)};
}

void writeDvTimings(const DeviceFile& file, const DvTimings& timings) {
    v4l2_dv_timings raw{};
    raw.type = V4L2_DV_BT_656_1120;
    raw.bt = {.width = timings.size.width,
              .height = timings.size.height,
              .interlaced = timings.interlaced ? 1U : 0U,
              .polarities = timings.polarities,
              .pixelclock = timings.pixelClock,
              .hfrontporch = timings.horizontal.frontPorch,
              .hsync = timings.horizontal.sync,
              .hbackporch = timings.horizontal.backPorch,
              .vfrontporch = timings.vertical.frontPorch,
              .vsync = timings.vertical.sync,
              .vbackporch = timings.vertical.backPorch,
              .il_vfrontporch = timings.secondField.frontPorch,
              .il_vsync = timings.secondField.sync,
              .il_vbackporch = timings.secondField.backPorch,
              .standards = timings.standards,
              .flags = timings.flags,
              .picture_aspect = toKernel(timings.pictureAspect),
              .cea861_vic = timings.cea861Vic,
              .hdmi_vic = timings.hdmiVic};
    file.call(VIDIOC_S_DV_TIMINGS, &raw, "set the DV timings of");
}

std::vector<std::uint8_t> readEdid(const DeviceFile& file, std::uint32_t port) {
    constexpr std::string_view action = "read the EDID of";
    // Asking for no blocks returns how many there are.
    v4l2_edid call{};
    call.pad = port;
    const int code = file.attempt(VIDIOC_G_EDID, &call);
    if (code != 0 && code != ENODATA)
        throw file.error(code, action);
    if (code != 0 || call.blocks == 0)
        return {};

    std::vector<std::uint8_t> edid(call.blocks * kEdidBlockBytes);
    call.edid = edid.data();
    file.call(VIDIOC_G_EDID, &call, action);
    edid.resize(call.blocks * kEdidBlockBytes);
    return edid;
}

void writeEdid(const DeviceFile& file, std::uint32_t port, std::span<const std::uint8_t> edid) {
    constexpr std::string_view action = "set the EDID of";
    if (edid.size() % kEdidBlockBytes != 0 || edid.size() > kMaxEdidBlocks * kEdidBlockBytes)
        throw file.error(EINVAL, action,
                         fmt::format("it has {} bytes, and an EDID is up to {} blocks of {}", edid.size(),
                                     kMaxEdidBlocks, kEdidBlockBytes));
    // The kernel writes the blocks back.
    std::vector<std::uint8_t> copy(edid.begin(), edid.end());
    v4l2_edid call{};
    call.pad = port;
    call.blocks = copy.size() / kEdidBlockBytes;
    call.edid = copy.data();
    const int code = file.attempt(VIDIOC_S_EDID, &call);
    if (code == E2BIG)
        throw file.error(code, action, fmt::format("the receiver holds at most {} blocks", call.blocks));
    if (code != 0)
        throw file.error(code, action);
}

} // namespace mg::kernel
