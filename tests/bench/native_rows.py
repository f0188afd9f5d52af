"""The benchmarks that need no kernel driver, on the virtual board and with no emulation."""

import math
import re
import resource
import subprocess
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from harness import BusError, PrivateBus, PrivateDaemon, program
from harness.fd_store import StoringDaemon

from . import common_rows
from .measure import Rig, Samples, compare, cpu_time, finish, memory, microseconds

BOARD, NODE = "virtual-board", "Capture"
SMALL_GRAPH_ENTITIES = 400


def link(rig: Rig) -> None:
    common_rows.link(rig, BOARD, ["Sensor A", 0, "Mux", 0], toggles=1000)


def delay(rig: Rig) -> None:
    rig.daemon.connect().device(BOARD).SetFormat(NODE, {"fps": 60})
    ours, trip = microseconds("frame done to client"), microseconds("Ping")
    for _ in range(rig.rounds):
        consumer = rig.consumer("capture", rig.bus, BOARD, NODE)
        window = rig.watch([])
        ours.add(*(f["arrived"] - f["timestamp"] for f in window.frames(*finish([consumer]))))
        trip.add(common_rows.ping(rig))
    compare("Delay added to a frame", ours, trip)


def join(rig: Rig) -> None:
    common_rows.join(rig, BOARD, NODE)


def viewers(rig: Rig) -> None:
    # Drawing is the daemon's work here, and would hide what viewers cost.
    rig.daemon.connect().device(BOARD).Configure(NODE, {"width": 16, "height": 16})
    common_rows.viewers(rig, BOARD, NODE)
    rig.daemon.connect().device(BOARD).Configure(NODE, {"width": 640, "height": 480})


def restart(rig: Rig) -> None:
    with closing(PrivateBus()) as bus, closing(StoringDaemon(bus)) as daemon:
        daemon.start()
        common_rows.restart(Rig(daemon, None, rig.rounds, rig.seconds), BOARD, NODE)


def idle(rig: Rig) -> None:
    common_rows.idle(rig, watchdog_pings=0)


def convert(rig: Rig) -> None:
    for source, target, size in [("YUYV", "YU12", (1280, 720)), ("YUYV", "RGB3", (1280, 720)),
                                 ("NV12", "BGR3", (1280, 720)), ("YUYV", "YU12", (640, 360)),
                                 ("YUYV", "RGB3", (640, 360))]:
        ours, theirs = microseconds("mediagraph"), microseconds("videoconvertscale")
        for _ in range(rig.rounds):
            series = rig.probe("convert", source, target, *size)
            ours.add(*series["ours"])
            theirs.add(*series["theirs"])
        compare(f"Converting {source} 1280x720 to {target} {size[0]}x{size[1]}", ours, theirs)


def multiplied(dump: str, times: int) -> str:
    """That many copies of a dump's entities, with names, ids and nodes of their own."""
    start = dump.index("- entity")
    text = dump[:start]
    last_id = max(map(int, re.findall(r"- entity (\d+): ", dump)))
    for copy in range(times):
        part = re.sub(r"- entity (\d+): ",
                      lambda found: f"- entity {int(found[1]) + copy * last_id}: c{copy} ",
                      dump[start:])
        part = re.sub(r'(->|<-) "', rf'\1 "c{copy} ', part)
        text += re.sub(r"(/dev/[a-z4-]+?)(\d+)$", rf"\g<1>{copy + 1}0\2", part, flags=re.M) + "\n"
    return text


def _graph_costs(dump: Path, costs: dict[str, Samples]) -> None:
    with closing(PrivateBus()) as bus, closing(PrivateDaemon(bus, virtual=[dump])) as daemon:
        daemon.start()
        pids = [daemon.pid]
        client = daemon.connect()
        (_, device), = client.manager.ListDevices()
        nodes = [str(each["id"]) for each in device.GetTopology()["entities"] if "queue" in each]
        assert nodes, "the dump has no video node"
        calls = {"GetTopology": lambda node: device.GetTopology(), "Diagnose": device.Diagnose,
                 "Configure": lambda node: device.Configure(node, {"dry_run": True})}
        for name, call in calls.items():
            for node in nodes[:2 if name == "GetTopology" else 20]:
                before = cpu_time(pids)
                with suppress(BusError):  # Finding that there is no route is work too.
                    call(node)
                client.sync()
                costs[name].add(cpu_time(pids) - before)
        costs["memory"].add(memory(pids, "VmHWM") - memory(pids, "RssFile"))


def _dump_costs(dump: Path, costs: dict[str, Samples]) -> None:
    def children_time() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return (usage.ru_utime + usage.ru_stime) * 1e9

    for verb in "diagnose", "graph":
        before = children_time()
        done = subprocess.run([program("mediagraphctl"), verb, "--dump", dump], capture_output=True)
        assert done.stdout, done.stderr
        costs[f"{verb} --dump"].add(children_time() - before)


def graph(rig: Rig, dump: Path | None) -> None:
    if dump is None:
        print("A graph 10 times as large: skipped, since no --dump was given\n")
        return
    costs = {times: {name: microseconds(f"{name} CPU, {times}x")
                     for name in ("GetTopology", "Diagnose", "Configure", "diagnose --dump",
                                  "graph --dump")}
             | {"memory": Samples(f"peak heap and stacks, {times}x", "KiB")} for times in (1, 10)}
    text = dump.read_text()
    copies = math.ceil(SMALL_GRAPH_ENTITIES / text.count("- entity"))
    with tempfile.TemporaryDirectory() as directory:
        for _ in range(rig.rounds):
            for times in costs:
                path = Path(directory, "board.txt")
                path.write_text(multiplied(text, copies * times))
                _graph_costs(path, costs[times])
                _dump_costs(path, costs[times])
    for name in costs[1]:
        compare(f"A graph 10 times as large: {name}", costs[10][name], costs[1][name], at_most=12)
