// A list of SPA parameters, as a stream takes them.
#pragma once

#include <spa/pod/builder.h>

#include <cstdint>
#include <vector>

namespace mg::pipewire {

class Pods {
public:
    /// `build` writes one pod. It runs again if that needs more room.
    template <typename Build>
    void add(const Build& build) {
        std::vector<std::uint64_t> room(kFirstWords);
        for (;;) {
            spa_pod_builder builder{};
            spa_pod_builder_init(&builder, room.data(),
                                 static_cast<std::uint32_t>(room.size() * sizeof(std::uint64_t)));
            build(&builder);
            if (builder.state.offset <= builder.size)
                break;
            room.resize(builder.state.offset / sizeof(std::uint64_t) + 1);
        }
        pointers_.push_back(reinterpret_cast<const spa_pod*>(room.data()));
        memory_.push_back(std::move(room));
    }

    const spa_pod** data() { return pointers_.data(); }
    std::uint32_t size() const { return static_cast<std::uint32_t>(pointers_.size()); }

private:
    static constexpr std::size_t kFirstWords = 64;

    std::vector<std::vector<std::uint64_t>> memory_;
    std::vector<const spa_pod*> pointers_;
};

} // namespace mg::pipewire
