// A camera with three sizes and a frame interval. With embedded data it has two fixed routes, from internal
// pads.
#include "hub.h"

enum { SOURCE_PAD, IMAGE_PAD, EMBEDDED_PAD };
enum { DEFAULT_FPS = 30 };
/// MEDIA_PAD_FL_INTERNAL, which Linux 6.12 does not name and passes on to programs.
enum { INTERNAL_PAD = BIT(3) };

static const struct v4l2_area sizes[] = {{320, 240}, {DEFAULT_WIDTH, DEFAULT_HEIGHT}, {800, 600}};
static const unsigned rates[] = {DEFAULT_FPS, 15};

static struct camera* camera_of(struct v4l2_subdev* sd) {
    return container_of(sd, struct camera, sd);
}

static bool is_image(u32 pad, u32 stream) {
    return pad == SOURCE_PAD && stream == IMAGE_STREAM;
}

static bool is_image_code(u32 code) {
    const struct format* format = format_of_code(code);
    return format && !format->metadata;
}

static void store_format(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                         struct v4l2_mbus_framefmt image) {
    struct v4l2_mbus_framefmt data = bus_format(MEDIA_BUS_FMT_META_8, image.width, EMBEDDED_LINES);
    *v4l2_subdev_state_get_format(state, SOURCE_PAD, IMAGE_STREAM) = image;
    if (camera_of(sd)->embedded) {
        *v4l2_subdev_state_get_format(state, IMAGE_PAD) = image;
        *v4l2_subdev_state_get_format(state, SOURCE_PAD, EMBEDDED_STREAM) = data;
        *v4l2_subdev_state_get_format(state, EMBEDDED_PAD) = data;
    }
}

static int init_state(struct v4l2_subdev* sd, struct v4l2_subdev_state* state) {
    struct v4l2_subdev_route routes[] = {
        {IMAGE_PAD, 0, SOURCE_PAD, IMAGE_STREAM, V4L2_SUBDEV_ROUTE_FL_ACTIVE},
        {EMBEDDED_PAD, 0, SOURCE_PAD, EMBEDDED_STREAM, V4L2_SUBDEV_ROUTE_FL_ACTIVE},
    };
    struct v4l2_subdev_krouting routing = {ARRAY_SIZE(routes), ARRAY_SIZE(routes), routes};
    int error = camera_of(sd)->embedded ? v4l2_subdev_set_routing(sd, state, &routing) : 0;
    if (error)
        return error;
    store_format(sd, state, default_format(false));
    *v4l2_subdev_state_get_interval(state, SOURCE_PAD) = (struct v4l2_fract){1, DEFAULT_FPS};
    return 0;
}

static int enum_code(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                     struct v4l2_subdev_mbus_code_enum* query) {
    if (!is_image(query->pad, query->stream)) {
        query->code = v4l2_subdev_state_get_format(state, query->pad, query->stream)->code;
        return query->index ? -EINVAL : 0;
    }
    for (const struct format* format = formats; is_image_code(format->code); ++format)
        if (format - formats == query->index) {
            query->code = format->code;
            return 0;
        }
    return -EINVAL;
}

static int enum_size(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                     struct v4l2_subdev_frame_size_enum* query) {
    const struct v4l2_mbus_framefmt* now = v4l2_subdev_state_get_format(state, query->pad, query->stream);
    struct v4l2_area size = {now->width, now->height};
    if (is_image(query->pad, query->stream)) {
        if (!is_image_code(query->code) || query->index >= ARRAY_SIZE(sizes))
            return -EINVAL;
        size = sizes[query->index];
    } else if (query->code != now->code || query->index) {
        return -EINVAL;
    }
    query->min_width = query->max_width = size.width;
    query->min_height = query->max_height = size.height;
    return 0;
}

static int set_format(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                      struct v4l2_subdev_format* request) {
    struct v4l2_mbus_framefmt* wish = &request->format;
    const struct v4l2_area* size =
        v4l2_find_nearest_size(sizes, ARRAY_SIZE(sizes), width, height, wish->width, wish->height);
    if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE && camera_of(sd)->enabled_streams)
        return -EBUSY;
    if (is_image(request->pad, request->stream)) {
        u32 code = is_image_code(wish->code) ? wish->code : formats->code;
        store_format(sd, state, bus_format(code, size->width, size->height));
    }
    return v4l2_subdev_get_fmt(sd, state, request);
}

