"""What the clients of a storm mean to do. Each habit yields calls, and is sent their results.

The storm may spoil any call, and others get in the way, so a habit ends at its first error unless
the call is one that it only tries.
"""

import os
import random
import socket
import struct
from dataclasses import dataclass
from typing import Any, Callable, Generator

from . import records, ring
from .client import Client, Proxy
from .interfaces import members

BOARDS = ["builtin"] * 16 + ["builtin-isp", "builtin-codec", "builtin-bridge"] * 2
TINY = {"width": 64, "height": 48}


@dataclass(frozen=True)
class Call:
    target: Proxy
    name: str
    args: tuple[Any, ...]
    essential: bool


Habit = Generator[Call, Any, Any]


def must(target: Proxy, name: str, *args: Any) -> Call:
    return Call(target, name, args, True)


def may(target: Proxy, name: str, *args: Any) -> Call:
    return Call(target, name, args, False)


def find(client: Client, rng: random.Random, board: str) -> Habit:
    copy = rng.randint(1, BOARDS.count("builtin" if board == "board" else f"builtin-{board}"))
    name = f"virtual-{board}" + (f"-{copy}" if copy > 1 else "")
    if rng.random() < 0.1:
        yield must(client.manager, "GetDevice", name)
    return client.proxy("/org/mediagraph1/device/" + name.replace("-", "_2d"))


def open_camera(client: Client, rng: random.Random, **options: Any) -> Habit:
    device = yield from find(client, rng, "board")
    options |= TINY | {"source": rng.choice(["Sensor A", "Sensor B"]), "fps": 500.0}
    manners: list[dict[str, int]] = [{"wait": 1}, {"priority": rng.randint(-2, 1)},
                                     {"linger": 1}, {}]
    options |= rng.choices(manners, [3, 2, 1, 10])[0]
    session = yield must(device, "OpenSession", ["Capture"], options)
    return session, (yield must(session, "RequestBuffers", "Capture", rng.randint(2, 6)))


def aside(session: Proxy, rng: random.Random, node: str) -> Call:
    calls: list[tuple[Any, ...]] = [
        ("GetQueue", node), ("GetFormat", node), ("SetFormat", node, {}), ("ExportBuffer", node, 0),
        ("GetSelection", node, "crop"), ("SetSelection", node, "crop", {}), ("StreamOn", ""),
        ("GetControls", node, ["brightness"], {}), ("ListControls", "Lens A"),
        ("SetControls", node, {"brightness": rng.randrange(256)}, {}), ("OpenFrameSocket",),
        ("SubscribeControl", node, "brightness", rng.random() < 0.7), ("RequestBuffers", node, 3),
    ]
    if rng.random() < 0.2:
        calls += [("ListFormats", node), ("StreamOff", node)]
    return may(session, *rng.choice(calls))


def requeue(session: Proxy, rng: random.Random, node: str, count: int, turns: int) -> Habit:
    for turn in range(turns):
        yield aside(session, rng, node) if rng.random() < 0.3 else \
            may(session, "QueueBuffer", node, turn % count, {})


def start(session: Proxy, node: str, count: int) -> Habit:
    for index in range(count):
        yield may(session, "QueueBuffer", node, index, {})
    yield must(session, "StreamOn", node)


def capture(client: Client, rng: random.Random) -> Habit:
    session, count = yield from open_camera(client, rng, shared=rng.random() < 0.7)
    yield from start(session, "Capture", count)
    yield from requeue(session, rng, "Capture", count, rng.randrange(30))
    if rng.random() < 0.3:
        yield may(session, "StreamOff", "")


def watch(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "board")
    viewer = yield must(device, "JoinStream", "Capture", {})
    yield from requeue(viewer, rng, "Capture", 4, rng.randrange(20))


def consume(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "board")
    formats: list[dict[str, Any]] = [{**TINY, "fps": 500.0}, {}]
    options = rng.choice(formats) | {
        "shared_memory": rng.random() < 0.5, "priority": rng.choice([0, 0, 0, 1, -1])}
    session, stream = yield must(device, "StartStream", rng.choice(["Capture", ""]), options)
    if "fds" not in stream:
        yield from requeue(session, rng, stream["node"], stream["buffers"], rng.randrange(20))
        return
    with socket.socket(fileno=os.dup(stream["fds"][0].fileno())), \
            stream["fds"][2].map(writable=True) as page:
        for fd in stream["fds"]:
            fd.close()
        for count in range(1, rng.randrange(20)):
            struct.pack_into("=I", page, ring.RELEASES + 4 * (count - 1), rng.randrange(9))
            struct.pack_into("=I", page, ring.RELEASE_COUNT, count if rng.random() < 0.97 else 999)
            yield aside(session, rng, stream["node"])


