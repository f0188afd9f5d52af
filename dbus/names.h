// The service's names on the bus.
#pragma once

namespace mg {

inline constexpr const char* kServiceName = "org.mediagraph1";
inline constexpr const char* kManagerPath = "/org/mediagraph1";
inline constexpr const char* kDevicePrefix = "/org/mediagraph1/device";
inline constexpr const char* kManagerInterface = "org.mediagraph1.Manager";
inline constexpr const char* kDeviceInterface = "org.mediagraph1.Device";
inline constexpr const char* kSessionInterface = "org.mediagraph1.Session";

inline constexpr const char* kBusName = "org.freedesktop.DBus";
inline constexpr const char* kBusPath = "/org/freedesktop/DBus";

} // namespace mg
