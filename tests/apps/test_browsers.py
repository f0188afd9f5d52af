"""getUserMedia in headless browsers, beside FFmpeg. scripts/apps runs these."""

import contextlib
import http.server
import os
import queue
import signal
import threading

import pytest

from harness.apps import App, ffmpeg_app, layered

pytestmark = pytest.mark.timeout(900)

# It posts the tenth frame that it is shown, as RGB, or else the error.
PAGE = b"""<!doctype html><video muted></video><script type="module">
try {
  const video = document.querySelector("video");
  video.srcObject = await navigator.mediaDevices.getUserMedia({video: {width: 320, height: 240}});
  await video.play();
  for (let shown = 0; shown < 10; ++shown)
    await new Promise(done => video.requestVideoFrameCallback(done));
  const context = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext("2d");
  context.drawImage(video, 0, 0);
  const pixels = context.getImageData(0, 0, video.videoWidth, video.videoHeight).data;
  fetch("/frame", {method: "POST", body: pixels.filter((_, place) => place % 4 != 3)});
} catch (error) {
  fetch("/error", {method: "POST", body: String(error)});
}
</script>"""
BROWSERS = {
    # Under emulation, its processes can take longer to start than it usually allows them.
    "chromium": ["--headless=new", "--no-sandbox", "--disable-gpu", "--remote-debugging-port=0",
                 "--ipc-connection-timeout=300",
                 "--use-fake-ui-for-media-stream", "--user-data-dir={profile}"],
    "firefox-esr": ["--headless", "--profile", "{profile}"],
}


@pytest.fixture
def site():
    posted: queue.Queue[tuple[str, bytes]] = queue.Queue()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(PAGE)

        def do_POST(self):
            posted.put((self.path, self.rfile.read(int(self.headers["Content-Length"]))))

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://localhost:{server.server_port}/", posted
        server.shutdown()


@pytest.mark.parametrize("browser", BROWSERS)
def test_it_gets_frames_beside_ffmpeg(daemon, client, known_camera, site, tmp_path, browser):
    url, posted = site
    ffmpeg = App(daemon, known_camera, 160, ffmpeg_app())
    ffmpeg.check_frame()
    # Firefox offers vimc's raw nodes too, and takes the first. A person would choose.
    choice = "RGB/YUV Capture" if known_camera.bars else ""
    (tmp_path / "user.js").write_text('user_pref("media.navigator.permission.disabled", true);\n'
                                      f'user_pref("media.video_loopback_dev", "{choice}");\n')
    flags = [flag.format(profile=tmp_path) for flag in BROWSERS[browser]]
    process = daemon.spawn(*layered(browser, *flags, url), env={"HOME": str(tmp_path)},
                           stdout=None, stderr=None, start_new_session=True)
    try:
        path, body = posted.get(timeout=400)
        assert path == "/frame", body
        known_camera.check(body, 320, 240)
        assert len(client.device(known_camera.id).Consumers) == 2
        for _ in range(40):
            ffmpeg.check_frame()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
