mediagraph-pipewire(1)

# NAME

mediagraph-pipewire - offer the cameras of mediagraphd to PipeWire

# SYNOPSIS

*systemctl --user start mediagraph-pipewire*

*mediagraph-pipewire* [*--help* | *--version*]

# DESCRIPTION

It keeps a node in the user's PipeWire for each camera of *mediagraphd*(8), and
follows hotplug. A node's *node.name* is *mediagraph.* and the device's id. The
camera runs only while an app is linked, as one consumer of a shared stream.

A raw sensor, and an ISP that needs parameters, are left to libcamera.

The package also has WirePlumber leave V4L2 cameras to this service, so that each
is listed once. To undo that, make an empty file
_/etc/wireplumber/main.lua.d/60-mediagraph.lua_, or for WirePlumber 0.5
_/etc/wireplumber/wireplumber.conf.d/60-mediagraph.conf_.

# ENVIRONMENT

*MEDIAGRAPH_BUS*
	*user* or *system*: the bus that the daemon is on.

# EXIT STATUS

It runs until it is stopped. The status is 1 if it can't reach PipeWire or the
bus, and 2 for a wrong command line.

# SEE ALSO

*mediagraphctl*(1), *mediagraphd*(8), *pipewire*(1)
