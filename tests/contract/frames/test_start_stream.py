"""Streams that belong to the device. docs/sharing.md numbers the rules."""

import json
import signal
from contextlib import closing

import pytest

from harness import raises_errno, wait_until
from harness.sessions import answered, session_id
from harness.sequence import frames_between


def start(camera, client, **options):
    return client.device(camera.device).StartStream(camera.entity, camera.format | options)


def another_size(camera):
    return {"width": 640, "height": 360 if camera.kind == "vivid" else 480, "fps": 30}


def listed(client):
    return {each["name"]: each for each in client.manager.ListSessions()}


def capture(daemon, camera, name, *args):
    return daemon.spawn_ctl("--json", "capture", camera.device, camera.entity, "--name", name,
                            "-o/dev/null", *args)


def test_c1_the_first_consumer_starts_the_stream(camera, client):
    device = client.device(camera.device)
    session, stream = device.StartStream("", camera.format | {"name": "first"})
    assert stream.items() >= (camera.format | {"node": camera.node, "joined": False}).items()
    assert stream["buffers"] == 8
    assert stream["pixelformat"] == session.GetFormat(camera.node)["pixelformat"]
    frames = camera.cycle(session, 12)
    assert frames[0]["sequence"] < frames[-1]["sequence"]
    for earlier, later in zip(frames, frames[1:]):
        assert later["dropped"] == frames_between(earlier, later)
    assert session.ExportBuffer(camera.node, 0)[0].read()
    assert device.Streaming and device.Consumers == [("first", client.pid, client.uid)]
    device.wait_signal("PropertiesChanged", where=lambda _, changed, __: changed.get("Streaming"))


def test_only_this_reply_comes_ahead_of_its_signal(camera, client):
    owner = client.device(camera.device).OpenSession([camera.entity], {})
    client.wait_signal("SessionOpened", timeout=0)
    owner.Close()
    session, _ = start(camera, client)
    with pytest.raises(TimeoutError):
        client.wait_signal("SessionOpened", timeout=0)
    assert client.signals("SessionOpened", session_id(session))


def test_c2_a_stream_that_fits_is_joined_whatever_the_priorities(camera, client, other):
    first, _ = start(camera, client, priority=-1)
    for priority in -2, 0:
        session, stream = start(camera, other, priority=priority)
        assert stream["joined"]
        camera.cycle(session, 2)
    assert first.signals("Ended") == []


def test_c2_clients_that_come_and_go_at_once_are_never_refused(daemon, camera):
    devices = [daemon.connect().device(camera.device) for _ in range(6)]
    calls = [device.StartStream.send(camera.entity, camera.format) for device in devices]
    for _ in range(5):
        for turn, device in enumerate(devices):
            calls[turn].result()[0].Close.send()
            calls[turn] = device.StartStream.send(camera.entity, camera.format)
    assert all(camera.take(call.result()[0]) for call in calls)


def test_c3_a_stream_that_does_not_fit_is_named_or_preempted(daemon, camera, client, other):
    gone = daemon.connect()
    start(camera, gone, name="gone", priority=-1)
    living, stream = start(camera, client, name="living", priority=-1)
    gone.close()
    client.wait_signal("SessionClosed")
    running = f"{stream['pixelformat']} {stream['width']}x{stream['height']}.*living"
    with raises_errno("EBUSY", running) as refusal:
        start(camera, other, **another_size(camera) | {"priority": -1, "width": 640, "height": 360})
    assert "gone" not in refusal.value.message

    size = another_size(camera)
    if camera.kind == "virtual":
        size = size | {"width": 320, "height": 240}
    session, stream = start(camera, other, **size)
    assert living.wait_signal("Ended")[0] == "preempted"
    assert (stream["width"], stream["joined"]) == (size["width"], False)
    camera.cycle(session, 2)


@pytest.mark.parametrize("fate", [signal.SIGSTOP, signal.SIGKILL, "slow"], ids=str)
def test_c4_nobody_loses_a_frame_to_the_first_consumer(daemon, camera, client, fate):
    # vivid numbers its frames by the clock, and skips one when its thread is half an interval late.
    fps = 5 if camera.kind == "vivid" else 15
    session, _ = start(camera, client, fps=fps, hold=8, name="slow")
    if fate != "slow":
        first = capture(daemon, camera, "first")
        wait_until(lambda: listed(client).get("first", {}).get("frames"), "the first capture")
        session.Close()
    second = capture(daemon, camera, "second", "--count", 30)
    wait_until(lambda: listed(client).get("second", {}).get("frames"), "the second capture")
    if fate != "slow":
        first.send_signal(fate)
    summary = json.loads(second.communicate()[0])
    assert (summary["frames"], summary["lost"], summary["joined"]) == (30, 0, True)
    if fate == "slow":
        assert session.signals("BufferRevoked")
    else:
        first.kill()


