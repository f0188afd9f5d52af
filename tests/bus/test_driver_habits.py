"""What production drivers do and the test drivers don't, as the virtual devices have learnt it."""

import pytest

from harness import raises_errno
from harness.ctl import start_capture
from harness.gstreamer import SETTINGS, GStreamer
from harness.sessions import restream, start_stream
from harness.topology import DUMPS, node_format, pad_format, stream_of, switched_on

raw = pytest.mark.daemon(virtual=["builtin-raw"])
HEAD = "[Profile]\nVersion=1\n[Match]\nDriver=virtual\n"
FLIP = "[Controls]\nEntity=Raw Sensor\nhorizontal_flip=1\n"


def served(name):
    return pytest.mark.daemon(virtual=[DUMPS / f"{name}.txt"])


@pytest.fixture
def board(client):
    return client.manager.ListDevices()[0][1]


@pytest.fixture
def gst(daemon, tmp_path_factory):
    return GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")


def capture(daemon, *args):
    return daemon.ctl_json("capture", *args, "-c2", "-o/dev/null")


def blanking(board):
    return board.GetControls("Raw Sensor", ["vertical_blanking"])["vertical_blanking"]


@served("waits-for-all-nodes")
def test_capture_takes_a_node_that_streams_alone_and_disconnects_the_others(daemon, board):
    before = switched_on(board)
    assert capture(daemon)["node"] == "rp1-cfe-csi2_ch0"
    assert switched_on(board) == before
    start_capture(daemon, "-o/dev/null")
    assert switched_on(board) == {("csi2", "rp1-cfe-csi2_ch0")}


@served("waits-for-all-nodes")
def test_a_start_that_would_wait_for_ever_is_refused(board):
    assert "waits-for-node" in [finding["kind"] for finding in board.Diagnose("rp1-cfe-csi2_ch0")]
    with raises_errno("EPIPE", 'no frame until "rp1-cfe-fe_.*" streams too.*configure'):
        start_stream(board.OpenSession(["rp1-cfe-csi2_ch0"]), "rp1-cfe-csi2_ch0")


@served("waits-for-all-nodes")
def test_the_nodes_of_one_session_stay_connected(board):
    board.Configure("rp1-cfe-csi2_ch0")
    nodes = ["rp1-cfe-fe_image0", "rp1-cfe-fe_config"]
    session = board.OpenSession([*nodes, "rp1-cfe-csi2_ch0"], {"source": "cam"})
    assert len(switched_on(board)) == 4
    start_stream(session, "rp1-cfe-csi2_ch0")
    start_stream(session, nodes[0])
    session.wait_signal("Event", nodes[0], "stalled")
    start_stream(session, nodes[1])
    restream(session, nodes[0])


@served("packed-for-ipu3")
def test_a_mismatch_is_mended_whatever_its_errno(daemon, board):
    board.SetFormat("ipu3-cio2 0", {"width": 320, "height": 200})
    session = board.OpenSession(["ipu3-cio2 0"])
    with raises_errno("EINVAL", "800x600.*320x200"):
        start_stream(session, "ipu3-cio2 0")
    session.Close()
    assert capture(daemon)["format"]["width"] == 800


@served("packed-for-ipu3")
def test_ipu3_s_packing_goes_with_its_bus_code(board):
    reply = board.Configure("ipu3-cio2 0", {"pixelformat": "ip3G"})
    assert (reply["strides"], reply["sizes"]) == ([1024], [1024 * 600])
    board.SetFormat("ipu3-cio2 0", {"pixelformat": "ip3b"})
    assert "pixelformat" in [finding.get("field") for finding in board.Diagnose("ipu3-cio2 0")]


@served("node-without-io-mc")
def test_a_node_that_lists_all_for_any_code_is_matched_by_table(daemon, board):
    board.SetFormat("sun6i-csi-capture", {"pixelformat": "RGB3"})
    assert board.Configure("sun6i-csi-capture")["pixelformat"] == "UYVY"
    assert capture(daemon)["frames"] == 2


