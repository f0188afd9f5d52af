"""The same work, round after round, must stop costing memory. No sanitizer can run this, as each
holds on to what has been freed."""

import pytest

from harness import wait_until
from harness.camera import Camera
from harness.habits import BOARDS
from harness.load import SEED, check_memory_levels_off, sized
from harness.storm import Storm

pytestmark = pytest.mark.timeout(1800)


@pytest.mark.daemon(virtual=BOARDS)
def test_memory_levels_off_over_storms(daemon, client):
    def storm():
        Storm(daemon, SEED).run(clients=20, calls=1000)
        wait_until(lambda: client.manager.ListSessions() == [], "the last session to end")
        wait_until(lambda: len(client.manager.ListDevices()) == len(BOARDS), "the last replug")

    check_memory_levels_off(daemon, storm, sized(16, 48), "1,000 random calls")


@pytest.mark.daemon(virtual=["builtin"] * 16)
def test_memory_levels_off_as_sixteen_devices_stream_and_are_replugged(daemon, client):
    cameras = [Camera(id, "Capture", {"fps": 30}) for id, _ in client.manager.ListDevices()]
    assert len(cameras) == 16

    def stream_and_replug():
        sessions = [camera.stream(client, 2) for camera in cameras]
        devices = [client.device(camera.device) for camera in cameras]
        client.signals("InterfacesAdded")
        for camera, session, device in zip(cameras, sessions, devices):
            camera.cycle(session, 1)
            device.SetControls.send("Faults", {"replug": 1})
        for device in devices:
            client.wait_signal("InterfacesAdded", device)
            while device.State != "ready":
                device.wait_signal("PropertiesChanged")

    # The heap takes some 20 rounds to settle.
    check_memory_levels_off(daemon, stream_and_replug, sized(40, 120), "16 devices")
