// The capture side of a v4l2loopback node.
//
// The driver has one ring of buffers for its writer and all readers, overwrites them whether or not a
// reader holds them, and neither exports nor imports dma-bufs. So each buffer here is a sealed memfd, which
// the driver fills in read().
#pragma once

#include "daemon/backend/kernel/kernel_video_node.h"

namespace mg::kernel {

std::unique_ptr<VideoNode> makeLoopbackNode(EventLoop& loop, DeviceFile file);

} // namespace mg::kernel
