"""Clients come and go at random, while the daemon pauses their streams, restarts and is killed."""

import random

import pytest

from harness import BusError, wait_until
from harness.camera import Camera
from harness.load import SEED, sized
from harness.ring import ENTRY_COUNT, RingConsumer

CAMERA = Camera.of(None)
SMALL = {"width": 320, "height": 240, "fps": 200}
RAW = Camera(CAMERA.device, "Raw Capture B", SMALL)


def take_frames(ring, count):
    while count:
        if (entry := ring.next())["serial"]:
            ring.release(entry["index"])
            count -= 1


@pytest.mark.fd_store
@pytest.mark.timeout(3600)
def test_each_consumer_that_stays_gets_frames_and_nothing_is_left(daemon, client):
    rng, fds = random.Random(SEED), len(daemon.fds())
    # With each connection, its consumer if that has to outlast everything.
    members = []

    def come():
        member = daemon.connect()
        members.append([member, None])
        device = member.device(CAMERA.device)
        kind = rng.randrange(6)
        try:
            if kind < 3:
                members[-1][1] = RingConsumer(device, CAMERA.node, **SMALL)
            elif kind == 3:
                device.StartStream(rng.choice([CAMERA.node, RAW.node]), SMALL)
            elif kind == 4:
                RAW.stream(member, shared=True)
            else:
                RAW.join(member)
        except BusError:
            members.pop()[0].close()

    def leave():
        if members:
            member, ring = members.pop(rng.randrange(len(members)))
            if ring and rng.random() < 0.5:
                ring.session.Close()
            member.close()

    def read():
        for _, ring in members:
            if ring and ring.word(ENTRY_COUNT) != ring.entries_read:
                if (entry := ring.next())["serial"]:
                    ring.release(entry["index"])

    def switch():
        client.manager.SetPrivacy(rng.random() < 0.3)

    for _ in range(sized(400, 20_000)):
        rng.choices([come, leave, read, switch, daemon.hand_over, daemon.crash],
                    [9, 7, 9, 4, 1, 1])[0]()

    client.manager.SetPrivacy(False)
    members.append([client, RingConsumer(client.device(CAMERA.device), CAMERA.node, **SMALL)])
    for _, ring in members:
        if ring:
            take_frames(ring, 10)
    members.pop()[1].session.Close()
    for member, _ in members:
        member.close()
    wait_until(lambda: len(daemon.fds()) == fds and not client.manager.ListSessions(), "the end")
    wait_until(lambda: not daemon.stored(), "the fd store to empty")
