"""One camera, many viewers. Most tests starve the driver, so that each frame comes on demand.

Two seconds after its last frame, a stream takes back what only viewers hold. So a test does nothing
slow between a frame and a check that its buffer is still pinned.
"""

from contextlib import closing

import pytest

from harness import BusError, raises_errno
from harness.records import FRAME_READY, FRAME_REVOKED, FrameSocket, buffer_back
from harness.sessions import session_id
from harness.stamps import Stamps
from harness.sequence import frames_between


@pytest.fixture
def owner(camera, client):
    """A shared stream whose owner holds all 8 buffers."""
    session = camera.stream(client, shared=True, name="recorder")
    assert sorted(camera.settle(session)) == list(range(8))
    return session


def reached_driver(camera, owner, index):
    return bool(owner.GetQueue(camera.node)["queued"]
                or owner.signals("BufferReady", camera.node, index))


def states(client):
    return [session["state"] for session in client.manager.ListSessions()]


def snapshot(camera, session):
    fds = [session.ExportBuffer(camera.node, index)[0] for index in range(8)]
    return fds, [fd.read() for fd in fds]


def test_a_viewer_reads_the_owners_memory_and_cannot_change_the_stream(camera, owner, other):
    viewer = camera.join(other, name="preview")
    stamps = Stamps(camera, owner)
    info, picture = stamps.step(3)
    index, seen = camera.take(viewer)
    assert (index, seen["sequence"], seen["timestamp"]) == (3, info["sequence"], info["timestamp"])

    (own,), (viewed,) = owner.ExportBuffer(camera.node, 3), viewer.ExportBuffer(camera.node, 3)
    assert viewed.read(*seen["bytesused"]) == own.read(*info["bytesused"]) == picture
    with pytest.raises(PermissionError):
        viewed.map(writable=True)
    viewer.QueueBuffer(camera.node, 3)
    info, picture = stamps.step(3)
    assert viewed.read(*info["bytesused"]) == own.read(*info["bytesused"]) == picture

    for call, args in [(viewer.StreamOff, [""]), (viewer.RequestBuffers, [camera.node, 2]),
                       (viewer.SetFormat, [camera.node]), (viewer.AllocateRequest, []),
                       (viewer.SetControls, [camera.node, {"brightness": 1}])]:
        with raises_errno("EPERM", "viewer"):
            call(*args)
    with raises_errno("EBUSY", "recorder"):
        other.device(camera.device).SetControls(camera.entity, {"brightness": 1})
    with raises_errno("EINVAL", "doesn't hold buffer 5"):
        viewer.QueueBuffer(camera.node, 5)


def test_each_frame_that_a_viewer_gets_has_its_own_picture(camera, owner, other):
    viewer, stamps = camera.join(other), Stamps(camera, owner)
    fds = [viewer.ExportBuffer(camera.node, index)[0] for index in range(8)]
    for index in [*range(8), 2, 2, 7, 0]:
        info, picture = stamps.step(index)
        taken, seen = camera.take(viewer)
        assert (taken, seen["sequence"]) == (index, info["sequence"])
        assert fds[index].read(*seen["bytesused"]) == picture
        viewer.QueueBuffer(camera.node, index)


@pytest.mark.virtual_only("it reads the sequence number off the virtual colour bars")
def test_a_frame_held_in_a_running_stream_keeps_its_picture_or_is_revoked(camera, client, other):
    def marker(picture):
        """The white block in the last row moves a 64th of the width with each frame."""
        return picture[-640 * 3:].index(235) / (640 * 3) * 64

    client.device(camera.device).SetControls("Sensor A", {"test_pattern": 1})
    owner = camera.stream(client, shared=True)
    viewer = camera.join(other)
    fds = [viewer.ExportBuffer(camera.node, index)[0] for index in range(8)]
    whole = 0
    while whole < 20:
        camera.cycle(owner, 8)
        for _, index, info in viewer.signals("BufferReady"):
            picture = fds[index].read(*info["bytesused"])
            try:
                viewer.QueueBuffer(camera.node, index)
            except BusError as error:
                assert error.errno_name == "ESTALE"
            else:
                assert round(marker(picture)) == info["sequence"] % 60
                whole += 1


def test_only_a_running_shared_stream_can_be_joined(camera, client, other):
    with raises_errno("ENOENT"):
        camera.join(other)
    private = camera.stream(client, name="recorder")
    with raises_errno("EBUSY", "recorder.*doesn't share"):
        camera.join(other)
    private.Close()
    shared = camera.open(client, shared=True)
    with raises_errno("EAGAIN"):
        camera.join(other)
    with raises_errno("EINVAL", "shared"):
        shared.AllocateRequest()
    with raises_errno("EINVAL", "shared"):
        shared.RequestImportedBuffers(camera.node, 2)


