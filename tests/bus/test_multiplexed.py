"""Cameras that share one link, and routes that the kernel enforces and doesn't show."""

import pytest

from harness import raises_errno
from harness.sessions import restream, start_stream
from harness.topology import DUMPS, node_format, pad_format, routes_of

unrouted = pytest.mark.daemon(virtual=[DUMPS / "shared-link-steals-camera.txt"])
routed = pytest.mark.daemon(virtual=[DUMPS / "shared-link-already-routed.txt"])
embedded = pytest.mark.daemon(virtual=[DUMPS / "shared-link-embedded-data.txt"])
BOTH = "[Profile]\nVersion=1\n[Match]\nDriver=demo\n" + "".join(
    f"[Configure]\nEntity={node}\nSource={source}\n"
    for node, source in [("dma0", "camA"), ("dma1", "camB")])


@pytest.fixture
def board(client):
    return client.manager.ListDevices()[0][1]


def stream(device, node, **options):
    return start_stream(device.OpenSession([node], options), node)


def picture(daemon, node):
    return daemon.ctl("capture", node, "-c1", "-o-", text=False).stdout


@unrouted
def test_a_second_camera_gets_a_stream_of_its_own(daemon, board, other):
    board.Configure("dma0", {"source": "camA"})
    before = picture(daemon, "dma0")
    board.Configure("dma1", {"source": "camB"})
    assert routes_of(board, "hub") == ["0/0->2/0", "1/0->2/1"]
    assert routes_of(board, "rx") == ["0/0->1/0", "0/1->2/0"]
    assert picture(daemon, "dma0") == before != picture(daemon, "dma1")
    first, second = stream(board, "dma0"), stream(other.proxy(board), "dma1")
    restream(first, "dma0")
    restream(second, "dma1")


@unrouted
def test_new_routes_leave_the_formats_of_an_idle_neighbour(board, other):
    first = board.OpenSession(["dma0"], {"width": 320, "height": 200})
    other.proxy(board).Configure("dma1", {"source": "camB", "width": 640, "height": 480})
    assert [pad_format(board, "hub", 2, number) for number in (0, 1)] == [
        "SRGGB8_1X8/320x200", "SRGGB8_1X8/640x480"]
    restream(start_stream(first, "dma0"), "dma0")


@unrouted
def test_routing_beside_a_stream_says_how_to_do_it_beforehand(board, other):
    first = stream(board, "dma0", name="front")
    before = board.GetTopology()
    with raises_errno("EBUSY", r'routes of "hub" while session \d+ \(front.*Apply.*profile'):
        other.proxy(board).Configure("dma1", {"source": "camB"})
    assert board.GetTopology() == before
    restream(first, "dma0")


@unrouted
def test_a_profile_routes_all_cameras_at_once(board, other):
    assert board.ApplyProfile({"content": BOTH})["changed"]
    first = stream(board, "dma0", source="camA")
    restream(stream(other.proxy(board), "dma1", source="camB"), "dma1")
    assert not board.ApplyProfile({"content": BOTH})["changed"]
    restream(first, "dma0")


@unrouted
def test_a_higher_priority_ends_the_stream_that_keeps_it_from_routing(board, other):
    first = stream(board, "dma0", priority=-1)
    restream(stream(other.proxy(board), "dma1", source="camB"), "dma1")
    assert first.wait_signal("Ended")[0] == "preempted"


@routed
def test_a_reservation_is_a_pad_and_a_stream(client, board, other):
    first, second = stream(board, "dma0"), stream(other.proxy(board), "dma1")
    restream(first, "dma0")
    restream(second, "dma1")
    assert [[pad["streams"] for pad in session["pads"] if (pad["entity"], pad["pad"]) == (7, 2)]
            for session in client.manager.ListSessions()] == [[[0]], [[1]]]


@routed
def test_a_neighbour_s_stream_is_not_ours_to_change(board, other):
    board.OpenSession(["dma0"], {"name": "front"})
    ours = other.proxy(board)
    ours.SetPad("hub", 1, {"width": 320, "height": 200})
    with raises_errno("EBUSY", '"hub":0 is reserved by .*front'):
        ours.SetPad("hub", 0, {"width": 320, "height": 200})
    with raises_errno("EBUSY", "front"):
        ours.Apply({"routes": '"hub" [1/0->2/1[1]]'})
    with raises_errno("EBUSY", "front"):
        ours.Configure("dma2", {"source": "camA"})


@routed
def test_a_third_node_takes_the_stream_that_its_camera_has(daemon, board):
    front, back = picture(daemon, "dma0"), picture(daemon, "dma1")
    board.Configure("dma2", {"source": "camB"})
    assert routes_of(board, "hub") == ["0/0->2/0", "1/0->2/1"]
    assert routes_of(board, "rx") == ["0/0->1/0", "0/1->2/0", "0/1->3/0"]
    assert (picture(daemon, "dma0"), picture(daemon, "dma2")) == (front, back)
    board.Configure("dma2", {"source": "camB", "width": 320, "height": 200})
    assert pad_format(board, "hub", 2, 0) == "SRGGB8_1X8/800x600"


@embedded
def test_embedded_data_travels_with_its_image(board):
    board.Configure("dma1", {"source": "camB"})
    assert routes_of(board, "hub") == ["0/0->2/0", "0/1->2/1", "1/0->2/2", "1/1->2/3"]
    assert pad_format(board, "hub", 2, 3) == "META_8/640x2"
    assert node_format(board.Configure("embedded", {"source": "camB"})) == "MET8/640x2"
    assert routes_of(board, "rx") == ["0/0->1/0", "0/2->2/0", "0/3->3/0"]
    session = board.OpenSession(["dma1", "embedded"])
    for node in "dma1", "embedded":
        restream(start_stream(session, node), node)


@embedded
def test_a_session_s_metadata_node_follows_its_source(board):
    session = board.OpenSession(["dma1", "embedded"], {"source": "camB"})
    assert node_format(session.GetFormat("embedded")) == "MET8/640x2"


@embedded
def test_line_based_metadata_takes_a_size_that_has_to_fit(board):
    assert board.SetFormat("embedded", {"width": 128, "height": 4})["sizes"] == [512]
    with raises_errno("EPIPE", "800x2.*128x4"):
        stream(board, "embedded")


@pytest.mark.parametrize("name", ["hidden-routes-imx8mp", "unprinted-routes-false-fault"])
def test_an_unused_input_behind_hidden_routes_is_no_fault(start_daemon, name):
    daemon = start_daemon(virtual=[DUMPS / f"{name}.txt"])
    report = daemon.ctl("diagnose", "--dump", DUMPS / f"{name}.txt", "/dev/video0").stdout
    assert "Not checked" in report and "this input has no enabled link" in report
    board = daemon.connect().manager.ListDevices()[0][1]
    board.Configure("/dev/video0", {"width": 640, "height": 480})
    assert daemon.ctl_json("capture", "/dev/video0", "-c2", "-o/dev/null")["frames"] == 2


def test_an_output_with_the_format_of_an_unlinked_input_is_suspect(daemon):
    report = daemon.ctl("diagnose", "--dump", DUMPS / "unprinted-routes-false-pass.txt",
                        "/dev/video1", status=None).stdout
    assert "may be fed by input 1, which has no enabled link" in report
    assert "No fault found" not in report
