"""mediagraphsrc on vivid, with v4l2-ctl as the judge."""

import hashlib
import re
import shlex

import pytest

from harness.gstreamer import NOT_FOUND, GStreamer

CAPTURE = "vivid-000-vid-cap"


@pytest.fixture
def gst(daemon, tmp_path_factory):
    return GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")


def still_vivid(kernel, **parameters):
    vivid = kernel.load("vivid", **parameters)
    vivid.v4l2_ctl(CAPTURE, "--set-ctrl=osd_text_mode=2")
    return vivid


def direct_frame(vivid, tmp_path):
    vivid.v4l2_ctl(CAPTURE, "--stream-mmap", "--stream-count=1", f"--stream-to={tmp_path}/direct")
    return (tmp_path / "direct").read_bytes()


@pytest.mark.parametrize("multiplanar, format", [(1, "YUY2"), (2, "NV12")])
def test_it_passes_dma_bufs_that_equal_v4l2_ctls_frames(gst, kernel, tmp_path, multiplanar, format):
    vivid = still_vivid(kernel, multiplanar=multiplanar)
    caps = f"video/x-raw,format={format},width=320,height=180,framerate=30/1"
    buffers = gst.buffers(f"num-buffers=10 ! {caps}")
    vivid.v4l2_ctl(CAPTURE, "-v", f"width=320,height=180,pixelformat={format.replace('Y2', 'YV')}")
    expected = hashlib.md5(direct_frame(vivid, tmp_path)).hexdigest()
    assert [(buffer["memory"], buffer["md5"]) for buffer in buffers] == [("dmabuf", expected)] * 10
    times = [buffer["pts"] for buffer in buffers]
    assert times == sorted(set(times))


def test_the_device_monitor_lists_a_camera_once_and_its_controls_reach_the_driver(gst, kernel):
    vivid = still_vivid(kernel, node_types=1)
    listed = gst.monitor().communicate()[0]
    [launch] = re.findall(r"gst-launch-1.0 (.*) ! \.\.\.", listed)
    assert launch.startswith("mediagraphsrc ")
    properties = " ".join(shlex.split(launch)[1:])
    assert len(gst.buffers(f"{properties} num-buffers=2 controls=c,brightness=99")) == 2
    assert vivid.v4l2_ctl(CAPTURE, "--get-ctrl=brightness").split() == ["brightness:", "99"]


def test_padded_lines_give_the_same_picture(gst, kernel):
    vivid = still_vivid(kernel)
    [plain] = gst.buffers("num-buffers=1")
    vivid.v4l2_ctl(CAPTURE, "--set-fmt-video=bytesperline=2048")
    [described] = gst.buffers("num-buffers=1", video_meta=True)
    [repacked] = gst.buffers("num-buffers=1")
    assert (described["memory"], described["strides"]) == ("dmabuf", [2048])
    assert (repacked["memory"], repacked["size"]) == ("copy", plain["size"])
    assert plain["md5"] == described["md5"] == repacked["md5"]


def test_two_pipelines_share_the_camera_until_it_is_unplugged(gst, kernel):
    vivid = still_vivid(kernel)
    pipelines = [gst.playing(), gst.playing()]
    vivid.unbind()
    for error in map(gst.error_of, pipelines):
        assert error["code"] == NOT_FOUND, error["message"]


def test_with_reopen_it_outlasts_a_replug(gst, kernel):
    vivid = still_vivid(kernel)
    pipeline = gst.playing("reopen=true")
    before = [gst.next_buffer(pipeline) for _ in range(5)][-1]
    vivid.unbind()
    vivid.bind()
    while (buffer := gst.next_buffer(pipeline))["sequence"] >= before["sequence"]:
        before = buffer
    assert buffer["pts"] > before["pts"] and buffer["size"] == before["size"]
