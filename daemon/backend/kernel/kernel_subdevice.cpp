#include "daemon/backend/kernel/kernel_subdevice.h"

#include "daemon/backend/kernel/geometry.h"
#include "daemon/backend/kernel/kernel_node.h"
#include "daemon/backend/kernel/node_probe.h"
#include "daemon/backend/kernel/subdev_abi.h"

#include <algorithm>
#include <cerrno>

namespace mg::kernel {
namespace {

/// Ends the listing of a driver that ignores the index.
constexpr std::uint32_t kMaxPadOffers = 1024;

std::uint32_t whence(Which which) {
    return which == Which::Active ? abi::kActive : abi::kTrial;
}

PadFormat padFormatOf(const v4l2_mbus_framefmt& raw) {
    return {.code = BusCode{raw.code},
            .size = {raw.width, raw.height},
            .field = Field{raw.field},
            .colorimetry = {raw.colorspace, raw.xfer_func, raw.ycbcr_enc, raw.quantization}};
}

v4l2_mbus_framefmt busFormatOf(const PadFormat& format) {
    v4l2_mbus_framefmt raw{};
    raw.code = static_cast<std::uint32_t>(format.code);
    raw.width = format.size.width;
    raw.height = format.size.height;
    raw.field = static_cast<std::uint32_t>(format.field);
    raw.colorspace = format.colorimetry.colorspace;
    raw.xfer_func = format.colorimetry.transfer;
    raw.ycbcr_enc = format.colorimetry.encoding;
    raw.quantization = format.colorimetry.quantization;
    return raw;
}

std::vector<Route> routesOf(const std::vector<abi::RouteEntry>& table, std::size_t count) {
    std::vector<Route> routes;
    for (const auto& entry : std::span(table).first(std::min(count, table.size())))
        routes.push_back({entry.sinkPad, entry.sinkStream, entry.sourcePad, entry.sourceStream,
                          (entry.flags & abi::kRouteActive) != 0, (entry.flags & abi::kRouteImmutable) != 0});
    return routes;
}

class KernelSubdevice final : public KernelNode<Subdevice> {
public:
    KernelSubdevice(EventLoop& loop, DeviceFile opened) : KernelNode(loop, std::move(opened)) {
        // Until it is told, the kernel takes every stream for stream 0. One without the call has no others.
        std::uint64_t known = abi::kClientKnowsStreams | abi::kClientKnowsIntervalWhich;
        hasTryIntervals_ = file().query(abi::kSetClientCapability, &known, "set up") &&
                           (known & abi::kClientKnowsIntervalWhich) != 0;
    }

    std::optional<PadFormat> format(StreamRef at, Which which) override {
        abi::Format call{.which = whence(which), .pad = at.pad, .stream = at.stream};
        if (!ask(at, abi::kGetFormat, &call, "read a pad format of"))
            return std::nullopt;
        return padFormatOf(call.format);
    }

    PadFormat setFormat(StreamRef at, const PadFormat& format, Which which) override {
        abi::Format call{
            .which = whence(which), .pad = at.pad, .format = busFormatOf(format), .stream = at.stream};
        tell(at, abi::kSetFormat, &call, "set a pad format of");
        return padFormatOf(call.format);
    }

    std::optional<Rect> selection(StreamRef at, SelectionTarget target, Which which) override {
        auto call = selectionCall(at, target, which);
        if (!ask(at, abi::kGetSelection, &call, "read a selection of"))
            return std::nullopt;
        return fromKernel(call.rect);
    }

    Rect setSelection(StreamRef at, SelectionTarget target, const Rect& rect, Which which) override {
        auto call = selectionCall(at, target, which);
        call.rect = toKernel(rect);
        tell(at, abi::kSetSelection, &call, "set a selection of");
        return fromKernel(call.rect);
    }

    std::optional<Fraction> interval(StreamRef at) override {
        abi::Interval call{.pad = at.pad, .stream = at.stream, .which = abi::kActive};
        if (!ask(at, abi::kGetInterval, &call, "read a frame interval of"))
            return std::nullopt;
        return fromKernel(call.interval);
    }

    Fraction setInterval(StreamRef at, Fraction interval) override {
        abi::Interval call{
            .pad = at.pad, .interval = toKernel(interval), .stream = at.stream, .which = abi::kActive};
        tell(at, abi::kSetInterval, &call, "set a frame interval of");
        return fromKernel(call.interval);
    }

    std::optional<Fraction> tryInterval(StreamRef at, Fraction interval) override {
        abi::Interval call{
            .pad = at.pad, .interval = toKernel(interval), .stream = at.stream, .which = whence(Which::Try)};
        // Before Linux 6.8 the kernel ignores `which`, and would change the hardware.
        if (!hasTryIntervals_ || !reaches(at) || file().attempt(abi::kSetInterval, &call) != 0)
            return std::nullopt;
        return fromKernel(call.interval);
    }

