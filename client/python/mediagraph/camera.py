"""A stream of frames, in the size and format that you ask for."""

import os
import sys
from typing import Iterator

from ._native import Frame
from .device import Bus, Device, connect, set_by_entity
from .results import Control, ControlValue, Format


def _script_name() -> str:
    script = os.path.basename(sys.argv[0]) if sys.argv else ""
    return "" if script.startswith("-") else script.encode(errors="replace").decode()


class Camera:
    """A consumer of a camera's shared stream. It is streaming once it is made.

    `device` and `node` are the likeliest camera if they are left out, and the size and the rate
    are the stream's. `pixelformat` is V4L2's code: "BGR3" suits OpenCV, and None leaves it to the
    stream. With `reopen`, it waits through an unplug or a restart of the daemon. `name` is shown
    to others, and `wait` is how many seconds to wait for a busy camera.
    """

    def __init__(self, device: str | Device = "", node: str = "", *, source: str = "",
                 width: int = 0, height: int = 0, pixelformat: str | None = "RGB3",
                 fps: float = 0, shared: bool = True, reopen: bool = False, name: str = "",
                 priority: int = 0, wait: int = 0, bus: Bus | None = None) -> None:
        for word, number in ("width", width), ("height", height), ("fps", fps), ("wait", wait):
            if not 0 <= number < 2**32:
                raise ValueError(f"{word} can't be {number}")
        self._client = connect(bus)
        id, self.node = self._client.open(
            device if isinstance(device, str) else device.id, node, source, width, height,
            pixelformat or "", fps, shared, reopen, name or _script_name(), priority, wait)
        self.device = Device(id, _client=self._client)

    def __enter__(self) -> "Camera":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Frame]:
        while frame := self.read():
            yield frame

    @property
    def format(self) -> Format:
        return Format(**self._client.format())

    def read(self, timeout: float | None = None) -> Frame | None:
        """The next frame, or None if `timeout` seconds pass first."""
        return self._client.read(timeout)

    def controls(self) -> dict[str, Control]:
        """Those of the whole pipeline, by name, with their present values."""
        return self.device.controls(self.node)

    def set_controls(self, **values: ControlValue) -> dict[str, ControlValue]:
        """Returns what the driver chose. Only the stream's primary consumer may."""
        return set_by_entity(self.controls(), values, self._client.set_stream_controls)

    def close(self) -> None:
        """Leaves the stream. Frames that are still held can be read."""
        self._client.close()
