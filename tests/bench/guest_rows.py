"""The benchmarks on the kernel's test drivers. Root sets them up, and a plain user runs them."""

import contextlib
import os
import re
import tempfile
import time
from pathlib import Path
from subprocess import PIPE
from types import SimpleNamespace
from typing import Any, Iterator

from harness import Driver, Kernel, run, wait_until
from harness.apps import layered
from harness.pipewire import PipeWire

from . import common_rows
from .measure import Rig, Samples, compare, finish, memory, microseconds, verdict

NODE = "vivid-000-vid-cap"
CAPS = "video/x-raw,format=YUY2,width=320,height=180,framerate=60/1"
FLOORS = "bare", "full"
TRACING = Path("/sys/kernel/tracing")
BARE_SERVER_POLICY = """<busconfig><policy context="default">
<allow send_interface="org.mediagraph1.Bench"/>
</policy></busconfig>"""
# WirePlumber would keep an idle camera's buffers for 5 s, and the next side waits for them.
QUICK_SUSPEND = {"main.lua.d/70-suspend.lua": """table.insert(v4l2_monitor.rules, {
    matches = {{{"node.name", "matches", "v4l2_input.*"}}},
    apply_properties = {["session.suspend-timeout-seconds"] = 0.25}})"""}


def load_webcam(kernel: Kernel) -> Driver:
    return kernel.load("vivid", node_types=1, num_inputs=1, input_types=0)


def set_small_and_fast(vivid: Driver) -> None:
    vivid.v4l2_ctl(NODE, "--set-fmt-video=width=320,height=180,pixelformat=YUYV", "--set-parm=60",
                   "--set-ctrl=osd_text_mode=2")


def link(rig: Rig, kernel: Kernel) -> None:
    vimc = kernel.load("vimc")
    setup = common_rows.link(rig, vimc.id, ["Debayer A", 1, "Scaler", 0], toggles=100)
    tool = microseconds("media-ctl -l")
    for _ in range(rig.rounds):
        times = []
        for state in [0, 1] * 5:
            process = rig.spawn("sh", "-c", 'echo; read -r _; exec "$@"', "sh", "media-ctl", "-d",
                                vimc.media, "-l", f'"Debayer A":1->"Scaler":0[{state}]', stdin=PIPE)
            process.stdout.readline()  # Python's own cost of starting a process is over.
            start = time.monotonic_ns()
            process.stdin.close()
            assert process.wait() == 0
            times.append(time.monotonic_ns() - start)
        tool.add(*times)
    compare("One run of media-ctl against SetupLink", tool, setup, at_least=10)
    kernel.unload("vimc")


@contextlib.contextmanager
def done_times() -> Iterator[dict[int, int]]:
    """Fills in, by sequence number, when the driver finished each frame. vivid's timestamps are
    computed and not measured, so this takes the kernel's trace."""
    (TRACING / "trace_clock").write_text("mono")
    (TRACING / "trace").write_text("")
    # Recording names would patch the running scheduler, which QEMU's threads don't always survive.
    (TRACING / "options/record-cmd").write_text("0")
    (TRACING / "set_event").write_text("vb2:vb2_buf_done v4l2:v4l2_dqbuf")
    by_sequence: dict[int, int] = {}
    yield by_sequence
    (TRACING / "set_event").write_text("")
    by_index = {}
    for line in (TRACING / "trace").read_text().splitlines():
        if found := re.search(r" ([\d.]+): vb2_buf_done: .* index = (\d+)", line):
            by_index[found[2]] = round(float(found[1]) * 1e9)
        elif found := re.search(r"v4l2_dqbuf: .* index = (\d+).* sequence = (\d+)", line):
            # The first may have been done before the trace began.
            by_sequence[int(found[2])] = by_index.get(found[1], 0)


@contextlib.contextmanager
def pipewire(rig: Rig) -> Iterator[list[int]]:
    """PipeWire and WirePlumber as a user's session has them. Gives their pids."""
    session = PipeWire(rig.daemon, rig.user, ours=False, config=QUICK_SUSPEND)
    with contextlib.closing(session):
        rig.env = session.env
        wait_until(session.cameras, "PipeWire's camera")
        yield session.pids


