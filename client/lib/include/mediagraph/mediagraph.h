// Start with Camera; Connection, Device and Session give the whole D-Bus API. <mediagraph/replies.h> adds
// typed results.
#pragma once

#include <mediagraph/camera.h>
#include <mediagraph/connection.h>
#include <mediagraph/device.h>
#include <mediagraph/error.h>
#include <mediagraph/session.h>
