#include "daemon/core/setup/blanking.h"

#include "daemon/core/setup/refusal.h"

#include <linux/v4l2-controls.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace mg {
namespace {

constexpr ControlId kLineBlanking{V4L2_CID_HBLANK};
constexpr ControlId kFrameBlanking{V4L2_CID_VBLANK};

struct SensorTiming {
    double pixelRate = 0;
    Size size;
    std::int64_t hblank = 0;
    std::int64_t vblank = 0;

    double lineLength() const { return static_cast<double>(size.width + hblank); }
    double frameLength() const { return static_cast<double>(size.height + vblank); }
    double rate() const { return pixelRate / (lineLength() * frameLength()); }
};

std::optional<SensorTiming> readTiming(Subdevice& sensor, Size size) {
    std::array controls{RawControl{.id = ControlId{V4L2_CID_PIXEL_RATE}, .is64Bit = true},
                        RawControl{.id = kLineBlanking}, RawControl{.id = kFrameBlanking}};
    if (!driverAccepts([&] { sensor.getControls(controls, nullptr); }))
        return std::nullopt;
    const SensorTiming timing{static_cast<double>(controls[0].value), size, controls[1].value,
                              controls[2].value};
    const bool usable = timing.pixelRate > 0 && timing.lineLength() > 0 && timing.frameLength() > 0;
    return usable ? std::optional(timing) : std::nullopt;
}

/// The value nearest to `wanted` that the control takes, or `present` if it can't be set.
std::int64_t nearestValue(const ControlInfo& info, double wanted, std::int64_t present) {
    if (info.readOnly || info.maximum < info.minimum)
        return present;
    const auto step = static_cast<std::int64_t>(std::max<std::uint64_t>(info.step, 1));
    const double above = std::clamp(wanted - static_cast<double>(info.minimum), 0.0,
                                    static_cast<double>(info.maximum - info.minimum));
    return info.minimum + std::min<std::int64_t>(std::llround(above / static_cast<double>(step)),
                                                 (info.maximum - info.minimum) / step) *
                              step;
}

} // namespace

std::optional<double> rateByBlanking(Subdevice& sensor, Size size) {
    const std::optional<SensorTiming> timing = readTiming(sensor, size);
    return timing ? std::optional(timing->rate()) : std::nullopt;
}

std::optional<double> setRateByBlanking(Transaction& transaction, PadStreamRef source,
                                        std::optional<double> fps) {
    const std::optional<PadFormat> format = formatOf(transaction.graph(), source.pad(), source.stream);
    if (!format)
        return std::nullopt;
    Subdevice& sensor = transaction.subdevice(source.entity);
    const std::optional<SensorTiming> present = readTiming(sensor, format->size);
    if (!present)
        return std::nullopt;
    if (sensor.format({source.index, source.stream}, Which::Active).value_or(PadFormat()).size !=
        format->size)
        return fps;
    if (!fps)
        return present->rate();

    const std::vector<ControlInfo> controls = sensor.listControls();
    const auto line = std::ranges::find(controls, kLineBlanking, &ControlInfo::id);
    const auto frame = std::ranges::find(controls, kFrameBlanking, &ControlInfo::id);
    if (line == controls.end() || frame == controls.end())
        return present->rate();

    // Exposure is counted in lines, so their length changes only when their number can't do it alone.
    const double pixels = present->pixelRate / *fps;
    SensorTiming timing = *present;
    const double lines = pixels / timing.lineLength() - timing.size.height;
    timing.vblank = nearestValue(*frame, lines, timing.vblank);
    if (std::abs(lines - static_cast<double>(timing.vblank)) > static_cast<double>(frame->step))
        timing.hblank = nearestValue(*line, pixels / timing.frameLength() - timing.size.width, timing.hblank);

    if (timing.hblank != present->hblank)
        transaction.setControl(source, line->label, {.id = line->id, .value = timing.hblank});
    if (timing.vblank != present->vblank)
        transaction.setControl(source, frame->label, {.id = frame->id, .value = timing.vblank});
    return transaction.which() == Which::Active ? rateByBlanking(sensor, timing.size) : timing.rate();
}

} // namespace mg