def wait_until_free(node: str) -> None:
    wait_until(lambda: run("v4l2-ctl", "-d", node, "--set-fmt-video=width=320",
                           status=None).returncode == 0, "the camera to be free")


def floor_cpu(rig: Rig, node: str, consumers: int, floor: str) -> tuple[float, float]:
    """What a frame costs that server, and all its consumers."""
    loop = rig.consumer("bare-loop", node, consumers, floor)
    children = Path(f"/proc/{loop.pid}/task/{loop.pid}/children").read_text().split()
    window = rig.watch([loop.pid], [SimpleNamespace(pid=int(pid)) for pid in children])
    count = len(window.frames(finish([loop])[0]))
    return window.cpu / count, window.consumers_cpu / count


def frame_probes(rig: Rig, vivid: Driver) -> dict[str, list[object]]:
    return {"mediagraph": ["capture", rig.bus, vivid.id, NODE],
            "PipeWire": ["pipewire", 320, 180, 60]}


def frames(rig: Rig, kernel: Kernel) -> None:
    """One consumer."""
    rig = rig.in_short_rounds()
    vivid = load_webcam(kernel)
    node = vivid.node(NODE)
    probes: dict[str, list[object]] = {
        "direct": ["direct-capture", node], **frame_probes(rig, vivid),
        **{floor: ["bare-loop", node, 1, floor] for floor in FLOORS}}
    rate = {side: Samples(side, "fps") for side in probes}
    delay = {side: microseconds(f"frame done to client, {side}") for side in probes}
    cpu = {side: microseconds(side) for side in probes}
    resident = {side: Samples(side, "KiB") for side in probes}

    with pipewire(rig) as pipewire_pids:
        servers = {"mediagraph": [rig.daemon.pid], "PipeWire": pipewire_pids}
        for _ in range(rig.rounds):
            for side, probe in probes.items():
                set_small_and_fast(vivid)
                consumer = rig.consumer(*probe)
                pids = servers.get(side, [consumer.pid])
                with done_times() as done:
                    traced = rig.watch([])
                window = rig.watch(pids)
                resident[side].add(memory(pids))
                series, = finish([consumer])
                rate[side].add(window.rate(series))
                delay[side].add(*(frame["arrived"] - done[frame["sequence"]]
                                  for frame in traced.frames(series)))
                cpu[side].add(window.cpu / len(window.frames(series)))
                wait_until_free(node)

    compare("Frames delivered at 60 fps", rate["mediagraph"], rate["direct"], at_least=0.99)
    print("Delay", *delay.values(), "", sep="\n")
    added = {side: delay[side].less(f"added by {side}", delay["direct"]) for side in probes}
    ours, theirs = added["mediagraph"], added["PipeWire"]
    compare("Delay added to a frame", ours, theirs, at_most=1)
    verdict(f"  its p99: ratio {ours.p99 / theirs.p99:.3f}, target at most 1",
            ours.p99 <= theirs.p99)
    compare("Server CPU a frame, with 1 consumer", cpu["mediagraph"], cpu["PipeWire"], at_most=0.6,
            by_round=True)
    for floor in FLOORS:
        compare(f"The {floor} floor: delay added", added[floor], theirs)
        print(f"  its p99: ratio {added[floor].p99 / theirs.p99:.3f}\n")
        compare(f"The {floor} floor: server CPU", cpu[floor], cpu["PipeWire"], by_round=True)
    compare("The floor: CPU with no server", cpu["direct"], cpu["PipeWire"], by_round=True)
    compare("Resident memory, having served 1 consumer at a time", resident["mediagraph"],
            resident["PipeWire"])
    kernel.unload("vivid")


