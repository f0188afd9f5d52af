"""Sleep, the privacy switch's file and verb, and inherited state that is no good."""

import ctypes
import os
import signal
import struct
import sys
from contextlib import closing
from pathlib import Path

import pytest

from harness import raises_errno, wait_until
from harness.apps import APP_ENV, require_python_module
from harness.camera import Camera
from harness.logind import ScriptedLogind
from harness.ring import RingConsumer

CAMERA = Camera.of(None)
COUNTER = """
import mediagraph
with mediagraph.Camera(width=320, height=240, fps=200) as camera:
    for frame in camera:
        print(len(bytes(frame)), flush=True)
"""


@pytest.fixture
def logind(daemon):
    with closing(ScriptedLogind(daemon.socket_path)) as scripted:
        yield scripted


def source_of(device):
    return device.Configure(CAMERA.node, {"dry_run": True})["source"]


@pytest.mark.multi_user
@pytest.mark.parametrize("replugged", [False, True])
def test_a_stream_sleeps_and_wakes_as_it_was(client, logind, replugged):
    device = client.device(CAMERA.device)
    session, stream = device.StartStream(CAMERA.node, {"source": "Sensor B", "width": 320})
    session.SetControls("Sensor B", {"exposure": 77})
    logind.sleep()
    assert session.signals("Paused") == [("sleep",)] and not device.Streaming
    newcomer = device.StartStream.send(CAMERA.node)
    if replugged:
        device.SetControls("Faults", {"replug": 1})
    else:
        device.Configure(CAMERA.node, {"source": "Sensor A", "width": 640})
        device.SetControls("Sensor B", {"exposure": 5})
    assert not newcomer.done()

    logind.wake()
    session.wait_signal("Resumed")
    assert newcomer.result()[1]["joined"]
    CAMERA.cycle(session, 10)
    assert session.GetFormat(CAMERA.node).items() <= stream.items()
    assert session.GetControls("Sensor B", ["exposure"]) == {"exposure": 77}
    assert session.signals("Ended") == []
    logind.sleep()


@pytest.mark.multi_user
def test_only_logind_can_put_streams_to_sleep(client, other, logind):
    session, _ = client.device(CAMERA.device).StartStream(CAMERA.node)
    logind.sync()
    other.send_signal("/org/freedesktop/login1", "org.freedesktop.login1.Manager",
                      "PrepareForSleep", "b", True)
    other.sync()
    assert session.GetQueue(CAMERA.node)["streaming"]


@pytest.mark.multi_user
def test_polkit_decides_who_turns_the_switch(daemon, polkit):
    user = daemon.connect("nobody")
    call = user.manager.SetPrivacy.send(True)
    question = polkit.question()
    assert question.action == "org.mediagraph1.privacy"
    polkit.answer(question, False)
    with raises_errno("EACCES", "active local user"):
        call.result()
    assert not user.manager.Privacy


@pytest.mark.daemon(virtual=["builtin", "builtin-codec"])
def test_the_verb_turns_the_switch_and_codecs_go_on(daemon, client):
    assert daemon.ctl("privacy").stdout == "Privacy is off.\n"
    assert daemon.ctl("privacy", "on").stdout.startswith("Privacy is on")
    client.wait_signal("PropertiesChanged", where=lambda _, changed, __: changed.get("Privacy"))
    assert "privacy off" in daemon.ctl("capture", CAMERA.device, "-o/dev/null", status=1).stderr
    assert '"maybe"' in daemon.ctl("privacy", "maybe", status=2).stderr

    codec = client.device("virtual-codec")
    node = next(each["name"] for each in codec.GetTopology()["entities"]
                if each["name"].endswith("sink"))
    session = codec.OpenSession([node])
    session.RequestBuffers(node, 2)
    session.StreamOn("")

    daemon.restart()
    assert daemon.ctl_json("privacy")["privacy"]
    assert not daemon.ctl_json("privacy", "off")["privacy"]


@pytest.mark.parametrize("text, on, logged", [
    ("[Privacy]\nVersion=1\nSwitch=on\n", True, ""),
    ("\ufeff[Privacy]\r\nVersion = 1\r\nSwitch = off", False, ""),
    ("[Privacy]\nVersion=2\nSwitch=off\n", True, "Version=1"),
    ("[Privacy]\nVersion=1\nSwi", True, "line 3")])
def test_a_state_file_that_cannot_be_read_means_on(start_daemon, tmp_path, text, on, logged):
    (tmp_path / "privacy.conf").write_text(text)
    daemon = start_daemon(env={"STATE_DIRECTORY": str(tmp_path)})
    assert daemon.connect().manager.Privacy == on and logged in daemon.log()


