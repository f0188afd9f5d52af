#include "daemon/core/stream/stall.h"

#include "daemon/core/setup/refusal.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <algorithm>

namespace mg {
namespace {

constexpr std::chrono::duration<double> kLongestSilence{2};
constexpr double kLongestSilenceInFrames = 5;

std::string whoHasTheBuffers(const BufferQueue& queue, const Consumers& consumers,
                             const SessionStatus* owner) {
    std::vector<std::string> holders;
    if (owner != nullptr && std::ranges::count(queue.buffers(), BufferState::Parked, &Buffer::state) !=
                                std::ssize(queue.buffers()))
        holders.push_back(describe(*owner));
    for (const SessionStatus* session : consumers.pinning())
        holders.push_back(describe(*session));
    return fmt::format("no buffer is queued; they are with {}", fmt::join(holders, " and "));
}

std::string whyNoFrame(DeviceContext& context, const BufferQueue& queue) {
    std::vector<Finding> findings;
    driverAccepts([&] { findings = diagnoseDevice(*context.device, context.graph, queue.entity()); });
    for (const Finding& finding : findings)
        if (finding.kind == "no-signal" || finding.kind == "stale-timings")
            return fmt::format("no signal that fits: {}: {}", finding.location, finding.message);
    return fmt::format("the driver is silent, with {} of its buffers queued", queue.queuedCount());
}

} // namespace

bool StallWatch::reset() {
    silentSince_.reset();
    told_ = false;
    const bool stalled = !cause_.empty();
    cause_.clear();
    return stalled;
}

bool StallWatch::look(DeviceContext& context, const BufferQueue& queue, Consumers& consumers,
                      const SessionStatus* owner) {
    if (!queue.running())
        return false;
    const Clock::time_point now = Clock::now();
    if (silentSince_)
        consumers.revokeForWaiting();
    if (now - silentSince_.value_or(now) >= kLongestSilence)
        consumers.revokeForOwner();
    // An output keeps showing its last buffer until it gets the next.
    const bool output = isOutput(queue.info().kind);
    const bool starved = queue.queuedCount() <= (output ? 1U : 0U);
    if (std::exchange(starved_, starved) != starved || !silentSince_) {
        silentSince_ = now;
        told_ = false;
    }
    // Codecs and metadata wait for other queues, for as long as the client likes.
    const std::chrono::duration<double> silence = now - *silentSince_;
    if (told_ || silence < kLongestSilence || queue.info().memoryToMemory || isMetadata(queue.info().kind) ||
        (output && starved))
        return false;
    const std::optional<double> fps = unlessRefused([&] { return queue.format().fps; });
    if (fps && silence.count() * *fps < kLongestSilenceInFrames)
        return false;

    cause_ = starved ? whoHasTheBuffers(queue, consumers, owner) : whyNoFrame(context, queue);
    told_ = true;
    return true;
}

} // namespace mg
