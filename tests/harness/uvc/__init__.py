"""A USB camera of our own, which the guest's real uvcvideo drives through vhci-hcd."""

from .camera import Commit, UsbCamera
from .driver import Uvc, Webcam

__all__ = ["Commit", "UsbCamera", "Uvc", "Webcam"]
