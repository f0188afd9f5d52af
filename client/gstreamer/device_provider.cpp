#include "client/gstreamer/device_provider.h"

#include "client/gstreamer/caps.h"

#include <mediagraph/connection.h>
#include <mediagraph/error.h>

#include <algorithm>
#include <cerrno>
#include <thread>
#include <utility>

namespace mg::gst {
namespace {

constexpr const char* kDeviceKey = "mediagraph.device";
constexpr const char* kNodeKey = "mediagraph.node";
/// It lists the same cameras, with a source that locks everyone else out.
constexpr const char* kV4l2Provider = "v4l2deviceprovider";

struct GstMediagraphDevice {
    GstDevice parent;
};

struct GstMediagraphDeviceClass {
    GstDeviceClass parent;
};

// NOLINTNEXTLINE(bugprone-*,performance-*): GLib's macro
G_DEFINE_TYPE(GstMediagraphDevice, gst_mediagraph_device, GST_TYPE_DEVICE)

gboolean pointAtCamera(GstDevice* device, GstElement* element) {
    if (gst_element_get_factory(element) == nullptr ||
        g_strcmp0(GST_OBJECT_NAME(gst_element_get_factory(element)), "mediagraphsrc") != 0)
        return FALSE;
    const Structure properties(gst_device_get_properties(device));
    g_object_set(element, "device", gst_structure_get_string(properties.get(), kDeviceKey), "node",
                 gst_structure_get_string(properties.get(), kNodeKey), nullptr);
    return TRUE;
}

void gst_mediagraph_device_class_init(GstMediagraphDeviceClass* type) {
    type->parent.reconfigure_element = pointAtCamera;
    type->parent.create_element = [](GstDevice* device, const gchar* name) {
        GstElement* element = gst_element_factory_make("mediagraphsrc", name);
        if (element != nullptr)
            pointAtCamera(device, element);
        return element;
    };
}

void gst_mediagraph_device_init(GstMediagraphDevice* /*device*/) {}

struct ListedCamera {
    /// Of its device.
    std::string path;
    std::string node;
    std::shared_ptr<GstDevice> object;
};
/// The likeliest camera of each device comes first.
using Cameras = std::vector<ListedCamera>;

/// Runs `work`. A failure leaves out only what it concerns.
template <typename Work>
void unlessItFails(const Work& work) {
    try {
        work();
    } catch (const mediagraph::Error& error) {
        if (error.code() == EINTR)
            throw;
        GST_INFO("mediagraph: %s", error.what());
    }
}

/// Null for a node with no format that GStreamer knows.
ObjectRef<GstDevice> describeCamera(const mediagraph::Device& device, const std::string& node,
                                    bool onlyNode) {
    const Caps caps = offeredCaps(device.listStreamFormats(node), device.getFormat(node));
    if (gst_caps_is_empty(caps.get()) != FALSE)
        return nullptr;
    const mediagraph::DeviceInfo info = device.info();
    const Structure properties(gst_structure_new(
        "mediagraph-proplist", "device.api", G_TYPE_STRING, "mediagraph", "device.bus_path", G_TYPE_STRING,
        info.busInfo.c_str(), "device.product.name", G_TYPE_STRING, info.model.c_str(), kDeviceKey,
        G_TYPE_STRING, info.id.c_str(), kNodeKey, G_TYPE_STRING, node.c_str(), nullptr));
    const std::string name = onlyNode ? info.model : info.model + ": " + node;
    return ObjectRef<GstDevice>(GST_DEVICE(gst_object_ref_sink(
        g_object_new(gst_mediagraph_device_get_type(), "display-name", name.c_str(), "device-class",
                     "Video/Source", "caps", caps.get(), "properties", properties.get(), nullptr))));
}

/// While the daemon answers, even with no camera: the other provider would announce a new one first.
std::vector<mediagraph::DeviceEntry> listAndHideV4l2(GstDeviceProvider* provider,
                                                     const mediagraph::Connection& connection) {
    std::optional<std::vector<mediagraph::DeviceEntry>> devices;
    unlessItFails([&] { devices = connection.listDevices(); });
    if (devices)
        gst_device_provider_hide_provider(provider, kV4l2Provider);
    else
        gst_device_provider_unhide_provider(provider, kV4l2Provider);
    return devices.value_or(std::vector<mediagraph::DeviceEntry>());
}

/// Those in `known` stay the objects that they are.
Cameras findCameras(GstDeviceProvider* provider, const mediagraph::Connection& connection,
                    const Cameras& known) {
    Cameras found;
    const auto addCamerasOf = [&](const mediagraph::DeviceEntry& entry) {
        const std::vector<std::string> nodes = entry.device.cameraNodes();
        for (const std::string& node : nodes)
            unlessItFails([&] {
                const auto old = std::ranges::find_if(known, [&](const ListedCamera& each) {
                    return each.path == entry.device.path() && each.node == node;
                });
                if (old != known.end())
                    found.push_back(*old);
                else if (ObjectRef<GstDevice> object = describeCamera(entry.device, node, nodes.size() == 1))
                    found.push_back({entry.device.path(), node, std::move(object)});
            });
    };
    for (const mediagraph::DeviceEntry& entry : listAndHideV4l2(provider, connection))
        unlessItFails([&] { addCamerasOf(entry); });
    return found;
}

/// Keeps a started provider's list in step with the daemon.
class CameraWatch {
public:
    explicit CameraWatch(GstDeviceProvider* provider) : provider_(provider) {
        connection_.monitor();
        publish(findCameras(provider_, connection_, {}));
        // A later call that started the daemon would undo its stop.
        connection_.setAutoStart(false);
        thread_ = std::jthread([this](const std::stop_token& stop) { follow(stop); });
    }

private:
    void follow(const std::stop_token& stop) noexcept {
        const std::stop_callback interrupt(stop, [this] { connection_.interrupt(); });
        for (bool stale = false; !stop.stop_requested();) {
            try {
                if (stale)
                    publish(findCameras(provider_, connection_, cameras_));
                stale = false;
                const mediagraph::Signal signal = connection_.nextSignal().value_or(mediagraph::Signal());
                // These two need no call.
                Cameras left = cameras_;
                std::erase_if(left, [&](const ListedCamera& camera) {
                    return signal.name == "DaemonStopped" ||
                           (signal.name == "DeviceRemoved" && camera.path == signal.path);
                });
                publish(std::move(left));
                if (signal.name == "DaemonStopped")
                    gst_device_provider_unhide_provider(provider_, kV4l2Provider);
                stale = signal.name == "DeviceAdded" || signal.name == "TopologyChanged" ||
                        signal.name == "DaemonStarted";
            } catch (const std::exception& error) {
                const auto* failure = dynamic_cast<const mediagraph::Error*>(&error);
                if (failure != nullptr && failure->code() == EINTR)
                    continue;
                GST_WARNING_OBJECT(provider_, "no longer follows the daemon: %s", error.what());
                return;
            }
        }
    }

