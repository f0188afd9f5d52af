// mediagraph._native: the library's calls, made without the GIL. mediagraph/ has the API that people use.
#include "client/python/frame.h"
#include "client/python/gil.h"
#include "client/python/values.h"
#include "common/base/fair_mutex.h"

#include <mediagraph/error.h>

#include <pybind11/stl.h>

#include <future>

namespace mg::python {
namespace {

namespace py = pybind11;

/// A signal may reach another thread, and another thread may want the connection.
constexpr mediagraph::Timeout kLongestWait{100};

/// The library's objects are for one thread at a time.
class Client {
public:
    explicit Client(const std::optional<bool>& userBus)
        : connection(!userBus   ? mediagraph::busFromEnvironment()
                     : *userBus ? mediagraph::Bus::User
                                : mediagraph::Bus::System) {}

    /// `work` may take the GilReleased.
    template <typename Work>
    auto call(const Work& work) {
        if (!maker.isThisProcess())
            throw mediagraph::Error(ECHILD, "this was made before a fork: the child must make its own");
        for (;;) {
            try {
                GilReleased released;
                const std::lock_guard lock(mutex_);
                if constexpr (std::is_invocable_v<Work, GilReleased&>)
                    return work(released);
                else
                    return work();
            } catch (const mediagraph::Error& error) {
                if (error.code() != EINTR)
                    throw;
            }
            if (PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0)
                throw py::error_already_set();
        }
    }

    /// Within call(). The daemon may take long to answer, and only this thread can hear of Ctrl-C.
    void start(const mediagraph::CameraOptions& options, GilReleased& released) {
        auto starting = std::async(std::launch::async, [&] {
            return std::make_unique<mediagraph::ConvertingCamera>(connection, options);
        });
        while (starting.wait_for(kLongestWait) != std::future_status::ready) {
            if (released.interrupted()) {
                connection.interrupt();
                throw mediagraph::Error(EINTR, "interrupted");
            }
        }
        camera = starting.get();
    }

    mediagraph::ConvertingCamera& open() const {
        if (!camera)
            throw py::value_error("the camera is closed");
        return *camera;
    }

    Owned<Frame> read(std::optional<double> seconds) {
        using Clock = std::chrono::steady_clock;
        const Clock::time_point start = Clock::now();
        for (;;) {
            const std::chrono::duration<double> spent = Clock::now() - start;
            const std::chrono::duration<double> left(seconds ? std::max(*seconds - spent.count(), 0.0) : 1);
            const bool last = left <= kLongestWait;
            const auto timeout = last ? std::chrono::ceil<mediagraph::Timeout>(left) : kLongestWait;
            auto frame = call([&] { return Frame::read(open(), timeout, holders_); });
            if (frame || last)
                return frame;
            if (PyErr_CheckSignals() != 0)
                throw py::error_already_set();
        }
    }

