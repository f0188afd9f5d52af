#include "client/python/values.h"

namespace mg::python {
namespace {

namespace py = pybind11;

struct ToPython {
    template <typename T>
    py::object operator()(const T& plain) const {
        return py::cast(plain);
    }
    template <typename T>
    py::object operator()(const std::vector<T>& items) const {
        py::list list;
        for (const T& item : items)
            list.append((*this)(item));
        return list;
    }
    py::object operator()(const mediagraph::Bytes& bytes) const {
        return py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    }
    py::object operator()(const mediagraph::ObjectPath& path) const { return py::str(path.text); }
    py::object operator()(const mediagraph::Dict& entries) const {
        py::dict dict;
        for (const auto& [key, value] : entries)
            dict[py::str(key)] = toPython(value);
        return dict;
    }
};

std::int64_t toInteger(py::handle value) {
    const auto index = py::reinterpret_steal<py::object>(PyNumber_Index(value.ptr()));
    const std::int64_t number = index ? PyLong_AsLongLong(index.ptr()) : 0;
    if (PyErr_Occurred() != nullptr)
        throw py::error_already_set();
    return number;
}

mediagraph::Value toControlValue(py::handle value) {
    if (py::isinstance<py::str>(value))
        return value.cast<std::string>();
    if (py::isinstance<py::bytes>(value)) {
        const auto bytes = value.cast<std::string_view>();
        return mediagraph::Bytes(bytes.begin(), bytes.end());
    }
    if (!py::isinstance<py::sequence>(value))
        return toInteger(value);
    std::vector<std::int64_t> numbers;
    for (const py::handle item : value)
        numbers.push_back(toInteger(item));
    return numbers;
}

} // namespace

py::object toPython(const mediagraph::Value& value) {
    return std::visit(ToPython{}, value.variant());
}

py::dict toPython(const mediagraph::Format& format) {
    py::list strides;
    for (const mediagraph::PlaneFormat& plane : format.planes)
        strides.append(plane.stride);
    using py::literals::operator""_a;
    return py::dict("pixelformat"_a = format.pixelFormat, "width"_a = format.width,
                    "height"_a = format.height, "fps"_a = format.fps, "strides"_a = py::tuple(strides));
}

py::list toPython(const std::vector<mediagraph::FormatOffer>& offers) {
    py::list modes;
    for (const mediagraph::FormatOffer& offer : offers)
        for (const mediagraph::SizeOffer& size : offer.sizes)
            for (const mediagraph::IntervalOffer& interval : size.intervals)
                modes.append(toPython(mediagraph::Format{offer.pixelFormat, size.maxWidth, size.maxHeight,
                                                         static_cast<double>(interval.min.denominator) /
                                                             interval.min.numerator}));
    return modes;
}

py::list toPython(const std::vector<mediagraph::PipelineControl>& controls) {
    py::list list;
    for (const mediagraph::PipelineControl& control : controls) {
        const py::object dict = ToPython{}(control.info.details);
        dict["entity"] = control.entity;
        list.append(dict);
    }
    return list;
}

mediagraph::Controls toControls(const py::dict& values) {
    mediagraph::Controls controls;
    for (const auto& [name, value] : values)
        controls.emplace(py::str(name), toControlValue(value));
    return controls;
}

} // namespace mg::python
