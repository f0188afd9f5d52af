"""Running probes, reading what a process has used, and printing the comparisons."""

import json
import re
import signal
import statistics
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Sequence

from harness import Daemon, program

Series = dict[str, list[int]]


@dataclass
class Rig:
    """Where and how the probes run."""

    daemon: Daemon
    user: str | None
    rounds: int
    seconds: float
    env: dict[str, str] = field(default_factory=dict)

    @property
    def bus(self) -> str:
        return "user" if self.daemon.bus_flags else "system"

    def in_short_rounds(self) -> "Rig":
        """For sides that are close. A shared host's speed swings within seconds."""
        return replace(self, rounds=5 * self.rounds, seconds=self.seconds / 3)

    def spawn(self, *command: object, **options: Any) -> Any:
        return self.daemon.spawn(*command, user=self.user, env=self.env, **options)

    def probe(self, *args: object) -> Series:
        process = self.spawn(program("tests/bench/probe"), *args, stderr=None)
        return json.loads(process.communicate()[0])

    def consumer(self, *args: object, launcher: Sequence[object] = ()) -> Any:
        """A probe that takes frames until `finish`. It has had its first on return."""
        # An app is not in its server's scheduling group, which makes wakeups dearer.
        process = self.spawn(*launcher, program("tests/bench/probe"), *args, stderr=None,
                             start_new_session=True)
        assert process.stdout.readline() == "ready\n", f"probe {args} got no frame"
        return process

    def watch(self, servers: Sequence[int], consumers: Sequence[Any] = ()) -> "Window":
        clients = [each.pid for each in consumers]
        time.sleep(0.5)
        start, used, theirs = time.monotonic_ns(), cpu_time(servers), cpu_time(clients)
        time.sleep(self.seconds)
        return Window(start, time.monotonic_ns(), cpu_time(servers) - used,
                      cpu_time(clients) - theirs)


@dataclass
class Window:
    """A stretch of steady streaming, and the CPU that was used in it. In nanoseconds."""

    start: int
    end: int
    cpu: int
    consumers_cpu: int

    def frames(self, series: Series) -> list[dict[str, int]]:
        frames = (dict(zip(series, values)) for values in zip(*series.values()))
        return [frame for frame in frames if self.start <= frame["arrived"] < self.end]

    def rate(self, series: Series) -> float:
        """From the first frame to the last, so that the window's edges don't count."""
        times = [frame["arrived"] for frame in self.frames(series)]
        return (len(times) - 1) * 1e9 / (times[-1] - times[0])

    def lost(self, series: Series) -> int:
        numbers = [frame["sequence"] for frame in self.frames(series)]
        return numbers[-1] - numbers[0] + 1 - len(numbers)


def finish(consumers: Sequence[Any]) -> list[Series]:
    for consumer in consumers:
        consumer.send_signal(signal.SIGINT)
        consumer.send_signal(signal.SIGCONT)
    # A long run prints more than a pipe holds.
    printed = [consumer.stdout.read() for consumer in consumers]
    return [json.loads(text) for text, consumer in zip(printed, consumers) if consumer.wait() == 0]


def _schedstat(pids: Sequence[int], column: int) -> int:
    return sum(int(task.read_text().split()[column])
               for pid in pids for task in Path(f"/proc/{pid}/task").glob("*/schedstat"))


def cpu_time(pids: Sequence[int]) -> int:
    return _schedstat(pids, 0)


def wakeups(pids: Sequence[int]) -> int:
    return _schedstat(pids, 2)


def memory(pids: Sequence[int], key: str = "VmRSS") -> int:
    """In KiB."""
    texts = (Path(f"/proc/{pid}/status").read_text() for pid in pids)
    return sum(int(re.findall(rf"{key}:\s+(\d+)", text)[0]) for text in texts)


class Samples:
    """What one side of a comparison gave, round by round."""

    def __init__(self, name: str, unit: str, scale: float = 1) -> None:
        self.name, self.unit, self._scale = name, unit, scale
        self._rounds: list[list[float]] = []

    def add(self, *values: float) -> None:
        self._rounds.append([value * self._scale for value in values])

    def less(self, name: str, baseline: "Samples") -> "Samples":
        """These, less the baseline's median of the same round."""
        rest = Samples(name, self.unit)
        for own, base in zip(self._rounds, baseline._rounds, strict=True):
            rest.add(*(value - statistics.median(base) for value in own))
        return rest

    def over(self, other: "Samples") -> float:
        """The median of the rounds' ratios, so that slow swings in speed cancel out."""
        return statistics.median(statistics.median(own) / statistics.median(theirs)
                                 for own, theirs in zip(self._rounds, other._rounds, strict=True))

    @property
    def median(self) -> float:
        return statistics.median(value for values in self._rounds for value in values)

    @property
    def p99(self) -> float:
        values = sorted(value for values in self._rounds for value in values)
        return values[len(values) * 99 // 100]

    def __str__(self) -> str:
        values = [value for values in self._rounds for value in values]
        medians = [statistics.median(values) for values in self._rounds]
        p99 = f"{self.p99:.5g}" if len(values) >= 100 else "-"
        return (f"  {self.name:30} median {self.median:8.5g} {self.unit:6} p99 {p99:>8}   "
                f"rounds {min(medians):.5g} to {max(medians):.5g}   n={len(values)}")


def microseconds(name: str) -> Samples:
    """For values in nanoseconds."""
    return Samples(name, "us", 1e-3)


def compare(title: str, ours: Samples, theirs: Samples, *, at_most: float = float("inf"),
            at_least: float = float("-inf"), by_round: bool = False) -> None:
    ratio = ours.over(theirs) if by_round else ours.median / theirs.median
    target = f"at least {at_least:g}" if at_least > 0 else f"at most {at_most:g}"
    text = f"{title}\n{ours}\n{theirs}\n  ratio {ratio:.3f}"
    if at_least < 0 and at_most == float("inf"):
        print(text, end="\n\n", flush=True)
    else:
        verdict(f"{text}, target {target}", at_least <= ratio <= at_most)


def verdict(text: str, met: bool) -> None:
    print(f"{text}: {'met' if met else 'MISSED'}\n", flush=True)
