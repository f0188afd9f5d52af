#include "client/gstreamer/source.h"

#include "client/gstreamer/caps.h"
#include "client/gstreamer/controls.h"

#include <mediagraph/error.h>

#include <cerrno>
#include <utility>

namespace mg::gst {
namespace {

using mediagraph::Error;
using mediagraph::Format;

/// A timestamp further than this from now is not on CLOCK_MONOTONIC.
constexpr std::chrono::seconds kLongestDelay{10};

bool sameLayout(const Format& one, const Format& other) {
    return one.pixelFormat == other.pixelFormat && one.width == other.width && one.height == other.height;
}

std::string capsText(const GstCaps* caps) {
    const std::unique_ptr<gchar, decltype(&g_free)> text(gst_caps_to_string(caps), g_free);
    return text.get();
}

std::string listOffers(const std::vector<mediagraph::FormatOffer>& offers) {
    std::string names;
    for (const mediagraph::FormatOffer& offer : offers)
        names += (names.empty() ? "" : ", ") + offer.pixelFormat;
    return names;
}

mediagraph::Dict sourceOption(const mediagraph::CameraOptions& options) {
    return options.source.empty() ? mediagraph::Dict() : mediagraph::Dict{{"source", options.source}};
}

} // namespace

Source::Source(GstBaseSrc* element, mediagraph::CameraOptions options, mediagraph::Bus bus)
    : element_(element), options_(std::move(options)), connection_(bus), device_(chooseNode()),
      offers_(device_.listStreamFormats(options_.node, sourceOption(options_))),
      offered_(offeredCaps(offers_, device_.getFormat(options_.node))) {
    if (gst_caps_is_empty(offered_.get()) != FALSE)
        throw Error(EINVAL,
                    '"' + options_.node + "\" offers no format that GStreamer knows: " + listOffers(offers_));
}

mediagraph::Device Source::chooseNode() {
    if (options_.device.empty() && !options_.node.empty())
        options_.device = options_.node;
    std::vector<mediagraph::DeviceEntry> devices;
    if (options_.device.empty())
        devices = connection_.listDevices();
    else
        devices.push_back({options_.device, connection_.device(options_.device)});

    for (const auto& [id, device] : devices) {
        if (options_.node.empty()) {
            if (devices.size() > 1 && device.info().state == "failed")
                continue;
            const std::vector<std::string> nodes = device.cameraNodes();
            if (nodes.empty())
                continue;
            options_.node = nodes.front();
        }
        options_.device = id;
        return device;
    }
    throw Error(ENODEV, options_.device.empty()
                            ? "there is no camera"
                            : '"' + options_.device + "\" has no node that captures video");
}

void Source::setFlushing(bool flushing) {
    flushing_ = flushing;
    if (flushing)
        connection_.interrupt();
    else
        connection_.clearInterrupt();
}

void Source::setControls(std::shared_ptr<const GstStructure> controls) {
    const std::lock_guard lock(controlsMutex_);
    controls_ = std::move(controls);
    controlsDue_ = true;
}

void Source::applyDueControls(mediagraph::Camera& camera) {
    if (!controlsDue_.exchange(false))
        return;
    std::unique_lock lock(controlsMutex_);
    const std::shared_ptr<const GstStructure> controls = controls_;
    lock.unlock();
    try {
        if (controls)
            applyControls(camera, controls.get());
    } catch (const mediagraph::SessionEnded&) {
        // The wait for a frame tells of that, or reopens the camera.
    } catch (const Error& error) {
        if (error.code() != EPERM) {
            controlsDue_ = true;
            throw;
        }
        GST_ELEMENT_WARNING(element_, RESOURCE, SETTINGS, ("%s", error.what()), (nullptr));
    }
}

void Source::open(const Format& wanted, const Format& present) {
    controlsDue_ = true;
    packer_.reset();
    camera_.reset();
    mediagraph::CameraOptions options = options_;
    options.fps = wanted.fps != present.fps ? wanted.fps : 0;
    // Asking for nothing leaves the pipeline as its profile set it, and needs no right to configure.
    if (sameLayout(wanted, present) && options.fps == 0 && options.source.empty()) {
        if (sameLayout(camera_.emplace(connection_, options).format(), wanted))
            return;
        camera_.reset();
    }
    options.pixelFormat = wanted.pixelFormat;
    options.width = wanted.width;
    options.height = wanted.height;
    camera_.emplace(connection_, options);
}

bool Source::negotiate() {
    while (!flushing_) {
        try {
            return agreeOnCaps();
        } catch (const Error& error) {
            if (error.code() != EINTR)
                throw;
        }
    }
    return false;
}

bool Source::agreeOnCaps() {
    GstPad* pad = GST_BASE_SRC_PAD(element_);
    if (const Caps current(gst_pad_get_current_caps(pad));
        packer_ && current && gst_pad_peer_query_accept_caps(pad, current.get()) != FALSE) {
        askForVideoMeta(current.get());
        return true;
    }

    const Format present = device_.getFormat(options_.node);
    const Caps offered = offeredCaps(offers_, present);
    const Caps peer(gst_pad_peer_query_caps(pad, nullptr));
    const Caps common(gst_caps_intersect_full(offered.get(), peer.get(), GST_CAPS_INTERSECT_FIRST));
    if (gst_caps_is_empty(common.get()) != FALSE)
        throw Error(EINVAL, "the pipeline takes nothing that \"" + options_.node +
                                "\" offers: " + capsText(offered.get()));
    const Format wanted = formatOf(nearestCaps(common.get(), present).get(), offers_, present);
    open(wanted, present);

    Format actual;
    Caps caps;
    const auto accepted = [&] {
        actual = camera_->format();
        // The rate that a sensor makes of 30 may be 30.02.
        if (std::abs(actual.fps - wanted.fps) <= wanted.fps / 100)
            actual.fps = wanted.fps;
        caps = capsOf(actual);
        return caps && gst_pad_peer_query_accept_caps(pad, caps.get()) != FALSE;
    };
    // Another size comes with a rate of its own, unless one is asked for.
    if (!accepted() && actual.fps > 0 && wanted.fps > 0 && wanted.fps == present.fps)
        open(wanted, Format());
    if (!accepted())
        throw Error(
            EINVAL,
            "the driver has chosen " + (caps ? capsText(caps.get()) : actual.pixelFormat) +
                ", which the pipeline doesn't take" +
                (actual.fps > 0 ? "" : "; no driver tells the rate, so put videorate before what needs one"));
    packer_.emplace(*camera_);
    lastSequence_.reset();
    frameDuration_ =
        actual.fps > 0 ? static_cast<GstClockTime>(GST_SECOND / actual.fps) : GST_CLOCK_TIME_NONE;
    if (gst_base_src_set_caps(element_, caps.get()) == FALSE)
        return false;
    askForVideoMeta(caps.get());
    gst_element_post_message(GST_ELEMENT(element_), gst_message_new_latency(GST_OBJECT(element_)));
    return true;
}

void Source::askForVideoMeta(GstCaps* caps) {
    const std::unique_ptr<GstQuery, MiniObjectUnref> query(gst_query_new_allocation(caps, FALSE));
    videoMeta_ = gst_pad_peer_query(GST_BASE_SRC_PAD(element_), query.get()) != FALSE &&
                 gst_query_find_allocation_meta(query.get(), GST_VIDEO_META_API_TYPE, nullptr) != FALSE;
}

std::optional<GstClockTime> Source::runningTimeOf(const mediagraph::FrameInfo& info) {
    const ObjectRef<GstClock> clock(gst_element_get_clock(GST_ELEMENT(element_)));
    if (!clock)
        return GST_CLOCK_TIME_NONE;
    // The pipeline's clock may be any, so the frame's age is carried over and not its time.
    const auto now =
        GST_CLOCK_DIFF(gst_element_get_base_time(GST_ELEMENT(element_)), gst_clock_get_time(clock.get()));
    std::chrono::nanoseconds age = std::chrono::steady_clock::now().time_since_epoch() - info.timestamp;
    if (std::chrono::abs(age) > kLongestDelay)
        age = {};
    if (now < age.count())
        return std::nullopt;
    const auto time = static_cast<GstClockTime>(now - age.count());
    lastTime_ = lastTime_ ? std::max(time, *lastTime_ + 1) : time;
    return lastTime_;
}

BufferRef Source::nextBuffer() {
    if (!camera_ || !packer_)
        throw Error(EINVAL, "no format has been negotiated");
    applyDueControls(*camera_);
    std::optional<mediagraph::Frame> frame = camera_->nextFrame();
    // The new stream may have other strides, or be another client's.
    if (std::exchange(reopenings_, camera_->reopenings()) != camera_->reopenings()) {
        packer_.emplace(*camera_);
        controlsDue_ = true;
    }
    if (packer_->takeRevoked() > 0)
        GST_ELEMENT_WARNING(element_, RESOURCE, READ,
                            ("The pipeline held a frame of a shared stream for so long that it may have been "
                             "overwritten."),
                            (nullptr));
    if (!frame)
        return nullptr;
    const mediagraph::FrameInfo info = frame->info();
    const std::optional<GstClockTime> time = runningTimeOf(info);
    BufferRef buffer = time ? packer_->pack(std::move(*frame), videoMeta_) : nullptr;
    if (!buffer)
        return nullptr;

    GST_BUFFER_PTS(buffer.get()) = time.value_or(GST_CLOCK_TIME_NONE);
    GST_BUFFER_DURATION(buffer.get()) = frameDuration_;
    GST_BUFFER_OFFSET(buffer.get()) = info.sequence;
    GST_BUFFER_OFFSET_END(buffer.get()) = guint64{info.sequence} + 1;
    if (!lastSequence_ || info.sequence - *lastSequence_ > 1)
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    if (info.damaged())
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_CORRUPTED);
    lastSequence_ = info.sequence;
    return buffer;
}

BufferRef Source::create() {
    while (!flushing_) {
        try {
            if (BufferRef buffer = nextBuffer())
                return buffer;
        } catch (const Error& error) {
            // Either the flush, or a signal handler that happened to run on this thread.
            if (error.code() != EINTR)
                throw;
        }
    }
    return nullptr;
}

} // namespace mg::gst
