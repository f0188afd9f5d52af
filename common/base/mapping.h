// The owner of one shared memory mapping.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

namespace mg {

class Mapping {
public:
    enum class Access { Read, ReadWrite };

    Mapping() = default;
    Mapping(int fd, std::size_t size, Access access, std::uint32_t offset = 0);
    Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
    Mapping& operator=(Mapping&& other) noexcept {
        std::swap(bytes_, other.bytes_);
        return *this;
    }
    ~Mapping();

    std::span<std::uint8_t> bytes() const noexcept { return bytes_; }

private:
    std::span<std::uint8_t> bytes_;
};

} // namespace mg
