"""Frames and requests over the socket, which shares its core with the D-Bus methods."""

from contextlib import closing
from socket import SHUT_RDWR

import pytest

from harness import raises_errno
from harness.records import (BUFFER_BACK, FRAME_READY, QUEUE_REQUEST, REFUSED, REQUEST_DONE,
                             FrameSocket, buffer_back, header, queue_request)
from harness.sequence import frames_between

BRIGHTNESS = 0x00980900


@pytest.fixture
def session(camera, client):
    return camera.open(client, buffers=4)


@pytest.fixture
def node(camera, session):
    return session.GetQueue(camera.node)["entity"]


@pytest.fixture
def socket(session):
    with closing(FrameSocket(session)) as opened:
        yield opened


def test_records_take_the_place_of_signals_while_the_socket_is_open(camera, session, node, socket):
    with raises_errno("EEXIST"):
        session.OpenFrameSocket()
    for index in range(4):
        socket.send(buffer_back(node, index))
    # A call comes after the records that were sent before it.
    assert session.GetQueue(camera.node)["queued"] == 4
    session.StreamOn("")
    frames = []
    for _ in range(12):
        frames.append(socket.expect(FRAME_READY))
        socket.send(buffer_back(node, frames[-1]["index"]))
    assert [frame["index"] for frame in frames] == [0, 1, 2, 3] * 3
    assert frames[0]["bytesused"] == session.GetFormat(camera.node)["sizes"]
    for earlier, later in zip(frames, frames[1:]):
        assert later["dropped"] == frames_between(earlier, later)
    assert session.signals("BufferReady") == []

    session.StreamOff("")
    socket.close()
    for index in range(4):
        session.QueueBuffer(camera.node, index)
    session.StreamOn("")
    assert camera.take(session)[0] == 0


def test_buffers_given_back_before_the_socket_closes_are_not_lost(camera, client):
    session = camera.open(client)
    node = session.GetQueue(camera.node)["entity"]
    with closing(FrameSocket(session)) as socket:
        for index in range(8):
            socket.send(buffer_back(node, index))
        session.StreamOn("")
        socket.send(buffer_back(node, socket.expect(FRAME_READY)["index"]))
        # From here on the daemon's sends fail, and none that it has made is overlooked.
        socket.socket.shutdown(SHUT_RDWR)
        again = [record["index"] for record in socket.waiting()]
    if 0 not in again:
        session.wait_signal("BufferReady", camera.node, 0)


@pytest.mark.not_on_uvc("it has no requests")
def test_one_record_does_a_frames_work(camera, session, node, socket):
    for index in range(4):
        socket.send(queue_request(cookie=2**40 + index, buffers=[(node, index)],
                                  controls=[(node, BRIGHTNESS, 100 * index)]))
    session.StreamOn("")
    records = [socket.receive() for _ in range(8)]
    for index, applied in enumerate([0, 100, 200, 255]):
        frame, done = [record for record in records if record["cookie"] == 2**40 + index]
        assert (frame["type"], frame["index"]) == (FRAME_READY, index)
        assert (done["type"], done["request"]) == (REQUEST_DONE, frame["request"])
        assert done["controls"] == [(node, BRIGHTNESS, applied)] and not done["cancelled"]

    session.StreamOff("")
    request = session.AllocateRequest()
    session.QueueBuffer(camera.node, 0, {"request": request})
    socket.send(queue_request(request, cookie=7))
    session.StreamOff("")
    done = socket.expect(REQUEST_DONE)
    assert (done["request"], done["cookie"], done["cancelled"]) == (request, 7, 1)


@pytest.mark.not_on_uvc("it has no requests")
def test_a_refused_record_says_why_and_changes_nothing(camera, session, node, socket):
    one = [(node, 0)]
    for packet, errno, words in [
        (buffer_back(node, 9), "EINVAL", "no buffer 9"),
        (buffer_back(999, 0), "EINVAL", "no entity 999"),
        (queue_request(5), "EINVAL", "no request 5"),
        (queue_request(), "ENOENT", "no buffer"),
        (queue_request(buffers=one, controls=[(node, 1, 0)]), "EINVAL", "no control"),
        (queue_request(buffers=one, controls=[(node, BRIGHTNESS, 2**40)]), "ERANGE", "brightness"),
        (queue_request(buffers=one, controls=[(node, BRIGHTNESS, b"xx")]), "EINVAL", "brightness"),
        (queue_request(buffers=one * 2), "EINVAL", "already"),
    ]:
        socket.send(packet)
        refusal = socket.expect(REFUSED)
        assert (header(refusal["refused"]), refusal["errno"]) == (packet[:4], errno)
        assert words in refusal["message"]
    socket.send(buffer_back(node, 0))
    assert session.GetQueue(camera.node)["queued"] == 1


def test_a_malformed_record_ends_only_that_session(camera, client, other):
    owner = camera.stream(client, shared=True)
    for packet, words in [
        (b"", "cut short"),
        (buffer_back(1, 0)[:-1], "cut short"),
        (buffer_back(1, 0) + b"x", "too many"),
        (header(BUFFER_BACK, version=2) + buffer_back(1, 0)[4:], "version 2"),
        (header(FRAME_READY) + bytes(116), "type 1"),
        (header(QUEUE_REQUEST) + bytes(12) + b"\xff" * 8, "at most 16 buffers"),
        (queue_request(1, buffers=[(1, 0)]), "names a request"),
        (bytes(70000), "limit"),
    ]:
        viewer = camera.join(other)
        with closing(FrameSocket(viewer)) as socket:
            socket.send(packet)
            reason, detail = viewer.wait_signal("Ended")
            assert reason == "protocol" and words in detail
            while socket.receive():
                pass
    camera.cycle(owner, 16)
    assert owner.signals("BuffersReplaced") == [] and len(other.manager.ListSessions()) == 1


@pytest.mark.virtual_only("no test driver can stall")
def test_records_that_wait_for_a_frame_are_handled_when_none_comes(camera, client):
    session = camera.open(client)
    node = session.GetQueue(camera.node)["entity"]
    with closing(FrameSocket(session)) as socket:
        for index in range(8):
            socket.send(buffer_back(node, index))
        client.device(camera.device).SetControls("Faults", {"stall_frames": True})
        session.StreamOn("")
        socket.send(buffer_back(node, 9))
        assert socket.expect(REFUSED)["index"] == 9


@pytest.mark.virtual_only("no driver takes part")
def test_a_client_that_never_reads_its_refusals_is_ended(session, node, socket):
    with pytest.raises((BrokenPipeError, ConnectionResetError)):
        for _ in range(100_000):
            socket.send(buffer_back(node, 9))
    assert session.wait_signal("Ended") == (
        "protocol", "the frame socket is full: the client doesn't read it")
