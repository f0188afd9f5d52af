#include "daemon/backend/virtual/control_catalog.h"

#include <array>
#include <cerrno>
#include <limits>

namespace mg::virt {
namespace {

constexpr ControlId testId(std::uint32_t number) {
    return ControlId{0x98f000 + number};
}

ControlInfo integerControl(ControlId id, const char* label, std::int64_t minimum, std::int64_t maximum,
                           std::int64_t initial, ControlType type = ControlType::Integer) {
    return {.id = id,
            .label = label,
            .type = type,
            .minimum = minimum,
            .maximum = maximum,
            .step = type == ControlType::Bitmask || type == ControlType::Button ? 0U : 1U,
            .defaultValue = initial,
            .elementSize = type == ControlType::Integer64 ? 8U : 4U};
}

ControlInfo booleanControl(ControlId id, const char* label) {
    return integerControl(id, label, 0, 1, 0, ControlType::Boolean);
}

ControlInfo buttonControl(ControlId id, const char* label) {
    ControlInfo info = integerControl(id, label, 0, 0, 0, ControlType::Button);
    info.writeOnly = info.executesOnWrite = true;
    return info;
}

/// An empty name leaves a gap.
ControlInfo menuControl(ControlId id, const char* label, const std::vector<std::string>& names,
                        std::int64_t initial = 0, ControlType type = ControlType::Menu) {
    ControlInfo info = integerControl(id, label, 0, std::ssize(names) - 1, initial, type);
    for (std::uint32_t index = 0; index < names.size(); ++index)
        if (!names[index].empty())
            info.menu.push_back({index, names[index]});
    return info;
}

ControlInfo withPayload(ControlInfo info, std::uint32_t elementSize,
                        std::vector<std::uint32_t> dimensions = {}) {
    info.hasPayload = true;
    info.elementSize = elementSize;
    for (const std::uint32_t dimension : dimensions)
        info.elements *= dimension;
    info.dimensions = std::move(dimensions);
    return info;
}

ControlInfo withFlag(ControlInfo info, bool ControlInfo::*flag) {
    info.*flag = true;
    return info;
}

ControlInfo testPatternControl() {
    return menuControl(cid::kTestPattern, "Test Pattern",
                       {"Scene", "Colour Bars", "Solid Grey", "Still Scene"});
}

DvTimings ceaTimings(Size size, std::uint64_t clock, Blanking horizontal, Blanking vertical,
                     std::uint32_t polarities, std::uint8_t vic) {
    return {.size = size,
            .pixelClock = clock,
            .horizontal = horizontal,
            .vertical = vertical,
            .polarities = polarities,
            .standards = 1,
            .cea861Vic = vic};
}

ControlInfo fixedControl(ControlId id, const char* label, std::int64_t value, ControlType type) {
    return withFlag(integerControl(id, label, value, value, value, type), &ControlInfo::readOnly);
}

ControlInfo pixelRateControl(std::int64_t rate) {
    return fixedControl(cid::kPixelRate, "Pixel Rate", rate, ControlType::Integer64);
}

} // namespace

std::vector<ControlInfo> sensorControls() {
    return {
        integerControl(cid::kBrightness, "Brightness", 0, 255, 128),
        integerControl(cid::kExposure, "Exposure", 1, 1000, 100),
        booleanControl(cid::kHorizontalFlip, "Horizontal Flip"),
        menuControl(cid::kLinkFrequency, "Link Frequency", {"300000000", "600000000"}, 0,
                    ControlType::IntegerMenu),
        pixelRateControl(4'800'000'000),
        testPatternControl(),
    };
}

std::vector<ControlInfo> rawSensorControls(std::uint32_t width) {
    return {
        withFlag(booleanControl(cid::kHorizontalFlip, "Horizontal Flip"), &ControlInfo::modifiesLayout),
        withFlag(booleanControl(cid::kVerticalFlip, "Vertical Flip"), &ControlInfo::modifiesLayout),
        integerControl(cid::kVerticalBlanking, "Vertical Blanking", 20, 30000, 120),
        fixedControl(cid::kHorizontalBlanking, "Horizontal Blanking", kRawLineLength - width,
                     ControlType::Integer),
        pixelRateControl(48'000'000),
    };
}

std::vector<ControlInfo> slowSensorControls() {
    return {pixelRateControl(std::int64_t{1920} * 1080 * 15)};
}

std::vector<ControlInfo> lensControls() {
    return {integerControl(cid::kFocus, "Focus, Absolute", 0, 1023, 0)};
}

std::vector<ControlInfo> captureControls() {
    using Limits = std::numeric_limits<std::int64_t>;
    return {
        integerControl(cid::kBrightness, "Brightness", 0, 255, 128),
        integerControl(cid::kContrast, "Contrast", 0, 255, 128),
        integerControl(testId(0), "Test Integer", -100, 100, 0),
        booleanControl(testId(1), "Test Boolean"),
        menuControl(testId(2), "Test Menu", {"First", "Second", "", "Fourth"}),
        menuControl(testId(3), "Test Integer Menu", {"10", "20", "50"}, 0, ControlType::IntegerMenu),
        integerControl(testId(4), "Test Integer64", Limits::min(), Limits::max(), 0, ControlType::Integer64),
        withPayload(integerControl(testId(5), "Test String", 0, 32, 0, ControlType::String), 33),
        integerControl(testId(6), "Test Bitmask", 0, 0x8000ffff, 0, ControlType::Bitmask),
        buttonControl(testId(7), "Test Button"),
        withPayload(integerControl(testId(8), "Test U8 Array", 0, 0xff, 0, ControlType::U8), 1, {4}),
        withPayload(integerControl(testId(9), "Test U16 Matrix", 0, 0xffff, 0, ControlType::U16), 2, {2, 3}),
        withFlag(withPayload(
                     integerControl(testId(10), "Test U32 Dynamic Array", 0, 0xffffffff, 0, ControlType::U32),
                     4, {16}),
                 &ControlInfo::dynamicArray),
        withPayload(integerControl(testId(11), "Test Area", 0, 0, 0, kAreaType), 8),
        withFlag(integerControl(testId(12), "Test Read Only", 0, 100, 42), &ControlInfo::readOnly),
    };
}

std::vector<ControlInfo> webcamControls() {
    return {
        integerControl(cid::kBrightness, "Brightness", 0, 255, 128),
        integerControl(cid::kAutoWhiteBalance, "White Balance, Automatic", 0, 1, 1, ControlType::Boolean),
        withFlag(integerControl(cid::kWhiteBalanceTemperature, "White Balance Temperature", 2000, 6500, 4000),
                 &ControlInfo::inactive),
        testPatternControl(),
    };
}

std::vector<ControlInfo> receiverControls() {
    return {menuControl(cid::kInputSignal, "Input Signal",
                        {"None", "640x480p60", "1280x720p60", "1920x1080p60"}, 2)};
}

std::vector<ControlInfo> statelessControls() {
    return {withPayload(
        integerControl(cid::kFrameParameters, "Frame Parameters", 0, 0, 0, ControlType{0xf000}), 8)};
}

std::vector<ControlInfo> faultControls(bool lateSensor) {
    std::vector<ControlInfo> controls{
        buttonControl(cid::kInjectStreamOn, "Inject STREAMON Error"),
        buttonControl(cid::kInjectQueue, "Inject QBUF Error"),
        buttonControl(cid::kInjectAllocation, "Inject REQBUFS Error"),
        buttonControl(cid::kInjectRequest, "Inject Request Error"),
        buttonControl(cid::kInjectFatal, "Inject Fatal Error"),
        menuControl(cid::kErrorCode, "Error Code", {"EINVAL", "ENOMEM", "EIO", "EBUSY", "EPERM"}),
        booleanControl(cid::kRefuseLinkSource, "Refuse Link, Source"),
        booleanControl(cid::kRefuseLinkSink, "Refuse Link, Sink"),
        withFlag(integerControl(cid::kFailCall, "Fail Call", 0, 100000, 0), &ControlInfo::executesOnWrite),
        booleanControl(cid::kFailLaterCalls, "Fail Later Calls"),
        withFlag(integerControl(cid::kStreamOnDelay, "STREAMON Delay, ms", 0, 60000, 0),
                 &ControlInfo::executesOnWrite),
        booleanControl(cid::kStallFrames, "Stall Frames"),
        booleanControl(cid::kStallRequests, "Stall Requests"),
        booleanControl(cid::kExportUnsupported, "Export Unsupported"),
    };
    if (lateSensor)
        controls.push_back(buttonControl(cid::kAddSensor, "Add Sensor"));
    controls.push_back(buttonControl(cid::kDisconnect, "Disconnect"));
    controls.push_back(buttonControl(cid::kReplug, "Replug"));
    controls.push_back(booleanControl(cid::kEventsUnsupported, "Events Unsupported"));
    return controls;
}

std::optional<DvTimings> signalTimings(std::int64_t item) {
    switch (item) {
    case 1:
        return ceaTimings({640, 480}, 25'175'000, {16, 96, 48}, {10, 2, 33}, 0, 1);
    case 2:
        return ceaTimings({1280, 720}, 74'250'000, {110, 40, 220}, {5, 5, 20}, 3, 4);
    case 3:
        return ceaTimings({1920, 1080}, 148'500'000, {88, 44, 148}, {4, 5, 36}, 3, 16);
    default:
        return std::nullopt;
    }
}

int injectedErrno(std::int64_t item) {
    constexpr std::array kCodes{EINVAL, ENOMEM, EIO, EBUSY, EPERM};
    return kCodes.at(item);
}

} // namespace mg::virt
