"""Frames through the ring, for a client that has only the manual, and one that breaks its rules."""

import fcntl
import os
import random

import pytest

from harness import raises_errno, run
from harness.ring import CLOSED, RELEASE_COUNT, RingConsumer
from harness.sequence import frames_between


@pytest.fixture
def consumer(camera, client):
    return RingConsumer(client.device(camera.device), camera.entity, **camera.format)


def test_the_reply_brings_all_that_the_first_frame_needs(camera, consumer, other):
    assert len(consumer.planes) == 2 and consumer.next()["index"] == 0
    consumer.release(0)
    consumer = RingConsumer(other.device(camera.device), camera.entity)
    assert len(consumer.planes) == 8
    previous = None
    for _ in range(300 if camera.kind == "virtual" else 20):
        frame = consumer.next()
        assert frame["serial"] == frame["slot_serial"] != 0 and frame["planes"] == 1
        assert frame["bytesused"] == consumer.stream["sizes"][0]
        assert any(consumer.planes[frame["index"]].read(frame["bytesused"]))
        assert not previous or frame["dropped"] == frames_between(previous, frame)
        previous = frame
        consumer.release(frame["index"])
    assert consumer.session.signals("BufferReady") == []
    consumer.session.Close()
    assert consumer.word(CLOSED) == 1


def test_a_release_reaches_a_driver_that_has_run_dry(camera, client):
    consumer = RingConsumer(client.device(camera.device), camera.entity, **camera.format, hold=8)
    held = [consumer.next()["index"] for _ in range(8)]
    consumer.release(held[3])
    assert consumer.next()["index"] == held[3]


@pytest.mark.parametrize("buffers, hold", [(4, 4), (5, 1), (8, 2), (8, 8), (16, 3)])
def test_releases_that_wait_for_each_other_never_stop_a_stream(camera, client, buffers, hold):
    consumer = RingConsumer(client.device(camera.device), camera.entity, **camera.format,
                            buffers=buffers, hold=hold)
    for _ in range(3 * buffers):
        frame = consumer.next()
        assert frame["serial"] == frame["slot_serial"] != 0
        consumer.release(frame["index"])
    assert consumer.session.signals("Event") == []


@pytest.mark.virtual_only("no driver takes part")
def test_a_release_may_still_wait_as_its_consumer_pauses_or_dies(camera, client, other):
    """The daemon looks at the page when a frame comes, and here the next is a second away."""
    consumer = RingConsumer(other.device(camera.device), camera.entity, fps=1)
    consumer.release(consumer.next()["index"])
    client.manager.SetPrivacy(True)
    client.manager.SetPrivacy(False)
    while not (frame := consumer.next())["serial"]:
        pass
    consumer.release(frame["index"])
    other.close()
    client.wait_signal("SessionClosed")


@pytest.mark.virtual_only("no driver takes part")
def test_releases_that_wait_keep_a_lingering_session_alive(camera, client):
    """With so many buffers, the daemon needs none back for longer than the session lingers."""
    consumer = RingConsumer(client.device(camera.device), camera.entity, fps=4, buffers=32, hold=32,
                            linger=2)
    for _ in range(12):
        consumer.release(consumer.next()["index"])
    assert consumer.word(CLOSED) == 0
    consumer.session.Close()


@pytest.mark.virtual_only("no driver takes part")
def test_a_release_that_waits_counts_when_the_socket_closes(camera, client):
    consumer = RingConsumer(client.device(camera.device), camera.entity, fps=2, hold=8)
    index = consumer.next()["index"]
    consumer.release(index)
    consumer.socket.close()
    consumer.session.wait_signal("BufferReady")
    with raises_errno("EINVAL", "doesn't hold"):
        consumer.session.QueueBuffer(camera.entity, index, {})


def test_the_ring_cannot_be_written_and_nothing_can_be_resized(consumer, backend):
    for fd in consumer.ring_fd, consumer.page_fd:
        sealed = fcntl.F_SEAL_SHRINK | fcntl.F_SEAL_GROW | fcntl.F_SEAL_SEAL
        assert fcntl.fcntl(fd, fcntl.F_GET_SEALS) & sealed == sealed
        with pytest.raises(OSError):
            os.ftruncate(fd, 0)
    with pytest.raises(PermissionError):
        consumer.ring_fd.map(writable=True)
    # Under systemd the next daemon has to write it, so it has no seal that would stop root.
    number = consumer.ring_fd.fileno()
    reopened = run("sh", "-c", f"printf x 1<>/proc/self/fd/{number}", pass_fds=[number],
                   user="viewer" if backend == "kernel" else None, status=None)
    assert reopened.returncode != 0 and consumer.ring[0] == 1


def test_an_impossible_count_ends_that_consumer_alone(camera, consumer, other):
    bystander, _ = other.device(camera.device).StartStream(camera.entity)
    consumer.set_word(RELEASE_COUNT, 1000)
    reason, detail = consumer.session.wait_signal("Ended")
    assert reason == "protocol" and "1000 releases" in detail
    camera.cycle(bystander, 10)
    assert bystander.signals("BuffersReplaced") == []


def test_noise_in_a_page_harms_nobody_else(camera, consumer, other):
    bystander, _ = other.device(camera.device).StartStream(camera.entity)
    rng = random.Random(1)
    for count in range(0, 100, 5):
        noise = bytearray(rng.choice([0, 1, 2, 255]) if at % 4 == 0 else 0
                          for at in range(len(consumer.page)))
        noise[RELEASE_COUNT] = count
        consumer.page[:] = noise
        camera.cycle(bystander, 1)
    assert bystander.signals("Ended") == bystander.signals("BufferRevoked") == []
