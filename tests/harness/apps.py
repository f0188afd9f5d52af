"""Programs that show a camera whose picture is known, and the check that they show it right."""

import subprocess
import sys
from dataclasses import dataclass
from typing import Any, Sequence

import pytest

from .daemon import Daemon
from .process import BUILD, IN_GUEST, program, wait_until
from .uvc.pictures import DARK, LIGHT

# Where the build's parts are. In the guest they are installed.
APP_ENV = {} if IN_GUEST else {
    "MEDIAGRAPH_BUS": "user", "PYTHONPATH": str(BUILD / "client/python"),
    "PYTHONDONTWRITEBYTECODE": "1",
    "MEDIAGRAPH_V4L2_LAYER": str(BUILD / "client/v4l2/libmediagraph-v4l2.so")}
# Whether red, green and blue are lit in each.
_BARS = ["111", "110", "011", "010", "101", "100", "001", "000"]
_PYTHON_APP = """
import sys, mediagraph
with mediagraph.Camera(sys.argv[1], width=int(sys.argv[2]), name="script") as camera:
    for frame in camera:
        sys.stdout.buffer.write(bytes(frame))
        sys.stdout.flush()
"""


def layered(*command: object) -> list[object]:
    return [program("mediagraphctl"), "run", *command]


def require_python_module() -> None:
    if not any((BUILD / "client/python/mediagraph").glob("_native*.so")):
        pytest.skip("the Python module was not built")


def node_path(daemon: Daemon, device: str, entity: str) -> str:
    entities = daemon.connect().device(device).GetTopology()["entities"]
    return next(each["node"] for each in entities if entity in (each["name"], str(each["id"])))


@dataclass(frozen=True)
class KnownCamera:
    """It shows colour bars, or else the USB camera's dark and light halves."""

    id: str
    path: str
    bars: bool

    def check(self, rgb: bytes, width: int, height: int) -> None:
        def at(across: float, down: float) -> bytes:
            start = 3 * (int(down * height) * width + int(across * width))
            return rgb[start:start + 3]

        assert len(rgb) == 3 * width * height
        if self.bars:
            assert ["".join("1" if level > 160 else "0" if level < 40 else "?" for level in
                            at((bar + 0.5) / 8, 0.7)) for bar in range(8)] == _BARS
            return
        for down, luma in (0.1, DARK), (0.45, DARK), (0.55, LIGHT), (0.9, LIGHT):
            # A JPEG has the full range, and the other formats the limited one.
            assert any(all(abs(level - right) <= 4 for level in at(0.5, down))
                       for right in (luma, (luma - 16) * 255 / 219)), (down, list(at(0.5, down)))


class App:
    """A program that writes RGB frames of 4:3 to its standard output for as long as it runs."""

    def __init__(self, daemon: Daemon, camera: KnownCamera, width: int, command: Sequence[object],
                 env: dict[str, str] | None = None, user: str | None = None) -> None:
        self._camera, self._width, self._height = camera, width, width * 3 // 4
        words = [word.format(path=camera.path, id=camera.id, width=width, height=self._height)
                 if isinstance(word, str) else word for word in command]
        self.process: subprocess.Popen[Any] = daemon.spawn(
            *words, env=APP_ENV | (env or {}), user=user, text=False, stderr=None)

    def check_frame(self) -> None:
        assert self.process.stdout
        self._camera.check(self.process.stdout.read(3 * self._width * self._height),
                           self._width, self._height)

    def leave(self) -> None:
        self.process.kill()
        self.process.wait()


def python_app() -> list[object]:
    return [sys.executable, "-c", _PYTHON_APP, "{id}", "{width}"]


def v4l2_ctl_app() -> list[object]:
    return layered("v4l2-ctl", "-d", "{path}", "--stream-mmap", "--stream-to=-", "--silent",
                   "--set-fmt-video=width={width},height={height},pixelformat=RGB3")


def ffmpeg_app() -> list[object]:
    return layered("ffmpeg", "-nostdin", "-loglevel", "error", "-f", "v4l2", "-video_size",
                   "{width}x{height}", "-i", "{path}", "-fps_mode", "passthrough", "-pix_fmt",
                   "rgb24", "-f", "rawvideo", "-")


def gstreamer_app(*source: str) -> list[object]:
    return ["gst-launch-1.0", "-q", *source, "!",
            "video/x-raw,format=RGB,width={width},height={height}", "!", "fdsink", "sync=false"]


def check_at_once(daemon: Daemon, camera: KnownCamera, apps: dict[str, App]) -> None:
    """All get right pictures from one stream, which `who` shows under the names given, and which
    ends with the last of them."""
    client = daemon.connect()

    def frames() -> dict[str, int]:
        return {each["name"]: each["frames"] for each in client.manager.ListSessions()}

    for app in apps.values():
        app.check_frame()
    before = wait_until(lambda: frames().keys() == apps.keys() and frames(), "every app's session")
    assert before
    # More than any of them has buffered.
    for _ in range(40):
        for app in apps.values():
            app.check_frame()
    assert all(frames()[name] > count for name, count in before.items())
    listed = daemon.ctl("who", camera.id).stdout
    assert [name for name in apps if name not in listed] == []

    device = client.device(camera.id)
    for app in apps.values():
        app.check_frame()
        assert device.Streaming
        app.leave()
    wait_until(lambda: not device.Streaming, "the camera to stop")
