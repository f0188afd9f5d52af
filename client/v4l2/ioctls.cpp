// The ioctls of a VideoNode.
#include "client/v4l2/fields.h"
#include "client/v4l2/video_node.h"

#include <linux/version.h>

#include <algorithm>

namespace mg::v4l2 {
namespace {

/// Points to the structure that its ioctl takes.
class Argument {
public:
    explicit Argument(void* pointer) : pointer_(pointer) {}

    template <typename T>
    T& as() const {
        require(pointer_ != nullptr, EFAULT);
        return *static_cast<T*>(pointer_);
    }

private:
    void* pointer_;
};

/// Those that a file of a higher priority shuts out.
constexpr auto kChangingIoctls = std::to_array<std::uint32_t>(
    {VIDIOC_S_FMT, VIDIOC_S_PARM, VIDIOC_S_INPUT, VIDIOC_S_CTRL, VIDIOC_S_EXT_CTRLS, VIDIOC_S_PRIORITY,
     VIDIOC_REQBUFS, VIDIOC_CREATE_BUFS, VIDIOC_STREAMON, VIDIOC_STREAMOFF});

} // namespace

void VideoNode::dispatch(Call& call, std::uint32_t request, void* pointer) {
    const Argument argument(pointer);
    if (std::ranges::count(kChangingIoctls, request) != 0)
        require(call.file->priority >= highestPriority(), EBUSY);

    switch (request) {
    case VIDIOC_QUERYCAP:
        return queryCapabilities(argument.as<v4l2_capability>());
    case VIDIOC_G_PRIORITY:
        argument.as<std::uint32_t>() = highestPriority();
        return;
    case VIDIOC_S_PRIORITY: {
        const auto priority = argument.as<std::uint32_t>();
        require(priority >= V4L2_PRIORITY_BACKGROUND && priority <= V4L2_PRIORITY_RECORD);
        call.file->priority = static_cast<v4l2_priority>(priority);
        return;
    }

    case VIDIOC_ENUMINPUT:
        return enumerateInput(argument.as<v4l2_input>());
    case VIDIOC_G_INPUT:
        argument.as<std::uint32_t>() = currentInput();
        return;
    case VIDIOC_S_INPUT:
        return setInput(argument.as<std::uint32_t>());

    case VIDIOC_ENUM_FMT:
        return formats_.enumerate(argument.as<v4l2_fmtdesc>());
    case VIDIOC_ENUM_FRAMESIZES:
        return formats_.enumerate(argument.as<v4l2_frmsizeenum>());
    case VIDIOC_ENUM_FRAMEINTERVALS:
        return formats_.enumerate(argument.as<v4l2_frmivalenum>());
    case VIDIOC_G_FMT:
        return formats_.get(argument.as<v4l2_format>());
    case VIDIOC_TRY_FMT:
        return formats_.adjust(argument.as<v4l2_format>());
    case VIDIOC_S_FMT:
        require(queue_.empty(), EBUSY);
        return formats_.set(argument.as<v4l2_format>());
    case VIDIOC_G_PARM:
        return formats_.get(argument.as<v4l2_streamparm>());
    case VIDIOC_S_PARM:
        require(state_ == State::Stopped, EBUSY);
        return formats_.set(argument.as<v4l2_streamparm>());

    case VIDIOC_QUERYCTRL:
        return controls_.query(argument.as<v4l2_queryctrl>());
    case VIDIOC_QUERY_EXT_CTRL:
        return controls_.query(argument.as<v4l2_query_ext_ctrl>());
    case VIDIOC_QUERYMENU:
        return controls_.query(argument.as<v4l2_querymenu>());
    case VIDIOC_G_CTRL:
        return controls_.get(argument.as<v4l2_control>());
    case VIDIOC_S_CTRL:
        return controls_.set(argument.as<v4l2_control>());
    case VIDIOC_G_EXT_CTRLS:
        return controls_.get(argument.as<v4l2_ext_controls>());
    case VIDIOC_TRY_EXT_CTRLS:
        return controls_.adjust(argument.as<v4l2_ext_controls>());
    case VIDIOC_S_EXT_CTRLS:
        return controls_.set(argument.as<v4l2_ext_controls>());
    case VIDIOC_SUBSCRIBE_EVENT:
        return subscribe(call, argument.as<v4l2_event_subscription>());
    case VIDIOC_UNSUBSCRIBE_EVENT:
        return unsubscribe(call, argument.as<v4l2_event_subscription>());
    case VIDIOC_DQEVENT:
        return dequeueEvent(call, argument.as<v4l2_event>());

    case VIDIOC_REQBUFS:
        return requestBuffers(call, argument.as<v4l2_requestbuffers>());
    case VIDIOC_CREATE_BUFS:
        return createBuffers(call, argument.as<v4l2_create_buffers>());
    case VIDIOC_QUERYBUF:
        return queue_.query(argument.as<v4l2_buffer>());
    case VIDIOC_QBUF:
        requireStreamingIo(call);
        return queue_.queue(argument.as<v4l2_buffer>());
    case VIDIOC_DQBUF:
        requireStreamingIo(call);
        requireCapture(argument.as<v4l2_buffer>().type);
        awaitFrame(call);
        queue_.dequeue(argument.as<v4l2_buffer>());
        return showReadiness(call);
    case VIDIOC_STREAMON:
        requireStreamingIo(call);
        requireCapture(argument.as<std::uint32_t>());
        require(!queue_.empty());
        if (state_ == State::Stopped)
            start(call, State::Streaming);
        return;
    case VIDIOC_STREAMOFF:
        requireStreamingIo(call);
        requireCapture(argument.as<std::uint32_t>());
        stop();
        return showReadiness(call);
    default:
        require(false, ENOTTY);
    }
}

// Programs have workarounds for drivers by name, and none of them would be right here.
void VideoNode::queryCapabilities(v4l2_capability& capabilities) const {
    constexpr std::uint32_t kOffered =
        V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING | V4L2_CAP_READWRITE | V4L2_CAP_EXT_PIX_FORMAT;
    capabilities = {.version = LINUX_VERSION_CODE,
                    .capabilities = kOffered | V4L2_CAP_DEVICE_CAPS,
                    .device_caps = kOffered};
    putText(capabilities.driver, "mediagraph");
    putText(capabilities.card, camera_.name());
    putText(capabilities.bus_info, camera_.info().busInfo);
}

v4l2_priority VideoNode::highestPriority() const {
    v4l2_priority highest = V4L2_PRIORITY_UNSET;
    for (const std::shared_ptr<File>& file : files_)
        highest = std::max(highest, file->priority);
    return highest;
}

std::vector<mediagraph::Input> VideoNode::inputs() {
    std::vector<mediagraph::Input> listed = camera_.device().listInputs(camera_.node());
    if (listed.empty())
        listed.push_back({.name = "Camera", .current = true});
    return listed;
}

void VideoNode::enumerateInput(v4l2_input& input) {
    const std::vector<mediagraph::Input> listed = inputs();
    require(input.index < listed.size());
    const mediagraph::Input& found = listed[input.index];
    input = {.index = input.index,
             .type = V4L2_INPUT_TYPE_CAMERA,
             .status = std::ranges::count(found.status, "no-signal") != 0
                           ? std::uint32_t{V4L2_IN_ST_NO_SIGNAL}
                           : 0};
    putText(input.name, found.name);
}

std::uint32_t VideoNode::currentInput() {
    for (const mediagraph::Input& input : inputs())
        if (input.current)
            return input.index;
    return 0;
}

// Most programs select the input that is there already, which must work while others stream.
void VideoNode::setInput(std::uint32_t index) {
    const std::vector<mediagraph::Input> listed = inputs();
    require(index < listed.size());
    if (listed[index].current)
        return;
    require(queue_.empty(), EBUSY);
    camera_.device().setInput(camera_.node(), std::to_string(index));
    controls_.forget();
    if (auto offers = mediagraph::listConvertedFormats(camera_.device(), camera_.node()); !offers.empty())
        formats_ = Formats(std::move(offers), camera_.device().getFormat(camera_.node()));
}

void VideoNode::requireStreamingIo(const Call& call) const {
    requireOwner(call);
    require(state_ != State::Reading, EBUSY);
}

void VideoNode::requestBuffers(Call& call, v4l2_requestbuffers& request) {
    BufferQueue::check(request);
    requireOwner(call);
    require(state_ == State::Stopped, EBUSY);
    queue_.clear();
    owner_.reset();
    request.count = queue_.add(request.count, request.memory, formats_.sizeImage());
    if (request.count != 0)
        owner_ = call.file;
}

void VideoNode::createBuffers(Call& call, v4l2_create_buffers& request) {
    queue_.check(request);
    if (request.count == 0)
        return;
    requireStreamingIo(call);
    require(request.format.fmt.pix.sizeimage >= formats_.sizeImage());
    request.count = queue_.add(request.count, request.memory, request.format.fmt.pix.sizeimage);
    require(request.count != 0, ENOBUFS);
    owner_ = call.file;
}

void VideoNode::subscribe(Call& call, const v4l2_event_subscription& subscription) {
    require(subscription.type == V4L2_EVENT_CTRL);
    const std::optional<v4l2_event> initial = controls_.initialEvent(subscription.id);
    if (call.file->subscriptions.emplace(subscription.id, subscription.flags).second && initial &&
        (subscription.flags & V4L2_EVENT_SUB_FL_SEND_INITIAL) != 0) {
        call.file->addEvent(*initial);
        wakeWaiters();
    }
}

void VideoNode::unsubscribe(Call& call, const v4l2_event_subscription& subscription) {
    if (subscription.type == V4L2_EVENT_ALL)
        call.file->subscriptions.clear();
    else if (subscription.type == V4L2_EVENT_CTRL)
        call.file->subscriptions.erase(subscription.id);
    call.file->dropUnsubscribedEvents();
    showReadiness(call);
}

void VideoNode::dequeueEvent(Call& call, v4l2_event& event) {
    std::optional<v4l2_event> taken;
    while (!(taken = call.file->takeEvent())) {
        awaitChange(call, ENOENT);
        require(!unplugged_, ENODEV);
    }
    event = *taken;
    showReadiness(call);
}

} // namespace mg::v4l2
