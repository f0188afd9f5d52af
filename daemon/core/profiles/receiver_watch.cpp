#include "daemon/core/profiles/receiver_watch.h"

#include "common/graph/signals.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr std::chrono::milliseconds kFirstSignalLook{125};
constexpr std::chrono::milliseconds kLongestSignalLook{2000};

} // namespace

ReceiverWatch::ReceiverWatch(DeviceContext& context, PadRef pad, Listener listener)
    : context_(context), pad_(pad), listener_(std::move(listener)),
      node_(context.openNode(context.graph.entity(pad.entity))), timer_(context.loop, [this] {
          look();
          planLook();
      }) {
    if (subscribe(context.graph.entity(pad.entity)))
        node_->setListener([this] { onReady(); });
    else
        node_.reset();
    signal_ = detect();
    planLook();
}

bool ReceiverWatch::subscribe(const Entity& entity) {
    // An event should carry its pad's number, but many drivers leave that at 0.
    bool subscribed = false;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
        subscribed = node_->subscribe(EventType::SourceChange, index) || subscribed;
    return subscribed;
}

std::optional<DvTimings> ReceiverWatch::detect() {
    const std::optional<DvState> state =
        node_ ? node_->dvState(pad_.index)
              : context_.openNode(context_.graph.entity(pad_.entity))->dvState(pad_.index);
    return state ? state->detected : std::nullopt;
}

void ReceiverWatch::look() {
    std::optional<DvTimings> signal;
    try {
        signal = detect();
    } catch (const Error&) {
        // That says nothing of the signal. If the receiver has gone, the graph tells.
        return;
    }
    if (signal && signal_ ? sameTimings(*signal, *signal_) : signal == signal_)
        return;
    signal_ = signal;
    listener_(fmt::format("{} detects {}", describe(context_.graph, pad_),
                          signal ? describe(*signal) : "no signal"));
}

void ReceiverWatch::onReady() {
    bool changed = false;
    try {
        while (node_->dequeueEvent())
            changed = true;
    } catch (const Error&) {
        return;
    }
    if (!changed)
        return;
    look();
    delay_ = {};
    planLook();
}

/// Some receivers send their event before they have locked on, and no other when they have. So while there
/// is no signal, a few more looks follow.
void ReceiverWatch::planLook() {
    if (node_ && (signal_ || delay_ == kLongestSignalLook)) {
        timer_.stop();
        return;
    }
    delay_ = std::clamp<Clock::duration>(delay_ * 2, kFirstSignalLook, kLongestSignalLook);
    timer_.startAfter(delay_);
}

} // namespace mg