def test_c4_one_that_keeps_a_revoked_frame_is_not_starved(camera, client, other):
    waiting, _ = start(camera, client, buffers=4, hold=4)
    stopping, _ = start(camera, other, hold=4)
    while not (revoked := waiting.signals("BufferRevoked")):
        camera.skim(stopping, 1)
    # As a video sink keeps its last frame.
    kept = revoked[0][1]
    for _ in range(20):
        if (index := camera.take(waiting)[0]) != kept:
            camera.release(waiting, index)
    assert stopping.signals("BufferRevoked")


def test_c5_the_last_consumer_closes_the_node(daemon, camera, client, other):
    device = client.device(camera.device)
    first, second = start(camera, client)[0], start(camera, other)[0]
    first.Close()
    assert device.Streaming and camera.cycle(second, 10)
    second.Close()
    assert (device.Streaming, device.Consumers) == (False, [])
    assert [fd for fd in daemon.fds() if "/dev/video" in fd or "mediagraph-buffer" in fd] == []


def test_c6_controls_belong_to_the_highest_priority_and_then_the_oldest(daemon, camera):
    sessions = [start(camera, daemon.connect(), name=name, priority=priority)[0]
                for name, priority in [("low", -1), ("older", 0), ("newer", 0)]]
    names = dict(zip(sessions, ["low", "older", "newer"]))
    for value, primary in enumerate([sessions[1], sessions[2], sessions[0]]):
        sessions.remove(primary)
        for session in sessions:
            with raises_errno("EPERM", names[primary]):
                session.SetControls(camera.node, {"brightness": 9})
        assert primary.SetControls(camera.node, {"brightness": value}) == {"brightness": value}
        primary.client.device(camera.device).SetControls(camera.entity, {"brightness": value})
        primary.Close()


def test_c7_all_that_wait_behind_an_exclusive_session_and_fit_get_frames(daemon, camera, client):
    exclusive = camera.stream(client)
    devices = [daemon.connect().device(camera.device) for _ in range(4)]
    wishes = [camera.format, another_size(camera) | {"width": 640, "height": 360},
              camera.format, {}]
    if camera.kind == "uvc":
        wishes[1] = another_size(camera)
    calls = []
    for device, wish in zip(devices, wishes):
        calls.append(device.StartStream.send(camera.entity, wish | {"wait": 600}))
        assert not answered(device, calls[-1])
    exclusive.Close()
    misfit = calls.pop(1)
    assert [call.result()[1]["joined"] for call in calls] == [False, True, True]
    assert not answered(devices[1], misfit)
    for call in calls:
        call.result()[0].Close()
    assert misfit.result()[1]["height"] == wishes[1]["height"]


def test_c8_a_stall_names_who_has_the_buffers(daemon, camera, client):
    session, _ = start(camera, client, name="hoarder", hold=8)
    session.wait_signal("Event", camera.node, "stalled")
    cause = f"no buffer is queued; they are with session {session_id(session)} (hoarder"
    assert listed(client)["hoarder"]["state"] == "stalled"
    assert cause in listed(client)["hoarder"]["detail"]
    finding = client.device(camera.device).Diagnose(camera.entity)[0]
    assert finding["kind"] == "stalled" and cause in finding["message"]
    assert cause in daemon.ctl("who", camera.device).stdout
    camera.cycle(session, 10)
    assert listed(client)["hoarder"]["state"] == "streaming"


@pytest.mark.virtual_only("no test driver falls silent on request")
@pytest.mark.not_on_uvc("no fault can be injected")
def test_c8_a_stall_names_a_silent_driver(camera, client):
    client.device(camera.device).SetControls("Faults", {"stall_frames": True})
    start(camera, client, name="waiting")[0].wait_signal("Event", camera.node, "stalled")
    assert "the driver is silent" in listed(client)["waiting"]["detail"]


def test_the_released_calls_share_with_consumers(daemon, camera, client, other):
    with closing(daemon.connect()) as owners:
        owner = camera.stream(owners, shared=True)
        camera.settle(owner)
        consumer, stream = start(camera, client)
        assert stream["joined"]
        camera.step(owner, 0)
        assert camera.take(consumer)[0] == 0
    consumer.QueueBuffer(camera.node, 0)
    camera.cycle(consumer, 10)
    consumer.Close()

    start(camera, client)
    camera.cycle(camera.join(other), 10)


def test_a_consumer_that_converts_joins_whatever_it_can_convert(camera, client, other):
    _, running = start(camera, client)
    with raises_errno("EBUSY"):
        start(camera, other, converts=["GREY"], **another_size(camera))
    _, stream = start(camera, other, converts=["GREY", running["pixelformat"]],
                      **another_size(camera))
    assert stream["joined"] and stream["width"] == running["width"]