def test_a_switch_that_cannot_be_written_down_stays(start_daemon, tmp_path):
    manager = start_daemon(env={"STATE_DIRECTORY": str(tmp_path / "missing")}).connect().manager
    with raises_errno("ENOENT", "privacy.conf"):
        manager.SetPrivacy(True)
    assert not manager.Privacy


def rewrite_record(daemon, change):
    fd, = (fd for name, fd in daemon.stored().items() if name.startswith("state"))
    file = Path(f"/proc/self/fd/{fd}")
    file.write_text(change(file.read_text()))


@pytest.mark.fd_store
@pytest.mark.parametrize("change, logged", [
    (lambda text: text[:100], "damaged"), (lambda text: "", "damaged"),
    (lambda text: text.replace('"version":1', '"version":2'), "version 2"),
    (lambda text: text.replace("virtual-board", "another"), "the device has gone")])
def test_state_that_is_no_good_is_dropped(daemon, client, change, logged):
    ring = RingConsumer(client.device(CAMERA.device), CAMERA.node)
    wait_until(lambda: len(daemon.stored()) == 4)
    daemon.kill()
    rewrite_record(daemon, change)
    daemon.start()
    assert client.manager.ListSessions() == [] and logged in daemon.log()
    assert [name for name in daemon.stored() if not name.startswith("attempts")] == []
    while ring.socket.recv(100):
        pass


def send_signal_from(sender, pid, number):
    """With SI_QUEUE, the kernel takes the sender's pid as given."""
    info = struct.pack("iii0P", number, 0, -1)
    info += struct.pack("ii", sender, 0).ljust(128, b"\0")
    with open(os.pidfd_open(pid), "rb", buffering=0) as process:
        assert ctypes.CDLL(None).pidfd_send_signal(process.fileno(), number, info, 0) == 0


@pytest.mark.fd_store
@pytest.mark.parametrize("own", [True, False])
def test_state_is_tried_once_if_the_daemon_then_crashes(daemon, client, own):
    client.device(CAMERA.device).StartStream(CAMERA.node)
    wait_until(daemon.stored)
    daemon.hand_over()
    assert client.manager.ListSessions()
    send_signal_from(daemon.pid if own else os.getpid(), daemon.pid, signal.SIGSEGV)
    assert daemon.wait_exit() == -signal.SIGSEGV
    wait_until(lambda: not daemon.running)
    daemon.start()
    assert bool(client.manager.ListSessions()) != own
    assert ("died as it took them over" in daemon.log()) == own


@pytest.mark.fd_store
def test_the_library_rides_through_and_ends_with_a_stop(daemon, client):
    require_python_module()
    app = daemon.spawn(sys.executable, "-c", COUNTER, env=APP_ENV)

    def expect_frames():
        wanted = wait_until(client.manager.ListSessions)[0]["frames"] + 20
        while client.manager.ListSessions()[0]["frames"] < wanted:
            assert app.stdout.readline() == f"{320 * 240 * 3}\n", app.stderr.read()

    def blink():
        client.manager.SetPrivacy(True)
        client.manager.SetPrivacy(False)

    for step in [daemon.hand_over, daemon.crash, blink] * 4:
        expect_frames()
        step()
    expect_frames()
    daemon.stop()
    assert "shutdown" in app.communicate()[1]


def test_what_a_stream_has_changed_goes_back(client):
    device = client.device(CAMERA.device)
    before = device.GetTopology()
    session, _ = device.StartStream(CAMERA.node, {"source": "Sensor B", "width": 320})
    assert device.GetTopology() != before
    session.Close()
    assert device.GetTopology() == before

    session = device.OpenSession([CAMERA.node], {"restore": True})
    device.Configure(CAMERA.node, {"source": "Sensor B"})
    device.Apply({"formats": '"Scaler":0 [crop:(8,8)/160x120]'})
    session.SetFormat(CAMERA.node, {"width": 64})
    session.Close()
    assert device.GetTopology() == before

    device.StartStream(CAMERA.node, {"source": "Sensor B", "restore": False})[0].Close()
    assert source_of(device) == "Sensor B"


@pytest.mark.fd_store
def test_it_goes_back_after_a_restart_too(daemon, client):
    device = client.device(CAMERA.device)
    before = device.GetTopology()
    session, _ = device.StartStream(CAMERA.node, {"width": 320})
    daemon.hand_over()
    assert session.GetFormat(CAMERA.node)["width"] == 320
    session.Close()
    assert device.GetTopology() == before
