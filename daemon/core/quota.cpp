#include "daemon/core/quota.h"

#include "common/base/error.h"

#include <cerrno>

namespace mg {
namespace {

struct Allowance {
    const char* noun;
    std::uint64_t connection;
    std::uint64_t uid;
};

constexpr std::uint64_t kGibibyte = std::uint64_t{1} << 30U;

/// By Resource. docs/access.md lists them.
constexpr std::array kAllowances{
    Allowance{"sessions", 64, 256},          Allowance{"waiting sessions", 16, 64},
    Allowance{"requests", 256, 1024},        Allowance{"bytes of buffers", 2 * kGibibyte, 4 * kGibibyte},
    Allowance{"imported planes", 512, 2048}, Allowance{"calls in flight", 100, 1000},
};

template <typename Ledger, typename Key>
std::uint64_t usedBy(const Ledger& ledger, const Key& key, std::size_t resource) {
    const auto entry = ledger.find(key);
    return entry != ledger.end() ? entry->second[resource] : 0;
}

template <typename Ledger, typename Key>
void credit(Ledger& ledger, const Key& key, std::size_t resource, std::uint64_t amount) {
    const auto entry = ledger.find(key);
    entry->second[resource] -= amount;
    if (entry->second == typename Ledger::mapped_type{})
        ledger.erase(entry);
}

} // namespace

Charge::Charge(Quota& quota, const Client& client, Resource resource, std::uint64_t amount)
    : quota_(&quota), connection_(client.connection), uid_(client.uid), resource_(resource) {
    resize(amount);
}

Charge& Charge::operator=(Charge&& other) noexcept {
    std::swap(quota_, other.quota_);
    std::swap(connection_, other.connection_);
    std::swap(uid_, other.uid_);
    std::swap(resource_, other.resource_);
    std::swap(amount_, other.amount_);
    return *this;
}

Charge::~Charge() {
    if (amount_ != 0)
        quota_->release(connection_, uid_, resource_, amount_);
}

void Charge::resize(std::uint64_t amount) {
    if (amount > amount_)
        quota_->take(connection_, uid_, resource_, amount - amount_);
    else if (amount < amount_)
        quota_->release(connection_, uid_, resource_, amount_ - amount);
    amount_ = amount;
}

std::uint64_t Quota::connectionLimit(Resource resource) {
    return kAllowances.at(static_cast<std::size_t>(resource)).connection;
}

void Quota::take(const std::string& connection, std::uint32_t uid, Resource resource, std::uint64_t amount) {
    const auto index = static_cast<std::size_t>(resource);
    const Allowance& allowance = kAllowances.at(index);
    const std::lock_guard lock(mutex_);
    if (const auto used = usedBy(byConnection_, connection, index); amount > allowance.connection - used)
        fail(EDQUOT, "a client may have {} {}; this one has {} and asks for {} more", allowance.connection,
             allowance.noun, used, amount);
    if (const auto used = usedBy(byUid_, uid, index); amount > allowance.uid - used)
        fail(EDQUOT, "a user may have {} {}; uid {} has {} and asks for {} more", allowance.uid,
             allowance.noun, uid, used, amount);

    Usage& ofConnection = byConnection_[connection];
    byUid_[uid][index] += amount;
    ofConnection[index] += amount;
}

void Quota::release(const std::string& connection, std::uint32_t uid, Resource resource,
                    std::uint64_t amount) noexcept {
    const std::lock_guard lock(mutex_);
    credit(byConnection_, connection, static_cast<std::size_t>(resource), amount);
    credit(byUid_, uid, static_cast<std::size_t>(resource), amount);
}

} // namespace mg