    void publish(Cameras now) {
        for (const ListedCamera& camera : cameras_)
            if (std::ranges::count(now, camera.object, &ListedCamera::object) == 0)
                gst_device_provider_device_remove(provider_, camera.object.get());
        for (const ListedCamera& camera : now)
            if (std::ranges::count(cameras_, camera.object, &ListedCamera::object) == 0)
                gst_device_provider_device_add(provider_, camera.object.get());
        cameras_ = std::move(now);
    }

    GstDeviceProvider* provider_;
    mediagraph::Connection connection_;
    Cameras cameras_;
    std::jthread thread_;
};

struct GstMediagraphDeviceProvider {
    GstDeviceProvider parent;
    /// From start to stop.
    CameraWatch* watch;
};

struct GstMediagraphDeviceProviderClass {
    GstDeviceProviderClass parent;
};

// NOLINTNEXTLINE(bugprone-*,performance-*): GLib's macro
G_DEFINE_TYPE(GstMediagraphDeviceProvider, gst_mediagraph_device_provider, GST_TYPE_DEVICE_PROVIDER)

CameraWatch*& watchOf(void* provider) {
    return static_cast<GstMediagraphDeviceProvider*>(provider)->watch;
}

GList* probeCameras(GstDeviceProvider* provider) {
    GList* list = nullptr;
    try {
        for (const ListedCamera& camera : findCameras(provider, mediagraph::Connection(), {}))
            list = g_list_append(list, gst_object_ref(camera.object.get()));
    } catch (const std::exception& error) {
        GST_INFO_OBJECT(provider, "%s", error.what());
        gst_device_provider_unhide_provider(provider, kV4l2Provider);
    }
    return list;
}

gboolean startWatching(GstDeviceProvider* provider) {
    try {
        watchOf(provider) = new CameraWatch(provider);
        return TRUE;
    } catch (const std::exception& error) {
        GST_INFO_OBJECT(provider, "%s", error.what());
        return FALSE;
    }
}

void gst_mediagraph_device_provider_class_init(GstMediagraphDeviceProviderClass* type) {
    type->parent.probe = probeCameras;
    type->parent.start = startWatching;
    type->parent.stop = [](GstDeviceProvider* provider) { delete std::exchange(watchOf(provider), nullptr); };
    gst_device_provider_class_set_static_metadata(&type->parent, "mediagraph device provider", "Source/Video",
                                                  "Lists the cameras of mediagraphd",
                                                  "The mediagraph project");
}

// A monitor that has not been started asks what is hidden before it probes.
void gst_mediagraph_device_provider_init(GstMediagraphDeviceProvider* provider) {
    try {
        listAndHideV4l2(&provider->parent, mediagraph::Connection());
    } catch (const std::exception& error) {
        GST_INFO("mediagraph: %s", error.what());
    }
}

} // namespace

bool registerDeviceProvider(GstPlugin* plugin) {
    return gst_device_provider_register(plugin, "mediagraphdeviceprovider", GST_RANK_PRIMARY,
                                        gst_mediagraph_device_provider_get_type()) != FALSE;
}

} // namespace mg::gst
