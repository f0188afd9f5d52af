// The module: the formats, the default routes and the graph.
#include "hub.h"

#include <linux/module.h>
#include <linux/platform_device.h>

static bool routed = true;
module_param(routed, bool, 0444);
MODULE_PARM_DESC(routed, "route every stream by default, and not only camA's image");

static bool embedded;
module_param(embedded, bool, 0444);
MODULE_PARM_DESC(embedded, "give camA a stream of embedded data, and rx a metadata node");

const struct format formats[] = {
    {MEDIA_BUS_FMT_UYVY8_1X16, V4L2_PIX_FMT_UYVY, 2},
    {MEDIA_BUS_FMT_SRGGB8_1X8, V4L2_PIX_FMT_SRGGB8, 1},
    {MEDIA_BUS_FMT_META_8, V4L2_META_FMT_GENERIC_8, 1, true},
    {},
};

const struct format* format_of_code(u32 code) {
    for (const struct format* format = formats; format->code; ++format)
        if (format->code == code)
            return format;
    return NULL;
}

struct v4l2_mbus_framefmt bus_format(u32 code, u32 width, u32 height) {
    return (struct v4l2_mbus_framefmt){
        .code = code,
        .width = width,
        .height = height,
        .field = V4L2_FIELD_NONE,
        .colorspace = code == MEDIA_BUS_FMT_META_8 ? V4L2_COLORSPACE_DEFAULT : V4L2_COLORSPACE_SRGB,
    };
}

struct v4l2_mbus_framefmt default_format(bool metadata) {
    return metadata ? bus_format(MEDIA_BUS_FMT_META_8, DEFAULT_WIDTH, EMBEDDED_LINES)
                    : bus_format(formats->code, DEFAULT_WIDTH, DEFAULT_HEIGHT);
}

// camA's image, camB's image, and camA's embedded data.
static const struct route hub_routes[] = {{0, 0, 2, 0}, {1, 0, 2, 1}, {0, 1, 2, 2, true}};
static const struct route rx_routes[] = {{0, 0, 1, 0}, {0, 1, 2, 0}, {0, 2, 4, 0, true}};

static struct media_device media = {.model = "Two cameras on one link"};
static struct v4l2_device v4l2 = {.mdev = &media};
static struct camera cameras[] = {{.letter = 'A'}, {.letter = 'B'}};
static struct capture_node nodes[] = {{}, {}, {}, {.metadata = true}};

// The restrictions are those of ds90ub960, and of a receiver that has a DMA engine for each stream.
static struct router hub = {
    .sinks = 2,
    .sources = 1,
    .restrictions = V4L2_SUBDEV_ROUTING_ONLY_1_TO_1 | V4L2_SUBDEV_ROUTING_NO_SINK_STREAM_MIX,
    .default_routes = hub_routes,
};
static struct router rx = {
    .sinks = 1,
    .restrictions = V4L2_SUBDEV_ROUTING_ONLY_1_TO_1 | V4L2_SUBDEV_ROUTING_NO_SOURCE_MULTIPLEXING,
    .default_routes = rx_routes,
};

static int build_graph(void) {
    static const char* const camera_names[] = {"camA", "camB"};
    static const char* const node_names[] = {"dma0", "dma1", "dma2", "meta0"};
    const u32 fixed = MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE;
    int error;

    cameras[0].embedded = embedded;
    rx.sources = 3 + embedded;
    hub.default_route_count = rx.default_route_count = routed ? 2 + embedded : 1;

    error = router_register(&hub, &v4l2, "hub");
    error = error ?: router_register(&rx, &v4l2, "rx");
    error = error ?: media_create_pad_link(&hub.sd.entity, hub.sinks, &rx.sd.entity, 0, fixed);
    for (unsigned i = 0; i < hub.sinks; ++i) {
        error = error ?: camera_register(&cameras[i], &v4l2, camera_names[i]);
        error = error ?: media_create_pad_link(&cameras[i].sd.entity, 0, &hub.sd.entity, i, fixed);
    }
    for (unsigned i = 0; i < rx.sources; ++i) {
        // The link to dma2 is the one that can be changed.
        u32 flags = i == 2 ? 0 : fixed;
        error = error ?: node_register(&nodes[i], &v4l2, node_names[i]);
        error = error ?: media_create_pad_link(&rx.sd.entity, 1 + i, &nodes[i].video.entity, 0, flags);
    }
    return error ?: v4l2_device_register_subdev_nodes(&v4l2);
}

static void remove(struct platform_device* device) {
    media_device_unregister(&media);
    for (unsigned i = 0; i < ARRAY_SIZE(nodes); ++i)
        vb2_video_unregister_device(&nodes[i].video);
    v4l2_device_unregister(&v4l2);
    for (unsigned i = 0; i < ARRAY_SIZE(cameras); ++i)
        v4l2_subdev_cleanup(&cameras[i].sd);
    v4l2_subdev_cleanup(&hub.sd);
    v4l2_subdev_cleanup(&rx.sd);
    media_device_cleanup(&media);
}

static int __init probe(struct platform_device* device) {
    int error;
    media.dev = &device->dev;
    media_device_init(&media);
    error = v4l2_device_register(&device->dev, &v4l2);
    error = error ?: build_graph();
    error = error ?: media_device_register(&media);
    if (error)
        remove(device);
    return error;
}

// A driver that is registered as a bundle can't be unbound, so the static state outlives every open node.
static struct platform_driver driver = {.driver.name = KBUILD_MODNAME, .remove = remove};
static struct platform_device* device;

static int __init hub_init(void) {
    device = platform_create_bundle(&driver, probe, NULL, 0, NULL, 0);
    return PTR_ERR_OR_ZERO(device);
}
module_init(hub_init);

static void __exit hub_exit(void) {
    platform_device_unregister(device);
    platform_driver_unregister(&driver);
}
module_exit(hub_exit);

MODULE_DESCRIPTION("Two cameras on one link");
MODULE_LICENSE("GPL");
