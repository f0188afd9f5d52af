#include "daemon/backend/kernel/events.h"

#include <linux/videodev2.h>

#include <cerrno>

namespace mg::kernel {
namespace {

v4l2_event_subscription subscriptionFor(EventType type, std::uint32_t id) {
    v4l2_event_subscription subscription{};
    subscription.id = id;
    switch (type) {
    case EventType::SourceChange:
        subscription.type = V4L2_EVENT_SOURCE_CHANGE;
        break;
    case EventType::EndOfStream:
        subscription.type = V4L2_EVENT_EOS;
        break;
    case EventType::Control:
        subscription.type = V4L2_EVENT_CTRL;
        subscription.flags = V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK;
        break;
    }
    return subscription;
}

} // namespace

bool subscribeTo(const DeviceFile& file, EventType type, std::uint32_t id) {
    auto subscription = subscriptionFor(type, id);
    constexpr std::string_view action = "subscribe to an event of";
    if (type != EventType::Control)
        return file.query(VIDIOC_SUBSCRIBE_EVENT, &subscription, action);
    file.call(VIDIOC_SUBSCRIBE_EVENT, &subscription, action);
    return true;
}

void unsubscribeFrom(const DeviceFile& file, EventType type, std::uint32_t id) {
    auto subscription = subscriptionFor(type, id);
    file.call(VIDIOC_UNSUBSCRIBE_EVENT, &subscription, "unsubscribe from an event of");
}

std::optional<NodeEvent> nextEvent(const DeviceFile& file) {
    for (;;) {
        v4l2_event event{};
        const int code = file.attempt(VIDIOC_DQEVENT, &event);
        if (code == ENOENT || code == ENOTTY)
            return std::nullopt;
        if (code != 0)
            throw file.error(code, "read an event of");

        switch (event.type) {
        case V4L2_EVENT_SOURCE_CHANGE:
            return NodeEvent{EventType::SourceChange, event.id, event.u.src_change.changes};
        case V4L2_EVENT_EOS:
            return NodeEvent{EventType::EndOfStream, event.id};
        case V4L2_EVENT_CTRL: {
            const auto& control = event.u.ctrl;
            return NodeEvent{EventType::Control, event.id, control.changes,
                             control.type == V4L2_CTRL_TYPE_INTEGER64 ? control.value64 : control.value};
        }
        default:
            break;
        }
    }
}

} // namespace mg::kernel
