// The extended control ioctls, which are the same on video nodes and subdevices.
#pragma once

#include "daemon/backend/kernel/device_file.h"
#include "daemon/backend/node.h"

#include <linux/videodev2.h>

namespace mg::kernel {

std::vector<ControlInfo> readControlList(const DeviceFile& file);
bool knowsControl(const DeviceFile& file, ControlId id);

enum class ControlAccess { Get, Try, Set };

/// Carries batches of controls to the kernel and back, in storage that it keeps between calls.
class ControlTransfer {
public:
    ControlTransfer();

    void run(const DeviceFile& file, ControlAccess access, std::span<RawControl> controls, Request* request);

private:
    struct Outcome {
        int code = 0;
        /// The size of the batch when the kernel names no control.
        std::size_t culprit = 0;
    };

    Outcome submit(const DeviceFile& file, ControlAccess access, std::span<RawControl> controls,
                   Request* request);
    std::size_t findCulprit(const DeviceFile& file, ControlAccess access, std::span<RawControl> controls,
                            int code);

    std::vector<v4l2_ext_control> entries_;
};

} // namespace mg::kernel
