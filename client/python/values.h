// Between the library's values and Python's.
#pragma once

#include <mediagraph/device.h>

#include <pybind11/pybind11.h>

namespace mg::python {

pybind11::object toPython(const mediagraph::Value& value);
pybind11::dict toPython(const mediagraph::Format& format);
pybind11::list toPython(const std::vector<mediagraph::FormatOffer>& offers);
pybind11::list toPython(const std::vector<mediagraph::PipelineControl>& controls);

/// Raises TypeError for a value that no control takes.
mediagraph::Controls toControls(const pybind11::dict& values);

} // namespace mg::python
