// Finds out whether video nodes belong to media devices. It opens nodes, so a driver can block it.
#pragma once

#include "daemon/backend/kernel/device_id.h"

#include <sys/types.h>

#include <vector>

namespace mg::kernel {

enum class NodeVerdict {
    /// Nothing claims it so far, or what may claim it can't be read.
    Undecided,
    /// It is part of a media device, present or to come, or has no queue that we can drive.
    NotServed,
    Bare,
};

struct SurveyedNode {
    Appearance appearance;
    std::string path;
    dev_t number = 0;
    /// Its driver has had the time to register a media device.
    bool overdue = false;

    NodeVerdict verdict = NodeVerdict::Undecided;
    /// Of a bare node that could be opened.
    std::string busInfo;
};

/// Fills in the verdicts. Throws only for a shortage.
std::vector<SurveyedNode> surveyNodes(std::vector<SurveyedNode> nodes);

/// False if the node has no driver that could register a media device: it has no parent, or the
/// parent's driver is a module that uses nothing of the media controller's.
bool mayGetMediaDevice(udev_device* node);

/// Whether the node hangs, in sysfs, from the media device's parent or from a device below that.
bool sharesParent(const std::string& nodeSyspath, const std::string& mediaSyspath);

} // namespace mg::kernel
