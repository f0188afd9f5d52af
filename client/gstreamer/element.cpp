// The GObject side of mediagraphsrc: its properties, its virtual functions, and errors on the bus.
#include "client/gstreamer/caps.h"
#include "client/gstreamer/device_provider.h"
#include "client/gstreamer/source.h"

#include <mediagraph/error.h>

#include <cerrno>
#include <mutex>

namespace mg::gst {
namespace {

enum class Property : guint {
    Device = 1,
    Node,
    SourceEntity,
    Shared,
    Buffers,
    Priority,
    Reopen,
    UserBus,
    Controls
};

struct Settings {
    mediagraph::CameraOptions camera;
    bool userBus = false;
    std::shared_ptr<const GstStructure> controls;
};

struct ElementState {
    std::mutex mutex;
    Settings settings;
    /// From start to stop.
    std::shared_ptr<Source> source;
};

struct GstMediagraphSrc {
    GstPushSrc parent;
    ElementState* state;
};

struct GstMediagraphSrcClass {
    GstPushSrcClass parent;
};

// NOLINTNEXTLINE(bugprone-*,performance-*): GLib's macro
G_DEFINE_TYPE(GstMediagraphSrc, gst_mediagraph_src, GST_TYPE_PUSH_SRC)

ElementState& stateOf(void* element) {
    return *static_cast<GstMediagraphSrc*>(element)->state;
}

std::shared_ptr<Source> sourceOf(void* element) {
    const std::lock_guard lock(stateOf(element).mutex);
    return stateOf(element).source;
}

GstResourceError resourceErrorOf(int code) {
    switch (code) {
    case ENODEV:
        return GST_RESOURCE_ERROR_NOT_FOUND;
    case EBUSY:
    case EAGAIN:
        return GST_RESOURCE_ERROR_BUSY;
    case EACCES:
        return GST_RESOURCE_ERROR_NOT_AUTHORIZED;
    case EINVAL:
    case EPIPE:
    case ENOLINK:
        return GST_RESOURCE_ERROR_SETTINGS;
    case ECONNREFUSED:
        return GST_RESOURCE_ERROR_OPEN_READ;
    default:
        return GST_RESOURCE_ERROR_READ;
    }
}

/// Runs `work`, and posts what it throws. No exception may pass into GStreamer's C.
template <typename Result, typename Work>
Result posting(void* element, Result onFailure, Work work) noexcept {
    const auto post = [&](GstResourceError code, const char* text, GstStructure* details) {
        gst_element_message_full_with_details(GST_ELEMENT(element), GST_MESSAGE_ERROR, GST_RESOURCE_ERROR,
                                              code, g_strdup(text), nullptr, __FILE__, "posting", __LINE__,
                                              details);
    };
    try {
        return work();
    } catch (const mediagraph::Error& error) {
        GstStructure* details = gst_structure_new("details", "errno", G_TYPE_STRING, error.name(), nullptr);
        if (const auto* ended = dynamic_cast<const mediagraph::SessionEnded*>(&error))
            gst_structure_set(details, "reason", G_TYPE_STRING, ended->reason().c_str(), nullptr);
        post(resourceErrorOf(error.code()), error.what(), details);
    } catch (const std::exception& error) {
        post(GST_RESOURCE_ERROR_FAILED, error.what(), nullptr);
    }
    return onFailure;
}

gboolean startSource(GstBaseSrc* element) {
    return posting(element, FALSE, [&] {
        ElementState& state = stateOf(element);
        std::unique_lock lock(state.mutex);
        const Settings settings = state.settings;
        lock.unlock();
        auto source = std::make_shared<Source>(
            element, settings.camera, settings.userBus ? mediagraph::Bus::User : mediagraph::Bus::System);
        lock.lock();
        source->setControls(state.settings.controls);
        state.source = std::move(source);
        return TRUE;
    });
}

gboolean stopSource(GstBaseSrc* element) {
    // Closing waits for the daemon, so it happens outside the lock.
    const std::shared_ptr<Source> source = sourceOf(element);
    const std::lock_guard lock(stateOf(element).mutex);
    stateOf(element).source.reset();
    return TRUE;
}

GstCaps* sourceCaps(GstBaseSrc* element, GstCaps* filter) {
    const std::shared_ptr<Source> source = sourceOf(element);
    Caps caps = source ? source->caps() : Caps(gst_pad_get_pad_template_caps(GST_BASE_SRC_PAD(element)));
    return filter != nullptr ? gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST)
                             : caps.release();
}

gboolean negotiateSource(GstBaseSrc* element) {
    return posting(element, FALSE, [&] { return sourceOf(element)->negotiate() ? TRUE : FALSE; });
}

GstFlowReturn createBuffer(GstPushSrc* element, GstBuffer** buffer) {
    return posting(element, GST_FLOW_ERROR, [&] {
        *buffer = sourceOf(element)->create().release();
        return *buffer != nullptr ? GST_FLOW_OK : GST_FLOW_FLUSHING;
    });
}

template <bool Flushing>
gboolean setSourceFlushing(GstBaseSrc* element) {
    if (const std::shared_ptr<Source> source = sourceOf(element))
        source->setFlushing(Flushing);
    return TRUE;
}

gboolean querySource(GstBaseSrc* element, GstQuery* query) {
    const std::shared_ptr<Source> source = sourceOf(element);
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY || !source)
        return GST_BASE_SRC_CLASS(gst_mediagraph_src_parent_class)->query(element, query);
    // A frame is stamped when it is taken, and is complete one frame later.
    const GstClockTime frame =
        GST_CLOCK_TIME_IS_VALID(source->frameDuration()) ? source->frameDuration() : GST_SECOND / 30;
    gst_query_set_latency(query, TRUE, frame, frame * source->buffers());
    return TRUE;
}

