"""The boards behave as their hardware would, judged by media-ctl, v4l2-ctl and plain ioctls."""

import contextlib
import errno
import os
import re
import select
import subprocess

import pytest

from harness import TIMEOUT, run
from harness.process import spawn
from harness.subdev import BusFormat

SENSOR = "imx219 90-0010"
HDMI = "tc358743 90-000f"
UYVY, SRGGB8, META_8 = 0x200f, 0x3014, 0x8001
RAW = "SRGGB10_1X10/640x480"


def set_pads(board, *pads):
    board.media_ctl("-V", ",".join(f'"{entity}":{pad}[{wish}]' for entity, pad, wish in pads))


def set_node(board, entity, fourcc, width, height):
    board.v4l2_ctl(entity, "-v", f"pixelformat={fourcc},width={width},height={height}")


def capture(board, entity, count=3):
    result = run("v4l2-ctl", "-d", board.node(entity), "--stream-mmap", f"--stream-count={count}",
                 "--stream-to=-", text=False)
    assert b"returned -1" not in result.stderr
    return result.stdout


def refusal(board, entity):
    """The errno with which STREAMON fails."""
    result = run("v4l2-ctl", "-d", board.node(entity), "--stream-mmap", "--stream-count=1",
                 status=None)
    reason, = re.findall(r"VIDIOC_STREAMON returned -1 \((.*)\)", result.stdout + result.stderr)
    return next(code for code in errno.errorcode if os.strerror(code) == reason)


@contextlib.contextmanager
def streaming(board, entity):
    """Gives the first byte, once there is a frame. The pipe then fills, and the stream stays on."""
    with spawn("v4l2-ctl", "-d", board.node(entity), "--stream-mmap", "--stream-to=-", text=False,
               stderr=subprocess.DEVNULL) as process:
        try:
            first = process.stdout.read(1)
            assert first, f"{entity} gave no frame"
            yield first
        finally:
            process.kill()


@contextlib.contextmanager
def fails_with(code):
    with pytest.raises(OSError) as failure:
        yield
    assert failure.value.errno == code


def set_up_imx8mp(board, size="640x480"):
    raw = f"fmt:SRGGB10_1X10/{size} field:none"
    board.media_ctl("-l", f'"{SENSOR}":0->"csis-32e40000.csi":0[1]')
    set_pads(board, (SENSOR, 0, raw), ("csis-32e40000.csi", 0, raw), ("crossbar", 0, raw),
             ("mxc_isi.0", 0, raw), ("mxc_isi.0", 1, raw))
    set_node(board, "mxc_isi.0.capture", "RG10", *size.split("x"))


def set_up_rk3399(board):
    set_pads(board, (SENSOR, 0, f"fmt:{RAW}"), ("rkisp1_csi", 0, f"fmt:{RAW}"),
             ("rkisp1_isp", 0, f"fmt:{RAW} crop:(0,0)/640x480"),
             ("rkisp1_isp", 2, "fmt:YUYV8_2X8/640x480 crop:(0,0)/640x480"),
             *((f"rkisp1_resizer_{path}", pad, wish) for path in ("mainpath", "selfpath")
               for pad, wish in [(0, "fmt:YUYV8_2X8/640x480 crop:(0,0)/640x480"),
                                 (1, "fmt:YUYV8_2X8/320x240")]))
    for path in "mainpath", "selfpath":
        set_node(board, f"rkisp1_{path}", "YUYV", 320, 240)


def set_up_rpi4(board):
    set_pads(board, *((entity, 0, f"fmt:{RAW} field:none") for entity in (SENSOR, "unicam")))
    # This unicam lists the unpacked formats, and takes only the packed ones.
    set_node(board, "unicam-image", "pRAA", 640, 480)


def set_up_v3s(board):
    set_pads(board, *((entity, 0, f"fmt:{RAW} field:none")
                      for entity in (SENSOR, "sun6i-mipi-csi2", "sun6i-csi-bridge")))
    set_node(board, "sun6i-csi-capture", "RG10", 640, 480)