def sharing(rig: Rig, kernel: Kernel) -> None:
    """Four consumers."""
    rig = rig.in_short_rounds()
    vivid = load_webcam(kernel)
    node = vivid.node(NODE)
    probes = frame_probes(rig, vivid)
    alone = {side: microseconds(side) for side in (*probes, *FLOORS)}
    together = {side: microseconds(side) for side in alone}
    resident = {side: Samples(side, "KiB") for side in probes}

    with pipewire(rig) as pipewire_pids:
        servers = {"mediagraph": [rig.daemon.pid], "PipeWire": pipewire_pids}
        for _ in range(rig.rounds):
            for side in alone:
                set_small_and_fast(vivid)
                if side in FLOORS:
                    server, clients = floor_cpu(rig, node, 4, side)
                else:
                    consumers = [rig.consumer(*probes[side])]
                    resident[side].add(memory(servers[side]))
                    consumers += [rig.consumer(*probes[side]) for _ in range(3)]
                    window = rig.watch(servers[side], consumers)
                    count = len(window.frames(finish(consumers)[0]))
                    server, clients = window.cpu / count, window.consumers_cpu / count
                alone[side].add(server)
                together[side].add(server + clients)
                wait_until_free(node)

    for title, cpu, target in (("Server CPU a frame, with 4 consumers", alone, 0.7),
                               ("CPU a frame of the server and 4 consumers", together, 0.8)):
        compare(title, cpu["mediagraph"], cpu["PipeWire"], at_most=target, by_round=True)
        for floor in FLOORS:
            compare(f"The {floor} floor of that", cpu[floor], cpu["PipeWire"], by_round=True)
    compare("Resident memory with 1 consumer, having served 4", resident["mediagraph"],
            resident["PipeWire"], at_most=0.33)
    kernel.unload("vivid")


def gstreamer(rig: Rig, kernel: Kernel) -> None:
    rig = rig.in_short_rounds()
    vivid = load_webcam(kernel)
    sources = {"mediagraphsrc": f"mediagraphsrc device={vivid.id}", "pipewiresrc": "pipewiresrc"}
    cpu = {(side, count): microseconds(side) for side in sources for count in (1, 4)}
    rates = {side: Samples(f"{side}", "fps") for side in sources}
    with pipewire(rig) as pipewire_pids:
        for _ in range(rig.rounds):
            for side, pids in zip(sources, ([rig.daemon.pid], pipewire_pids)):
                set_small_and_fast(vivid)
                consumers: list[Any] = []
                windows = {}
                for count in 1, 4:
                    while len(consumers) < count:
                        consumers.append(rig.consumer("gstreamer", f"{sources[side]} ! {CAPS}"))
                    windows[count] = rig.watch(pids, consumers)
                first = finish(consumers)[0]
                for count, window in windows.items():
                    used = window.cpu + window.consumers_cpu
                    cpu[side, count].add(used / len(window.frames(first)))
                rates[side].add(windows[4].rate(first))
                wait_until_free(vivid.node(NODE))
    print("Frames through GStreamer", *rates.values(), "", sep="\n")
    for count in 1, 4:
        compare(f"CPU a frame of the server and {count} GStreamer consumer(s) together",
                cpu["mediagraphsrc", count], cpu["pipewiresrc", count], at_most=0.8, by_round=True)
    kernel.unload("vivid")


def layer(rig: Rig, kernel: Kernel) -> None:
    vivid = load_webcam(kernel)
    direct, ours, both = (microseconds(side) for side in
                          ("direct capture", "the program under run", "that and the daemon"))
    for _ in range(rig.rounds):
        for launcher in list[object](), layered():
            set_small_and_fast(vivid)
            consumers = [rig.consumer("direct-capture", vivid.node(NODE), launcher=launcher)]
            window = rig.watch([rig.daemon.pid], consumers)
            count = len(window.frames(finish(consumers)[0]))
            (ours if launcher else direct).add(window.consumers_cpu / count)
            if launcher:
                both.add((window.consumers_cpu + window.cpu) / count)
            wait_until_free(vivid.node(NODE))
    compare("CPU a frame of a plain V4L2 program", ours, direct)
    compare("The same, with the daemon's", both, direct)
    kernel.unload("vivid")


