"""mediagraphsrc on the virtual boards."""

import hashlib
import re
import signal

import pytest

from harness import wait_until
from harness.gstreamer import BUSY, NOT_FOUND, OPEN_READ, SETTINGS, GStreamer


@pytest.fixture
def gst(daemon, tmp_path_factory):
    return GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")


@pytest.fixture
def board(client):
    return client.device("virtual-board")


def test_it_leaves_the_format_as_it_is_and_copies_nothing(gst, board):
    board.SetControls("Sensor A", {"test_pattern": "Solid Grey", "brightness": 61}, {})
    grey = hashlib.md5(bytes([61]) * (640 * 480 * 3)).hexdigest()
    buffers = gst.buffers("num-buffers=20")
    assert [(buffer["memory"], buffer["md5"]) for buffer in buffers] == [("fd", grey)] * 20


def test_it_configures_the_device_for_the_caps(gst, board):
    caps = "video/x-raw,format=NV12,width=320,height=200,framerate=60/1"
    buffer = gst.next_buffer(gst.playing(f"device=virtual-board node=Capture ! {caps}"))
    assert (buffer["size"], buffer["strides"], buffer["duration"]) == (96000, [320, 320], 16666666)
    format = board.GetFormat("Capture")
    assert (format["pixelformat"], format["width"], format["fps"]) == ("NV12", 320, 60)


def test_a_bayer_node_gives_bayer_caps(gst):
    buffers = gst.buffers('node="Raw Capture B" num-buffers=1 ! video/x-bayer,format=bggr')
    assert buffers[0]["size"] == 800 * 600


def test_timestamps_are_the_drivers_in_running_time(gst):
    buffers = gst.buffers("num-buffers=12 ! identity sleep-time=60000")
    assert all(buffer["pts"] <= buffer["arrival"] for buffer in buffers)
    # Frames wait in the queue while the pipeline dawdles, and keep the time that they were taken.
    assert buffers[-1]["arrival"] - buffers[-1]["pts"] > 100_000_000
    times = [buffer["pts"] for buffer in buffers]
    assert times == sorted(set(times))


def test_odd_strides_are_described_or_else_repacked(gst, board):
    board.SetControls("Sensor A", {"test_pattern": "Still Scene"}, {})
    pipeline = "num-buffers=1 ! video/x-raw,format=RGB,width=322,height=200"
    [described], [repacked] = gst.buffers(pipeline, video_meta=True), gst.buffers(pipeline)
    assert (described["memory"], described["strides"]) == ("fd", [966])
    assert (repacked["memory"], repacked["size"]) == ("copy", 968 * 200)
    assert described["md5"] == repacked["md5"] != ""


@pytest.mark.daemon(virtual=["builtin-isp"])
def test_each_plane_of_a_multiplanar_frame_is_a_memory(gst):
    [buffer] = gst.buffers("num-buffers=1 ! video/x-raw,format=I420")
    assert (buffer["memory"], buffer["memories"], buffer["strides"]) == ("fd", 3, [640, 320, 320])


def test_a_second_pipeline_shares_the_stream_with_no_copy(gst):
    gst.playing("! video/x-raw,format=YUY2,width=320,height=240")
    buffers = gst.buffers("num-buffers=15")
    assert {buffer["size"] for buffer in buffers} == {320 * 240 * 2}
    assert [buffer["memory"] for buffer in buffers[-5:]] == ["fd"] * 5


@pytest.mark.parametrize("viewer", [False, True])
def test_a_pipeline_that_holds_many_buffers_does_not_starve(gst, viewer):
    if viewer:
        gst.playing()
    assert len(gst.buffers("num-buffers=20", hold=12)) == 20


def test_an_unshared_stream_is_busy(gst):
    gst.playing("shared=false")
    error = gst.error_of(gst.spawn(""))
    assert (error["code"], error["errno"]) == (BUSY, "EBUSY")
    assert "gst-probe" in error["message"]


def test_preemption_is_a_bus_error_that_names_the_winner(gst, board):
    pipeline = gst.playing()
    board.OpenSession(["Capture"], {"name": "urgent", "priority": 5})
    error = gst.error_of(pipeline)
    assert (error["code"], error["reason"]) == (BUSY, "preempted")
    assert "urgent" in error["message"]


