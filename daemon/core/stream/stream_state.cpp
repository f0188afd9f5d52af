#include "daemon/core/stream/stream_state.h"

#include <nlohmann/json.hpp>

namespace mg {
namespace {

constexpr int kStateVersion = 1;

std::string keyOf(const Endpoint& consumer) {
    return std::to_string(static_cast<std::uint32_t>(consumer.session.id));
}

} // namespace

// A buffer's state follows from its holders.
std::string saveState(const BufferQueue& queue, const Consumers& consumers) {
    nlohmann::json saved{
        {"version", kStateVersion}, {"state", queue.state_}, {"generation", queue.generation_}};
    for (std::size_t index = 0; index < consumers.pins_.size(); ++index)
        saved["buffers"].push_back(
            {{"order", queue.buffers_[index].order}, {"frame", consumers.pins_[index].frame}});
    for (const Consumers::Consumer& each : consumers.consumers_)
        saved["consumers"][keyOf(*each.endpoint)] = {
            {"holds", each.holds}, {"missed", each.missed}, {"slow", each.slow}};
    return saved.dump();
}

void restoreState(std::string_view text, BufferQueue& queue, Consumers& consumers) try {
    using Hold = Consumers::HoldState;
    const nlohmann::json saved = nlohmann::json::parse(text);
    const QueueState state = saved.at("state");
    const std::uint32_t generation = saved.at("generation");
    if (saved.at("version") != kStateVersion || state <= QueueState::Stopped || state > QueueState::Failed)
        fail(EINVAL, "the saved state of {} is of another version", queue.label());
    std::vector<Buffer> buffers;
    std::vector<Consumers::Pin> pins;
    for (const nlohmann::json& buffer : saved.at("buffers")) {
        buffers.push_back({.state = BufferState::Queued, .order = buffer.at("order")});
        pins.push_back({.frame = buffer.at("frame")});
    }
    if (buffers.size() != queue.buffers_.size())
        fail(EINVAL, "{} has {} buffers, and its saved state {}", queue.label(), queue.buffers_.size(),
             buffers.size());

    std::vector<Consumers::Consumer> restored;
    for (const Consumers::Consumer& present : consumers.consumers_) {
        const nlohmann::json& own = saved.at("consumers").at(keyOf(*present.endpoint));
        Consumers::Consumer& consumer = restored.emplace_back(Consumers::Consumer{
            .endpoint = present.endpoint, .missed = own.at("missed"), .slow = own.at("slow")});
        for (std::size_t index = 0; index < buffers.size(); ++index) {
            const Hold hold = consumer.holds.emplace_back(own.at("holds").at(index));
            consumer.held += hold != Hold::Free ? 1 : 0;
            if (hold == Hold::Pinning && ++pins[index].holders != 0)
                buffers[index].state = BufferState::Parked;
        }
    }

    queue.pause();
    queue.generation_ = generation;
    queue.lastOrder_ = std::ranges::max_element(buffers, {}, &Buffer::order)->order;
    queue.queued_ =
        static_cast<std::uint32_t>(std::ranges::count(buffers, BufferState::Queued, &Buffer::state));
    queue.buffers_ = std::move(buffers);
    consumers.frames_ = std::ranges::max(pins, {}, &Consumers::Pin::frame).frame;
    consumers.pins_ = std::move(pins);
    consumers.consumers_ = std::move(restored);
    queue.replay();
    if (state == QueueState::Streaming)
        queue.start();
    else if (state == QueueState::Failed)
        queue.markFailed(EIO);
} catch (const nlohmann::json::exception& error) {
    fail(EINVAL, "the saved state of {} is damaged: {}", queue.label(), error.what());
}

} // namespace mg