@raw
def test_bayer_frames_come_from_a_mode_or_a_crop(board):
    board.Configure("Raw Capture", {"width": 1280, "height": 720})
    assert pad_format(board, "Raw Sensor", 0) == "SRGGB8_1X8/1280x720"
    wish = {"width": 1002, "height": 602}
    assert node_format(board.Configure("Raw Capture", wish)) == "RGGB/1002x602"
    assert stream_of(board, "Resizer", 0)["crop"] == {"left": 138, "top": 58} | wish
    start_stream(board.OpenSession(["Raw Capture"]), "Raw Capture")
    board.Configure("Raw Capture", wish)


@raw
def test_bayer_frames_are_never_enlarged(board):
    with raises_errno("EINVAL", "nearest size that came out is 1920x1080"):
        board.Configure("Raw Capture", {"width": 2560, "height": 1440})


@raw
@pytest.mark.parametrize("fps, lines", [(15, 1600), (30, 800), (40, 600)])
def test_the_rate_is_set_and_read_through_blanking(daemon, board, fps, lines):
    assert board.Configure("Raw Capture", {"fps": fps})["fps"] == fps
    assert blanking(board) == lines - 480
    assert board.GetFormat("Raw Capture")["fps"] == fps
    header = daemon.ctl("capture", "Raw Capture", "-c1", "-ty4m", "-o-", text=False).stdout
    assert f" F{fps}:1 ".encode() in header[:80]


@raw
def test_a_rate_that_the_mode_can_t_reach_takes_another_mode_or_is_refused(board):
    board.Configure("Raw Capture", {"width": 1920, "height": 1080, "fps": 10})
    before = board.GetTopology(), blanking(board)
    with raises_errno("EINVAL", "frame rate.*21.82"):
        board.Configure("Raw Capture", {"width": 1920, "height": 1080, "fps": 30})
    board.Configure("Raw Capture", {"fps": 20, "dry_run": True})
    assert (board.GetTopology(), blanking(board)) == before
    reply = board.Configure("Raw Capture", {"fps": 30})
    assert (node_format(reply), reply["fps"]) == ("RGGB/1280x720", 30)


@raw
def test_an_interval_is_not_believed_after_a_change_of_mode(board):
    assert board.Configure("YUV Capture", {"fps": 30})["fps"] == 30
    full = {"width": 1920, "height": 1080}
    with raises_errno("EINVAL", "frame rate: 15"):
        board.Configure("YUV Capture", full | {"fps": 30})
    assert board.Configure("YUV Capture", full)["fps"] == 15


@pytest.mark.daemon(virtual=["builtin-isp"])
def test_29_97_is_the_same_interval_however_it_is_set(board):
    assert board.SetFormat("ISP Capture", {"fps": 29.97})["fps"] == 30000 / 1001


@raw
@pytest.mark.parametrize("in_session", [False, True])
def test_a_flip_changes_the_bayer_order_down_to_the_node(board, in_session):
    board.Configure("Raw Capture", {"width": 1000, "height": 600, "fps": 20})
    before = stream_of(board, "Resizer", 0)["crop"], blanking(board)
    session = board.OpenSession(["Raw Capture"])
    (session if in_session else board).SetControls("Raw Sensor", {"vertical_flip": 1})
    assert pad_format(board, "Raw Sensor", 0) == "SGBRG8_1X8/1280x720"
    assert node_format(session.GetFormat("Raw Capture")) == "GBRG/1000x600"
    assert (stream_of(board, "Resizer", 0)["crop"], blanking(board)) == before
    restream(start_stream(session, "Raw Capture"), "Raw Capture")


@raw
def test_a_flip_that_the_node_can_t_follow_is_undone(board):
    board.Configure("Raw Capture", {"fps": 20})
    session = board.OpenSession(["Raw Capture"])
    session.RequestBuffers("Raw Capture", 2)
    before = board.GetTopology(), board.GetControls("Raw Sensor", [])
    with raises_errno("EBUSY", "free them first"):
        session.SetControls("Raw Sensor", {"horizontal_flip": 1})
    assert (board.GetTopology(), board.GetControls("Raw Sensor", [])) == before