def test_a_buffer_returns_to_the_driver_once_everyone_has_released_it(camera, owner, daemon):
    first, second = camera.join(daemon.connect()), camera.join(daemon.connect())
    dying = session_id(second)
    camera.step(owner, 0)
    owner.QueueBuffer(camera.node, 0)
    first.QueueBuffer(camera.node, 0)
    assert not reached_driver(camera, owner, 0)
    second.client.kill()
    owner.client.wait_signal("SessionClosed", dying)
    assert reached_driver(camera, owner, 0)


def test_a_slow_viewer_is_told_how_many_frames_it_missed(camera, owner, other):
    viewer = camera.join(other)
    frames = [camera.step(owner, index) for index in range(5)]
    assert [index for _, index, _ in viewer.signals("BufferReady")] == [0, 1]
    viewer.QueueBuffer(camera.node, 0)
    last = camera.step(owner, 5)
    index, info = camera.take(viewer)
    assert index == 5
    missed = [*frames[1:], last]
    assert info["dropped"] == 3 + sum(map(frames_between, missed, missed[1:]))
    listed = other.manager.ListSessions()[1]
    assert listed["frames"] == 3 and listed["drops"] >= info["dropped"]


def test_viewers_pin_half_the_buffers_and_hear_of_those_taken_back(camera, client, daemon):
    owner = camera.stream(client, shared=True)
    viewers = []
    for _ in range(4):
        viewers.append(camera.join(daemon.connect()))
        camera.cycle(owner, 10)
    assert len({info["index"] for info in camera.cycle(owner, 16)}) >= 4

    viewer, index = next((viewer, index) for viewer in viewers
                         for _, index in viewer.signals("BufferRevoked"))
    # A running stream could lend the viewer that buffer again between the two calls.
    camera.settle(owner)
    with raises_errno("ESTALE"):
        viewer.QueueBuffer(camera.node, index)
    with raises_errno("EINVAL"):
        viewer.QueueBuffer(camera.node, index)


def test_an_empty_driver_gets_back_a_frame_that_is_not_the_newest(camera, owner, other):
    viewer = camera.join(other)
    camera.step(owner, 0)
    camera.step(owner, 1)
    owner.QueueBuffer(camera.node, 0)
    assert viewer.signals("BufferRevoked") == [(camera.node, 0)]
    assert reached_driver(camera, owner, 0)


@pytest.mark.virtual_only("no driver takes part")
def test_a_stream_that_stands_still_gets_back_even_the_newest_frame(camera, owner, other):
    viewer = camera.join(other)
    camera.step(owner, 0)
    camera.step(owner, 0)
    assert viewer.signals("BufferRevoked") == [(camera.node, 0)]


def test_stopped_viewers_never_starve_the_owner_or_a_live_viewer(camera, client, daemon):
    owner = camera.stream(client, buffers=4, shared=True)
    for _ in range(4):
        camera.join(daemon.connect())
        camera.cycle(owner, 3)
    held = camera.settle(owner)
    live = camera.join(daemon.connect())
    for _ in range(12):
        owner.QueueBuffer(camera.node, held.pop(0))
        filled = camera.settle(owner)
        assert [index for _, index, _ in live.signals("BufferReady")] == filled[:2]
        for index in filled[:2]:
            live.QueueBuffer(camera.node, index)
        held += filled
        assert held


def test_no_frame_is_overwritten_unnoticed(camera, client, other):
    owner = camera.stream(client, buffers=4, shared=True)
    viewer = camera.join(other)
    with closing(FrameSocket(viewer)) as socket:
        camera.cycle(owner, 8)
        held = [socket.expect(FRAME_READY) for _ in range(2)]
        refilled = set()
        while not refilled:
            refilled = {info["index"] for info in camera.cycle(owner, 1)
                        if info["sequence"] > held[1]["sequence"]} & {f["index"] for f in held}
        assert refilled <= {each["index"] for each in socket.waiting()
                            if each["type"] == FRAME_REVOKED}

        for frame in held:
            socket.send(buffer_back(frame["node"], frame["index"]))
        viewer.GetQueue(camera.node)
        camera.cycle(owner, 8)
        assert FRAME_READY in [record["type"] for record in socket.waiting()]


