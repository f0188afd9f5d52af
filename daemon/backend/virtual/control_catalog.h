// The controls of the built-in boards.
#pragma once

#include "common/video/control.h"
#include "common/video/timings.h"

#include <optional>

namespace mg::virt {

namespace cid {

inline constexpr ControlId kBrightness{0x980900};
inline constexpr ControlId kContrast{0x980901};
inline constexpr ControlId kAutoWhiteBalance{0x98090c};
inline constexpr ControlId kExposure{0x980911};
inline constexpr ControlId kHorizontalFlip{0x980914};
inline constexpr ControlId kVerticalFlip{0x980915};
inline constexpr ControlId kWhiteBalanceTemperature{0x98091a};
inline constexpr ControlId kFocus{0x9a090a};
inline constexpr ControlId kVerticalBlanking{0x9e0901};
inline constexpr ControlId kHorizontalBlanking{0x9e0902};
inline constexpr ControlId kLinkFrequency{0x9f0901};
inline constexpr ControlId kPixelRate{0x9f0902};
inline constexpr ControlId kTestPattern{0x9f0903};

// The rest lie in the user class, where drivers keep their own.
inline constexpr ControlId kInputSignal{0x98f100};
inline constexpr ControlId kFrameParameters{0x98f101};

inline constexpr ControlId kInjectStreamOn{0x98f200};
inline constexpr ControlId kInjectQueue{0x98f201};
inline constexpr ControlId kInjectAllocation{0x98f202};
inline constexpr ControlId kInjectRequest{0x98f203};
inline constexpr ControlId kInjectFatal{0x98f204};
inline constexpr ControlId kErrorCode{0x98f205};
inline constexpr ControlId kRefuseLinkSource{0x98f206};
inline constexpr ControlId kRefuseLinkSink{0x98f207};
inline constexpr ControlId kFailCall{0x98f208};
inline constexpr ControlId kFailLaterCalls{0x98f209};
inline constexpr ControlId kStreamOnDelay{0x98f20a};
inline constexpr ControlId kStallFrames{0x98f20b};
inline constexpr ControlId kStallRequests{0x98f20c};
inline constexpr ControlId kExportUnsupported{0x98f20d};
inline constexpr ControlId kAddSensor{0x98f20e};
inline constexpr ControlId kDisconnect{0x98f20f};
inline constexpr ControlId kReplug{0x98f210};
inline constexpr ControlId kEventsUnsupported{0x98f211};

} // namespace cid

/// V4L2_CTRL_TYPE_AREA.
inline constexpr ControlType kAreaType{0x106};

std::vector<ControlInfo> sensorControls();
/// With its blanking, whatever the mode.
inline constexpr std::int64_t kRawLineLength = 2000;
/// Flips that change the Bayer order, a pixel rate, and blanking for a sensor that boots `width` wide.
std::vector<ControlInfo> rawSensorControls(std::uint32_t width);
/// Its pixel rate is too low for 30 fps in full HD.
std::vector<ControlInfo> slowSensorControls();
std::vector<ControlInfo> lensControls();
/// Brightness, contrast, and one control of each type.
std::vector<ControlInfo> captureControls();
std::vector<ControlInfo> webcamControls();
std::vector<ControlInfo> receiverControls();
std::vector<ControlInfo> statelessControls();
std::vector<ControlInfo> faultControls(bool lateSensor);

/// What the items of two menus stand for.
std::optional<DvTimings> signalTimings(std::int64_t item);
int injectedErrno(std::int64_t item);

} // namespace mg::virt