def send_records(client: Client, rng: random.Random) -> Habit:
    session, count = yield from open_camera(client, rng)
    received = yield must(session, "OpenFrameSocket")
    with socket.socket(fileno=os.dup(received.fileno())) as end:
        received.close()
        node = (yield must(session, "GetQueue", "Capture"))["entity"]
        yield must(session, "StreamOn", "")
        requests = rng.random() < 0.5
        for turn in range(rng.randrange(20)):
            packet = records.queue_request(buffers=[(node, turn % count)]) if requests else \
                records.buffer_back(node, turn % count)
            try:
                end.send(packet if rng.random() < 0.97 else packet[:rng.randrange(1, 30)],
                         socket.MSG_DONTWAIT)
            except OSError:
                return
            yield aside(session, rng, "Capture")


def request(client: Client, rng: random.Random) -> Habit:
    session, count = yield from open_camera(client, rng)
    yield must(session, "StreamOn", "")
    for turn in range(rng.randrange(8)):
        controls = {"brightness": rng.randrange(256)}
        if rng.random() < 0.5:
            yield may(session, "SubmitRequest", {"Capture": controls},
                      [("Capture", turn % count, {})])
            continue
        number = yield must(session, "AllocateRequest")
        yield may(session, "SetControls", "Capture", controls, {"request": number})
        yield may(session, "QueueBuffer", "Capture", turn % count, {"request": number})
        yield may(session, "QueueRequest", number)
        yield may(session, rng.choice(["ReinitRequest", "ReleaseRequest"]), number)


def encode(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "codec")
    kind = rng.choice(["encoder", "encoder", "decoder", "stateless"])
    source, sink = f"{kind}-source", f"{kind}-sink"
    session = yield must(device, "OpenSession", [source, sink], TINY)
    yield must(session, "RequestBuffers", sink, 2)
    yield must(session, "RequestImportedBuffers", source, 2)
    with open(os.memfd_create("frame"), "wb") as frame:
        frame.truncate(1 << 20)
        for index in range(2):
            yield must(session, "ImportBuffer", source, index, [frame])
    for node in source, sink:
        yield from start(session, node, 2)
    for _ in range(rng.randrange(5)):
        yield from requeue(session, rng, rng.choice([source, sink]), 2, 3)
        yield may(session, "SendCommand", source, rng.choice(["stop", "start"]))


def use_isp(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "isp")
    nodes = rng.choice([["ISP Capture", "ISP Statistics", "ISP Parameters"], ["Output"]])
    session = yield must(device, "OpenSession", nodes, {})
    for node in nodes:
        yield must(session, "RequestBuffers", node, 2)
        yield from start(session, node, 1)
    yield from requeue(session, rng, rng.choice(nodes), 2, rng.randrange(6))


def configure(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "board")
    on = rng.random() < 0.5
    calls: list[tuple[Any, ...]] = [
        ("SetupLink", "Sensor A", 0, "Raw Capture A", 0, on), ("Diagnose", "Capture"),
        ("SetupLink", "Sensor B", 0, "Raw Capture B", 0, on), ("GetPad", "Scaler", 1),
        ("Apply", {"links": f'"Sensor B":0->"Raw Capture B":0[{on:d}]', "dry_run": not on}),
        ("SetPad", "Sensor A", 0, {"width": 320, "height": 240}), ("GetFormat", "Capture"),
        ("Configure", "Raw Capture B", {"width": 320, "height": 240}), ("ListControls", "Lens A"),
        ("SetFormat", "Raw Capture A", TINY), ("GetControls", "Sensor A", ["exposure"], {}),
        ("SetControls", "Sensor B", {"test_pattern": 2}, {}), ("ListFormats", "Raw Capture A"),
    ]
    for call in rng.sample(calls, 4):
        yield may(device, *call)


def use_receiver(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, "bridge")
    for name in rng.sample(["GetTimings", "ApplyDetectedTimings", "GetEdid"], 2):
        yield may(device, name, "HDMI Receiver", 0)
    yield may(device, "SetEdid", "HDMI Receiver", 0, bytes(128))


def browse(client: Client, rng: random.Random) -> Habit:
    _, device = rng.choice((yield must(client.manager, "ListDevices")))
    if rng.random() < 0.1:
        yield may(device, "GetTopology")
    elif rng.random() < 0.1 and (sessions := (yield must(client.manager, "ListSessions"))):
        chosen = rng.choice(sessions)
        yield may(chosen["path"], "Close")
        yield may(client.manager, "ReleaseSession", chosen["id"])
    else:
        # Whatever the XML has, so that a new method is called before a habit knows it.
        member = rng.choice([each for each in members() if each.interface.endswith("1.Device")
                             and each.signature is not None])
        yield may(device, member.name)


def sabotage(client: Client, rng: random.Random) -> Habit:
    device = yield from find(client, rng, rng.choice(["board", "board", "isp", "codec"]))
    fault = rng.choice(["replug", "add_sensor", "inject_streamon_error", "inject_qbuf_error",
                        "inject_reqbufs_error", "inject_request_error", "inject_fatal_error",
                        "fail_call", "streamon_delay_ms"])
    yield may(device, "SetControls", "Faults", {fault: rng.randint(1, 3)}, {})


WEIGHTS: dict[Callable[[Client, random.Random], Habit], int] = {
    capture: 10, watch: 12, consume: 5, send_records: 4, request: 6, encode: 3, use_isp: 2,
    configure: 6, use_receiver: 2, browse: 6, sabotage: 2,
}
