"""A call outlives restarts, kills, an upgrade and a suspend. It needs `scripts/package --quick`."""

import random
import re
import statistics
import threading
import time

import pytest

from harness import wait_until
from harness.apps import App, KnownCamera, ffmpeg_app, python_app
from harness.packages import deb, dpkg, next_version
from harness.sleep import suspending

pytestmark = pytest.mark.timeout(1400)


class Viewer(threading.Thread):
    """Checks every frame of an app, and notes when it came."""

    def __init__(self, app):
        super().__init__(daemon=True)
        self.app, self.times, self.error = app, [], None
        self.start()

    def run(self):
        try:
            while True:
                self.app.check_frame()
                self.times.append(time.monotonic())
        except Exception as error:
            self.error = error

    def gap_since(self, count):
        """Waits for more frames than can have been buffered."""
        enough = len(self.times) + 12
        wait_until(lambda: self.error or len(self.times) >= enough, "more frames")
        assert self.error is None and self.app.process.poll() is None
        times = self.times[max(count - 1, 0):]
        return max(later - earlier for earlier, later in zip(times, times[1:]))


def test_ffmpeg_and_a_camera_app_stream_through_everything(daemon, kernel, client, tmp_path):
    newer = next_version(tmp_path)
    dpkg("--install", deb("libmediagraph0"), deb("mediagraph"))
    daemon.hand_over()
    vimc = kernel.load("vimc")
    camera = KnownCamera(vimc.id, vimc.node("RGB/YUV Capture"), bars=True)

    def counts():
        daemon.sync()
        return len(daemon.fds()), int(daemon.unit_property("NFileDescriptorStore"))

    idle = counts()
    viewers = []
    for command in ffmpeg_app(), python_app():
        viewers.append(Viewer(App(daemon, camera, 160, command, user="viewer")))
        viewers[-1].gap_since(0)
    streaming = counts()
    sessions = {each["id"] for each in client.manager.ListSessions()}

    def through(event):
        before = [len(viewer.times) for viewer in viewers]
        event()
        return max(viewer.gap_since(count) for viewer, count in zip(viewers, before))

    def restart():
        daemon.hand_over()

    def kill():
        # This waits for nothing. It picks a point within a frame.
        time.sleep(points.random() / 20)
        daemon.crash()

    def upgrade():
        before = daemon.pid
        dpkg("--install", newer)
        daemon.wait_running()
        assert daemon.pid != before

    def suspend():
        with suspending(daemon):
            pass

    points = random.Random(1)
    for event, rounds in (restart, 20), (kill, 20), (upgrade, 1), (suspend, 1):
        gaps = [through(event) for _ in range(rounds)]
        print(f"{event.__name__}: gap median {statistics.median(gaps):.2f} s, "
              f"longest {max(gaps):.2f} s")

    assert {each["id"] for each in client.manager.ListSessions()} == sessions
    assert not re.search("dropping|start again", daemon.log())
    wait_until(lambda: counts() == streaming, f"{streaming} fds")
    for viewer in viewers:
        viewer.app.leave()
    wait_until(lambda: counts() == idle, f"{idle} fds")
