"""The daemon's devices: their formats, controls and pipelines."""

import errno
from typing import Any, Callable, Literal, Mapping

from ._native import Client
from .results import Configuration, Control, ControlValue, Finding, Format, result_of

Bus = Literal["system", "user"]


def connect(bus: Bus | None) -> Client:
    """With no bus, it is the one that MEDIAGRAPH_BUS names, or else the system bus."""
    if bus not in (None, "system", "user"):
        raise ValueError(f'bus must be "system" or "user", not {bus!r}')
    return Client(None if bus is None else bus == "user")


def set_by_entity(known: Mapping[str, Control], values: Mapping[str, ControlValue],
                  write: Callable[[str, dict[str, ControlValue]], dict[str, Any]],
                  ) -> dict[str, ControlValue]:
    batches: dict[str, dict[str, ControlValue]] = {}
    for name, value in values.items():
        if name not in known:
            raise OSError(errno.EINVAL, f'the camera has no control "{name}"; it has '
                          + (", ".join(known) or "none"))
        batches.setdefault(known[name].entity, {})[name] = value
    return {name: value for entity, batch in batches.items()
            for name, value in write(entity, batch).items()}


class Device:
    """A media device, by its id, a device node, its driver or its model.

    With no name it is the only one. Where a method's `node` is left out, it is the likeliest
    camera.
    """

    def __init__(self, name: str = "", *, bus: Bus | None = None,
                 _client: Client | None = None) -> None:
        self._client = _client or connect(bus)
        info = self._client.info(name)
        self.id: str = info["Id"]
        self.driver: str = info["Driver"]
        self.model: str = info["Model"]
        self.serial: str = info["Serial"]
        self.bus_info: str = info["BusInfo"]

    def __repr__(self) -> str:
        return f"mediagraph.Device({self.id!r})"

    def cameras(self) -> list[str]:
        """The nodes that capture video, the likeliest camera first."""
        return self._client.camera_nodes(self.id)

    def topology(self) -> dict[str, Any]:
        return self._client.topology(self.id)

    def formats(self, node: str | None = None) -> list[Format]:
        """A choice of what a Camera can give, none larger or faster than the camera."""
        return [Format(**keys) for keys in self._client.formats(self.id, self._node(node))]

    def controls(self, node: str | None = None) -> dict[str, Control]:
        """Those of the node's whole pipeline, by name, with their present values."""
        return {keys["name"]: result_of(Control, keys | {
            "menu": {item["index"]: item["name"] for item in keys["menu"]}})
            for keys in self._client.controls(self.id, self._node(node))}

    def set_controls(self, node: str | None = None, /,
                     **values: ControlValue) -> dict[str, ControlValue]:
        """Returns what the driver chose. While the camera streams, use Camera.set_controls()."""
        return set_by_entity(self.controls(node), values, lambda entity, batch:
                             self._client.set_controls(self.id, entity, batch))

    def configure(self, node: str | None = None, *, source: str = "", width: int = 0,
                  height: int = 0, pixelformat: str = "", fps: float = 0,
                  dry_run: bool = False) -> Configuration:
        """Sets up links and formats, all or nothing. What is left out is the daemon's choice."""
        return result_of(Configuration, self._client.configure(
            self.id, self._node(node), source, width, height, pixelformat, fps, dry_run))

    def diagnose(self, node: str | None = None) -> list[Finding]:
        """Why the node would not stream as it is."""
        return [result_of(Finding, keys)
                for keys in self._client.diagnose(self.id, self._node(node))]

    def _node(self, node: str | None) -> str:
        for name in [node] if node else self.cameras():
            return name
        raise OSError(errno.ENODEV, f'"{self.id}" has no node that captures video')


def devices(*, bus: Bus | None = None) -> list[Device]:
    """All that the daemon serves, by id."""
    client = connect(bus)
    return [Device(id, _client=client) for id in client.device_ids()]
