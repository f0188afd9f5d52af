"""Consumers outlast the daemon. A virtual device's stream starts again, and a driver's goes on."""

import pytest

from harness import raises_errno, wait_until
from harness.ring import RingConsumer

pytestmark = pytest.mark.fd_store


@pytest.mark.both_buses
def test_consumers_keep_their_sessions_and_memory(daemon, camera, client, other, backend):
    device = client.device(camera.device)
    session, _ = device.StartStream(camera.entity, camera.format | {"name": "plain"})
    ring = RingConsumer(other.device(camera.device), camera.entity, name="ring", hold=3)
    owner = daemon.connect(process=True)
    owner.device(camera.device).StartStream(camera.entity, {"name": "dies"})
    kept = ring.next()
    mapping = ring.planes[kept["index"]].map() if kept["index"] < len(ring.planes) else None
    picture = mapping and mapping[:]

    for restart in daemon.hand_over, daemon.crash:
        last = [camera.take(session) for _ in range(2)]
        held = ring.next()
        restart()
        if restart == daemon.hand_over:
            owner.kill()
        for index, _ in last:
            camera.release(session, index)
        # A consumer that still counted as full would get no more than these.
        frames = camera.skim(session, 10)
        if held["serial"]:
            ring.release(held["index"])
        for _ in range(10):
            while not (entry := ring.next())["serial"]:
                pass
            ring.release(entry["index"])
        if backend == "kernel":
            assert {frame["generation"] for frame in frames} == {kept["generation"]}
            assert frames[0]["sequence"] > last[-1][1]["sequence"] + 1
            assert frames[0]["dropped"] > 0
        else:
            assert frames[-1]["generation"] > last[-1][1]["generation"]
            assert session.signals("BuffersReplaced") and picture == (mapping and mapping[:])

    assert session.signals("Ended") == [] and session.signals("Paused") == []
    wait_until(lambda: [name for name, _, _ in device.Consumers] == ["plain", "ring"])
    newer, stream = device.StartStream(camera.entity)
    assert stream["joined"] and newer not in (session, ring.session)
    for each in newer, session, ring.session:
        each.Close()
    camera.cycle(camera.stream(client), 2)


@pytest.mark.not_on_uvc("the driver has no part in it")
def test_an_owner_ends_and_never_meets_its_own_ghost(daemon, camera, client, other):
    old = camera.stream(client, shared=True)
    joined, _ = other.device(camera.device).StartStream(camera.entity)
    daemon.hand_over()
    assert old.wait_signal("Ended")[0] == joined.wait_signal("Ended")[0] == "shutdown"
    camera.cycle(camera.stream(client), 2)
    daemon.crash()
    camera.cycle(camera.stream(client), 2)


@pytest.mark.not_on_uvc("the driver has no part in it")
def test_a_pause_outlasts_a_restart_and_a_stop_frees_all(daemon, camera, client):
    ring = RingConsumer(client.device(camera.device), camera.entity, **camera.format)
    client.manager.SetPrivacy(True)
    try:
        daemon.crash()
        assert client.manager.Privacy
        assert [each["state"] for each in client.manager.ListSessions()] == ["paused"]
        with raises_errno("EPERM", "privacy"):
            client.device(camera.device).StartStream(camera.entity)
    finally:
        client.manager.SetPrivacy(False)
    ring.session.wait_signal("Resumed")
    assert ring.session.GetFormat(camera.node)["width"] == ring.stream["width"]

    daemon.restart()
    assert ring.session.wait_signal("Ended")[0] == "shutdown"
    assert client.manager.ListSessions() == []
    camera.cycle(camera.stream(client), 2)