def decode(rig: Rig, kernel: Kernel) -> None:
    vicodec = kernel.load("vicodec")
    count = 60
    ours = Samples("mediagraph", "1/s")
    others = {side: Samples(side or "direct", "1/s") for side in ("", *FLOORS)}
    with tempfile.NamedTemporaryFile() as stream:
        os.chmod(stream.name, 0o644)
        vicodec.v4l2_ctl("stateful-encoder-source", "--stream-mmap", "--stream-out-mmap",
                         "--set-fmt-video-out=width=640,height=368,pixelformat=YU12",
                         "--stream-count=2", f"--stream-to={stream.name}")
        nodes = vicodec.node("stateless-decoder-source"), vicodec.media
        # Decoding is all CPU, so it takes many short turns to even out the host's speed.
        for _ in range(10 * rig.rounds):
            ours.add(count * 1e9 / rig.probe("decode", stream.name, count)["time"][0])
            for floor, side in others.items():
                series = rig.probe("direct-decode", stream.name, count, *nodes, *floor.split())
                side.add(count * 1e9 / series["time"][0])
    compare("Stateless decodes of 640x368", ours, others[""], at_least=0.95, by_round=True)
    for floor in FLOORS:
        compare(f"The {floor} floor: decodes", others[floor], others[""], by_round=True)
    kernel.unload("vicodec")


def start(rig: Rig, kernel: Kernel) -> None:
    vivid = load_webcam(kernel)
    ours, direct = microseconds("mediagraph"), microseconds("direct ioctls and one Ping")
    floors = {floor: microseconds(floor) for floor in FLOORS}
    Path("/etc/dbus-1/system.d").mkdir(parents=True, exist_ok=True)
    Path("/etc/dbus-1/system.d/bench.conf").write_text(BARE_SERVER_POLICY)
    run("systemctl", "reload", "dbus")
    for _ in range(rig.rounds):
        for floor, least in floors.items():
            least.add(*rig.probe("bare-start", vivid.node(NODE), 21, floor)["time"][1:])
        ours.add(*rig.probe("start", rig.bus, vivid.id, NODE, 21)["time"][1:])
        ping = common_rows.ping(rig)
        times = rig.probe("direct-start", vivid.node(NODE), 21)["time"][1:]
        direct.add(*(each + ping for each in times))
    compare("Start to first frame, at 640x360", ours, direct, at_most=1.3)
    for floor, least in floors.items():
        compare(f"The {floor} floor: start", least, direct)
    kernel.unload("vivid")


def join(rig: Rig, kernel: Kernel) -> None:
    vivid = load_webcam(kernel)
    set_small_and_fast(vivid)
    common_rows.join(rig, vivid.id, NODE)
    kernel.unload("vivid")


def viewers(rig: Rig, kernel: Kernel) -> None:
    vivid = load_webcam(kernel)
    set_small_and_fast(vivid)
    common_rows.viewers(rig, vivid.id, NODE)
    for floor in FLOORS:
        cpu = {count: microseconds(f"{count} consumer(s)") for count in (1, 32)}
        for _ in range(rig.rounds):
            for count, samples in cpu.items():
                samples.add(floor_cpu(rig, vivid.node(NODE), count, floor)[0])
        compare(f"The {floor} floor: server CPU a frame at 30 fps", cpu[32], cpu[1])
    kernel.unload("vivid")


def restart(rig: Rig, kernel: Kernel) -> None:
    vivid = load_webcam(kernel)
    set_small_and_fast(vivid)
    gaps = common_rows.restart(rig, vivid.id, NODE)
    unit = run("systemctl", "cat", "mediagraphd.service").stdout
    Path("/run/systemd/system/sandbox.service").write_text(
        re.sub(r"(?m)^(Type|BusName|Exec|Restart|Watchdog).*", "", unit)
        + "[Service]\nType=oneshot\nExecStart=/bin/true\n")
    least = Samples("/bin/true in the same sandbox", "ms", 1e-6)
    for _ in range(rig.rounds):
        started = time.monotonic_ns()
        run("systemctl", "start", "sandbox.service")
        least.add(time.monotonic_ns() - started)
    compare("The gap of a restart, against systemd's start of a unit", gaps, least)
    kernel.unload("vivid")


def idle(rig: Rig, kernel: Kernel) -> None:
    load_webcam(kernel)
    # sd-event pings after half to three quarters of the unit's 30 s.
    common_rows.idle(rig, watchdog_pings=2)
