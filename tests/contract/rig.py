"""What a contract test needs to know of a device, so that it reads the same on both back ends."""

import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

from harness import Client, Fd, Proxy

FLAG_ERROR = 0x40
FLAG_LAST = 0x100000

# Each fault's button on a virtual board and on vivid.
_FAULTS = {
    "streamon": ("inject_streamon_error", "inject_vidioc_streamon_error"),
    "qbuf": ("inject_qbuf_error", "inject_vidioc_qbuf_error"),
    "reqbufs": ("inject_reqbufs_error", "inject_vidioc_reqbufs_error"),
    "request": ("inject_request_error", "inject_req_validate_error"),
    "fatal": ("inject_fatal_error", "inject_fatal_streaming_error"),
}


def path_of(device: Proxy, name: str) -> str:
    return next(each["node"] for each in device.GetTopology()["entities"]
                if name in (each["name"], str(each["id"])))


class Frame(NamedTuple):
    buffer: int
    info: dict[str, Any]


class Queue:
    """One node of a session."""

    def __init__(self, device: Proxy, session: Proxy, node: str) -> None:
        self.device = device
        self.session = session
        self.node = node
        self.count = 0
        self._exports: dict[int, list[Fd]] = {}

    def state(self) -> dict[str, Any]:
        return self.session.GetQueue(self.node)

    def allocate(self, count: int) -> "Queue":
        self._exports.clear()
        self.count = self.session.RequestBuffers(self.node, count)
        assert self.count == count
        return self

    def planes(self, index: int) -> list[Fd]:
        if index not in self._exports:
            self._exports[index] = self.session.ExportBuffer(self.node, index)
        return self._exports[index]

    def put(self, index: int, **options: Any) -> None:
        self.session.QueueBuffer(self.node, index, options)

    def put_all(self) -> "Queue":
        for index in range(self.count):
            self.put(index)
        return self

    def send(self, index: int, data: bytes, **options: Any) -> None:
        self.planes(index)[0].write(data)
        self.put(index, bytesused=[len(data)], **options)

    def request(self, index: int, **controls: Any) -> int:
        """A new request with that buffer and those controls, not yet queued."""
        request = self.session.AllocateRequest()
        if controls:
            self.session.SetControls(self.node, controls, {"request": request})
        self.put(index, request=request)
        return request

    def submit(self, index: int, **controls: Any) -> int:
        return self.session.SubmitRequest({self.node: controls}, [(self.node, index, {})])

    def completion(self, request: int) -> dict[str, Any]:
        return self.session.wait_signal("RequestCompleted", request)[1]

    def on(self) -> "Queue":
        self.session.StreamOn(self.node)
        return self

    def off(self) -> None:
        self.session.StreamOff(self.node)

    def take(self) -> Frame:
        return Frame(*self.session.wait_signal("BufferReady", self.node)[1:])

    def take_indexes(self, count: int) -> list[int]:
        return [self.take().buffer for _ in range(count)]

    def delivered(self) -> list[Frame]:
        """Takes the frames that have come so far."""
        self.state()  # A call that passes through the device's thread, behind its signals.
        return [Frame(*args[1:]) for args in self.session.signals("BufferReady", self.node)]

    def read(self, frame: Frame) -> bytes:
        planes = zip(self.planes(frame.buffer), frame.info["offsets"], frame.info["bytesused"])
        return b"".join(fd.read(used)[offset:] for fd, offset, used in planes)

    def control(self, name: str) -> Any:
        return self.session.GetControls(self.node, [name])[name]

    def event(self, kind: str) -> dict[str, Any]:
        return self.session.wait_signal("Event", where=lambda _, type, info: type == kind)[2]

    def inject(self, fault: str) -> None:
        """Makes the driver's next such call fail with EINVAL, or with "fatal" the stream."""
        virtual, vivid = _FAULTS[fault]
        if self.device.Virtual:
            self.device.SetControls("Faults", {virtual: 1})
        else:
            self.session.SetControls(self.node, {vivid: 1})


def open_queues(device: Proxy, *nodes: str, **options: Any) -> list[Queue]:
    session = device.OpenSession(list(nodes), options)
    # Signals have a node's name, even if it was given by its id.
    return [Queue(device, session, session.GetQueue(node)["node"] if node.isdigit() else node)
            for node in nodes]


@dataclass
class Node:
    """A video node that streams as it is."""

    device: Proxy
    name: str
    strides: tuple[int, ...] = ()

    @property
    def planes(self) -> int:
        return len(self.strides)

    def open(self, client: Client | None = None, **options: Any) -> Queue:
        device = client.proxy(self.device) if client else self.device
        return open_queues(device, self.name, **options)[0]


@dataclass
class Isp:
    """Nodes of every kind that one session can hold."""

    device: Proxy
    capture: str
    output: str
    meta_capture: str
    meta_output: str


class Link(NamedTuple):
    source: str
    source_pad: int
    sink: str
    sink_pad: int

    def __str__(self) -> str:
        return f'"{self.source}":{self.source_pad} -> "{self.sink}":{self.sink_pad}'


@dataclass
class Board:
    """A graph in which `feed` is enabled and leads to `node`, and `rival` has the same sink pad."""

    device: Proxy
    feed: Link
    rival: Link
    immutable: Link
    node: str
    # It shares the source of `feed`, and streams without that link.
    side_node: str
    sensor: str
    # A link out of the sensor that `node` depends on.
    sensor_link: Link

    def links(self) -> dict[Link, dict[str, bool]]:
        return {
            Link(*(link[key] for key in Link._fields)):
            {flag: link[flag] for flag in ("enabled", "immutable", "dynamic")}
            for link in self.device.GetTopology()["links"] if link["type"] == "data"
        }

    def stream(self, node: str) -> Queue:
        return Node(self.device, node).open(name="recorder").allocate(4).put_all().on()


@dataclass
class Converter:
    """A memory-to-memory device that makes one frame of each frame."""

    device: Proxy
    source: str
    sink: str
    pixelformat: str
    # Whether the sink has a format of its own, which follows the source.
    source_only: bool = False

    def open(self, client: Client | None = None, width: int = 64, height: int = 48) -> list[Queue]:
        device = client.proxy(self.device) if client else self.device
        queues = open_queues(device, self.source, self.sink)
        wanted = {"pixelformat": self.pixelformat, "width": width, "height": height}
        for queue in queues[:1 if self.source_only else 2]:
            assert wanted.items() <= queue.session.SetFormat(queue.node, wanted).items()
        return queues

    def expected(self, data: bytes, width: int = 64, height: int = 48) -> bytes:
        if not self.device.Virtual:
            return data
        return struct.pack("<II", width, height) + bytes(byte ^ 0x5a for byte in data)


@dataclass
class Codecs:
    """Each codec has the nodes NAME-source and NAME-sink."""

    device: Proxy
    encoder: str
    decoder: str
    stateless: str
    coded_format: str
    # The control that the stateless decoder requires in each request.
    frame_control: str

    def open(self, name: str) -> list[Queue]:
        return open_queues(self.device, f"{name}-source", f"{name}-sink")
