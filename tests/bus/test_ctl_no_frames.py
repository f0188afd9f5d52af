"""diagnose --stream, on virtual devices that are made to fail."""

import pytest

from harness.ctl import start_capture


def sample(daemon, *args, status):
    verdict = daemon.ctl_json("diagnose", "--stream", "--timeout", 1, *args, status=status)
    return verdict.get("stream"), {each["kind"]: each["message"] for each in verdict["findings"]}


def pattern(daemon):
    return daemon.connect().device("virtual-board").GetControls("Sensor A", ["test_pattern"])


def test_a_sound_pipeline_is_measured_and_left_as_it_was(daemon):
    before = daemon.ctl("media-ctl", "-p").stdout
    stream, _ = sample(daemon, "Capture", status=None)
    assert stream["frames"] >= 5 and stream["fps"] > 0 and stream["set_fps"] == 30
    assert [stream[key] for key in ("short", "damaged", "flat", "joined")] == [0, 0, False, False]
    assert daemon.ctl("media-ctl", "-p").stdout == before


def test_a_flat_picture_is_traced_to_before_the_test_pattern(daemon):
    daemon.ctl("controls", "Sensor A", "test_pattern=Solid Grey")
    stream, found = sample(daemon, "Capture", status=1)
    assert stream["flat"] and "flat-picture" in found and "Colour Bars" in found["fault-upstream"]
    assert pattern(daemon) == {"test_pattern": 2}


def test_no_frame_even_with_the_test_pattern_is_a_fault_further_on(daemon):
    daemon.ctl("controls", "Faults", "stall_frames=1")
    stream, found = sample(daemon, "Capture", status=1)
    assert stream["frames"] == 0 and {"no-frames", "fault-downstream"} <= found.keys()
    assert "MHz" in found["serial-link"]
    assert pattern(daemon) == {"test_pattern": 0}


def test_a_start_that_the_driver_refuses_is_the_finding(daemon):
    daemon.ctl("controls", "Faults", "inject_streamon_error=1")
    assert "stream-failed" in sample(daemon, "Capture", status=1)[1]


def test_a_pipeline_that_would_fail_is_not_started(daemon):
    daemon.ctl("format", "--node", "Capture", "--size", "320x240")
    stream, found = sample(daemon, "Capture", status=1)
    assert stream is None and "node-format" in found


def test_another_client_s_stream_is_watched_and_not_changed(daemon):
    daemon.ctl("controls", "Sensor A", "test_pattern=Solid Grey")
    start_capture(daemon, "Capture", "-o/dev/null")
    stream, found = sample(daemon, "Capture", status=1)
    assert stream["joined"] and stream["flat"] and "fault-upstream" not in found


@pytest.mark.daemon(virtual=["builtin-bare"])
def test_an_input_without_a_signal_is_named(daemon):
    daemon.ctl("v4l2-ctl", "-d", "Card", "-z", "virtual-bare", "-i", 2, "-c", "stall_frames=1")
    assert "Television" in sample(daemon, status=1)[1]["no-signal"]


@pytest.mark.daemon(virtual=["builtin-isp"])
def test_a_parameter_queue_is_suspected(daemon):
    daemon.ctl("controls", "Faults", "stall_frames=1")
    assert "needs-parameters" in sample(daemon, "ISP Capture", status=1)[1]
