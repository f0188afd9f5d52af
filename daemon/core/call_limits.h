// How much one call may ask for. What clients may hold over time is in quota.h.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mg {

inline constexpr std::size_t kMaxNameBytes = 256;
/// Any other string, such as a list of formats in media-ctl's syntax.
inline constexpr std::size_t kMaxStringBytes = std::size_t{64} << 10U;
/// All the arguments of a call together, controls among them.
inline constexpr std::size_t kMaxArgumentBytes = std::size_t{512} << 10U;
inline constexpr std::size_t kMaxSessionNodes = 32;
inline constexpr std::uint32_t kMaxBuffers = 64;
inline constexpr std::uint32_t kUsualSharedBuffers = 8;
/// Two for the driver, and two for a consumer.
inline constexpr std::uint32_t kMinSharedBuffers = 4;
inline constexpr std::uint32_t kMaxLingerSeconds = 3600;
inline constexpr std::uint32_t kMaxWaitSeconds = 86400;

} // namespace mg
