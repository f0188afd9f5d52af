"""Many clients at once, which follow their habits, spoil some of their calls, and die at random."""

import os
import random
import re
from collections import Counter
from typing import Any

from . import habits
from .client import BusError, Client, Proxy
from .daemon import Daemon
from .interfaces import BUS_NAME, find_member
from .values import Fd, Variant, split

_WORDS = [
    "", "Capture", "Sensor A", "Mux", "6", "0", "-1", "4294967296", "width", "request", "crop",
    "bytesused", "links", "formats", "fps", "priority", "test_string", "test_u8_array", "%n{}",
    "\x1b[2J\n", "\u202e\U0001f3a5", '"Mux":2->"Scaler":0[', '"Mux":0[fmt:Y8_1X8/0x0]', "x" * 300,
]
_NUMBERS = [0, 1, 2, 3, 31, 64, 65, 255, 2**31 - 1, 2**31, 2**32 - 1]
_TYPES = ["s", "u", "b", "d", "x", "t", "h", "o", "v", "ay", "au", "as", "(su)", "a{sv}", "aa{sv}"]
_NULL = Fd(os.open(os.devnull, os.O_RDONLY))
# How sd-bus itself turns away what names no method, or has the wrong signature.
_TURNED_AWAY = re.compile(r"org\.freedesktop\.DBus\.Error\.(Unknown(Object|Method)|InvalidArgs)")


def junk(rng: random.Random, signature: str) -> Any:
    """Any value of one complete type."""
    if signature == "v":
        inner = rng.choice(_TYPES)
        return Variant(inner, junk(rng, inner))
    if signature.startswith("a{"):
        return {rng.choice(_WORDS): junk(rng, signature[3:-1]) for _ in range(rng.randrange(3))}
    if signature == "ay":
        return rng.randbytes(rng.choice([0, 1, 8, 128, 1000]))
    if signature.startswith("a"):
        return [junk(rng, signature[1:]) for _ in range(rng.randrange(3))]
    if signature.startswith("("):
        return tuple(junk(rng, each) for each in split(signature[1:-1]))
    choices: dict[str, list[Any]] = {
        "s": _WORDS, "u": _NUMBERS, "x": [-2**63, -1, 2**63 - 1], "t": [0, 2**64 - 1],
        "b": [False, True], "d": [0.0, -1.0, 1e-300, 1e300, float("inf"), float("nan")],
        "h": [_NULL], "o": ["/", "/org/mediagraph1"],
    }
    return rng.choice(choices[signature])


class Caller:
    """One connection, with one call in flight. `step` collects its reply and sends the next."""

    def __init__(self, storm: "Storm", seed: float) -> None:
        self._storm = storm
        self._rng = random.Random(seed)
        self.client = Client(storm.daemon.socket_path)
        self.client.call_bus("RemoveMatch", "s", f"type='signal',sender='{BUS_NAME}'")
        self._call: habits.Call
        self._sessions: list[Proxy] = []
        self._life = self._live()
        self._send(next(self._life))

    def _live(self) -> habits.Habit:
        while True:
            habit, = self._rng.choices(list(habits.WEIGHTS), list(habits.WEIGHTS.values()))
            try:
                yield from habit(self.client, self._rng)
            except BusError:
                pass
            while self._sessions:
                yield habits.may(self._sessions.pop(), "Close")

    def _send(self, call: habits.Call) -> None:
        self._call = call
        rng, member = self._rng, find_member(call.target, call.name)
        path, name, types = str(call.target), call.name, list(split(member.signature or ""))
        args = list(call.args) + [junk(rng, each) for each in types[len(call.args):]]
        spoiled = rng.random() < (0.03 if call.essential else 0.15)
        if spoiled:
            way = rng.randrange(10)
            if way == 0:
                path += "_"
            elif way == 1:
                name += "X"
            elif way == 2 or not types:
                types = rng.choices(_TYPES, k=rng.randint(1, 3))
                args = [junk(rng, each) for each in types]
            else:
                at = rng.randrange(len(types))
                args[at] = self._spoil(types[at], args[at])
        self._storm.sent[call.name] += 1
        self._storm.spoiled += spoiled
        self.pending = self.client.send(path, member.interface, name, "".join(types), *args)

    def _spoil(self, signature: str, value: Any) -> Any:
        # A fault with a wild value would rightly block its device for a minute.
        if signature == "a{sv}" and value and "Faults" not in self._call.args:
            key = self._rng.choice([key for key in value if key not in ("wait", "linger")])
            return value | {key: junk(self._rng, "v")}
        return junk(self._rng, signature)

    def collect(self) -> Any:
        try:
            result = self.pending.result()
        except BusError as error:
            explained = error.errno_name and "internal error" not in error.message
            assert explained or _TURNED_AWAY.fullmatch(error.name), f"{self._call}: {error}"
            return error
        self._storm.succeeded[self._call.name] += 1
        if self._call.name in ("OpenSession", "JoinStream"):
            self._sessions.append(result)
        elif self._call.name == "StartStream":
            self._sessions.append(result[0])
        return result

    def step(self) -> None:
        result = self.collect()
        if not isinstance(result, BusError):
            self._send(self._life.send(result))
        elif self._call.essential:
            self._send(self._life.throw(result))
        else:
            self._send(self._life.send(None))
        for fd in result if isinstance(result, list) else [result]:
            if isinstance(fd, Fd):
                fd.close()

    def must_wait(self) -> bool:
        """Whether it stands in line for a pipeline, whose holder must get its turns meanwhile."""
        waits = any(isinstance(each, dict) and "wait" in each for each in self._call.args)
        return waits and not self.pending.done()

    def close(self) -> None:
        self._life.close()
        self.client.close()


class Storm:
    def __init__(self, daemon: Daemon, seed: int) -> None:
        self.daemon = daemon
        self.sent: Counter[str] = Counter()
        self.succeeded: Counter[str] = Counter()
        self.spoiled = self.killed = 0
        self._rng = random.Random(seed)

    def run(self, clients: int, calls: int) -> None:
        """Returns with every call of a living client answered, and the clients gone."""
        callers = [Caller(self, self._rng.random()) for _ in range(clients)]
        try:
            while self.sent.total() < calls:
                for at, caller in enumerate(callers):
                    if self._rng.random() < 0.01:
                        caller.close()
                        self.killed += 1
                        callers[at] = Caller(self, self._rng.random())
                    elif not caller.must_wait():
                        caller.step()
            for caller in callers:
                caller.collect()
        finally:
            for caller in callers:
                caller.close()
