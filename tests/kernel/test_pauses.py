"""Pauses under the real logind, journal and drivers."""

import json

import pytest

from harness import raises_errno, wait_until
from harness.camera import Camera
from harness.ring import ENTRY_COUNT, URGENT, RingConsumer
from harness.sleep import suspending


def test_the_camera_goes_with_the_active_login(daemon, kernel, seat):
    camera = Camera.of(kernel)
    seated, service = seat.connect(), daemon.connect("viewer")
    call, stream = seated.device(camera.device).StartStream(camera.node, camera.format)
    kept = [call.ExportBuffer(camera.node, index)[0] for index in range(8)]
    watcher, _ = service.device(camera.device).StartStream(camera.node)

    seat.set_active(False)
    assert call.wait_signal("Paused") == ("inactive",)
    pictures = [plane.read() for plane in kept]
    camera.skim(watcher, 20)
    assert [plane.read() for plane in kept] == pictures and watcher.signals("Paused") == []
    watcher.Close()
    other, _ = service.device(camera.device).StartStream(camera.node, {"width": 640})

    seat.set_active(True)
    camera.skim(other, 5)
    assert call.signals("Resumed") == []
    other.Close()
    call.wait_signal("Resumed")
    assert call.GetFormat(camera.node).items() <= stream.items()
    call.Close()

    owner = camera.stream(seated)
    seated.manager.SetPrivacy(False)
    with raises_errno("EACCES"):
        service.manager.SetPrivacy(True)
    seat.set_active(False)
    assert owner.wait_signal("Paused") == ("inactive",)
    service.device(camera.device).StartStream(camera.node)
    assert owner.wait_signal("Ended")[0] == "preempted"

    entries = list(map(json.loads, daemon.log("-ojson", "MEDIAGRAPH_UID=1004").splitlines()))
    assert [each["MEDIAGRAPH_EVENT"] for each in entries] == ["start", "stop"] * 3
    assert {(each["MEDIAGRAPH_APP"], each["MEDIAGRAPH_DEVICE"], each["MEDIAGRAPH_NODE"])
            for each in entries} == {("cat", camera.device, camera.node)}


def test_a_pause_revokes_no_frame_whose_release_waits(daemon, kernel, seat):
    camera = Camera.of(kernel)
    seated = RingConsumer(seat.connect().device(camera.device), camera.node, fps=1, hold=8)
    daemon.connect("viewer").device(camera.device).StartStream(camera.node, {"hold": 8})
    first = seated.next()
    wait_until(lambda: not seated.word(URGENT), "releases to be deferred")
    seated.release(first["index"])
    seat.set_active(False)
    seated.session.wait_signal("Paused")
    later = [seated.next() for _ in range(seated.word(ENTRY_COUNT) - 1)]
    given = [each["index"] for each in later if each["serial"]]
    assert [each["index"] for each in later if not each["serial"]] == given


def test_a_webcam_that_wakes_as_a_new_device_goes_on(daemon, uvc, client):
    webcam = uvc.plug()
    camera = Camera(webcam.id, webcam.name, {"width": 160, "height": 120}, webcam.node)
    session, stream = client.device(webcam.id).StartStream(camera.entity, camera.format)
    session.SetControls(camera.node, {"brightness": 33})
    with suspending(daemon):
        assert session.wait_signal("Paused") == ("sleep",)
        client.device(webcam.id).GetFormat(camera.entity)
        webcam.unplug(wait=False)
    back = uvc.plug(port=webcam.number)
    session.wait_signal("Resumed")
    assert camera.skim(session, 5)[-1]["generation"] == session.wait_signal("BuffersReplaced")[1]
    assert session.GetFormat(camera.node).items() <= stream.items()
    assert back.v4l2_ctl("-C", "brightness") == "brightness: 33\n"

    back.change("privacy", 1)
    assert session.wait_signal("Paused") == ("privacy",)
    with raises_errno("EPERM", "camera's own"):
        client.device(webcam.id).StartStream(camera.entity)
    back.change("privacy", 0)
    session.wait_signal("Resumed")

    with open(back.path):
        try:
            told = daemon.ctl("privacy", "on").stdout
        finally:
            client.manager.SetPrivacy(False)
    assert f"Programs can still open {back.path}" in told and "python3" in told
    assert "systemd" not in told


@pytest.mark.parametrize("back_to", ["Sensor A", "Sensor B"])
def test_an_idle_session_never_records_another_sensor_unawares(kernel, client, back_to):
    vimc = kernel.load("vimc")
    device, node = client.device(vimc.id), "RGB/YUV Capture"
    session = device.OpenSession([node], {"source": "Sensor A"})
    vimc.media_ctl("-l", '"Debayer A":1 -> "Scaler":0 [0], "Debayer B":1 -> "Scaler":0 [1]')
    session.RequestBuffers(node, 2)
    with raises_errno("EPIPE", 'from "Sensor B", and the session had "Sensor A": a program outside '
                      'the daemon has disabled "Debayer A":1 -> "Scaler":0, enabled "Debayer B"'):
        session.StreamOn("")
    session.RequestBuffers(node, 0)
    device.Configure(node, {"source": back_to})
    session.RequestBuffers(node, 2)
    session.StreamOn("")


def test_a_stream_leaves_no_trace(kernel, client):
    vimc = kernel.load("vimc")
    vimc.media_ctl("-V", '"Scaler":0 [crop:(8,8)/320x240]')
    before = vimc.media_ctl("-p"), vimc.v4l2_ctl("RGB/YUV Capture", "-V")
    session, _ = client.device(vimc.id).StartStream(
        "RGB/YUV Capture", {"source": "Sensor B", "width": 800, "height": 600})
    assert "(8,8)" not in vimc.media_ctl("-p")
    session.Close()
    assert (vimc.media_ctl("-p"), vimc.v4l2_ctl("RGB/YUV Capture", "-V")) == before
