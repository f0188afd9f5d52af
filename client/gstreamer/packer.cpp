#include "client/gstreamer/packer.h"

#include "client/gstreamer/caps.h"

#include <algorithm>
#include <array>

namespace mg::gst {
namespace {

constexpr std::uint32_t kViewerFrames = 2;
/// Buffers that a driver needs to go on without a gap.
constexpr std::uint32_t kDriverBuffers = 2;
/// After this many frames, a pipeline that has never kept more than the latest is taken to be of that kind.
constexpr std::uint32_t kPromptReturnsForTrust = 4;

std::size_t usedBytes(const mediagraph::FrameInfo& info, std::uint32_t plane) {
    return info.bytesUsed.at(plane) - std::min(info.offsets.at(plane), info.bytesUsed.at(plane));
}

void attachWitness(GstBuffer* buffer, const std::shared_ptr<void>& witness) {
    gst_mini_object_set_qdata(GST_MINI_OBJECT_CAST(buffer), g_quark_from_static_string("mediagraph-witness"),
                              new std::shared_ptr<void>(witness),
                              [](gpointer held) { delete static_cast<std::shared_ptr<void>*>(held); });
}

} // namespace

Packer::Packer(mediagraph::Camera& camera)
    : pool_(!camera.device().info().isVirtual), layout_(defaultLayout(camera.format())) {
    const Caps caps = capsOf(camera.format());
    isRawVideo_ = gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), "video/x-raw") != FALSE;
    if (layout_)
        place(*layout_, camera.format());
    const std::uint32_t buffers = camera.session().getQueue(camera.node()).buffers;
    limit_ = camera.isViewer() ? kViewerFrames : std::max(buffers, kDriverBuffers) - kDriverBuffers + 1;
}

void Packer::place(const GstVideoInfo& layout, const mediagraph::Format& format) {
    std::size_t end = 0;
    for (std::uint32_t plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&layout); ++plane) {
        std::array<int, GST_VIDEO_MAX_COMPONENTS> components{};
        gst_video_format_info_component(layout.finfo, plane, components.data());
        Placement placement{.lines =
                                static_cast<std::size_t>(GST_VIDEO_INFO_COMP_HEIGHT(&layout, components[0]))};
        if (plane < format.planes.size()) {
            placement.memory = plane;
            placement.stride = format.planes[plane].stride;
        } else {
            // V4L2 gives only the first stride of planes that share a buffer. The rest scale with it.
            placement.offset = end;
            placement.stride = gst_video_format_info_extrapolate_stride(
                layout.finfo, static_cast<int>(plane), static_cast<int>(planes_.at(0).stride));
        }
        end = placement.offset + placement.stride * placement.lines;
        planes_.push_back(placement);
    }
}

bool Packer::isComplete(const mediagraph::FrameInfo& info) const {
    return usedBytes(info, 0) > 0 && std::all_of(planes_.begin(), planes_.end(), [&](const Placement& plane) {
               return plane.offset + plane.stride * plane.lines <= usedBytes(info, plane.memory);
           });
}

bool Packer::mayLend() {
    // An element that waits for more frames while it holds the last that can be lent would wait for ever.
    // Most sinks keep just the latest, though, and copying for them would be a waste.
    const bool keepsOnlyLatest = pool_.lent() + (copies_.use_count() - 1) <= 1;
    promptReturns_ = keepsOnlyLatest ? std::min(promptReturns_ + 1, kPromptReturnsForTrust) : 0;
    const bool trusted = promptReturns_ == kPromptReturnsForTrust && limit_ > 1;
    return pool_.lent() + (trusted ? 0 : 1) < limit_;
}

BufferRef Packer::pack(mediagraph::Frame frame, bool videoMeta) {
    const mediagraph::FrameInfo info = frame.info();
    if (!isComplete(info) || !frame.intact())
        return nullptr;

    std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
    std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
    bool asUsual = true;
    for (std::size_t plane = 0; layout_ && plane < planes_.size(); ++plane) {
        offsets.at(plane) = planes_[plane].offset;
        for (std::uint32_t before = 0; before < planes_[plane].memory; ++before)
            offsets.at(plane) += usedBytes(info, before);
        strides.at(plane) = static_cast<gint>(planes_[plane].stride);
        asUsual = asUsual && offsets.at(plane) == layout_->offset[plane] &&
                  strides.at(plane) == layout_->stride[plane];
    }

    BufferRef buffer;
    if (mayLend() && (asUsual || (videoMeta && isRawVideo_))) {
        buffer = pool_.lend(std::move(frame));
        if (layout_ && isRawVideo_)
            gst_buffer_add_video_meta_full(
                buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, layout_->finfo->format, layout_->width,
                layout_->height, static_cast<guint>(planes_.size()), offsets.data(), strides.data());
    } else {
        buffer = copy(frame);
        if (!frame.intact())
            return nullptr;
        attachWitness(buffer.get(), copies_);
    }
    return buffer;
}

BufferRef Packer::copy(mediagraph::Frame& frame) const {
    if (!layout_)
        return BufferRef(gst_buffer_new_memdup(frame.data().data(), frame.data().size()));
    std::array<std::span<const std::uint8_t>, GST_VIDEO_MAX_PLANES> sources;
    for (std::size_t plane = 0; plane < planes_.size(); ++plane)
        sources.at(plane) = frame.data(planes_[plane].memory).subspan(planes_[plane].offset);

    auto* bytes = static_cast<std::uint8_t*>(g_malloc0(layout_->size));
    for (std::size_t plane = 0; plane < planes_.size(); ++plane) {
        const Placement& from = planes_[plane];
        const auto stride = static_cast<std::size_t>(layout_->stride[plane]);
        for (std::size_t line = 0; line < from.lines; ++line)
            std::copy_n(&sources.at(plane)[line * from.stride], std::min(stride, from.stride),
                        bytes + layout_->offset[plane] + line * stride);
    }
    return BufferRef(gst_buffer_new_wrapped(bytes, layout_->size));
}

} // namespace mg::gst
