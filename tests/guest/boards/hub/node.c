// A capture node for images or for line-based metadata. It takes stream 0 of the pad that it is linked to.
#include "hub.h"

#include <linux/ctype.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-vmalloc.h>

struct buffer {
    struct vb2_v4l2_buffer v4l2;
    struct list_head queued;
};

/// Guards the list, and each node's buffers.
static DEFINE_MUTEX(frame_lock);
static LIST_HEAD(streaming_nodes);

static unsigned frame_size(const struct capture_node* node) {
    return node->width * node->height * node->format->bytes_per_pixel;
}

static bool takes(const struct capture_node* node, const struct v4l2_mbus_framefmt* format) {
    return format && format->code == node->format->code && format->width == node->width &&
           format->height == node->height;
}

void deliver_frame(struct camera* camera) {
    struct capture_node* node;
    guard(mutex)(&frame_lock);
    list_for_each_entry(node, &streaming_nodes, streaming) {
        struct buffer* buffer = list_first_entry_or_null(&node->buffers, struct buffer, queued);
        struct vb2_buffer* vb2;
        void* memory;
        bool intact;

        if (node->camera != camera || !buffer)
            continue;
        list_del(&buffer->queued);
        vb2 = &buffer->v4l2.vb2_buf;
        memory = vb2_plane_vaddr(vb2, 0);
        // The kernel validates the shared link's pipeline only for its first stream, so a camera that starts
        // later can send another format.
        intact = memory && takes(node, &camera->sent[node->stream]);
        if (intact)
            memset(memory, node->stream == IMAGE_STREAM ? camera->letter : tolower(camera->letter),
                   frame_size(node));
        buffer->v4l2.sequence = camera->sequence;
        buffer->v4l2.field = V4L2_FIELD_NONE;
        vb2->timestamp = camera->due;
        vb2_buffer_done(vb2, intact ? VB2_BUF_STATE_DONE : VB2_BUF_STATE_ERROR);
    }
}

static int queue_setup(struct vb2_queue* queue, unsigned* count, unsigned* planes, unsigned sizes[],
                       struct device* devices[]) {
    unsigned size = frame_size(vb2_get_drv_priv(queue));
    if (*planes)
        return sizes[0] < size ? -EINVAL : 0;
    *planes = 1;
    sizes[0] = size;
    return 0;
}

static int prepare_buffer(struct vb2_buffer* vb2) {
    unsigned size = frame_size(vb2_get_drv_priv(vb2->vb2_queue));
    if (vb2_plane_size(vb2, 0) < size)
        return -EINVAL;
    vb2_set_plane_payload(vb2, 0, size);
    return 0;
}

static void queue_buffer(struct vb2_buffer* vb2) {
    struct capture_node* node = vb2_get_drv_priv(vb2->vb2_queue);
    guard(mutex)(&frame_lock);
    list_add_tail(&container_of(vb2, struct buffer, v4l2.vb2_buf)->queued, &node->buffers);
}

static void return_buffers(struct capture_node* node, enum vb2_buffer_state state) {
    struct buffer* buffer;
    guard(mutex)(&frame_lock);
    list_del_init(&node->streaming);
    list_for_each_entry(buffer, &node->buffers, queued) {
        vb2_buffer_done(&buffer->v4l2.vb2_buf, state);
    }
    INIT_LIST_HEAD(&node->buffers);
}

static int start_source(struct capture_node* node) {
    struct media_pad* source = media_pad_remote_pad_first(&node->pad);
    struct v4l2_subdev_state* state;
    struct v4l2_subdev* sd;
    bool matches;

    node->stream = 0;
    node->camera = find_camera(source, &node->stream);
    if (!node->camera)
        return -EPIPE;
    sd = media_entity_to_v4l2_subdev(source->entity);
    state = v4l2_subdev_lock_and_get_active_state(sd);
    matches = takes(node, v4l2_subdev_state_get_format(state, source->index));
    v4l2_subdev_unlock_state(state);
    return matches ? v4l2_subdev_enable_streams(sd, source->index, BIT_ULL(0)) : -EPIPE;
}

