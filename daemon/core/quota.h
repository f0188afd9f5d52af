// What each connection and each uid holds, across all devices. Safe from any thread.
#pragma once

#include "daemon/core/client.h"

#include <array>
#include <map>
#include <mutex>
#include <utility>

namespace mg {

enum class Resource { Sessions, Waiters, Requests, BufferBytes, ImportedPlanes, Calls };

class Quota;

/// An amount of one resource, given back on destruction.
class Charge {
public:
    Charge() = default;
    /// Throws EDQUOT if that would take the connection or its uid over the limit.
    Charge(Quota& quota, const Client& client, Resource resource, std::uint64_t amount = 1);
    Charge(Charge&& other) noexcept { *this = std::move(other); }
    Charge& operator=(Charge&& other) noexcept;
    ~Charge();

    /// Throws as the constructor does, and then stays as it was. Shrinking never throws.
    void resize(std::uint64_t amount);
    std::uint64_t amount() const { return amount_; }

private:
    Quota* quota_ = nullptr;
    std::string connection_;
    std::uint32_t uid_ = 0;
    Resource resource_ = Resource::Sessions;
    std::uint64_t amount_ = 0;
};

class Quota {
public:
    static std::uint64_t connectionLimit(Resource resource);

private:
    friend class Charge;
    using Usage = std::array<std::uint64_t, static_cast<std::size_t>(Resource::Calls) + 1>;

    void take(const std::string& connection, std::uint32_t uid, Resource resource, std::uint64_t amount);
    void release(const std::string& connection, std::uint32_t uid, Resource resource,
                 std::uint64_t amount) noexcept;

    std::mutex mutex_;
    std::map<std::string, Usage> byConnection_;
    std::map<std::uint32_t, Usage> byUid_;
};

} // namespace mg