void setProperty(GObject* element, guint id, const GValue* value, GParamSpec* /*spec*/) {
    const auto text = [&] { return g_value_get_string(value) != nullptr ? g_value_get_string(value) : ""; };
    const std::lock_guard lock(stateOf(element).mutex);
    Settings& settings = stateOf(element).settings;
    switch (Property{id}) {
    case Property::Device:
        settings.camera.device = text();
        break;
    case Property::Node:
        settings.camera.node = text();
        break;
    case Property::SourceEntity:
        settings.camera.source = text();
        break;
    case Property::Shared:
        settings.camera.shared = g_value_get_boolean(value) != FALSE;
        break;
    case Property::Buffers:
        settings.camera.buffers = g_value_get_uint(value);
        break;
    case Property::Priority:
        settings.camera.priority = g_value_get_int(value);
        break;
    case Property::Reopen:
        settings.camera.reopen = g_value_get_boolean(value) != FALSE;
        break;
    case Property::UserBus:
        settings.userBus = g_value_get_boolean(value) != FALSE;
        break;
    case Property::Controls:
        settings.controls = Structure(static_cast<GstStructure*>(g_value_dup_boxed(value)));
        if (const std::shared_ptr<Source>& source = stateOf(element).source)
            source->setControls(settings.controls);
        break;
    }
}

void getProperty(GObject* element, guint id, GValue* value, GParamSpec* /*spec*/) {
    const auto setText = [&](const std::string& text) {
        g_value_set_string(value, text.empty() ? nullptr : text.c_str());
    };
    const std::lock_guard lock(stateOf(element).mutex);
    const Settings& settings = stateOf(element).settings;
    switch (Property{id}) {
    case Property::Device:
        return setText(settings.camera.device);
    case Property::Node:
        return setText(settings.camera.node);
    case Property::SourceEntity:
        return setText(settings.camera.source);
    case Property::Shared:
        return g_value_set_boolean(value, gboolean{settings.camera.shared});
    case Property::Buffers:
        return g_value_set_uint(value, settings.camera.buffers);
    case Property::Priority:
        return g_value_set_int(value, settings.camera.priority);
    case Property::Reopen:
        return g_value_set_boolean(value, gboolean{settings.camera.reopen});
    case Property::UserBus:
        return g_value_set_boolean(value, gboolean{settings.userBus});
    case Property::Controls:
        return g_value_set_boxed(value, settings.controls.get());
    }
}

