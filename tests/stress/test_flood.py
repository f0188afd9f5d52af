"""What docs/reliability.md promises while a client floods. Times are reported, and never judged."""

import contextlib
import itertools
import mmap
import os
import signal
import statistics
import struct
import time

import pytest

from harness import TIMEOUT, BusError, Client, raises_errno
from harness.load import Footprint, report, sized

BOARD, NODE = "virtual-board", "Capture"
MOST_IN_FLIGHT, MOST_UNREAD = 100, 4 * 2**20
# The daemon asks the bus what is unread once in so many calls.
CALLS_PER_LOOK = 64
pytestmark = pytest.mark.daemon(virtual=["builtin", "builtin-isp"])


def errno_of(call):
    try:
        call.result()
    except BusError as error:
        return error.errno_name or error.name
    return None


def flood(daemon, bursts, method, args, reads):
    device = Client(daemon.socket_path).device(BOARD)
    for burst in itertools.count(1):
        for call in [getattr(device, method).send(*args) for _ in range(MOST_IN_FLIGHT)] * reads:
            assert errno_of(call) in (None, "EDQUOT")
        bursts[:] = struct.pack("q", burst)


@contextlib.contextmanager
def flooder(daemon, *how):
    """Gives a function that says how many bursts it has sent."""
    bursts = mmap.mmap(-1, 8)
    if not (pid := os.fork()):
        try:
            flood(daemon, bursts, *how)
        finally:
            os._exit(1)
    try:
        yield lambda: struct.unpack("q", bursts)[0]
    finally:
        os.kill(pid, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    assert status == -signal.SIGKILL, "the flood ended early, or got an error other than EDQUOT"


def waits(device, node, answer, bursts=None):
    """In seconds, for as many calls as fit in the time, and through one whole burst at least."""
    measured, end = [], time.monotonic() + sized(1, 5)
    first = bursts() if bursts else 0
    while (began := time.monotonic()) < end or bursts and bursts() < first + 2:
        assert began < end + TIMEOUT, "the flood hangs, or got an error other than EDQUOT"
        reply = device.GetFormat(node)
        measured.append(time.monotonic() - began)
        assert reply == answer
    return measured


def test_a_client_is_answered_throughout_a_flood(daemon, client):
    targets = {which: (device, node, device.GetFormat(node)) for which, device, node in [
        ("the same", client.device(BOARD), NODE),
        ("another", client.device("virtual-isp"), "Output")]}
    baseline = Footprint.of(daemon)
    quiet = statistics.median(waits(*targets["the same"]))
    report(f"GetFormat with no flood: median {quiet * 1000:.2f} ms")
    for name, *how in [("GetFormat", "GetFormat", [NODE], True),
                       ("GetTopology", "GetTopology", [], True),
                       ("GetTopology never read", "GetTopology", [], False)]:
        with flooder(daemon, *how) as bursts:
            for which, target in targets.items():
                measured = waits(*target, bursts)
                report(f"during a flood of {name}, on {which} device: median "
                       f"{statistics.median(measured) / quiet:.1f} times that, "
                       f"longest {max(measured) / quiet:.0f} times")
    baseline.regained(daemon)


def test_a_flood_has_a_hundred_calls_taken_and_all_the_rest_get_edquot(daemon, client, other):
    device = client.device(BOARD)
    same, another = other.device(BOARD), other.device("virtual-isp")
    session = device.OpenSession([NODE])
    session.RequestBuffers(NODE, 1)
    # The device finishes no call from here on, so the counts don't depend on anyone's speed.
    device.SetControls("Faults", {"streamon_delay_ms": 60_000})
    daemon.sync()
    taken = [session.StreamOn.send("")]
    taken += [device.GetFormat.send(NODE) for _ in range(MOST_IN_FLIGHT - 1)]
    behind = same.GetFormat.send(NODE)
    for _ in range(50):
        # In all, fewer than the 128 calls beyond which the bus itself refuses.
        for call in [device.GetFormat.send(NODE) for _ in range(20)]:
            with raises_errno("EDQUOT", f"{MOST_IN_FLIGHT} calls in flight"):
                call.result()
        assert another.GetFormat("Output")
    assert not any(call.done() for call in [*taken, behind])
    daemon.kill()


def test_a_flood_that_is_not_read_is_refused_from_4_mib_until_it_is(client, other):
    device, witness = client.device(BOARD), other.device(BOARD)

    def unread():
        return other.send("/org/freedesktop/DBus", "org.freedesktop.DBus.Debug.Stats",
                          "GetConnectionStats", "s", client.unique_name,
                          destination="org.freedesktop.DBus").result()["OutgoingBytes"]

    def ask():
        """The error quotes the name, which makes a large reply that is quick to read."""
        call = device.GetControls.send(NODE, ["x" * 16000])
        # These take the same way through the daemon, which paces the flood.
        for _ in range(2):
            assert witness.GetFormat(NODE)
        return call

    early = []
    while unread() <= MOST_UNREAD:
        assert len(early) < 1000, "the daemon refuses before 4 MiB wait"
        early.append(ask())
    # The last was perhaps still on its way when the bus counted.
    unnoticed = [early.pop(), *(ask() for _ in range(CALLS_PER_LOOK))]
    peak = unread()
    late = [ask() for _ in range(40)]
    assert unread() == peak

    assert set(map(errno_of, early)) == {"EINVAL"}
    assert set(map(errno_of, unnoticed)) <= {"EINVAL", "ENOBUFS"}
    assert set(map(errno_of, late)) == {"ENOBUFS"}
    assert device.GetFormat(NODE) == witness.GetFormat(NODE)
