"""What `meson install` places does its job on a booted system."""

import re
from pathlib import Path

import pytest

from harness import BusError, run, wait_until
from harness.kernel import UNIT

ORDINARY_ACTIONS = ["configure", "stream"]
ADMIN_ACTIONS = ["raise-priority", "administer"]


def granted(client):
    """The actions that polkit grants, asked as the daemon's user and without interaction."""
    return [
        action for action in ORDINARY_ACTIONS + ADMIN_ACTIONS
        if run("busctl", "call", "org.freedesktop.PolicyKit1",
               "/org/freedesktop/PolicyKit1/Authority", "org.freedesktop.PolicyKit1.Authority",
               "CheckAuthorization", "(sa{sv})sa{ss}us", "system-bus-name", 1, "name", "s",
               client.unique_name, f"org.mediagraph1.{action}", 0, 0, "",
               user="mediagraph").stdout.split()[1] == "true"
    ]


def can_open(user, node):
    return run("sh", "-c", f": <>{node}", user=user, status=None).returncode == 0


def test_daemon_runs_as_its_own_user_with_no_capabilities(daemon):
    assert Path(f"/proc/{daemon.pid}").owner() == "mediagraph"
    status = Path(f"/proc/{daemon.pid}/status").read_text()
    assert set(re.findall(r"^Cap\w+:\s(\w+)", status, re.M)) == {"0000000000000000"}


def test_unit_is_rated_1_5_or_lower():
    assert run("systemd-analyze", "verify", "--man=no", UNIT).stderr == ""
    report = run("systemd-analyze", "security", UNIT).stdout
    assert float(re.findall(r"Overall exposure level .*: ([\d.]+)", report)[0]) <= 1.5


@pytest.mark.both_buses
def test_a_call_by_anyone_starts_the_daemon(daemon):
    daemon.stop()
    assert daemon.connect("outsider").manager.ListDevices() == []
    assert daemon.unit_property("MainPID") == str(daemon.pid)


@pytest.mark.both_buses
def test_an_ordinary_user_cannot_take_the_name(daemon):
    daemon.stop()
    with pytest.raises(BusError, match="AccessDenied"):
        daemon.connect("viewer").call_bus("RequestName", "su", "org.mediagraph1", 0)


@pytest.mark.parametrize("exclusive", [False, True])
def test_a_media_device_starts_the_daemon(request, daemon, kernel, exclusive):
    if exclusive:
        request.getfixturevalue("exclusive_rule")
    daemon.stop()
    kernel.load("vimc", wait=False)
    daemon.wait_running()
    # The teardown must not unplug it while the daemon is still opening its subdevices.
    client = daemon.connect()
    wait_until(lambda: [device.State for _, device in client.manager.ListDevices()] == ["ready"],
               "the device to be ready")


def test_a_device_plugged_before_its_class_existed_can_be_opened(daemon, kernel, client):
    daemon.stop()
    modules = Path("/proc/modules").read_text().splitlines()
    run("rmmod", *(m.split()[0] for m in modules if re.match(r"videobuf2|v4l2|videodev|mc\b", m)))
    assert not {"media", "video4linux"} & set(Path("/proc/devices").read_text().split())
    daemon.start()
    vivid = kernel.load("vivid")
    session = client.device(vivid.id).OpenSession(["vivid-000-vid-cap"])
    assert session.RequestBuffers("vivid-000-vid-cap", 4) == 4


@pytest.mark.both_buses
def test_systemd_restarts_a_killed_daemon(daemon):
    first = daemon.pid
    daemon.kill()
    daemon.wait_running()
    assert daemon.pid != first


def test_reload_keeps_the_daemon_running(daemon, client):
    first = daemon.pid
    run("systemctl", "reload", UNIT)
    client.sync()
    assert daemon.pid == first


@pytest.mark.both_buses
@pytest.mark.parametrize("user, actions", [("viewer", ORDINARY_ACTIONS), ("outsider", [])])
def test_polkit_grants_group_video_and_no_other(daemon, user, actions):
    assert granted(daemon.connect(user)) == actions


@pytest.mark.both_buses
def test_polkit_grants_the_local_user_only_while_active(seat):
    client = seat.connect()
    assert granted(client) == ORDINARY_ACTIONS
    seat.set_active(False)
    assert granted(client) == []


def test_by_default_programs_can_go_around_the_daemon(kernel, seat):
    node = kernel.load("vimc").node("Raw Capture 0")
    assert can_open("viewer", node) and can_open("seated", node)


def test_the_exclusive_rule_leaves_the_nodes_to_the_daemon(exclusive_rule, kernel, seat):
    vimc = kernel.load("vimc")
    nodes = [vimc.media, vimc.node("Raw Capture 0"), vimc.node("Sensor A")]
    for _ in range(2):
        for node in nodes:
            assert can_open("mediagraph", node)
            assert not can_open("viewer", node) and not can_open("seated", node)
        # logind grants the ACLs anew when the seat changes hands.
        seat.set_active(False)
        seat.set_active(True)