@pytest.mark.parametrize("leave", ["close", "die"])
def test_the_stream_outlives_its_owner_until_the_last_viewer_leaves(camera, owner, daemon, leave):
    watcher = daemon.connect()
    first = camera.join(watcher)
    owner.Close() if leave == "close" else owner.client.kill()
    earlier, later = (camera.take(first)[1] for _ in range(2))
    assert later["dropped"] == frames_between(earlier, later)
    assert states(watcher) == ["orphaned", "streaming"]
    with raises_errno("EBUSY", "recorder.*left it to its viewers"):
        watcher.device(camera.device).OpenSession([camera.entity])
    if leave == "close":
        with raises_errno("ENODEV"):
            owner.StreamOff("")

    second = camera.join(daemon.connect())
    first.Close()
    for _ in range(20):
        try:
            camera.cycle(second, 1)
        except BusError as error:  # This test is a slow viewer.
            assert error.errno_name == "ESTALE"
    second.Close()
    assert states(watcher) == []
    assert not [path for path in daemon.fds() if path.startswith(("/dev/video", "/memfd"))]
    camera.stream(watcher)


def test_stream_off_ends_viewers_and_a_restart_shows_them_nothing(camera, owner, other):
    viewer = camera.join(other)
    kept, before = snapshot(camera, viewer)
    owner.StreamOff("")
    reason, detail = viewer.wait_signal("Ended")
    assert reason == "stopped" and "recorder" in detail
    _, generation = owner.wait_signal("BuffersReplaced")

    for index in range(8):
        owner.QueueBuffer(camera.node, index)
    owner.StreamOn("")
    assert {info["generation"] for info in camera.cycle(owner, 16)} == {generation}
    assert [fd.read() for fd in kept] == before


def test_a_viewer_ended_by_force_sees_no_later_frame(camera, owner, other, daemon):
    stays, ousted = camera.join(daemon.connect()), camera.join(other)
    (kept, _), number = snapshot(camera, ousted), session_id(ousted)
    stamps = Stamps(camera, owner)
    _, held = stamps.step(0)
    before = [fd.read() for fd in kept]
    assert before[0][:len(held)] == held
    owner.QueueBuffer(camera.node, 0)
    owner.client.manager.ReleaseSession(number)
    assert ousted.wait_signal("Ended")[0] == "released"

    # The others go on in new memory, and a frame that they hold stays whole.
    _, generation = stays.wait_signal("BuffersReplaced")
    assert owner.wait_signal("BuffersReplaced") == (camera.node, generation)
    assert owner.wait_signal("BufferReady", camera.node, 0)[2]["generation"] == generation
    stays.QueueBuffer(camera.node, 0)
    # The viewer pins 1 and 2.
    pictures = {index: stamps.step(index)[1] for index in [*range(1, 8), 0, *range(3, 8)]}
    assert stays.wait_signal("BufferReady", camera.node, 1)[2]["generation"] == generation
    assert [fd.read() for fd in kept] == before
    after = snapshot(camera, stays)[1]
    for index, picture in pictures.items():
        assert after[index][:len(picture)] == picture, f"buffer {index}"


def test_preempting_a_shared_stream_ends_its_viewers_too(camera, owner, other, daemon):
    viewer = camera.join(other)
    kept, before = snapshot(camera, viewer)
    winner = camera.stream(daemon.connect(), priority=1, name="alarm")
    for session in owner, viewer:
        reason, detail = session.wait_signal("Ended")
        assert reason == "preempted" and "alarm" in detail
    camera.cycle(winner, 8)
    assert [fd.read() for fd in kept] == before


def test_a_raised_priority_leaves_with_the_owner(camera, client, other):
    owner = camera.stream(client, shared=True, priority=100)
    viewer = camera.join(other)
    waiting = other.device(camera.device).OpenSession.send([camera.entity],
                                                           {"priority": 1, "wait": 600})
    other.device(camera.device).GetFormat(camera.entity)
    assert not waiting.done()
    owner.Close()
    assert waiting.result() and viewer.wait_signal("Ended")[0] == "preempted"


@pytest.mark.virtual_only("the fault is the virtual board's")
def test_a_failed_stream_admits_nobody_and_ends_with_its_owner(camera, owner, other):
    viewer = camera.join(other)
    other.device(camera.device).SetControls("Faults", {"inject_fatal_error": 1})
    viewer.wait_signal("Event", camera.node, "error")
    with raises_errno("EIO", "recorder"):
        camera.join(other)
    owner.Close()
    assert viewer.wait_signal("Ended")[0] == "stopped"
    camera.stream(other, wait=60)
