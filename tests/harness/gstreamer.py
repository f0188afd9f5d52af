"""Runs GStreamer pipelines with the plugin that was built, and reads what gst-probe prints."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

import pytest

from .daemon import Daemon
from .process import BUILD, IN_GUEST, program

# GstResourceError.
NOT_FOUND, BUSY, OPEN_READ, SETTINGS = 3, 4, 5, 13


def registry_env(registry: Path) -> dict[str, str]:
    """The first run makes the registry, and checking it again is slow under emulation. GStreamer's
    scanner can't load a plugin that was built with a sanitizer."""
    return {"GST_REGISTRY": str(registry), "GST_REGISTRY_UPDATE": "no", "GST_REGISTRY_FORK": "no"}


class GStreamer:
    def __init__(self, daemon: Daemon, registry: Path) -> None:
        if not (BUILD / "client/gstreamer/libgstmediagraph.so").exists():
            pytest.skip("the GStreamer source was not built")
        self._daemon = daemon
        self.source = "mediagraphsrc" + (" user-bus=true" if daemon.bus_flags else "")
        self.env = registry_env(registry) | {"G_DEBUG": "fatal-warnings"}
        if not IN_GUEST:
            self.env["GST_PLUGIN_PATH"] = str(BUILD / "client/gstreamer")

    def spawn(self, rest: str, hold: int = 0, video_meta: bool = False) -> subprocess.Popen[Any]:
        """`rest` follows the source's name: its properties, and more elements."""
        return self._daemon.spawn(program("tests/library/gst-probe"),
                                  f"{self.source} {rest} ! fakesink name=sink", hold,
                                  *["video-meta"] * video_meta, env=self.env)

    def monitor(self, *options: str) -> subprocess.Popen[Any]:
        """gst-device-monitor, to which the daemon's bus is the system's."""
        if not shutil.which("gst-device-monitor-1.0"):
            pytest.skip("gst-device-monitor-1.0 is not installed")
        return self._daemon.spawn(
            "gst-device-monitor-1.0", *options, "Video/Source",
            env=self.env | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self._daemon.socket_path}"})

    def buffers(self, rest: str, **options: Any) -> list[Any]:
        process = self.spawn(rest, **options)
        output, errors = process.communicate()
        assert process.returncode == 0, errors
        return [json.loads(line) for line in output.splitlines()]

    def playing(self, rest: str = "", **options: Any) -> subprocess.Popen[Any]:
        process = self.spawn(rest, **options)
        self.next_buffer(process)
        return process

    @staticmethod
    def next_buffer(process: subprocess.Popen[Any]) -> Any:
        assert process.stdout and process.stderr
        line = process.stdout.readline()
        assert '"pts"' in line, process.stderr.read()
        return json.loads(line)

    @staticmethod
    def error_of(process: subprocess.Popen[Any]) -> Any:
        assert process.stdout and process.stderr
        last = process.stdout.readlines()[-1]
        assert process.wait() == 1
        return json.loads(last) | {"message": process.stderr.read()}
