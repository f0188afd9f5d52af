"""A subdevice by plain ioctls. Debian 12's media-ctl and v4l2-ctl know no routes or streams."""

import contextlib
import ctypes
import fcntl
import struct
from typing import BinaryIO, Iterable, Iterator, NamedTuple

_CLIENT_CAP_STREAMS = 1
_ACTIVE = 1  # Both V4L2_SUBDEV_FORMAT_ACTIVE and V4L2_SUBDEV_ROUTE_FL_ACTIVE.
_FIELD_NONE = 1
_EVENT_SOURCE_CHANGE = 5
_MAX_ROUTES = 64

_WRITE, _READ = 1, 2
_G_FMT, _S_FMT, _G_ROUTING, _S_ROUTING, _SUBSCRIBE_EVENT, _S_CLIENT_CAP = 4, 5, 38, 39, 90, 102
_FORMAT = struct.Struct("=6I32xI28x")  # which, pad, width, height, code, field; stream
_ROUTE = struct.Struct("=5I20x")
_ROUTING = struct.Struct("=IIQI44x")  # which, len_routes, routes, num_routes


class Route(NamedTuple):
    sink_pad: int
    sink_stream: int
    source_pad: int
    source_stream: int


class BusFormat(NamedTuple):
    code: int
    width: int
    height: int


class Subdev:
    """A subdevice's node, which is open only during a call. The kernel's refusal is an OSError."""

    def __init__(self, node: str) -> None:
        self._node = node

    def routes(self) -> list[Route]:
        """Those that are active."""
        table = ctypes.create_string_buffer(_ROUTE.size * _MAX_ROUTES)
        *_, count = self._ioctl(_G_ROUTING, _ROUTING, _ACTIVE, _MAX_ROUTES,
                                ctypes.addressof(table), 0)
        rows = list(_ROUTE.iter_unpack(table.raw))[:count]
        return [Route(*ends) for *ends, flags in rows if flags & _ACTIVE]

    def set_routes(self, routes: Iterable[tuple[int, int, int, int]]) -> None:
        rows = [_ROUTE.pack(*route, _ACTIVE) for route in routes]
        table = ctypes.create_string_buffer(b"".join(rows))
        self._ioctl(_S_ROUTING, _ROUTING, _ACTIVE, len(rows), ctypes.addressof(table), len(rows))

    def format(self, pad: int, stream: int = 0) -> BusFormat:
        return self._format_ioctl(_G_FMT, pad, stream, BusFormat(0, 0, 0))

    def set_format(self, pad: int, stream: int, wish: BusFormat) -> BusFormat:
        """Returns what the driver made of it. With the streams API hidden, any stream means 0."""
        return self._format_ioctl(_S_FMT, pad, stream, wish)

    @contextlib.contextmanager
    def source_changes(self) -> Iterator[BinaryIO]:
        """A file that has an exceptional condition, for select(), once the source has changed."""
        with self._open() as node:
            _call(node, _SUBSCRIBE_EVENT, struct.pack("=I28x", _EVENT_SOURCE_CHANGE), _WRITE)
            yield node

    def _format_ioctl(self, number: int, pad: int, stream: int, wish: BusFormat) -> BusFormat:
        _, _, width, height, code, _, _ = self._ioctl(
            number, _FORMAT, _ACTIVE, pad, wish.width, wish.height, wish.code, _FIELD_NONE, stream)
        return BusFormat(code, width, height)

    def _ioctl(self, number: int, layout: struct.Struct, *fields: int) -> tuple[int, ...]:
        with self._open() as node:
            _call(node, _S_CLIENT_CAP, struct.pack("=Q", _CLIENT_CAP_STREAMS))
            return layout.unpack(_call(node, number, layout.pack(*fields)))

    def _open(self) -> BinaryIO:
        return open(self._node, "r+b", buffering=0)


def _call(node: BinaryIO, number: int, argument: bytes, direction: int = _READ | _WRITE) -> bytes:
    request = direction << 30 | len(argument) << 16 | ord("V") << 8 | number
    return fcntl.ioctl(node, request, argument)
