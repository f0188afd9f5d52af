// Opens a camera in a mode from which the options can be met by conversion.
#pragma once

#include <mediagraph/camera.h>

namespace mg::convert {

mediagraph::Camera openNearest(const mediagraph::Connection& connection,
                               const mediagraph::CameraOptions& options);

} // namespace mg::convert
