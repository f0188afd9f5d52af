"""Production drivers, whose verdict at STREAMON and whose sensor's registers are the judges."""

import pytest

from harness import raises_errno
from harness.gstreamer import GStreamer
from harness.sessions import restream, start_stream
from harness.topology import node_format, pad_format, routes_of, stream_of

SENSOR = "imx219 90-0010"
HDMI = "tc358743 90-000f"
NODES = {"imx8mp": "mxc_isi.0.capture", "rk3399": "rkisp1_mainpath", "rpi4": "unicam-image",
         "v3s": "sun6i-csi-capture"}


@pytest.fixture
def gst(daemon, tmp_path_factory):
    return GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")


def frame(daemon, board, *args):
    return daemon.ctl("capture", board.id, *args, "-c1", "-o-", text=False).stdout


@pytest.mark.parametrize("name, streams_api", [
    ("imx8mp", False), ("imx8mp", True), ("rk3399", False), ("rpi4", False), ("rpi4", True),
    ("v3s", False),
])
def test_imx219_streams_through_each_receiver_at_15_and_30_fps(daemon, client, boards, name,
                                                               streams_api):
    board, node = boards.load(name, streams_api), NODES[name]
    device = client.device(board.id)
    # As it boots, and with no node named.
    assert daemon.ctl_json("capture", board.id, "-c1", "-o/dev/null")["frames"] == 1
    for fps in 15, 30:
        daemon.ctl("configure", board.id, node, "--size", "640x480", "--fps", fps)
        session = start_stream(device.OpenSession([node]), node)
        session.wait_signal("BufferReady", node)
        assert board.sensor_fps == pytest.approx(fps, rel=0.001)
        assert session.GetFormat(node)["fps"] == pytest.approx(board.sensor_fps)
        session.Close()
    assert [finding for finding in device.Diagnose(node)
            if finding["certainty"] != "not-checked"] == []


@pytest.mark.parametrize("name, cropper, pad", [("imx8mp", "mxc_isi.0", 1),
                                                ("rk3399", "rkisp1_isp", 2)])
def test_bayer_frames_are_cropped_and_never_scaled(daemon, client, boards, name, cropper, pad):
    board, node = boards.load(name), NODES[name]
    device = client.device(board.id)
    device.Configure(node, {"width": 800, "height": 600, "pixelformat": "RG10"})
    assert pad_format(device, SENSOR, 0) == "SRGGB10_1X10/1640x1232"
    assert stream_of(device, cropper, pad)["crop"] == {"left": 420, "top": 316, "width": 800,
                                                       "height": 600}
    assert len(frame(daemon, board, node)) == 800 * 600 * 2


def test_a_rate_beyond_the_full_size_takes_a_smaller_mode(client, boards):
    device = client.device(boards.load("rk3399").id)
    full = {"width": 3280, "height": 2464, "pixelformat": "RG10"}
    device.Configure("rkisp1_mainpath", full)
    with raises_errno("EINVAL", r"frame rate: 21\."):
        device.Configure("rkisp1_mainpath", full | {"fps": 30})
    wish = {"width": 1280, "height": 962, "pixelformat": "NV12", "fps": 30}
    assert device.Configure("rkisp1_mainpath", wish)["fps"] == pytest.approx(30, rel=0.001)


def test_a_flip_reaches_the_node_and_keeps_the_rate(daemon, client, boards):
    board, node = boards.load("imx8mp"), NODES["imx8mp"]
    device = client.device(board.id)
    device.Configure(node, {"width": 800, "height": 600, "pixelformat": "RG10", "fps": 15})
    device.SetControls(SENSOR, {"horizontal_flip": 1})
    assert "SGRBG10_1X10/1640x1232" in board.media_ctl("--get-v4l2", f'"{SENSOR}":0')
    session = start_stream(device.OpenSession([node]), node)
    assert node_format(session.GetFormat(node)) == "BA10/800x600"
    assert board.sensor_fps == pytest.approx(15, rel=0.001)
    session.Close()

    board.v4l2_ctl(SENSOR, "-c", "vertical_flip=1")
    assert device.Configure(node)["pixelformat"] == "BG10"


def test_a_mismatch_that_gives_einval_is_mended(daemon, boards):
    board, node = boards.load("v3s"), NODES["v3s"]
    daemon.ctl("configure", board.id, node, "--size", "640x480", "--pixelformat", "RG10")
    board.v4l2_ctl(node, "-v", "pixelformat=YUYV")
    assert len(frame(daemon, board, node)) == 640 * 480 * 2
    daemon.connect().device(board.id).StartStream(node)
    assert "'RG10'" in board.v4l2_ctl(node, "-V")


def test_a_channel_that_hidden_routes_give_no_sensor_says_so(client, boards):
    device = client.device(boards.load("imx8mp").id)
    with raises_errno("EINVAL", "hides the streams API"):
        device.Configure("mxc_isi.1.capture", {"source": SENSOR})