static int enum_interval(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                         struct v4l2_subdev_frame_interval_enum* query) {
    if (!is_image(query->pad, query->stream) || query->index >= ARRAY_SIZE(rates))
        return -EINVAL;
    query->interval = (struct v4l2_fract){1, rates[query->index]};
    return 0;
}

static int get_interval(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                        struct v4l2_subdev_frame_interval* request) {
    request->interval = *v4l2_subdev_state_get_interval(state, SOURCE_PAD);
    return 0;
}

static int set_interval(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                        struct v4l2_subdev_frame_interval* request) {
    struct v4l2_fract wish = request->interval;
    bool slow = 2ULL * wish.denominator < (u64)wish.numerator * (rates[0] + rates[1]);
    if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE && camera_of(sd)->enabled_streams)
        return -EBUSY;
    if (is_image(request->pad, request->stream))
        *v4l2_subdev_state_get_interval(state, SOURCE_PAD) = (struct v4l2_fract){1, rates[slow]};
    return get_interval(sd, state, request);
}

static void schedule_frame(struct camera* camera) {
    ktime_t now = ktime_get();
    camera->due = max(now, camera->due + NSEC_PER_SEC / camera->fps);
    schedule_delayed_work(&camera->next_frame, nsecs_to_jiffies(camera->due - now));
}

static void send_frame(struct work_struct* work) {
    struct camera* camera = container_of(work, struct camera, next_frame.work);
    deliver_frame(camera);
    ++camera->sequence;
    schedule_frame(camera);
}

static int enable_streams(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad, u64 streams) {
    struct camera* camera = camera_of(sd);
    if (!camera->enabled_streams) {
        for (unsigned stream = 0; stream <= camera->embedded; ++stream)
            camera->sent[stream] = *v4l2_subdev_state_get_format(state, SOURCE_PAD, stream);
        camera->fps = v4l2_subdev_state_get_interval(state, SOURCE_PAD)->denominator;
        camera->sequence = 0;
        camera->due = ktime_get();
        schedule_frame(camera);
    }
    camera->enabled_streams |= streams;
    return 0;
}

static int disable_streams(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad, u64 streams) {
    struct camera* camera = camera_of(sd);
    camera->enabled_streams &= ~streams;
    if (!camera->enabled_streams)
        cancel_delayed_work_sync(&camera->next_frame);
    return 0;
}

static const struct v4l2_subdev_pad_ops pad_ops = {
    .enum_mbus_code = enum_code,
    .enum_frame_size = enum_size,
    .enum_frame_interval = enum_interval,
    .get_fmt = v4l2_subdev_get_fmt,
    .set_fmt = set_format,
    .get_frame_interval = get_interval,
    .set_frame_interval = set_interval,
    .enable_streams = enable_streams,
    .disable_streams = disable_streams,
};
static const struct v4l2_subdev_ops ops = {.pad = &pad_ops};
static const struct v4l2_subdev_internal_ops internal_ops = {.init_state = init_state};

int camera_register(struct camera* camera, struct v4l2_device* v4l2, const char* name) {
    struct v4l2_subdev* sd = &camera->sd;
    int error;

    INIT_DELAYED_WORK(&camera->next_frame, send_frame);
    v4l2_subdev_init(sd, &ops);
    strscpy(sd->name, name);
    sd->internal_ops = &internal_ops;
    sd->flags = V4L2_SUBDEV_FL_HAS_DEVNODE | (camera->embedded ? V4L2_SUBDEV_FL_STREAMS : 0);
    sd->entity.function = MEDIA_ENT_F_CAM_SENSOR;
    camera->pads[SOURCE_PAD].flags = MEDIA_PAD_FL_SOURCE;
    camera->pads[IMAGE_PAD].flags = camera->pads[EMBEDDED_PAD].flags = MEDIA_PAD_FL_SINK | INTERNAL_PAD;

    error = media_entity_pads_init(&sd->entity, camera->embedded ? 3 : 1, camera->pads);
    error = error ?: v4l2_subdev_init_finalize(sd);
    return error ?: v4l2_device_register_subdev(v4l2, sd);
}
