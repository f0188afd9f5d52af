// The property "controls": a structure of names and values, for whichever entities of the pipeline have them.
#pragma once

#include <gst/gst.h>
#include <mediagraph/camera.h>

namespace mg::gst {

/// The node's own control comes first. Throws EINVAL, before it sets any, for a name that no entity has.
void applyControls(mediagraph::Camera& camera, const GstStructure* controls);

} // namespace mg::gst
