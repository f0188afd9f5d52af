// The controls of one entity or codec context, under the rules of the kernel's control framework.
#pragma once

#include "daemon/backend/node.h"

namespace mg::virt {

struct StoredControl {
    std::int64_t number = 0;
    std::vector<std::uint8_t> payload;
    /// In a request: the client has set it.
    bool given = false;
};

/// One for each control of a set, in its order.
using ControlValues = std::vector<StoredControl>;

class ControlSet {
public:
    /// Hears of each value that changes, and of each write that is an action.
    using Observer = std::function<void(ControlId id, std::int64_t value)>;

    ControlSet(std::vector<ControlInfo> infos, Observer observer);

    const std::vector<ControlInfo>& infos() const { return infos_; }
    const ControlValues& values() const { return values_; }
    std::optional<std::size_t> indexOf(ControlId id) const;
    std::int64_t number(ControlId id, std::int64_t otherwise) const;

    /// `from` is values(), or a request's copy of them.
    void read(std::span<RawControl> controls, const ControlValues& from) const;
    /// Brings each value into range, or throws ControlError.
    void validate(std::span<RawControl> controls) const;
    /// These two take validated controls.
    void write(std::span<const RawControl> controls);
    void stage(std::span<const RawControl> controls, ControlValues& staged) const;
    /// Writes those of `staged` that are given.
    void apply(const ControlValues& staged);

    /// The driver's own change of a read-only control.
    void fix(ControlId id, std::int64_t number);

    /// For a set that requests keep alive after its node has closed.
    void dropObserver() { observer_ = nullptr; }

private:
    std::size_t require(std::span<const RawControl> controls, std::size_t position) const;
    void checkManual(std::span<const RawControl> controls) const;
    void store(std::size_t index, std::int64_t number, std::span<const std::uint8_t> payload);

    std::vector<ControlInfo> infos_;
    ControlValues values_;
    Observer observer_;
};

} // namespace mg::virt
