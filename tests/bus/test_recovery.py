"""The daemon after a kill, without its bus, with a stalled stream, and short of fds or memory."""

import contextlib
import mmap
import os
import re
import resource
import signal
import struct
from collections import Counter

import pytest

from harness import BusError, program, raises_errno, wait_until
from harness.camera import Camera
from harness.load import report
from harness.records import FrameSocket
from harness.scarcity import FdMargin, sweep_fds

CAMERA = Camera.of(None)
NODE = CAMERA.node
# Of the failed allocations, the share that may end the daemon: see docs/reliability.md.
MOST_EXITS = 0.1


def test_clients_of_a_killed_daemon_learn_at_once_and_old_paths_stay_dead(daemon, client):
    old = CAMERA.stream(client)
    socket = FrameSocket(old)
    os.kill(daemon.pid, signal.SIGSTOP)
    unanswered = old.GetQueue.send(NODE)
    client.call_bus("GetId")
    daemon.kill()

    with pytest.raises(BusError, match="NoReply"):
        unanswered.result()
    assert client.wait_signal("NameOwnerChanged")[2] == ""
    while socket.receive():
        pass

    daemon.start()
    new = CAMERA.stream(client)
    assert [each["id"] for each in client.manager.ListSessions()] == [1] and new != old
    with pytest.raises(BusError, match="UnknownObject"):
        old.Close()
    CAMERA.cycle(new, 2)


def test_losing_the_bus_ends_the_sessions_and_the_daemon(daemon, private_bus, client):
    socket = FrameSocket(CAMERA.stream(client))
    private_bus.close()
    assert daemon.wait_exit() == 1
    assert "lost the session bus" in daemon.log() and "has ended: shutdown" in daemon.log()
    while socket.receive():
        pass


def test_a_stream_without_frames_shows_as_stalled_until_they_return(client, other):
    def states():
        return {each["name"]: each["state"] for each in client.manager.ListSessions()}

    device = client.device(CAMERA.device)
    # It has no buffer queued, so the silence is its own doing.
    starved = device.OpenSession(["Raw Capture B"], {"name": "starved"})
    starved.RequestBuffers("Raw Capture B", 1)
    starved.StreamOn("")
    device.SetControls("Faults", {"stall_frames": True})
    session = CAMERA.stream(client, name="owner", shared=True)
    viewer = CAMERA.join(other, name="viewer")

    for each in session, viewer:
        each.wait_signal("Event", NODE, "stalled")
    assert states() == {"starved": "stalled", "owner": "stalled", "viewer": "stalled"}
    device.SetControls("Faults", {"stall_frames": False})
    CAMERA.take(session)
    wait_until(lambda: states()["owner"] == states()["viewer"] == "streaming",
               "the stall to be over")
    assert session.signals("Event") == []


@contextlib.contextmanager
def frame_memory():
    with open(os.memfd_create("frame"), "wb") as memory:
        memory.truncate(1 << 20)
        yield memory


@pytest.mark.daemon(virtual=["builtin", "builtin-isp"])
def test_running_out_of_fds_refuses_the_call_alone(daemon, client, other):
    bystander = CAMERA.stream(other)
    node = "ISP Capture"
    session = client.device("virtual-isp").OpenSession([node])
    assert sweep_fds(daemon, lambda: session.RequestBuffers(node, 2)) == 2
    assert len(sweep_fds(daemon, lambda: session.ExportBuffer(node, 0))) == 3
    sweep_fds(daemon, session.OpenFrameSocket).close()

    session.RequestImportedBuffers(node, 1)
    with frame_memory() as memory:
        sweep_fds(daemon, lambda: session.ImportBuffer(node, 0, [memory] * 3))
    session.QueueBuffer(node, 0)
    with FdMargin(daemon, 0):
        session.StreamOn("")
        session.wait_signal("BufferReady")
        CAMERA.cycle(bystander, 20)
        assert len(other.manager.ListSessions()) == 2


def test_fds_that_arrive_when_there_is_no_room_do_not_break_the_connection(daemon, client):
    device = client.device(CAMERA.device)
    with FdMargin(daemon, 0), frame_memory() as memory:
        # A newer bus sends a pidfd with a new client's credentials.
        assert daemon.connect().manager.ListDevices()
        most = [memory] * 16
        calls = [device.Apply.send({"links": most}) for _ in range(3)]
        unknown = client.send(device, "org.mediagraph1.Device", "Nothing", "ah", most)
        for call in calls:
            with raises_errno("EMFILE"):
                call.result()
        with pytest.raises(BusError, match="UnknownMethod"):
            unknown.result()
        assert device.GetFormat(NODE)["width"] == 640


def test_a_device_plugged_while_fds_were_short_is_not_forgotten(daemon, client):
    device = client.device(CAMERA.device)
    # Fewer than none: the old device's fds are no help to the new one.
    limits = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    device.SetControls("Faults", {"replug": 1})
    client.wait_signal("InterfacesRemoved")
    assert client.manager.ListDevices() == []
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, limits)
    client.wait_signal("InterfacesAdded")
    CAMERA.cycle(CAMERA.stream(client), 1)


def test_any_one_failed_allocation_never_crashes_or_hangs_the_daemon(start_daemon, tmp_path):
    def capture(client):
        session = client.device(CAMERA.device).OpenSession([NODE], {"width": 64, "height": 48})
        session.RequestBuffers(NODE, 1)
        session.ExportBuffer(NODE, 0)[0].close()
        session.QueueBuffer(NODE, 0)
        session.StreamOn("")
        session.Close()

    (tmp_path / "countdown").write_bytes(bytes(8))
    with open(tmp_path / "countdown", "r+b") as file, mmap.mmap(file.fileno(), 8) as countdown:
        daemon = start_daemon(env={"LD_PRELOAD": program("tests/stress/libfailing-malloc.so"),
                                   "MEDIAGRAPH_MALLOC_COUNTDOWN": file.name})
        observer = daemon.connect()
        capture(observer)
        countdown[:] = struct.pack("q", 1 << 40)
        capture(daemon.connect())
        allocations = (1 << 40) - struct.unpack("q", countdown)[0]

        outcomes = Counter()
        for nth in range(1, allocations + 1):
            outcome, logged = "unnoticed", len(daemon.log())
            try:
                with contextlib.closing(daemon.connect()) as client:
                    countdown[:] = struct.pack("q", nth)
                    capture(client)
            except BusError as error:
                outcome = "refused" if re.search("(?i)memory", str(error)) else str(error)
            countdown[:] = bytes(8)
            # Only a daemon that is not on its way out can do this.
            try:
                observer.device(CAMERA.device).OpenSession([NODE], {"wait": 60}).Close()
            except BusError:
                assert daemon.wait_exit() == 1
                assert re.search("has run out of memory",
                                 daemon.log()[logged:]), f"allocation {nth} lost no message"
                wait_until(lambda: not daemon.running, "the bus to notice")
                daemon.start()
                # It has its name before it has finished starting.
                daemon.sync()
                outcome = "restarted"
            outcomes[outcome] += 1
    report(f"one of a capture's {allocations} allocations fails: {dict(outcomes)}")
    assert {"unnoticed", "refused"} <= set(outcomes) <= {"unnoticed", "refused", "restarted"}
    assert outcomes["restarted"] <= MOST_EXITS * allocations