void installProperties(GObjectClass* type) {
    const mediagraph::CameraOptions defaults;
    const auto flags =
        static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
    const auto install = [&](Property id, GParamSpec* spec) {
        g_object_class_install_property(type, static_cast<guint>(id), spec);
    };
    install(Property::Device,
            g_param_spec_string(
                "device", "Device",
                "Id, device node, driver or model of the media device (default: the first with a camera)",
                nullptr, flags));
    install(Property::Node,
            g_param_spec_string("node", "Node", "The video node's entity (default: the likeliest camera)",
                                nullptr, flags));
    install(Property::SourceEntity,
            g_param_spec_string("source", "Source",
                                "The sensor or input to route to the node (default: as it is)", nullptr,
                                flags));
    install(Property::Shared,
            g_param_spec_boolean("shared", "Shared",
                                 "Admit viewers, and join a shared stream that is running", TRUE, flags));
    install(Property::Buffers,
            g_param_spec_uint("buffers", "Buffers", "How many buffers to ask the driver for", 2, 64,
                              defaults.buffers, flags));
    install(Property::Priority, g_param_spec_int("priority", "Priority", "A higher one preempts a lower one",
                                                 G_MININT, G_MAXINT, 0, flags));
    install(Property::Reopen,
            g_param_spec_boolean(
                "reopen", "Reopen",
                "Wait for the camera after an unplug or a restart of the daemon, and post no error", FALSE,
                flags));
    install(Property::Controls,
            g_param_spec_boxed("controls", "Controls",
                               "Values for the controls of the camera's pipeline, by name",
                               GST_TYPE_STRUCTURE,
                               static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
                                                        GST_PARAM_MUTABLE_PLAYING)));
    install(Property::UserBus,
            g_param_spec_boolean("user-bus", "User bus",
                                 "Look for the daemon on the user's bus and not on the system's", FALSE,
                                 flags));
}

void gst_mediagraph_src_class_init(GstMediagraphSrcClass* type) {
    GObjectClass* object = G_OBJECT_CLASS(type);
    object->set_property = setProperty;
    object->get_property = getProperty;
    object->finalize = [](GObject* element) {
        delete &stateOf(element);
        G_OBJECT_CLASS(gst_mediagraph_src_parent_class)->finalize(element);
    };
    installProperties(object);

    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "mediagraph source",
                                          "Source/Video/Hardware", "Captures video through mediagraphd",
                                          "The mediagraph project");
    gst_element_class_add_pad_template(
        GST_ELEMENT_CLASS(type),
        gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, templateCaps().get()));

    GstBaseSrcClass* base = GST_BASE_SRC_CLASS(type);
    base->start = startSource;
    base->stop = stopSource;
    base->get_caps = sourceCaps;
    base->negotiate = negotiateSource;
    // The buffers are the driver's, so no pool is wanted.
    base->decide_allocation = [](GstBaseSrc*, GstQuery* query) -> gboolean {
        while (gst_query_get_n_allocation_pools(query) > 0)
            gst_query_remove_nth_allocation_pool(query, 0);
        return TRUE;
    };
    base->unlock = setSourceFlushing<true>;
    base->unlock_stop = setSourceFlushing<false>;
    base->query = querySource;
    GST_PUSH_SRC_CLASS(type)->create = createBuffer;
}

void gst_mediagraph_src_init(GstMediagraphSrc* element) {
    element->state = new ElementState;
    gst_base_src_set_format(GST_BASE_SRC(element), GST_FORMAT_TIME);
    gst_base_src_set_live(GST_BASE_SRC(element), TRUE);
}

gboolean registerFeatures(GstPlugin* plugin) {
    return registerDeviceProvider(plugin)
               ? gst_element_register(plugin, "mediagraphsrc", GST_RANK_NONE, gst_mediagraph_src_get_type())
               : FALSE;
}

} // namespace
} // namespace mg::gst

#define PACKAGE "mediagraph"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, mediagraph, "Cameras through mediagraphd",
                  mg::gst::registerFeatures, MEDIAGRAPH_VERSION, GST_LICENSE_UNKNOWN, PACKAGE, PACKAGE)
