"""Each way for objects to go while calls are in flight. scripts/stress runs this under valgrind,
which sees into libsystemd where the sanitizers don't."""

import contextlib

import pytest

from harness import BusError
from harness.records import FrameSocket

NODE = "Capture"
WISH = {"width": 64, "height": 48, "fps": 100.0}
pytestmark = pytest.mark.timeout(600)


class Scene:
    """An owner that streams, a viewer with a frame socket, a waiter, and calls to each object."""

    def __init__(self, daemon, requests=False):
        self.owner, self.watcher, self.waiter = (daemon.connect() for _ in range(3))
        self.device = self.waiter.device("virtual-board")
        self.session = self.owner.proxy(self.device).OpenSession(
            [NODE], WISH | {"shared": not requests, "wait": 60})
        self.session.RequestBuffers(NODE, 4)
        self.session.ExportBuffer(NODE, 0)
        for index in range(4):
            if requests:
                self.session.SubmitRequest({NODE: {"brightness": 1}}, [(NODE, index, {})])
            else:
                self.session.QueueBuffer(NODE, index)
        self.session.StreamOn("")
        self.viewer = None if requests else self.watcher.proxy(self.device).JoinStream(NODE)
        self.socket = FrameSocket(self.viewer or self.session)
        self.calls = [self.device.OpenSession.send([NODE], {"wait": 60})]
        self.device.GetFormat(NODE)

    def end_by(self, ending):
        """Calls are on their way before the end, and more follow it."""
        self.calls += [self.session.GetQueue.send(NODE), self.device.GetFormat.send(NODE)]
        ending(self)
        with contextlib.suppress(OSError):
            self.calls.append(self.session.GetQueue.send(NODE))
        self.watcher.close()
        for call in self.calls:
            with contextlib.suppress(BusError, OSError):
                call.result()
        while self.socket.receive():
            pass
        self.socket.close()
        for client in self.owner, self.waiter:
            client.close()


def close(scene):
    scene.calls.append(scene.session.Close.send())


def vanish(scene):
    del scene.calls[1]
    scene.owner.close()


def release(scene):
    scene.watcher.manager.ReleaseSession(scene.watcher.manager.ListSessions()[0]["id"])


def preempt(scene):
    scene.watcher.proxy(scene.device).OpenSession([NODE], {"priority": 1})


def replug(scene):
    scene.watcher.proxy(scene.device).SetControls("Faults", {"replug": 1})
    scene.watcher.wait_signal("InterfacesAdded")


def test_sessions_and_devices_go_cleanly_in_every_way(daemon, client):
    for requests in False, True:
        for ending in close, vanish, release, preempt, replug:
            Scene(daemon, requests).end_by(ending)
            while client.manager.ListSessions():
                client.wait_signal("SessionClosed")
    Scene(daemon).end_by(lambda _: daemon.stop())


def test_the_daemon_goes_cleanly_with_its_bus(daemon, private_bus):
    scene = Scene(daemon)
    private_bus.close()
    assert daemon.wait_exit() == 1
    while scene.socket.receive():
        pass
