"""The benchmarks that run on either back end."""

import signal
import statistics
import time
from typing import Sequence

from .measure import Rig, Samples, compare, finish, microseconds, verdict, wakeups

STOPPED_SHARE = 8
IDLE_SECONDS = 30


def link(rig: Rig, device: str, ends: Sequence[object], toggles: int) -> Samples:
    """`ends` is an enabled link, which is toggled and left enabled."""
    path = rig.daemon.connect().device(device)
    setup, ping = microseconds("SetupLink"), microseconds("Ping")
    for _ in range(rig.rounds):
        series = rig.probe("link", rig.bus, path, *ends, toggles)
        # The first call of a connection also asks the bus and polkit about it.
        setup.add(*series["link"][2:])
        ping.add(*series["ping"][2:])
    compare("SetupLink against Ping", setup, ping, at_most=2)
    return setup


def ping(rig: Rig) -> float:
    return statistics.median(rig.probe("ping", rig.bus, 41)["time"][1:])


def join(rig: Rig, device: str, node: str) -> None:
    rig.daemon.connect().device(device).SetFormat(node, {"fps": 60})
    interval = 1e9 / 60
    ours, limit = microseconds("mediagraph"), microseconds("one frame interval and one Ping")
    first = rig.consumer("capture", rig.bus, device, node)
    for _ in range(rig.rounds):
        ours.add(*rig.probe("start", rig.bus, device, node, 41, int(interval / 1000))["time"][1:])
        limit.add(interval + ping(rig))
    finish([first])
    compare("Joining a stream of 60 fps, to its first frame", ours, limit, at_most=1.3)


def viewers(rig: Rig, device: str, node: str) -> None:
    rig.daemon.connect().device(device).SetFormat(node, {"fps": 30})
    one, many = microseconds("1 consumer"), microseconds("32 consumers")
    frames = lost = 0
    for _ in range(rig.rounds):
        consumers = [rig.consumer("capture", rig.bus, device, node)]
        alone = rig.watch([rig.daemon.pid])
        consumers += [rig.consumer("capture", rig.bus, device, node) for _ in range(31)]
        shared = rig.watch([rig.daemon.pid])
        for stopped in consumers[::STOPPED_SHARE]:
            stopped.send_signal(signal.SIGSTOP)
        hindered = rig.watch([])
        series = finish(consumers)
        one.add(alone.cpu / len(alone.frames(series[0])))
        many.add(shared.cpu / len(shared.frames(series[0])))
        live = [each for turn, each in enumerate(series) if turn % STOPPED_SHARE]
        frames += sum(len(hindered.frames(each)) for each in live)
        lost += sum(map(hindered.lost, live))
    compare("Server CPU a frame at 30 fps", many, one, at_most=3)
    verdict("With 4 of the 32 stopped, the first among them\n"
            f"  the others lost {lost} of {frames} frames", lost == 0)


def idle(rig: Rig, watchdog_pings: int) -> None:
    pid = rig.daemon.pid
    time.sleep(6)  # The daemon waits 5 s for the other nodes of a new device.
    before = wakeups([pid])
    time.sleep(IDLE_SECONDS)
    woken = wakeups([pid]) - before
    nodes = [path for path in rig.daemon.fds() if path.startswith(("/dev/video", "/dev/v4l"))]
    verdict(f"Idle for {IDLE_SECONDS} s\n  {woken} wakeups, of which the watchdog may need "
            f"{watchdog_pings}; {len(nodes)} video nodes open",
            woken <= watchdog_pings and not nodes)


def restart(rig: Rig, device: str, node: str) -> Samples:
    """Returns the gaps of a restart."""
    rig.daemon.connect().device(device).SetFormat(node, {"fps": 60})
    gaps = []
    for name, event in ("a restart", rig.daemon.hand_over), ("SIGKILL", rig.daemon.crash):
        gaps.append(Samples(name, "ms", 1e-6))
        for _ in range(rig.rounds):
            consumer = rig.consumer("capture", rig.bus, device, node)
            time.sleep(0.5)
            event()
            time.sleep(1)
            arrived = finish([consumer])[0]["arrived"]
            gaps[-1].add(max(later - earlier for earlier, later in zip(arrived, arrived[1:])))
    print("The gap between a consumer's frames", *gaps, sep="\n")
    verdict("  target below 1000 ms", max(each.median for each in gaps) < 1000)
    return gaps[0]
