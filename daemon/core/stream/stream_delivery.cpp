// The part of Stream that takes frames from the driver to the sessions, and tells them when none come.
#include "common/base/log.h"
#include "daemon/core/stream/stream.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr const char* kFailedUnattended = "the stream has failed, and has no owner to restart it";

} // namespace

void Stream::runUnattended() {
    for (QueueContext& entry : queues_) {
        try {
            if (entry.consumers.empty()) {
                stop(entry.queue);
                continue;
            }
            if (entry.queue.failed()) {
                end({EndReason::Stopped, kFailedUnattended});
                return;
            }
            for (std::uint32_t index = 0; index < entry.queue.buffers().size(); ++index) {
                if (entry.queue.buffers()[index].state == BufferState::WithClient)
                    entry.consumers.requeue(index, {});
            }
        } catch (const Error& error) {
            onFailure(entry, error);
        }
    }
}

// A frame finds the caches cold, and pays for each call. So all is inlined here but what says noinline.
[[gnu::hot, gnu::flatten, gnu::noinline]] void Stream::collect(const Node* node) {
    for (QueueContext& entry : queues_) {
        if (node != nullptr && node != &entry.queue.node())
            continue;
        try {
            if (node != nullptr)
                entry.consumers.wakeAhead();
            // An empty queue can only have failed, which wakes its node.
            for (bool woken = node != nullptr; woken || entry.queue.queuedCount() != 0; woken = false) {
                std::optional<FrameReadyRecord> record = entry.queue.dequeue();
                if (!record)
                    break;
                deliver(entry, *record);
            }
        } catch (const Error& error) {
            onFailure(entry, error);
        }
    }
    deferReturns();
}

// Waking up is most of what a frame costs. While a camera has buffers to spare, its next frame is sure to
// wake us, and those that clients give back can wait for that.
void Stream::deferReturns() {
    const BufferQueue& first = queues_.front().queue;
    const bool deferred = queues_.size() == 1 && first.info().kind == QueueKind::Capture &&
                          !first.info().memoryToMemory && !first.usesRequests() &&
                          claim_.session().state == SessionState::Streaming &&
                          first.queuedCount() >= kSpareBuffers;
    if (std::exchange(deferred_, deferred) && !deferred)
        stallTimer_.startAfter(StallWatch::kPeriod);
    if (owner_ != nullptr)
        owner_->transport->setDeferred(deferred);
    queues_.front().consumers.forEach(
        [deferred](const Endpoint& each) { each.transport->setDeferred(deferred); });
}

void Stream::deliver(QueueContext& entry, FrameReadyRecord& record) {
    if (owner_ != nullptr) {
        if (record.request != 0)
            record.cookie = requests_->cookieOf(record.request);
        owner_->transport->frame(entry.queue.name(), record);
    }
    entry.consumers.offer(record);
    if (owner_ != nullptr) {
        // All that the owner holds but this frame, which it has hardly seen yet.
        owner_->transport->pickUp(entry.queue.buffers().size() - entry.queue.queuedCount() - 1);
        // A frame that passes through a codec or an ISP comes back on several queues, and counts once.
        const bool counts = queues_.size() == 1 || entry.queue.info().kind == QueueKind::Capture;
        owner_->session.count(counts ? 1 : 0, counts ? record.dropped : 0);
    }
    if (entry.stall.reset())
        publishState();
    if (!attended())
        entry.consumers.requeue(record.frame.index, {});
}

void Stream::onFailure(QueueContext& entry, const Error& error) {
    if (error.code() == ENODEV) {
        entry.queue.markFailed(error.code());
        end({EndReason::Unplugged, "the device has been unplugged"});
        return;
    }
    if (entry.queue.failed())
        return;
    entry.queue.markFailed(error.code());
    log(LogLevel::Warning, logFields(claim_.session()),
        fmt::format("{} has failed: {}", entry.queue.label(), error.describe()));
    const QueueFailed notice{entry.queue.name(), error};
    publishState();
    entry.consumers.notice(notice);
    if (attended())
        owner_->transport->notice(notice);
    else if (owner_ != nullptr)
        end({EndReason::Stopped, kFailedUnattended});
}

void Stream::lookForStalls() {
    for (QueueContext& entry : queues_) {
        if (entry.queue.streaming() && !entry.queue.paused())
            stallTimer_.startAfter(deferred_ ? StallWatch::kPeriodWithSpares : StallWatch::kPeriod);
        try {
            if (!entry.stall.look(context_, entry.queue, entry.consumers,
                                  attended() ? &owner_->session : nullptr))
                continue;
        } catch (const Error& error) {
            onFailure(entry, error);
            continue;
        }
        log(entry.stall.starved() ? LogLevel::Info : LogLevel::Warning, logFields(claim_.session()),
            fmt::format("{} is stalled: {}", entry.queue.label(), entry.stall.cause()));
        publishState();
        const QueueStalled notice{entry.queue.name()};
        // An owner knows that it has queued nothing.
        if (owner_ != nullptr && !entry.stall.starved())
            owner_->transport->notice(notice);
        entry.consumers.notice(notice);
    }
}

void Stream::publishState() {
    SessionState worst = SessionState::Idle;
    std::string detail;
    for (const QueueContext& entry : queues_) {
        if (entry.queue.failed())
            worst = SessionState::Failed;
        else if (entry.queue.paused())
            worst = std::max(worst, SessionState::Paused);
        else if (entry.queue.streaming())
            worst = std::max(worst,
                             entry.stall.cause().empty() ? SessionState::Streaming : SessionState::Stalled);
        if (detail.empty())
            detail = entry.stall.cause();
    }
    if (worst != SessionState::Stalled)
        detail = worst == SessionState::Paused ? reasonName(pauseReason_) : "";
    if (const Endpoint* holder = owner_ == nullptr ? primary() : nullptr)
        claim_.setSession(holder->session);
    forEachSession([&](SessionStatus& session) {
        session.viewerOf = &session == &claim_.session() ? SessionId{} : claim_.session().id;
        session.setState(worst, detail);
    });
    deferReturns();
    handlers_.stateChanged();
}

} // namespace mg
