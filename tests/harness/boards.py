"""The guest's boards: production drivers on registers in memory, and two cameras on one link."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from .client import Client
from .kernel import Driver, SystemDaemon
from .process import run
from .subdev import Subdev

_STREAMS_API = Path("/sys/module/videodev/parameters/streams_api")
_SOURCE = Path("/sys/kernel/debug/test_soc")


class _Recipe(NamedTuple):
    device: str  # The platform device that has the media device.
    module: list[str]  # Ours, with its parameters.
    drivers: list[str]  # The kernel's. The last one owns the nodes.


def _soc(name: str, device: str, source: str, *drivers: str) -> _Recipe:
    return _Recipe(device, ["test_soc", f"board={name}", f"source={source}"], [source, *drivers])


_RECIPES = {
    "imx8mp": _soc("imx8mp", "32e00000.isi", "imx219", "imx_mipi_csis", "imx8_isi"),
    "rk3399": _soc("rk3399", "ff910000.isp0", "imx219", "rockchip_isp1"),
    "rpi4": _soc("rpi4", "fe801000.csi", "imx219", "bcm2835_unicam"),
    "rpi4-hdmi": _soc("rpi4", "fe801000.csi", "tc358743", "bcm2835_unicam"),
    "v3s": _soc("v3s", "1cb0000.camera", "imx219", "sun6i_mipi_csi2", "sun6i_csi"),
    "hub": _Recipe("test_hub", ["test_hub"], []),
}


class Board(Driver):
    """A loaded board. It can't be unbound: these drivers free memory that their open nodes use."""

    def __init__(self, name: str, observer: Client | None) -> None:
        super().__init__(name, observer)
        self._device = Path("/sys/bus/platform/devices", _RECIPES[name].device)

    def subdev(self, entity: str) -> Subdev:
        return Subdev(self.node(entity))

    @property
    def sensor_fps(self) -> float:
        """The rate that the sensor's registers select, or 0 while it is off. Not for the hub."""
        interval = int((_SOURCE / "frame_interval_ns").read_text())
        return 1e9 / interval if interval else 0

    def change_signal(self, width: int, height: int) -> None:
        """Changes what the HDMI input of rpi4-hdmi receives. The driver notices within a second."""
        (_SOURCE / "signal").write_text(f"{width}x{height}")


class Boards:
    """Loads one board at a time."""

    def __init__(self, daemon: SystemDaemon) -> None:
        self._daemon = daemon
        self._observer = Client(daemon.socket_path)
        self._board: Board | None = None

    def load(self, name: str, streams_api: bool = False, wait: bool = True,
             **parameters: object) -> Board:
        """Replaces the loaded board. With `wait=False` the daemon is never called."""
        self.unload()
        recipe = _RECIPES[name]
        if not _STREAMS_API.exists():
            run("modprobe", "videodev")
        _STREAMS_API.write_text(str(int(streams_api)))
        board = self._board = Board(name, self._observer if wait else None)
        run("modprobe", *recipe.module, *(f"{key}={value}" for key, value in parameters.items()))
        if recipe.drivers:
            run("modprobe", "-a", *recipe.drivers)
        board.wait_published()
        return board

    def unload(self) -> None:
        board, self._board = self._board, None
        if board is None:
            return
        recipe = _RECIPES[board.name]
        modules = [name for name in [*reversed(recipe.drivers), recipe.module[0]]
                   if Path("/sys/module", name).exists()]
        if modules:
            # An open media node holds its driver's module.
            self._daemon.stop()
            run("udevadm", "settle")
            run("rmmod", *modules)
            self._daemon.start()
        _STREAMS_API.write_text("0")

    def close(self) -> None:
        self._daemon.end_clients()
        with contextlib.closing(self._observer):
            self.unload()
