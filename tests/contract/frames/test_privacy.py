"""The privacy switch, and what a user who has left can still see."""

import pytest

from harness import raises_errno
from harness.ring import RingConsumer


@pytest.fixture
def privacy(client):
    yield client.manager.SetPrivacy
    client.manager.SetPrivacy(False)


def drained(camera, session):
    """Releases the frames that came before a pause."""
    for _, index, _ in session.signals("BufferReady"):
        camera.release(session, index)


def test_consumers_pause_and_come_back_as_they_were(camera, client, other, privacy):
    device = client.device(camera.device)
    session, stream = device.StartStream(camera.entity, camera.format)
    ring = RingConsumer(other.device(camera.device), camera.entity)
    session.SetControls(camera.node, {"brightness": 33})
    privacy(True)
    assert client.manager.Privacy and not device.Streaming
    assert session.wait_signal("Paused") == ring.session.wait_signal("Paused") == ("privacy",)
    drained(camera, session)
    with raises_errno("EPERM", "privacy switch"):
        device.StartStream(camera.entity)
    with raises_errno("EAGAIN", "paused"):
        session.ExportBuffer(camera.node, 0)
    assert session.GetFormat(camera.node)["width"] == stream["width"]

    idle = camera.open(other)
    with raises_errno("EPERM", "privacy switch"):
        idle.StreamOn("")
    idle.RequestBuffers(camera.node, 0)
    idle.SetFormat(camera.node, {"width": 640, "height": 480})
    idle.SetControls(camera.node, {"brightness": 44})
    privacy(False)
    assert session.signals("Resumed") == [] and session.signals("BufferReady") == []
    idle.Close()

    session.wait_signal("Resumed")
    ring.session.wait_signal("Resumed")
    generation = session.wait_signal("BuffersReplaced")[1]
    assert {frame["generation"] for frame in camera.skim(session, 10)} == {generation}
    assert session.GetFormat(camera.node).items() <= stream.items()
    assert session.GetControls(camera.node, ["brightness"]) == {"brightness": 33}
    while (entry := ring.next())["generation"] != generation:
        ring.release(entry["index"])


@pytest.mark.not_on_uvc("the driver has no part in it")
def test_an_owner_pauses_in_place_with_its_viewers(camera, client, other, privacy):
    owner = camera.stream(client, shared=True)
    viewer = camera.join(other)
    camera.cycle(owner, 2)
    privacy(True)
    assert owner.wait_signal("Paused") == viewer.wait_signal("Paused") == ("privacy",)
    drained(camera, owner)
    drained(camera, viewer)
    with raises_errno("EPERM", "privacy switch"):
        camera.join(other)
    assert owner.GetQueue(camera.node)["queued"] == 8 and owner.signals("BufferReady") == []
    privacy(False)
    owner.wait_signal("Resumed")
    viewer.wait_signal("Resumed")
    camera.cycle(owner, 10)
    camera.take(viewer)


@pytest.mark.multi_user
@pytest.mark.not_on_uvc("its frames take too long to read")
def test_a_user_who_has_left_sees_no_later_frame(request, daemon, camera, client, backend):
    name = "viewer" if backend == "kernel" else "nobody"
    one, two = daemon.connect(name), daemon.connect(name)
    for each in (one, two) if backend == "virtual" else ():
        request.getfixturevalue("polkit").grant(each, camera.device, camera.node)
    staying, _ = client.device(camera.device).StartStream(camera.entity, camera.format)
    first, second = (each.device(camera.device).StartStream(camera.entity)[0]
                     for each in (one, two))
    kept = [first.ExportBuffer(camera.node, index)[0] for index in range(8)]
    first.Close()
    assert staying.signals("BuffersReplaced") == []

    second.Close()
    pictures = [plane.read() for plane in kept]
    generation = staying.wait_signal("BuffersReplaced")[1]
    staying.SetControls(camera.node, {"brightness": 20})
    assert camera.skim(staying, 20)[-1]["generation"] == generation
    assert [plane.read() for plane in kept] == pictures

    # Two more departures are free, and then the user has to wait its turn.
    for _ in range(2):
        one.device(camera.device).StartStream(camera.entity)[0].Close()
    with raises_errno("ETIMEDOUT", "left this stream too often"):
        for _ in range(10):
            one.device(camera.device).StartStream(camera.entity, {"wait": 1})[0].Close()
    assert one.device(camera.device).JoinStream(camera.entity)