    Maker maker;
    mediagraph::Connection connection;
    std::unique_ptr<mediagraph::ConvertingCamera> camera;

private:
    FairMutex mutex_;
    std::shared_ptr<void> holders_ = std::make_shared<char>();
};

using ClientClass = py::class_<Client, Owned<Client>>;
using Name = const std::string&;

/// Runs `work` on the device of that id, and returns its result as Python's.
template <typename Work>
py::object onDevice(Client& client, Name id, const Work& work) {
    return toPython(client.call([&] { return work(client.connection.device(id)); }));
}

void raiseOsError(std::exception_ptr thrown) { // NOLINT(performance-unnecessary-value-param): pybind11's type
    try {
        if (thrown)
            std::rethrow_exception(thrown);
    } catch (const mediagraph::Error& error) {
        PyErr_SetObject(PyExc_OSError, py::make_tuple(error.code(), error.explanation()).ptr());
    }
}

void defineFrame(py::module_& module) {
    py::class_<Frame, Owned<Frame>>(module, "Frame", py::buffer_protocol(),
                                    "One picture. numpy.asarray() and memoryview() read it with no copy.")
        .def_buffer(&Frame::describe)
        .def_property_readonly("width", [](const Frame& frame) { return frame.format().width; })
        .def_property_readonly("height", [](const Frame& frame) { return frame.format().height; })
        .def_property_readonly("pixelformat", [](const Frame& frame) { return frame.format().pixelFormat; })
        .def_property_readonly("sequence", [](const Frame& frame) { return frame.info().sequence; })
        .def_property_readonly("dropped", [](const Frame& frame) { return frame.info().dropped; })
        .def_property_readonly("damaged", [](const Frame& frame) { return frame.info().damaged(); })
        .def_property_readonly(
            "timestamp",
            [](const Frame& frame) { return std::chrono::duration<double>(frame.info().timestamp).count(); })
        .def_property_readonly("is_copy", &Frame::isCopy)
        .def("intact", &Frame::intact);
}

void defineCamera(ClientClass& client) {
    client
        .def("open",
             [](Client& self, Name device, Name node, Name source, std::uint32_t width, std::uint32_t height,
                Name pixelFormat, double fps, bool shared, bool reopen, Name name, std::int32_t priority,
                std::uint32_t wait) {
                 const mediagraph::CameraOptions options{.device = device,
                                                         .node = node,
                                                         .source = source,
                                                         .width = width,
                                                         .height = height,
                                                         .pixelFormat = pixelFormat,
                                                         .fps = fps,
                                                         .shared = shared,
                                                         .reopen = reopen,
                                                         .name = name,
                                                         .priority = priority,
                                                         .wait = std::chrono::seconds(wait)};
                 return self.call([&](GilReleased& released) {
                     self.start(options, released);
                     return std::pair(self.camera->camera().device().info().id, self.camera->camera().node());
                 });
             })
        .def("close",
             [](Client& self) {
                 if (self.maker.isThisProcess())
                     self.call([&] { self.camera.reset(); });
             })
        .def("read", &Client::read)
        .def("format",
             [](Client& self) { return toPython(self.call([&] { return formatOfFrames(self.open()); })); })
        .def("set_stream_controls", [](Client& self, Name entity, const py::dict& values) {
            const mediagraph::Controls controls = toControls(values);
            return toPython(self.call([&]() -> mediagraph::Value {
                return self.open().camera().session().setControls(entity, controls);
            }));
        });
}

void defineDevices(ClientClass& client) {
    using mediagraph::Device;
    using mediagraph::Value;
    client
        .def("device_ids",
             [](Client& self) {
                 return self.call([&] {
                     std::vector<std::string> ids;
                     for (const mediagraph::DeviceEntry& entry : self.connection.listDevices())
                         ids.push_back(entry.id);
                     return ids;
                 });
             })
        .def("info",
             [](Client& self, Name id) {
                 return onDevice(self, id,
                                 [](const Device& device) -> Value { return device.info().details; });
             })
        .def("topology",
             [](Client& self, Name id) {
                 return onDevice(self, id,
                                 [](const Device& device) -> Value { return device.getTopology(); });
             })
        .def("camera_nodes",
             [](Client& self, Name id) {
                 return onDevice(self, id,
                                 [](const Device& device) -> Value { return device.cameraNodes(); });
             })
        .def("formats",
             [](Client& self, Name id, Name node) {
                 return onDevice(self, id, [&](const Device& device) {
                     return mediagraph::listConvertedFormats(device, node);
                 });
             })
        .def("controls",
             [](Client& self, Name id, Name node) {
                 return onDevice(self, id,
                                 [&](const Device& device) { return device.listPipelineControls(node); });
             })
        .def("set_controls",
             [](Client& self, Name id, Name entity, const py::dict& values) {
                 const mediagraph::Controls controls = toControls(values);
                 return onDevice(self, id, [&](const Device& device) -> Value {
                     return device.setControls(entity, controls);
                 });
             })
        .def("configure",
             [](Client& self, Name id, Name node, Name source, std::uint32_t width, std::uint32_t height,
                Name pixelFormat, double fps, bool dryRun) {
                 return onDevice(self, id, [&](const Device& device) -> Value {
                     return device.configure(node, {source, width, height, pixelFormat, fps}, dryRun);
                 });
             })
        .def("diagnose", [](Client& self, Name id, Name node) {
            return onDevice(self, id, [&](const Device& device) -> Value { return device.diagnose(node); });
        });
}

} // namespace
} // namespace mg::python

PYBIND11_MODULE(_native, module) {
    using namespace mg::python;
    pybind11::register_local_exception_translator(raiseOsError);
    module.attr("VERSION") = MEDIAGRAPH_VERSION;
    defineFrame(module);
    ClientClass client(module, "Client");
    client.def(pybind11::init<std::optional<bool>>());
    defineCamera(client);
    defineDevices(client);
}