    std::vector<Route> routes(Which which) override {
        constexpr std::string_view action = "read the routes of";
        std::vector<abi::RouteEntry> table(abi::kMaxRoutes);
        const auto address = reinterpret_cast<std::uintptr_t>(table.data());
        abi::Routing call{.which = whence(which), .capacity = abi::kMaxRoutes, .table = address};
        if (file().query(abi::kGetRouting, &call, action))
            return routesOf(table, call.count);
        abi::EarlyRouting early{.which = whence(which), .count = abi::kMaxRoutes, .table = address};
        if (file().query(abi::kGetEarlyRouting, &early, action))
            return routesOf(table, early.count);
        return {};
    }

    std::vector<Route> setRoutes(std::span<const Route> wanted, Which which) override {
        constexpr std::string_view action = "set the routes of";
        if (wanted.size() > abi::kMaxRoutes)
            throw file().error(E2BIG, action, fmt::format("the kernel takes at most {}", abi::kMaxRoutes));
        std::vector<abi::RouteEntry> table(abi::kMaxRoutes);
        std::ranges::transform(wanted, table.begin(), [](const Route& route) {
            return abi::RouteEntry{route.sinkPad, route.sinkStream, route.sourcePad, route.sourceStream,
                                   (route.active ? abi::kRouteActive : 0) |
                                       (route.immutable ? abi::kRouteImmutable : 0)};
        });
        const auto address = reinterpret_cast<std::uintptr_t>(table.data());
        const auto count = static_cast<std::uint32_t>(wanted.size());

        abi::Routing call{
            .which = whence(which), .capacity = abi::kMaxRoutes, .table = address, .count = count};
        const int code = file().attempt(abi::kSetRouting, &call);
        if (code == 0)
            return routesOf(table, call.count);
        if (code != ENOTTY)
            throw file().error(code, action);
        // The earlier call doesn't return what the driver chose.
        abi::EarlyRouting early{.which = whence(which), .count = count, .table = address};
        file().call(abi::kSetEarlyRouting, &early, action);
        return routes(which);
    }

    std::vector<BusCode> listCodes(StreamRef at, Which which) override {
        std::vector<BusCode> codes;
        for (std::uint32_t index = 0; index < kMaxPadOffers; ++index) {
            abi::CodeEntry entry{.pad = at.pad, .index = index, .which = whence(which), .stream = at.stream};
            if (!ask(at, abi::kListCodes, &entry, "list the bus codes of"))
                break;
            codes.push_back(BusCode{entry.code});
        }
        return codes;
    }

    std::vector<SizeRange> listSizes(StreamRef at, BusCode code, Which which) override {
        std::vector<SizeRange> sizes;
        for (std::uint32_t index = 0; index < kMaxPadOffers; ++index) {
            abi::SizeEntry entry{.index = index,
                                 .pad = at.pad,
                                 .code = static_cast<std::uint32_t>(code),
                                 .which = whence(which),
                                 .stream = at.stream};
            if (!ask(at, abi::kListSizes, &entry, "list the frame sizes of"))
                break;
            sizes.push_back({{entry.minWidth, entry.minHeight}, {entry.maxWidth, entry.maxHeight}});
        }
        return sizes;
    }

    std::optional<DvState> dvState(std::uint32_t pad) override { return readDvState(file(), pad); }
    void setDvTimings(std::uint32_t /*pad*/, const DvTimings& timings) override {
        writeDvTimings(file(), timings);
    }
    std::vector<std::uint8_t> edid(std::uint32_t pad) override { return readEdid(file(), pad); }
    void setEdid(std::uint32_t pad, std::span<const std::uint8_t> edid) override {
        writeEdid(file(), pad, edid);
    }

private:
    static abi::Selection selectionCall(StreamRef at, SelectionTarget target, Which which) {
        return {.which = whence(which),
                .pad = at.pad,
                .target = static_cast<std::uint32_t>(target),
                .stream = at.stream};
    }

    /// A kernel without the streams API would act on stream 0 instead, and say nothing.
    bool reaches(StreamRef at) const {
        return at.stream == 0 || (subdeviceCapabilities(file()) & abi::kSubdeviceHasStreams) != 0;
    }

    bool ask(StreamRef at, unsigned long request, void* argument, std::string_view action) const {
        return reaches(at) && file().query(request, argument, action);
    }

    void tell(StreamRef at, unsigned long request, void* argument, std::string_view action) const {
        if (!reaches(at))
            throw file().error(EINVAL, action, fmt::format("it has no routes, so no stream {}", at.stream));
        const int code = file().attempt(request, argument);
        if (code != 0)
            throw file().error(code, action, code == EPERM ? "its driver has made it read-only" : "");
    }

    bool hasTryIntervals_ = false;
};

} // namespace

std::unique_ptr<Subdevice> makeSubdevice(EventLoop& loop, DeviceFile file) {
    return std::make_unique<KernelSubdevice>(loop, std::move(file));
}

} // namespace mg::kernel
