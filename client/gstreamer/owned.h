// Owners of GStreamer's counted objects.
#pragma once

#include <gst/gst.h>

#include <memory>

namespace mg::gst {

struct MiniObjectUnref {
    void operator()(void* object) const noexcept { gst_mini_object_unref(GST_MINI_OBJECT_CAST(object)); }
};

struct ObjectUnref {
    void operator()(void* object) const noexcept { gst_object_unref(object); }
};

struct StructureFree {
    void operator()(GstStructure* structure) const noexcept { gst_structure_free(structure); }
};

using Structure = std::unique_ptr<GstStructure, StructureFree>;
using Caps = std::unique_ptr<GstCaps, MiniObjectUnref>;
using BufferRef = std::unique_ptr<GstBuffer, MiniObjectUnref>;
template <typename T>
using ObjectRef = std::unique_ptr<T, ObjectUnref>;

} // namespace mg::gst
