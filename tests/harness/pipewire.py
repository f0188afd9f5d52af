"""PipeWire and WirePlumber as a user's session has them, with sockets of their own."""

import json
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

from .daemon import Daemon
from .process import IN_GUEST, run, wait_until

_WITHOUT_OUR_RULES = {"main.lua.d/60-mediagraph.lua": ""}
# In a new session, WirePlumber's sequence numbers can equal those of our service, and PipeWire then
# gives an app buffers with no memory: see docs/apps.md. This puts WirePlumber's far ahead.
_SEQUENCE_LEAD = {"main.lua.d/95-lead.lua": 'load_script("lead.lua")',
                  "scripts/lead.lua": "for _ = 1, 500 do Core.sync(function() end) end"}


class PipeWire:
    def __init__(self, daemon: Daemon, user: str | None = None, ours: bool = True,
                 config: dict[str, str] | None = None) -> None:
        """Without `ours`, it has its own V4L2 cameras, as if we were not installed. `config` is
        further files for WirePlumber."""
        assert IN_GUEST, "WirePlumber opens the machine's devices"
        self._daemon, self._user = daemon, user
        self._stack = ExitStack()
        home = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.chown(home, user or "root")
        self.env = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home),
                    "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/bus"}
        files = (_SEQUENCE_LEAD if ours else _WITHOUT_OUR_RULES) | (config or {})
        for name, text in files.items():
            path = home / ".config/wireplumber" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

        self._start("dbus-daemon", "--session", f"--address=unix:path={home}/bus")
        wait_until((home / "bus").exists, "the session bus")
        server = self._start("pipewire")
        wait_until((home / "pipewire-0").exists, "PipeWire's socket")
        self.pids = [server.pid, self._start("wireplumber").pid]
        self.service = self._start("mediagraph-pipewire", stderr=None) if ours else None

    def run(self, *command: object) -> str:
        return run(*command, user=self._user, env=self.env).stdout

    def objects(self) -> list[dict[str, Any]]:
        """The `info` of each that has properties."""
        # What changes meanwhile follows in further arrays.
        objects, _ = json.JSONDecoder().raw_decode(self.run("pw-dump", "-N"))
        return [each["info"] for each in objects if "props" in (each.get("info") or {})]

    def cameras(self) -> list[dict[str, Any]]:
        """The nodes that apps list as cameras."""
        return [each for each in self.objects()
                if each["props"].get("media.class") == "Video/Source"]

    def wait_for(self, *names: str) -> None:
        """Waits until the cameras are these, by node.name."""
        wait_until(lambda: sorted(each["props"]["node.name"] for each in self.cameras())
                   == sorted(names), f"PipeWire's cameras to be {names}")

    def close(self) -> None:
        self._stack.close()

    def _start(self, *command: str, stderr: int | None = DEVNULL) -> Any:
        process = self._daemon.spawn(*command, user=self._user, env=self.env, stdout=DEVNULL,
                                     stderr=stderr)
        self._stack.callback(process.wait)
        self._stack.callback(process.terminate)
        return process


def node_name(device_id: str) -> str:
    return "mediagraph." + "".join(each if each.isalnum() or each in "-." else "_"
                                   for each in device_id)


def pipewiresrc(device_id: str, *properties: str) -> list[str]:
    return ["pipewiresrc", f"target-object={node_name(device_id)}", "client-name=viewfinder",
            "stream-properties=p,media.type=Video,media.category=Capture,media.role=Camera",
            *properties]