@pytest.mark.parametrize("name, set_up, node, size, node_mismatch", [
    ("imx8mp", set_up_imx8mp, "mxc_isi.0.capture", 640 * 480 * 2, errno.EINVAL),
    ("rk3399", set_up_rk3399, "rkisp1_mainpath", 320 * 240 * 2, errno.EPIPE),
    ("rpi4", set_up_rpi4, "unicam-image", 640 * 480 * 10 // 8, errno.EPIPE),
    ("v3s", set_up_v3s, "sun6i-csi-capture", 640 * 480 * 2, errno.EINVAL),
], ids=["imx8mp", "rk3399", "rpi4", "v3s"])
def test_imx219_streams_only_through_matching_formats(boards, name, set_up, node, size,
                                                      node_mismatch):
    board = boards.load(name, wait=False)
    set_up(board)
    assert len(capture(board, node)) == 3 * size

    board.v4l2_ctl(SENSOR, "-c", f"vertical_blanking={3526 - 480}")
    with streaming(board, node):
        assert board.sensor_fps == pytest.approx(15, abs=0.01)
    assert board.sensor_fps == 0

    board.v4l2_ctl(node, "-v", "width=160,height=120")
    assert refusal(board, node) == node_mismatch
    set_up(board)
    board.subdev(SENSOR).set_format(0, 0, BusFormat(SRGGB8, 640, 480))
    assert refusal(board, node) == errno.EPIPE


def test_imx8mp_enforces_the_routes_that_it_hides(boards):
    board = boards.load("imx8mp", wait=False)
    with fails_with(errno.ENOTTY):
        board.subdev("crossbar").routes()
    assert refusal(board, "mxc_isi.1.capture") == errno.ENOLINK
    set_up_imx8mp(board, "3280x2464")
    assert len(capture(board, "mxc_isi.0.capture", 1)) == 3280 * 2464 * 2


def test_imx8mp_routes_one_input_to_both_channels(boards):
    board = boards.load("imx8mp", streams_api=True, wait=False)
    crossbar = board.subdev("crossbar")
    assert crossbar.routes() == [(0, 0, 3, 0), (1, 0, 4, 0)]
    crossbar.set_routes([(0, 0, 3, 0), (0, 0, 4, 0)])
    set_up_imx8mp(board)
    set_pads(board, *(("mxc_isi.1", pad, f"fmt:{RAW} field:none") for pad in (0, 1)))
    set_node(board, "mxc_isi.1.capture", "RG10", 640, 480)
    with streaming(board, "mxc_isi.0.capture"):
        assert len(capture(board, "mxc_isi.1.capture")) == 3 * 640 * 480 * 2
        with fails_with(errno.EBUSY):
            crossbar.set_routes([(0, 0, 3, 0)])


def test_rk3399_streams_on_both_paths_and_stops_by_interrupt(boards):
    board = boards.load("rk3399", wait=False)
    set_up_rk3399(board)
    with streaming(board, "rkisp1_mainpath"):
        assert len(capture(board, "rkisp1_selfpath")) == 3 * 320 * 240 * 2
    counters = run("sh", "-c", "cat /sys/kernel/debug/ff910000.isp0/?p_stop_timeout").stdout
    assert counters.split() == ["0", "0"]


def test_rpi4_routes_the_image_alone(boards):
    board = boards.load("rpi4", streams_api=True, wait=False)
    unicam = board.subdev("unicam")
    assert unicam.routes() == [(0, 0, 1, 0)]
    # This imx219 has no stream of embedded data.
    unicam.set_routes([(0, 0, 1, 0), (0, 1, 2, 0)])
    set_up_rpi4(board)
    assert refusal(board, "unicam-image") == errno.EINVAL


def test_tc358743_reports_a_new_signal_on_its_subdevice(boards):
    board = boards.load("rpi4-hdmi", wait=False)
    with board.subdev(HDMI).source_changes() as changed:
        board.change_signal(1280, 720)
        assert select.select([], [], [changed], TIMEOUT)[2]
    board.v4l2_ctl(HDMI, "--set-dv-bt-timings=query")
    uyvy = "fmt:UYVY8_1X16/1280x720 field:none"
    set_pads(board, (HDMI, 0, uyvy), ("unicam", 0, uyvy))
    set_node(board, "unicam-image", "UYVY", 1280, 720)
    assert len(capture(board, "unicam-image")) == 3 * 1280 * 720 * 2


@pytest.mark.parametrize("streams_api", [False, True])
def test_hub_carries_both_cameras_at_once(boards, streams_api):
    board = boards.load("hub", streams_api, wait=False)
    with streaming(board, "dma0") as first:
        assert first == b"A"
        assert capture(board, "dma1") == b"B" * (3 * 640 * 480 * 2)
        with fails_with(errno.EBUSY if streams_api else errno.ENOTTY):
            board.subdev("rx").set_routes([(0, 0, 1, 0)])
        with fails_with(errno.EBUSY):
            board.subdev("hub").set_format(1, 0, BusFormat(UYVY, 320, 240))


def test_hub_gives_a_node_the_camera_that_is_routed_to_it(boards):
    board = boards.load("hub", streams_api=True, wait=False, routed=0)
    hub, rx = board.subdev("hub"), board.subdev("rx")
    assert (hub.routes(), rx.routes()) == ([(0, 0, 2, 0)], [(0, 0, 1, 0)])
    assert refusal(board, "dma1") == errno.EPIPE
    assert refusal(board, "dma2") == errno.ENOLINK

    hub.set_routes([(0, 0, 2, 0), (1, 0, 2, 5)])
    rx.set_routes([(0, 5, 1, 0), (0, 0, 3, 0)])
    board.media_ctl("-l", '"rx":3->"dma2":0[1]')
    small = BusFormat(SRGGB8, 320, 240)
    board.subdev("camB").set_format(0, 0, small)
    hub.set_format(1, 0, small)
    # The first STREAMON validates every stream on the link.
    assert refusal(board, "dma2") == errno.EPIPE
    rx.set_format(0, 5, small)
    set_node(board, "dma0", "RGGB", 320, 240)
    assert capture(board, "dma0") == b"B" * (3 * 320 * 240)
    assert set(capture(board, "dma2")) == {ord("A")}


def test_hub_carries_embedded_data_beside_its_image(boards):
    board = boards.load("hub", streams_api=True, wait=False, embedded=1)
    assert board.subdev("camA").routes() == [(1, 0, 0, 0), (2, 0, 0, 1)]
    assert board.subdev("rx").format(4) == (META_8, 640, 2)
    with streaming(board, "dma0") as first:
        assert first == b"A"
        assert capture(board, "meta0") == b"a" * (3 * 640 * 2)