def test_with_the_streams_api_the_crossbar_is_routed(daemon, boards):
    board = boards.load("imx8mp", streams_api=True)
    assert frame(daemon, board, "mxc_isi.1.capture", "--source", SENSOR, "--size", "640x480")
    assert (0, 0, 4, 0) not in board.subdev("crossbar").routes()
    daemon.connect().device(board.id).StartStream(
        "mxc_isi.1.capture", {"source": SENSOR, "width": 640, "height": 480})
    assert (0, 0, 4, 0) in board.subdev("crossbar").routes()


def test_a_sensor_leaves_a_mode_that_is_too_wide_for_the_last_channel(daemon, client, boards):
    board, node = boards.load("imx8mp", streams_api=True), "mxc_isi.1.capture"
    assert "/3280x2464" in board.media_ctl("--get-v4l2", f'"{SENSOR}":0')
    device = client.device(board.id)
    with raises_errno("EINVAL"):
        device.Configure(node, {"source": SENSOR, "width": 3280})
    device.Configure(node, {"source": SENSOR})
    assert "/1640x1232" in board.media_ctl("--get-v4l2", f'"{SENSOR}":0')
    board.v4l2_ctl(node, "--stream-mmap", "--stream-count=1")


def test_an_hdmi_receiver_is_offered_as_it_is_and_its_changes_are_passed_on(client, boards, gst):
    board, node = boards.load("rpi4-hdmi"), NODES["rpi4"]
    device = client.device(board.id)
    session = device.OpenSession([node])
    # Two lanes carry this much in either format.
    board.change_signal(1024, 576)
    session.wait_signal("Event", HDMI, "source-change")
    session.Close()
    offers = device.ListStreamFormats(node)
    assert {offer["pixelformat"] for offer in offers} <= {"UYVY", "RGB3", "BGR3"}
    assert {size["width"] for offer in offers for size in offer["sizes"]} == {1024}
    assert gst.buffers(f"device={board.id} num-buffers=1")[0]["size"] >= 1024 * 576 * 2


def test_two_sessions_hold_two_cameras_behind_one_link(daemon, client, other, boards):
    board = boards.load("hub", streams_api=True, routed=0)
    device = client.device(board.id)
    first = start_stream(device.OpenSession(["dma0"], {"name": "front"}), "dma0")
    with raises_errno("EBUSY", "front.*Apply.*profile"):
        other.proxy(device).Configure("dma1", {"source": "camB"})
    first.Close()

    device.Configure("dma0", {"source": "camA", "width": 320, "height": 240})
    device.Configure("dma1", {"source": "camB"})
    assert board.subdev("hub").routes() == [(0, 0, 2, 0), (1, 0, 2, 1)]
    assert board.subdev("rx").routes() == [(0, 0, 1, 0), (0, 1, 2, 0)]
    assert frame(daemon, board, "dma0") == b"A" * (320 * 240 * 2)
    first = start_stream(device.OpenSession(["dma0"], {"name": "front"}), "dma0")
    assert frame(daemon, board, "dma1") == b"B" * (640 * 480 * 2)
    with raises_errno("EBUSY", "front.*Apply.*profile"):
        other.proxy(device).Configure("dma1", {"width": 320, "height": 240})
    second = start_stream(other.proxy(device).OpenSession(["dma1"]), "dma1")
    restream(first, "dma0")
    restream(second, "dma1")


def test_an_unknown_hub_with_hidden_routes_is_one_pipeline(daemon, client, other, boards):
    board = boards.load("hub")
    device = client.device(board.id)
    assert [set(frame(daemon, board, node)) for node in ("dma0", "dma1")] == [{65}, {66}]
    session = device.OpenSession(["dma0", "dma1"], {"name": "both"})
    for node in "dma0", "dma1":
        restream(start_stream(session, node), node)
    with raises_errno("EBUSY", "both"):
        other.proxy(device).OpenSession(["dma1"])


def test_embedded_data_comes_in_lines_beside_its_image(daemon, client, boards):
    board = boards.load("hub", streams_api=True, embedded=1, routed=0)
    device = client.device(board.id)
    device.Configure("dma0", {"source": "camA", "width": 320, "height": 240})
    assert node_format(device.Configure("meta0", {"source": "camA"})) == "MET8/320x2"
    assert "0/1->4/0" in routes_of(device, "rx")
    start_stream(device.OpenSession(["dma0"]), "dma0").Close()
    assert frame(daemon, board, "meta0") == b"a" * (320 * 2)


def test_a_stream_is_sampled_and_the_sensor_s_test_pattern_put_back(daemon, client, boards):
    """The receiver's registers are memory, so its frames are all zeros, with any test pattern."""
    board = boards.load("rpi4")
    daemon.ctl("configure", board.id, "unicam-image", "--size", "640x480")
    verdict = daemon.ctl_json("diagnose", "imx219", "--stream", "--timeout", 30, status=1)
    found = {each["kind"]: each["message"] for each in verdict["findings"]}
    assert verdict["stream"]["frames"] >= 5 and verdict["stream"]["flat"]
    assert "Color Bars" in found["fault-downstream"] and "456 MHz" in found["serial-link"]
    assert board.v4l2_ctl(SENSOR, "-C", "test_pattern") == "test_pattern: 0 (Disabled)\n"
