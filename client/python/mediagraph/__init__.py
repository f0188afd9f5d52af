"""Cameras through mediagraphd, shared with every other app.

    with mediagraph.Camera(width=640, height=360) as camera:
        for frame in camera:
            pixels = numpy.asarray(frame)

Whatever the daemon refuses is an OSError, with its errno and its explanation.
"""

from ._native import VERSION as __version__
from ._native import Frame
from .camera import Camera
from .device import Device, devices
from .results import Configuration, Control, ControlValue, Finding, Format

__all__ = ["Camera", "Configuration", "Control", "ControlValue", "Device", "Finding", "Format",
           "Frame", "__version__", "devices"]