@raw
@pytest.mark.parametrize("formats", [
    "[Configure]\nEntity=Raw Capture\nSize=1280x720\nPixelFormat={pixelformat}\n",
    '[Pipeline]\nFormat="Raw Sensor":0 [fmt:{code}/1280x720], '
    '"Raw Receiver":1 [fmt:{code}/1280x720]'
    "\n[Node]\nEntity=Raw Capture\nSize=1280x720\nPixelFormat={pixelformat}\n",
], ids=["wish", "formats"])
@pytest.mark.parametrize("order", ["RGGB", "GRBG"])
def test_a_profile_s_flip_decides_the_order_whichever_it_names(board, formats, order):
    profile = HEAD + formats.format(pixelformat=order, code=f"S{order}8_1X8") + FLIP
    assert board.ApplyProfile({"content": profile})["adjustments"] == []
    assert node_format(board.GetFormat("Raw Capture")) == "GRBG/1280x720"
    restream(start_stream(board.OpenSession(["Raw Capture"]), "Raw Capture"), "Raw Capture")
    assert not board.ApplyProfile({"content": profile})["changed"]


@raw
def test_only_what_the_pipeline_can_deliver_is_offered(board):
    def offered(node):
        return {offer["pixelformat"]: sorted((size["width"], "min_width" in size)
                                             for size in offer["sizes"])
                for offer in board.ListStreamFormats(node)}

    before = board.GetTopology()
    assert len(board.ListFormats("YUV Capture")) == 7
    assert offered("YUV Capture") == {"UYVY": [(640, False), (1920, False)]}
    assert offered("Raw Capture") == {"RGGB": [(1920, True)]}
    assert board.GetTopology() == before
    with raises_errno("EINVAL", "no route joins"):
        board.ListStreamFormats("YUV Capture", {"source": "Raw Sensor"})


@raw
def test_gstreamer_s_first_run_picks_what_the_source_makes(gst):
    assert gst.buffers('node="YUV Capture" num-buffers=1')[0]["size"] == 640 * 480 * 2
    assert gst.buffers('node="Raw Capture" num-buffers=1')[0]["size"] == 640 * 480
    refused = gst.error_of(gst.spawn('node="YUV Capture" ! video/x-raw,format=RGB'))
    assert refused["code"] == SETTINGS and "takes nothing that" in refused["message"]


@raw
def test_gstreamer_keeps_its_rate_through_a_change_of_mode(gst, board):
    board.Configure("Raw Capture", {"fps": 20})
    caps = "video/x-bayer,width=1280,height=720,framerate=20/1"
    assert gst.buffers(f'node="Raw Capture" num-buffers=1 ! {caps}')[0]["duration"] == 50_000_000
    assert board.GetFormat("Raw Capture")["fps"] == 20


@served("one-link-per-source")
def test_the_old_link_of_a_source_goes_unless_somebody_holds_it(board, other):
    held = other.proxy(board).OpenSession(["dma0"], {"name": "holder"})
    with raises_errno("EBUSY", "holder"):
        board.Configure("dma1")
    held.Close()
    board.Configure("dma1")
    assert switched_on(board) == {("msm_csiphy0", "msm_csid1")}


@pytest.mark.daemon(virtual=["builtin-bridge"])
def test_a_receiver_s_source_change_reaches_owner_and_viewer(board, other):
    owner = start_stream(board.OpenSession(["HDMI Capture"], {"shared": True}), "HDMI Capture")
    viewer = other.proxy(board).JoinStream("HDMI Capture")
    elsewhere = board.OpenSession(["Capture 0"])
    owner.SetControls("HDMI Receiver", {"input_signal": 1})
    for session in owner, viewer:
        assert session.wait_signal("Event")[:2] == ("HDMI Receiver", "source-change")
    assert elsewhere.signals("Event") == []
