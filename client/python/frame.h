// A frame that Python reads through the buffer protocol.
#pragma once

#include "client/python/owned.h"

#include <mediagraph/convert.h>

#include <pybind11/pybind11.h>

namespace mg::python {

/// With no padding.
mediagraph::Format formatOfFrames(const mediagraph::ConvertingCamera& camera);

class Frame {
public:
    /// Null if no frame comes in time. While a frame has the driver's memory, it keeps a copy of `holders`.
    /// Once too many do, the pixels are copied, since a script that collects frames would stop its own
    /// camera.
    static Owned<Frame> read(mediagraph::ConvertingCamera& camera, mediagraph::Timeout timeout,
                             const std::shared_ptr<void>& holders);

    const mediagraph::FrameInfo& info() const { return info_; }
    const mediagraph::Format& format() const { return format_; }
    bool isCopy() const { return !holders_; }
    bool intact() const { return !frame_ || frame_->intact(); }
    pybind11::buffer_info describe() const;

    Maker maker;

private:
    mediagraph::FrameInfo info_;
    mediagraph::Format format_;
    std::optional<mediagraph::ConvertedFrame> frame_;
    std::shared_ptr<void> holders_;
    std::unique_ptr<std::uint8_t[]> copy_;
    std::span<const std::uint8_t> bytes_;
};

} // namespace mg::python
