"""Clients beside each other on a real driver, and beside programs that go around the daemon."""

import fcntl
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import raises_errno, run, wait_until
from harness.camera import Camera
from harness.sessions import reserved_pads, restream, start_stream, start_waiting

pytestmark = pytest.mark.both_buses

RAW_A, RAW_B, SCALED = "Raw Capture 0", "Raw Capture 1", "RGB/YUV Capture"
SMALL = {"width": 64, "height": 48}
LARGER = {"width": 128, "height": 96}
CAM = "cam", "--camera=1", "--stream=width=192,height=144"


@pytest.fixture
def vimc(kernel):
    return kernel.load("vimc")


@pytest.fixture
def device(client, vimc):
    return client.device(vimc.id)


@contextmanager
def locked(media):
    """Locks the node as libcamera does. Raises BlockingIOError if someone else has."""
    with open(media, "r+b", buffering=0) as node:
        fcntl.lockf(node, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


def is_locked(media):
    try:
        with locked(media):
            return False
    except BlockingIOError:
        return True


def test_the_lock_is_held_only_while_a_session_exists(vimc, device, other):
    assert not is_locked(vimc.media)
    device.Configure(RAW_A, SMALL)
    with raises_errno("EINVAL"):
        device.OpenSession([RAW_A], {"pixelformat": "H264"})
    assert not is_locked(vimc.media)

    first = device.OpenSession([RAW_A])
    other.device(vimc.id).OpenSession([RAW_B])
    first.Close()
    assert is_locked(vimc.media)
    other.kill()
    device.client.wait_signal("SessionClosed", where=lambda *args: args[2] == "disconnected")
    assert not is_locked(vimc.media)


def test_every_change_needs_the_lock_and_no_question_does(vimc, device):
    changes = [("OpenSession", [RAW_A]),
               ("SetupLink", "Debayer A", 1, "Scaler", 0, False),
               ("Apply", {"reset": True}),
               ("Configure", RAW_A, SMALL),
               ("SetPad", "Sensor A", 0, SMALL),
               ("SetFormat", RAW_A, SMALL),
               ("SetControls", "Sensor A", {"brightness": 7})]
    before = device.GetTopology()
    with locked(vimc.media):
        for method, *args in changes:
            with raises_errno("EBUSY", match=rf"\(pid {os.getpid()}\), a program outside"):
                getattr(device, method)(*args)
        assert device.GetTopology() == before
        assert device.Configure(RAW_A, SMALL | {"dry_run": True})["width"] == 64
        assert device.GetControls("Sensor A", ["brightness"]) == {"brightness": 128}


def test_libcamera_is_refused_while_we_stream_and_works_afterwards(daemon, device):
    session = start_stream(device.OpenSession([RAW_A], SMALL), RAW_A)
    assert "busy" in daemon.run(*CAM, "--capture=2", status=1).stderr
    restream(session, RAW_A)
    # That was the kernel, as libcamera resets vimc's links before it tries the lock.
    session.StreamOff("")
    assert "in use by another process" in daemon.run(*CAM, "--capture=2", status=1).stderr
    session.Close()
    assert daemon.run(*CAM, "--capture=2").stdout.count("bytesused") == 2


def test_we_are_refused_with_the_pid_of_libcamera_and_get_in_when_it_ends(daemon, device):
    cam = daemon.spawn(*CAM, "--capture", user="viewer")
    assert any("bytesused" in line for line in cam.stdout), cam.stderr.read()
    holder = rf"locked by cam \(pid {cam.pid}\), a program outside the daemon"
    with raises_errno("EBUSY", match=holder):
        device.OpenSession([RAW_A])
    call = start_waiting(device, [RAW_B], **SMALL)
    with raises_errno("EBUSY", match=holder):
        device.OpenSession([RAW_B])
    cam.terminate()
    # A dying process loses its lock before its stream has stopped.
    cam.wait()
    restream(start_stream(call.result(), RAW_B), RAW_B)


def test_ebusy_from_a_plain_v4l2_program_is_said_to_come_from_outside(daemon, vimc, device):
    device.Configure(RAW_B, SMALL)
    outside = daemon.spawn("v4l2-ctl", "-d", vimc.node(RAW_B), "--stream-mmap")
    assert outside.stderr.read(1) == "<", "its mark for a frame"

    session = device.OpenSession([RAW_B])
    for call in (session.RequestBuffers.send(RAW_B, 4),
                 session.SetFormat.send(RAW_B, LARGER),
                 device.SetPad.send("Sensor B", 0, LARGER),
                 device.Configure.send(RAW_B, LARGER)):
        with raises_errno("EBUSY", match="outside the daemon"):
            call.result()
    session.Close()

    # Nothing tells of its end, and another session keeps the device locked meanwhile.
    device.OpenSession([RAW_A])
    call = start_waiting(device, [RAW_B], **LARGER)
    outside.kill()
    outside.wait()
    restream(start_stream(call.result(), RAW_B), RAW_B)


def test_disjoint_pipelines_stream_at_once_and_leave_each_other_alone(daemon, vimc):
    one, two = (daemon.connect(user).device(vimc.id) for user in ("viewer", "viewer2"))
    first = start_stream(one.OpenSession([RAW_A], SMALL | {"name": "first"}), RAW_A)
    second = start_stream(two.OpenSession([RAW_B], SMALL), RAW_B)
    before = vimc.media_ctl("-p")
    for call in (two.SetupLink.send("Debayer A", 1, "Scaler", 0, False),
                 two.SetPad.send("Scaler", 1, LARGER),
                 two.SetControls.send("Sensor A", {"brightness": 7}),
                 two.SetControls.send("Lens A", {"focus_absolute": 7})):
        with raises_errno("EBUSY", match=f"first, pid {one.client.pid}, uid {one.client.uid}"):
            call.result()
    assert vimc.media_ctl("-p") == before
    restream(first, RAW_A)
    restream(second, RAW_B)


def test_two_clients_behind_one_sensor_never_reach_the_kernel_together(vimc, device, other):
    """The kernel would warn at the second STREAMON, and a warning fails any test."""
    first = start_stream(device.OpenSession([RAW_A], SMALL | {"name": "first"}), RAW_A)
    rival = other.device(vimc.id)
    with raises_errno("EBUSY", match="streaming for .*first"):
        rival.OpenSession([SCALED])
    call = start_waiting(rival, [SCALED], source="Sensor A", **SMALL)
    restream(first, RAW_A)
    first.Close()
    second = start_stream(call.result(), SCALED)
    restream(second, SCALED)
    restream(start_stream(device.OpenSession([RAW_A], {"priority": 1}), RAW_A), RAW_A)
    assert second.wait_signal("Ended")[0] == "preempted"


def test_pipelines_that_an_outside_program_joins_do_not_start_until_parted(vimc, device, other):
    first = device.OpenSession([RAW_A], SMALL | {"name": "first"})
    rival = other.device(vimc.id)
    second = rival.OpenSession([RAW_B], SMALL)
    start_stream(first, RAW_A).StreamOff(RAW_A)
    held = reserved_pads(device, first), reserved_pads(device, second)

    vimc.media_ctl("-l", '"Debayer B":1->"Scaler":0[1]')
    assert (reserved_pads(device, first), reserved_pads(device, second)) == held
    with raises_errno("EBUSY", match="first"):
        start_stream(second, RAW_B)
    rival.SetupLink("Debayer B", 1, "Scaler", 0, False)
    second.StreamOn(RAW_B)
    restream(second, RAW_B)


def test_a_waiting_profile_and_a_waiting_client_do_not_wake_each_other(daemon, kernel, client):
    camera = Camera.of(kernel)
    device = client.device(camera.device)
    outside = daemon.spawn("v4l2-ctl", "-d", device.GetTopology()["entities"][0]["node"],
                           "--stream-mmap")
    assert outside.stderr.read(1) == "<", "its mark for a frame"
    profile = Path("/etc/mediagraph/profiles.d/small.conf")
    profile.write_text(f"[Profile]\nVersion=1\n[Match]\nId={camera.device}\n"
                       f"[Configure]\nEntity={camera.node}\nSize=320x180\n")
    try:
        run("systemctl", "reload", "mediagraphd")
        wait_until(lambda: device.ProfileState == "waiting", "the profile to wait")
        # Each attempt sets the format, which the kernel's trace counts.
        tracing = Path("/sys/kernel/tracing")
        (tracing / "trace").write_text("")
        (tracing / "events/syscalls/sys_enter_ioctl/filter").write_text("cmd == 0xc0d05605")
        (tracing / "set_event").write_text("syscalls:sys_enter_ioctl")
        with raises_errno("ETIMEDOUT"):
            device.OpenSession([camera.node], {"width": 1280, "height": 720, "wait": 2})
        (tracing / "set_event").write_text("")
        formats = len(device.ListFormats(camera.node))
        # A pass has three attempts: the profile's in its turn, its next under the client's lock,
        # and the client's. Each tries every pixel format.
        passes = (tracing / "trace").read_text().count("sys_ioctl") / (3 * formats)
        assert 0 < passes <= 2 / 0.2 + 3, "waiters look every 200 ms"
    finally:
        outside.kill()
        profile.unlink()
        run("systemctl", "reload", "mediagraphd")
