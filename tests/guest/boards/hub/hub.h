// Two cameras on one link, as behind a GMSL or FPD-Link deserializer:
//
//   camA -> hub:0          rx:1 -> dma0
//   camB -> hub:1          rx:2 -> dma1
//           hub:2 -> rx:0  rx:3 -> dma2
//                          rx:4 -> meta0, if camA sends embedded data
#pragma once

#include <media/v4l2-device.h>
#include <media/v4l2-subdev.h>
#include <media/videobuf2-v4l2.h>

enum { IMAGE_STREAM, EMBEDDED_STREAM };
enum { DEFAULT_WIDTH = 640, DEFAULT_HEIGHT = 480, EMBEDDED_LINES = 2, MAX_SIZE = 4096 };

struct format {
    u32 code;
    u32 fourcc;
    unsigned bytes_per_pixel;
    bool metadata;
};

/// The first is the default. A zero code ends it.
extern const struct format formats[];

/// Null if there is none.
const struct format* format_of_code(u32 code);
struct v4l2_mbus_framefmt bus_format(u32 code, u32 width, u32 height);
/// What every pad's format is at first, for an image or for embedded data.
struct v4l2_mbus_framefmt default_format(bool metadata);

struct camera {
    struct v4l2_subdev sd;
    /// The source, then an internal pad for each stream if there are two.
    struct media_pad pads[3];
    /// Every byte of an image is this letter, and every byte of embedded data is its lower case.
    char letter;
    bool embedded;

    u64 enabled_streams;
    /// Each stream's format when the first was enabled.
    struct v4l2_mbus_framefmt sent[2];
    unsigned fps;
    u32 sequence;
    ktime_t due;
    struct delayed_work next_frame;
};

struct route {
    u32 sink_pad, sink_stream, source_pad, source_stream;
    bool metadata;
};

/// A subdevice that passes streams on unchanged. Its sink pads come first.
struct router {
    struct v4l2_subdev sd;
    struct media_pad pads[5];
    unsigned sinks, sources;
    enum v4l2_subdev_routing_restriction restrictions;
    const struct route* default_routes;
    unsigned default_route_count;

    unsigned enabled_streams;
};

struct capture_node {
    struct video_device video;
    struct media_pad pad;
    bool metadata;

    struct mutex lock;
    struct vb2_queue queue;
    const struct format* format;
    u32 width, height;
    /// While it streams: where its frames come from, and its place among the streaming nodes.
    struct camera* camera;
    u32 stream;
    struct list_head streaming;
    struct list_head buffers;
};

int camera_register(struct camera* camera, struct v4l2_device* v4l2, const char* name);
int router_register(struct router* router, struct v4l2_device* v4l2, const char* name);
int node_register(struct capture_node* node, struct v4l2_device* v4l2, const char* name);

/// Follows the routes upstream from a source pad's stream. Returns null if they lead to no camera, and else
/// sets `stream` to the camera's.
struct camera* find_camera(struct media_pad* source, u32* stream);
/// Gives the camera's next frame to the nodes that stream from it.
void deliver_frame(struct camera* camera);