static int start_streaming(struct vb2_queue* queue, unsigned count) {
    struct capture_node* node = vb2_get_drv_priv(queue);
    int error = video_device_pipeline_alloc_start(&node->video);
    if (!error) {
        error = start_source(node);
        if (error)
            video_device_pipeline_stop(&node->video);
    }
    if (error) {
        return_buffers(node, VB2_BUF_STATE_QUEUED);
        return error;
    }
    guard(mutex)(&frame_lock);
    list_add(&node->streaming, &streaming_nodes);
    return 0;
}

static void stop_streaming(struct vb2_queue* queue) {
    struct capture_node* node = vb2_get_drv_priv(queue);
    struct media_pad* source = media_pad_remote_pad_first(&node->pad);
    return_buffers(node, VB2_BUF_STATE_ERROR);
    WARN_ON(
        v4l2_subdev_disable_streams(media_entity_to_v4l2_subdev(source->entity), source->index, BIT_ULL(0)));
    video_device_pipeline_stop(&node->video);
}

static const struct vb2_ops queue_ops = {
    .queue_setup = queue_setup,
    .buf_prepare = prepare_buffer,
    .buf_queue = queue_buffer,
    .start_streaming = start_streaming,
    .stop_streaming = stop_streaming,
    .wait_prepare = vb2_ops_wait_prepare,
    .wait_finish = vb2_ops_wait_finish,
};

static int query_capabilities(struct file* file, void* handle, struct v4l2_capability* capability) {
    strscpy(capability->driver, KBUILD_MODNAME);
    strscpy(capability->card, video_devdata(file)->name);
    return 0;
}

static int enum_format(struct file* file, void* handle, struct v4l2_fmtdesc* query) {
    const struct capture_node* node = video_drvdata(file);
    u32 index = query->index;
    for (const struct format* format = formats; format->code; ++format)
        if (format->metadata == node->metadata && (!query->mbus_code || query->mbus_code == format->code) &&
            index-- == 0) {
            query->pixelformat = format->fourcc;
            return 0;
        }
    return -EINVAL;
}

/// The node's first format, if it does not have this one.
static const struct format* nearest_format(const struct capture_node* node, u32 fourcc) {
    for (const struct format* format = formats; format->code; ++format)
        if (format->metadata == node->metadata && format->fourcc == fourcc)
            return format;
    return format_of_code(default_format(node->metadata).code);
}

static int enum_size(struct file* file, void* handle, struct v4l2_frmsizeenum* query) {
    if (query->index ||
        nearest_format(video_drvdata(file), query->pixel_format)->fourcc != query->pixel_format)
        return -EINVAL;
    query->type = V4L2_FRMSIZE_TYPE_CONTINUOUS;
    query->stepwise = (struct v4l2_frmsize_stepwise){1, MAX_SIZE, 1, 1, MAX_SIZE, 1};
    return 0;
}

static void describe(const struct format* format, u32 width, u32 height, struct v4l2_format* answer) {
    u32 stride = width * format->bytes_per_pixel;
    if (format->metadata)
        answer->fmt.meta = (struct v4l2_meta_format){format->fourcc, stride * height, width, height, stride};
    else
        answer->fmt.pix = (struct v4l2_pix_format){
            width, height, format->fourcc, V4L2_FIELD_NONE, stride, stride * height, V4L2_COLORSPACE_SRGB};
}

static int get_format(struct file* file, void* handle, struct v4l2_format* answer) {
    const struct capture_node* node = video_drvdata(file);
    describe(node->format, node->width, node->height, answer);
    return 0;
}

static int negotiate(struct capture_node* node, struct v4l2_format* request, bool apply) {
    const struct v4l2_meta_format* meta = &request->fmt.meta;
    const struct v4l2_pix_format* pix = &request->fmt.pix;
    const struct format* format = nearest_format(node, node->metadata ? meta->dataformat : pix->pixelformat);
    u32 width = clamp_val(node->metadata ? meta->width : pix->width, 1, MAX_SIZE);
    u32 height = clamp_val(node->metadata ? meta->height : pix->height, 1, MAX_SIZE);

    if (apply) {
        if (vb2_is_busy(&node->queue))
            return -EBUSY;
        node->format = format;
        node->width = width;
        node->height = height;
    }
    describe(format, width, height, request);
    return 0;
}

