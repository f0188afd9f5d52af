"""Runs the benchmarks of this machine, or in the guest those of the guest. See scripts/bench."""

import argparse
from contextlib import closing
from pathlib import Path

from harness import IN_GUEST, Kernel, PrivateBus, PrivateDaemon, SystemDaemon

from . import guest_rows, native_rows
from .measure import Rig

GUEST_ROWS = ("link", "frames", "sharing", "gstreamer", "layer", "decode", "start", "join",
              "viewers", "restart", "idle")
NATIVE_ROWS = "link", "delay", "join", "viewers", "restart", "idle", "convert", "graph"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--dump", type=Path)
    parser.add_argument("rows", nargs="*")
    options = parser.parse_args()
    known = sorted({*GUEST_ROWS, *NATIVE_ROWS})
    if unknown := set(options.rows) - set(known):
        parser.error(f"there is no row {unknown.pop()}; there are: {' '.join(known)}")
    rows = [row for row in (GUEST_ROWS if IN_GUEST else NATIVE_ROWS)
            if row in (options.rows or known)]

    if IN_GUEST:
        with closing(SystemDaemon()) as installed, closing(Kernel(installed)) as kernel:
            installed.start()
            for row in rows:
                rig = Rig(installed, "viewer", options.rounds, options.seconds)
                getattr(guest_rows, row)(rig, kernel)
        return

    with closing(PrivateBus()) as bus, closing(PrivateDaemon(bus)) as daemon:
        daemon.start()
        rig = Rig(daemon, None, options.rounds, options.seconds)
        for row in rows:
            getattr(native_rows, row)(rig, *([options.dump] if row == "graph" else []))


main()
