"""Makes every frame of a settled stream unlike the others, and says what its bytes must be."""

import struct
from typing import Any

from .camera import Camera
from .client import Proxy
from .uvc.pictures import picture

_VIVID_BLACK, _VIVID_NO_TEXT = 5, 2


class Stamps:
    """The USB camera numbers its frames. The others show one grey, a step lighter in each frame."""

    def __init__(self, camera: Camera, owner: Proxy) -> None:
        self._camera, self._owner = camera, owner
        self._format = owner.GetFormat(camera.node)
        self._brightness = 128
        if camera.kind == "virtual":
            owner.client.device(camera.device).SetControls(
                "Sensor A", {"test_pattern": "Solid Grey"})
        elif camera.kind == "vivid":
            owner.SetControls(
                camera.node, {"test_pattern": _VIVID_BLACK, "osd_text_mode": _VIVID_NO_TEXT})

    def step(self, index: int) -> tuple[dict[str, Any], bytes]:
        """As `Camera.step`, and also gives the picture, which is not read from any buffer."""
        if self._camera.kind != "uvc":
            self._brightness += 1
            self._owner.SetControls(self._camera.node, {"brightness": self._brightness})
        info = self._camera.step(self._owner, index)
        return info, self._picture(info["sequence"])

    def _picture(self, sequence: int) -> bytes:
        width, height = self._format["width"], self._format["height"]
        if self._camera.kind == "virtual":
            return bytes([self._brightness]) * (3 * width * height)
        assert self._format["pixelformat"] == "YUYV"
        if self._camera.kind == "vivid":
            # Black has a luma of 16, to which vivid adds the brightness above 128.
            return bytes([16 + self._brightness - 128, 128]) * (width * height)
        return struct.pack("<I", sequence) + picture("YUYV", width, height)[4:]