static int try_format(struct file* file, void* handle, struct v4l2_format* request) {
    return negotiate(video_drvdata(file), request, false);
}

static int set_format(struct file* file, void* handle, struct v4l2_format* request) {
    return negotiate(video_drvdata(file), request, true);
}

// The kernel offers those that fit the node's capabilities.
static const struct v4l2_ioctl_ops ioctl_ops = {
    .vidioc_querycap = query_capabilities,
    .vidioc_enum_framesizes = enum_size,
    .vidioc_enum_fmt_vid_cap = enum_format,
    .vidioc_g_fmt_vid_cap = get_format,
    .vidioc_try_fmt_vid_cap = try_format,
    .vidioc_s_fmt_vid_cap = set_format,
    .vidioc_enum_fmt_meta_cap = enum_format,
    .vidioc_g_fmt_meta_cap = get_format,
    .vidioc_try_fmt_meta_cap = try_format,
    .vidioc_s_fmt_meta_cap = set_format,
    .vidioc_reqbufs = vb2_ioctl_reqbufs,
    .vidioc_create_bufs = vb2_ioctl_create_bufs,
    .vidioc_querybuf = vb2_ioctl_querybuf,
    .vidioc_prepare_buf = vb2_ioctl_prepare_buf,
    .vidioc_qbuf = vb2_ioctl_qbuf,
    .vidioc_dqbuf = vb2_ioctl_dqbuf,
    .vidioc_expbuf = vb2_ioctl_expbuf,
    .vidioc_streamon = vb2_ioctl_streamon,
    .vidioc_streamoff = vb2_ioctl_streamoff,
};

static const struct v4l2_file_operations file_ops = {
    .owner = THIS_MODULE,
    .open = v4l2_fh_open,
    .release = vb2_fop_release,
    .poll = vb2_fop_poll,
    .mmap = vb2_fop_mmap,
    .unlocked_ioctl = video_ioctl2,
};

int node_register(struct capture_node* node, struct v4l2_device* v4l2, const char* name) {
    struct v4l2_mbus_framefmt initial = default_format(node->metadata);
    struct video_device* video = &node->video;
    struct vb2_queue* queue = &node->queue;
    int error;

    mutex_init(&node->lock);
    INIT_LIST_HEAD(&node->buffers);
    INIT_LIST_HEAD(&node->streaming);
    node->format = format_of_code(initial.code);
    node->width = initial.width;
    node->height = initial.height;
    node->pad.flags = MEDIA_PAD_FL_SINK | MEDIA_PAD_FL_MUST_CONNECT;

    queue->type = node->metadata ? V4L2_BUF_TYPE_META_CAPTURE : V4L2_BUF_TYPE_VIDEO_CAPTURE;
    queue->io_modes = VB2_MMAP | VB2_DMABUF;
    queue->timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    queue->buf_struct_size = sizeof(struct buffer);
    queue->ops = &queue_ops;
    queue->mem_ops = &vb2_vmalloc_memops;
    queue->drv_priv = node;
    queue->lock = &node->lock;
    queue->dev = v4l2->dev;

    strscpy(video->name, name);
    video->device_caps = V4L2_CAP_STREAMING | V4L2_CAP_IO_MC |
                         (node->metadata ? V4L2_CAP_META_CAPTURE : V4L2_CAP_VIDEO_CAPTURE);
    video->v4l2_dev = v4l2;
    video->fops = &file_ops;
    video->ioctl_ops = &ioctl_ops;
    video->release = video_device_release_empty;
    video->queue = queue;
    video->lock = &node->lock;
    video_set_drvdata(video, node);

    error = vb2_queue_init(queue);
    error = error ?: media_entity_pads_init(&video->entity, 1, &node->pad);
    return error ?: video_register_device(video, VFL_TYPE_VIDEO, -1);
}
