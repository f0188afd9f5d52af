"""Plain V4L2 programs under `mediagraphctl run`, with v4l-utils as the judge."""

import re
import subprocess

import pytest

from harness import program
from harness.apps import App, check_at_once, gstreamer_app, layered, python_app, v4l2_ctl_app
from harness.pipewire import node_name, pipewiresrc


def v4l2_ctl(daemon, path, *args, **options):
    return daemon.run(*layered("v4l2-ctl", "-d", path, *args), **options).stdout


def test_v4l2_compliance_finds_no_failure(daemon, known_camera):
    judge = daemon.spawn(*layered("v4l2-compliance", "-d", known_camera.path, "-s", 10),
                         user="viewer")
    report = "".join(judge.communicate())
    assert re.search(r"^Total for mediagraph device .* Failed: 0,", report, re.M), report
    for streaming in "read/write", "MMAP (epoll)", "USERPTR (select)":
        assert f"test {streaming}: OK\n" in report


def test_four_kinds_of_app_at_once(daemon, known_camera, pipewire, gst_env):
    pipewire.wait_for(node_name(known_camera.id))
    v4l2src = layered(*gstreamer_app("v4l2src", "device={path}"))
    check_at_once(daemon, known_camera, {
        "v4l2-ctl": App(daemon, known_camera, 320, v4l2_ctl_app(), user="viewer"),
        "gst-launch-1.0": App(daemon, known_camera, 160, v4l2src, gst_env),
        "viewfinder (PipeWire)": App(daemon, known_camera, 160,
                                     gstreamer_app(*pipewiresrc(known_camera.id)),
                                     pipewire.env | gst_env),
        "script": App(daemon, known_camera, 200, python_app(), user="viewer2")})


def test_a_frame_equals_the_one_that_v4l2_ctl_gets_from_the_driver(daemon, kernel):
    vivid = kernel.load("vivid", node_types=1, num_inputs=2, input_types=0, multiplanar=2)
    path = vivid.node("vivid-000-vid-cap")
    setup = ["--set-input=1", "--set-fmt-video=width=640,height=360,pixelformat=UYVY"]
    frame = ["--stream-count=1", "--stream-to=-", "--silent"]
    v4l2_ctl(daemon, path, *setup)
    v4l2_ctl(daemon, path, "--set-ctrl=osd_text_mode=2,brightness=222")
    assert "Video input : 1" in vivid.v4l2_ctl(path, "--get-input")
    assert vivid.v4l2_ctl(path, "--get-ctrl=brightness").split() == ["brightness:", "222"]
    # --wrapper goes through libv4l2.
    ours = [v4l2_ctl(daemon, path, setup[1], *way, *frame, text=False)
            for way in (["--stream-mmap"], ["--stream-user"], ["--stream-mmap", "--wrapper"])]
    assert re.search(r"Driver name *: mediagraph", v4l2_ctl(daemon, path, "--wrapper", "--info"))
    direct = vivid.v4l2_ctl(path, setup[1], "--stream-mmap", *frame, text=False)
    assert len(direct) == 640 * 360 * 2 and ours == [direct] * 3


def test_browsers_find_discrete_sizes_and_a_bus_info_for_each_node(daemon, kernel):
    path = kernel.load("vimc").node("RGB/YUV Capture")
    listed = v4l2_ctl(daemon, path, "--info", "--list-formats-ext")
    assert f": platform:vimc:{path.removeprefix('/dev/')}\n" in listed
    assert "Size: Discrete 1280x720" in listed and "'YUYV'" in listed
    assert set(re.findall(r"(?:Size|Interval): (\w+)", listed)) == {"Discrete"}


def test_a_size_that_only_jpeg_has_is_decoded_or_the_reason_told(daemon, uvc):
    webcam = uvc.plug()
    capture = layered("v4l2-ctl", "-d", webcam.path, "--stream-mmap", "--stream-count=1",
                      "--set-fmt-video=width=1280,height=720,pixelformat=YU12", "--stream-to=-",
                      "--silent")
    frame = daemon.run(*capture, text=False).stdout
    assert webcam.camera.commits[-1] == ("MJPG", 1280, 720, 30)
    # 48 and 208 of the full range.
    assert len(frame) == 1280 * 720 * 3 // 2 and (frame[0], frame[1280 * 719]) == (57, 195)

    webcam.camera.damage = dict.fromkeys(range(100_000), "short")
    assert "60 frames in a row can't be read" in daemon.run(*capture, status=None).stderr
    webcam.unplug()


def test_a_node_that_is_no_camera_is_left_to_its_driver(daemon, kernel):
    path = kernel.load("vicodec").node("stateless-decoder-source")
    assert re.search(r"Driver name *: vicodec", v4l2_ctl(daemon, path, "--info"))


@pytest.mark.parametrize("known_camera", ["vimc"], indirect=True)
def test_it_works_when_the_exclusive_rule_hides_the_nodes(daemon, exclusive_rule, known_camera):
    refused = daemon.run("v4l2-ctl", "-d", known_camera.path, "--info", user="viewer", status=1)
    assert "Permission denied" in refused.stderr
    App(daemon, known_camera, 160, v4l2_ctl_app(), user="viewer").check_frame()


@pytest.mark.parametrize("when", ["WhileIdle", "WhileStreaming"])
def test_an_unplug_gives_enodev(daemon, uvc, when):
    webcam = uvc.plug()
    test = daemon.spawn(*layered(program("tests/v4l2/v4l2-test"), f"--gtest_filter=Unplug.{when}"),
                        env={"VIDEO_NODE": webcam.path}, stdin=subprocess.PIPE)
    assert "@unplug\n" in test.stdout
    webcam.unplug()
    assert "[  PASSED  ] 1 test." in test.communicate()[0]
