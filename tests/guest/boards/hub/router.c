// The hub and the receiver. As in ds90ub960, new routes reset every format, and neither a route nor a format
// can change while any stream is enabled.
#include "hub.h"

static struct router* router_of(struct v4l2_subdev* sd) {
    return container_of(sd, struct router, sd);
}

static int set_routing(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                       enum v4l2_subdev_format_whence which, struct v4l2_subdev_krouting* routing) {
    struct v4l2_mbus_framefmt format = default_format(false);
    if (which == V4L2_SUBDEV_FORMAT_ACTIVE && router_of(sd)->enabled_streams)
        return -EBUSY;
    return v4l2_subdev_routing_validate(sd, routing, router_of(sd)->restrictions)
               ?: v4l2_subdev_set_routing_with_fmt(sd, state, routing, &format);
}

static void store_format(struct v4l2_subdev_state* state, u32 pad, u32 stream,
                         struct v4l2_mbus_framefmt format) {
    *v4l2_subdev_state_get_format(state, pad, stream) = format;
    *v4l2_subdev_state_get_opposite_stream_format(state, pad, stream) = format;
}

static int init_state(struct v4l2_subdev* sd, struct v4l2_subdev_state* state) {
    const struct route* defaults = router_of(sd)->default_routes;
    unsigned count = router_of(sd)->default_route_count;
    struct v4l2_subdev_route* routes __free(kfree) = kcalloc(count, sizeof(*routes), GFP_KERNEL);
    int error;

    if (!routes)
        return -ENOMEM;
    for (unsigned i = 0; i < count; ++i)
        routes[i] =
            (struct v4l2_subdev_route){defaults[i].sink_pad, defaults[i].sink_stream, defaults[i].source_pad,
                                       defaults[i].source_stream, V4L2_SUBDEV_ROUTE_FL_ACTIVE};
    error = v4l2_subdev_set_routing(sd, state, &(struct v4l2_subdev_krouting){count, count, routes});
    for (unsigned i = 0; i < count && !error; ++i)
        store_format(state, routes[i].sink_pad, routes[i].sink_stream, default_format(defaults[i].metadata));
    return error;
}

static int enum_code(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                     struct v4l2_subdev_mbus_code_enum* query) {
    if (query->pad >= router_of(sd)->sinks) {
        query->code = v4l2_subdev_state_get_format(state, query->pad, query->stream)->code;
        return query->index ? -EINVAL : 0;
    }
    for (const struct format* format = formats; format->code; ++format)
        if (format - formats == query->index) {
            query->code = format->code;
            return 0;
        }
    return -EINVAL;
}

static int set_format(struct v4l2_subdev* sd, struct v4l2_subdev_state* state,
                      struct v4l2_subdev_format* request) {
    const struct v4l2_mbus_framefmt* wish = &request->format;
    const struct format* format = format_of_code(wish->code) ?: formats;
    if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE && router_of(sd)->enabled_streams)
        return -EBUSY;
    if (request->pad < router_of(sd)->sinks)
        store_format(state, request->pad, request->stream,
                     bus_format(format->code, clamp_val(wish->width, 1, MAX_SIZE),
                                clamp_val(wish->height, 1, MAX_SIZE)));
    return v4l2_subdev_get_fmt(sd, state, request);
}

/// The source pad that feeds a stream of one of the router's source pads, or null. Sets `stream` to its
/// stream.
static struct media_pad* upstream(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad,
                                  u32* stream) {
    struct v4l2_subdev_route* route;
    for_each_active_route(&state->routing, route) {
        if (route->source_pad == pad && route->source_stream == *stream) {
            *stream = route->sink_stream;
            return media_pad_remote_pad_first(&sd->entity.pads[route->sink_pad]);
        }
    }
    return NULL;
}

struct camera* find_camera(struct media_pad* source, u32* stream) {
    while (source && source->entity->function != MEDIA_ENT_F_CAM_SENSOR) {
        struct v4l2_subdev* sd = media_entity_to_v4l2_subdev(source->entity);
        struct v4l2_subdev_state* state = v4l2_subdev_lock_and_get_active_state(sd);
        source = upstream(sd, state, source->index, stream);
        v4l2_subdev_unlock_state(state);
    }
    return source ? container_of(source->entity, struct camera, sd.entity) : NULL;
}

/// Each node asks for one stream, and so `streams` has one bit.
static int pass_upstream(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad, u64 streams,
                         int (*request)(struct v4l2_subdev*, u32, u64)) {
    u32 stream = __ffs64(streams);
    struct media_pad* source = upstream(sd, state, pad, &stream);
    return request(media_entity_to_v4l2_subdev(source->entity), source->index, BIT_ULL(stream));
}

static int enable_streams(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad, u64 streams) {
    int error = pass_upstream(sd, state, pad, streams, v4l2_subdev_enable_streams);
    router_of(sd)->enabled_streams += !error;
    return error;
}

static int disable_streams(struct v4l2_subdev* sd, struct v4l2_subdev_state* state, u32 pad, u64 streams) {
    int error = pass_upstream(sd, state, pad, streams, v4l2_subdev_disable_streams);
    router_of(sd)->enabled_streams -= !error;
    return error;
}

static const struct v4l2_subdev_pad_ops pad_ops = {
    .enum_mbus_code = enum_code,
    .get_fmt = v4l2_subdev_get_fmt,
    .set_fmt = set_format,
    .set_routing = set_routing,
    .enable_streams = enable_streams,
    .disable_streams = disable_streams,
};
static const struct v4l2_subdev_ops ops = {.pad = &pad_ops};
static const struct v4l2_subdev_internal_ops internal_ops = {.init_state = init_state};
static const struct media_entity_operations entity_ops = {
    .link_validate = v4l2_subdev_link_validate,
    .has_pad_interdep = v4l2_subdev_has_pad_interdep,
};

int router_register(struct router* router, struct v4l2_device* v4l2, const char* name) {
    struct v4l2_subdev* sd = &router->sd;
    unsigned pads = router->sinks + router->sources;
    int error;

    v4l2_subdev_init(sd, &ops);
    strscpy(sd->name, name);
    sd->internal_ops = &internal_ops;
    sd->flags = V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_STREAMS;
    sd->entity.function = MEDIA_ENT_F_VID_IF_BRIDGE;
    sd->entity.ops = &entity_ops;
    for (unsigned i = 0; i < pads; ++i)
        router->pads[i].flags = i < router->sinks ? MEDIA_PAD_FL_SINK : MEDIA_PAD_FL_SOURCE;

    error = media_entity_pads_init(&sd->entity, pads, router->pads);
    error = error ?: v4l2_subdev_init_finalize(sd);
    return error ?: v4l2_device_register_subdev(v4l2, sd);
}