def test_unplugging_is_a_bus_error(gst, board):
    pipeline = gst.playing()
    board.SetControls("Faults", {"disconnect": 1}, {})
    error = gst.error_of(pipeline)
    assert (error["code"], error["errno"]) == (NOT_FOUND, "ENODEV")


def test_with_reopen_it_outlasts_a_restart_of_the_daemon(gst, daemon):
    pipeline = gst.playing("reopen=true")
    before = [gst.next_buffer(pipeline) for _ in range(10)][-1]
    daemon.restart()
    while (buffer := gst.next_buffer(pipeline))["sequence"] > before["sequence"]:
        before = buffer
    assert buffer["pts"] > before["pts"]


def test_caps_that_the_node_lacks_are_an_error(gst):
    error = gst.error_of(gst.spawn("! videoscale ! video/x-raw,format=ARGB"))
    assert error["code"] == SETTINGS and "RGB, width=(int)[ 16, 4096" in error["message"]


def test_it_says_how_to_start_the_daemon(gst, daemon):
    daemon.stop()
    error = gst.error_of(gst.spawn(""))
    assert error["code"] == OPEN_READ and "mediagraphd --user" in error["message"]


def test_a_stalled_camera_does_not_hold_up_a_stop(gst, client, board):
    board.SetControls("Faults", {"stall_frames": True}, {})
    pipeline = gst.spawn("")
    wait_until(lambda: [session for session in client.manager.ListSessions()
                        if session["state"] != "idle"], "the stream to start")
    pipeline.send_signal(signal.SIGINT)
    assert pipeline.wait() == 0
    assert client.manager.ListSessions() == []


def test_a_converter_behind_a_queue_makes_the_format_that_the_node_lacks(gst, board):
    buffers = gst.buffers("num-buffers=12 ! queue ! videoconvert ! video/x-raw,format=I420")
    assert [buffer["size"] for buffer in buffers] == [640 * 480 * 3 // 2] * 12
    assert board.GetFormat("Capture")["pixelformat"] == "RGB3"


def test_controls_reach_the_entity_of_the_pipeline_that_has_them(gst, board):
    other = board.GetControls("Sensor B", [], {})
    buffers = gst.buffers(r'num-buffers=20 controls="c,test_pattern=\"Solid Grey\",brightness=61"')
    assert buffers[-1]["md5"] == hashlib.md5(bytes([61]) * (640 * 480 * 3)).hexdigest()
    assert board.GetControls("Sensor B", [], {}) == other


@pytest.mark.parametrize("bad, cause", [("colour=1", '"colour"'), ("exposure=1.5", "whole number")])
def test_a_bad_control_is_an_error_and_sets_none(gst, board, bad, cause):
    before = board.GetControls("Sensor A", [], {})
    error = gst.error_of(gst.spawn(f"controls=c,brightness=61,{bad}"))
    assert error["code"] == SETTINGS and cause in error["message"]
    assert board.GetControls("Sensor A", [], {}) == before


def test_a_later_consumer_plays_without_its_controls(gst, board):
    before = board.GetControls("Sensor A", [], {})
    gst.playing()
    assert len(gst.buffers("num-buffers=3 controls=c,brightness=61")) == 3
    assert board.GetControls("Sensor A", [], {}) == before


def test_the_device_monitor_lists_each_camera_node_with_a_source_for_it(gst):
    listed = gst.monitor().communicate()[0]
    launches = re.findall(r"gst-launch-1.0 mediagraphsrc device=virtual-board node=(.*) !", listed)
    assert [re.sub(r"""['"\\]""", "", node) for node in launches] == [
        "Capture", "Raw Capture B", "Raw Capture A"]
    assert "video/x-bayer" in listed and "format=YUY2" in listed


def test_the_device_monitor_follows_a_replug_and_the_daemons_end(gst, daemon, board):
    monitor = gst.monitor("--follow")
    events = (line.strip() for line in monitor.stdout if line.startswith("Device "))

    def three():
        return [next(events) for _ in range(3)]

    assert three() == ["Device found:"] * 3
    board.SetControls("Faults", {"replug": 1})
    assert three() + three() == ["Device removed:"] * 3 + ["Device found:"] * 3
    daemon.stop()
    assert three() == ["Device removed:"] * 3
