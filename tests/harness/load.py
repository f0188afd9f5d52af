"""What the stress tests share: their size and seed, their figures, and the daemon's footprint."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from .daemon import Daemon
from .process import wait_until

PERCENT = int(os.environ.get("MEDIAGRAPH_STRESS_PERCENT", 0))
SEED = int(os.environ.get("MEDIAGRAPH_SEED", 1))
# What the later half of the rounds may add to the peak of the earlier half.
MEMORY_DRIFT_KIB = 128


def sized(short: int, full: int) -> int:
    return max(short, full * PERCENT // 100)


def report(figure: str) -> None:
    print(figure)
    if results := os.environ.get("MEDIAGRAPH_RESULTS"):
        with open(Path(results, "figures.txt"), "a") as figures:
            print(figure, file=figures)


def status_kib(pid: int, field: str) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"^{field}:\s+(\d+) kB", status, re.M)[0])


@dataclass(frozen=True)
class Footprint:
    fds: int
    threads: int
    memory_kib: int

    @staticmethod
    def of(daemon: Daemon) -> "Footprint":
        return Footprint(len(daemon.fds()), daemon.threads(), status_kib(daemon.pid, "RssAnon"))

    def regained(self, daemon: Daemon) -> "Footprint":
        """Waits until the daemon has no more fds and threads than these, and measures it then."""
        def probe() -> Footprint | None:
            now = Footprint.of(daemon)
            return now if now.fds <= self.fds and now.threads <= self.threads else None

        now = wait_until(probe, f"the daemon to be back at {self}")
        assert now
        return now

    def __str__(self) -> str:
        return f"{self.fds} fds, {self.threads} threads, {self.memory_kib} KiB"


def check_memory_levels_off(daemon: Daemon, one_round: Callable[[], object], rounds: int,
                            what: str) -> None:
    """Each round must leave the daemon with no more fds and threads than it has now."""
    idle, kib = Footprint.of(daemon), []
    for _ in range(rounds):
        one_round()
        kib.append(idle.regained(daemon).memory_kib)
    earlier, later = max(kib[:rounds // 2]), max(kib[rounds // 2:])
    report(f"{rounds} rounds of {what}: {kib[0]} KiB after the first; "
           f"at most {earlier} in the earlier half, and {later} in the later")
    assert later <= earlier + MEMORY_DRIFT_KIB, f"memory keeps growing: {kib}"
