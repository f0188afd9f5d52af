"""Reads routes, links and pad formats from a device, in media-ctl's notation."""

from typing import Any

from .client import Proxy
from .process import CHECKOUT

# Made-up `media-ctl -p` dumps, each with the shape of a real board.
DUMPS = CHECKOUT / "tests/boards"


def routes_of(device: Proxy, entity: str) -> list[str]:
    found, = [each for each in device.GetTopology()["entities"] if each["name"] == entity]
    return sorted("{sink_pad}/{sink_stream}->{source_pad}/{source_stream}".format(**route)
                  for route in found["routes"] if route["active"])


def switched_on(device: Proxy) -> set[tuple[str, str]]:
    """The enabled links that could be disabled, by the entities at their ends."""
    return {(link["source"], link["sink"]) for link in device.GetTopology()["links"]
            if link["type"] == "data" and link["enabled"] and not link["immutable"]}


def stream_of(device: Proxy, entity: str, pad: int, stream: int = 0) -> Any:
    return next(each for each in device.GetPad(entity, pad)["streams"] if each["stream"] == stream)


def pad_format(device: Proxy, entity: str, pad: int, stream: int = 0) -> str:
    return "{code}/{width}x{height}".format(**stream_of(device, entity, pad, stream)["format"])


def node_format(format: dict[str, Any]) -> str:
    return "{pixelformat}/{width}x{height}".format(**format)
