"""mediagraphctl on the kernel's test drivers, with media-ctl and v4l2-ctl as the judges."""

import os

import pytest

from harness import TIMEOUT, program, run, wait_until
from harness.ctl import follow_fixes, read_png, start_capture

TO_B = '"Debayer A":1 -> "Scaler":0 [0], "Debayer B":1 -> "Scaler":0 [1]'


def still_vivid(kernel, **parameters):
    """One webcam, whose frames all have the same bytes."""
    vivid = kernel.load("vivid", node_types=1, num_inputs=1, input_types=0, **parameters)
    node = vivid.node("vivid-000-vid-cap")
    vivid.v4l2_ctl(node, "--set-ctrl", "osd_text_mode=2", "--set-fmt-video", "width=320,height=180")
    return vivid, node


@pytest.mark.parametrize("multiplanar, pixelformat", [(1, "YUYV"), (2, "YM12")])
def test_capture_from_vivid_equals_v4l2_ctl(daemon, kernel, tmp_path, multiplanar, pixelformat):
    vivid, node = still_vivid(kernel, multiplanar=multiplanar)
    vivid.v4l2_ctl(node, "--set-fmt-video", f"pixelformat={pixelformat}", "--stream-mmap",
                   "--stream-count", 3, "--stream-to", tmp_path / "theirs")
    daemon.ctl("capture", "vivid", node, "--count", 3, "--output", tmp_path / "ours")
    theirs = (tmp_path / "theirs").read_bytes()
    assert len(set(theirs)) > 8 and (tmp_path / "ours").read_bytes() == theirs


def test_a_png_has_vivids_colours_whatever_the_format(daemon, kernel, tmp_path):
    _, node = still_vivid(kernel, multiplanar=2)
    daemon.ctl("format", "--node", node, "--fps", 30)

    def bars(pixelformat):
        daemon.ctl("capture", node, "--pixelformat", pixelformat, "-o", tmp_path / "a.png")
        picture = read_png(tmp_path / "a.png")
        return [level for x in range(20, 320, 40) for level in picture.at(x, 90)]

    expected = bars("RGB3")
    assert len(set(zip(*[iter(expected)] * 3))) == 8
    for pixelformat in "XR24 RX24 RGBQ VYUY YUV4 NV61 NV24 YV12 NM21 YM42 GRBG GB10 BYR2".split():
        assert bars(pixelformat) == pytest.approx(expected, abs=8), pixelformat


def test_bracketed_frames_equal_those_taken_with_each_value_set(daemon, kernel, tmp_path):
    vivid, node = still_vivid(kernel)
    values = [40, 128, 220, 90]
    summary = daemon.ctl_json("capture", node, "--bracket", "brightness=40,128,220,90",
                              "-o", tmp_path / "ours")
    assert summary["controls"] == [{"brightness": value} for value in values]
    assert vivid.v4l2_ctl(node, "--get-ctrl", "brightness") == "brightness: 128\n"
    frames = []
    for value in values:
        vivid.v4l2_ctl(node, "--set-ctrl", f"brightness={value}", "--stream-mmap",
                       "--stream-count", 1, "--stream-to", tmp_path / "theirs")
        frames.append((tmp_path / "theirs").read_bytes())
    assert len(set(frames)) == 4 and (tmp_path / "ours").read_bytes() == b"".join(frames)


def test_controls_and_formats_agree_with_v4l2_ctl(daemon, kernel):
    vivid, node = still_vivid(kernel)
    daemon.ctl("controls", node, "contrast=99", "menu=Menu Item 3", "string=abc", "boolean=off")
    assert set(vivid.v4l2_ctl(node, "-C", "contrast,string,boolean").splitlines()) == {
        "contrast: 99", "string: 'abc'", "boolean: 0"}
    assert vivid.v4l2_ctl(node, "-C", "menu").startswith("menu: 3")
    assert "u16_8x16_matrix" in daemon.ctl("controls", "vivid").stdout
    listed = vivid.v4l2_ctl(node, "--list-formats")
    assert len(daemon.ctl_json("formats", node)) == listed.count("]: '") > 50


def test_timings_and_the_edid_agree_with_v4l2_ctl(daemon, kernel, tmp_path):
    vivid = kernel.load("vivid", node_types=1, num_inputs=1, input_types=3)
    node = vivid.node("vivid-000-vid-cap")
    vivid.v4l2_ctl(node, "--set-ctrl", "dv_timings_signal_mode=4")
    detected = daemon.ctl_json("timings", node)["detected"]
    daemon.ctl("timings", "vivid", node, "--apply")
    assert f"Active width: {detected['width']}\n" in vivid.v4l2_ctl(node, "--get-dv-timings")

    vivid.v4l2_ctl(node, f"--get-edid=pad=0,file={tmp_path}/before")
    daemon.ctl("timings", node, "--clear-edid")
    daemon.ctl("timings", node, "--get-edid", "-", status=1)
    daemon.ctl("timings", node, "--set-edid", tmp_path / "before")
    vivid.v4l2_ctl(node, f"--get-edid=pad=0,file={tmp_path}/after")
    assert (tmp_path / "after").read_text() == (tmp_path / "before").read_text()


def test_vimc_streams_raw_once_its_formats_are_set(daemon, kernel, tmp_path):
    vimc = kernel.load("vimc")
    daemon.ctl("diagnose", "vimc", "Raw Capture 0", status=1)
    daemon.ctl("format", "vimc", '"Sensor A":0 [fmt:SBGGR8_1X8/640x480]')
    daemon.ctl("format", "vimc", "--node", "Raw Capture 0", "--size", "640x480", "-p", "BA81")
    before = vimc.media_ctl("-p")
    daemon.ctl("capture", "vimc", "Raw Capture 0", "--count", 3, "--output", tmp_path / "f")
    assert (tmp_path / "f").stat().st_size == 3 * 640 * 480 and vimc.media_ctl("-p") == before


def test_capture_just_works_on_fresh_vimc(daemon, kernel, tmp_path):
    vimc = kernel.load("vimc")
    daemon.ctl("capture", "vimc", "RGB/YUV Capture", "--source", "Sensor B", "--size", "640x480",
               "--count", 3, "--output", tmp_path / "f")
    assert (tmp_path / "f").stat().st_size == 3 * 640 * 480 * 3
    daemon.ctl("capture", "vimc", "Raw Capture 0", "--output", tmp_path / "a.png")
    assert len(set(read_png(tmp_path / "a.png").pixels)) > 2
    start_capture(daemon, "vimc", "RGB/YUV Capture", "--source", "Sensor B", "-o/dev/null")
    assert '<- "Debayer B":1 [ENABLED]' in vimc.media_ctl("-p", "-e", "Scaler")


@pytest.mark.parametrize("node", ["Raw Capture 0", "RGB/YUV Capture"])
def test_the_commands_that_diagnose_prints_make_vimc_stream(daemon, kernel, tmp_path, node):
    vimc = kernel.load("vimc")
    assert "format" in follow_fixes(daemon, "vimc", node)
    daemon.ctl("reset", "vimc")
    assert ("link" in follow_fixes(daemon, "vimc", node)) == (node == "RGB/YUV Capture")
    vimc.v4l2_ctl(node, "--stream-mmap", "--stream-count", 1, "--stream-to", tmp_path / "f")
    assert (tmp_path / "f").stat().st_size >= 640 * 480


def test_the_same_arguments_leave_the_same_state_as_media_ctl(daemon, kernel):
    steps = [
        ["-l", TO_B],
        ["-V", '"Sensor B":0 [fmt:SGBRG8_1X8/321x241 field:none]'],
        ["--set-v4l2", '"Scaler":0[fmt:RGB888_1X24/800x600 crop:(10,20)/400x300],'
                       '"Scaler":1[fmt:RGB888_1X24/200x150]'],
        ["-f", '"Sensor A":0 [SGRBG10 864x656]'],
        ["-V", '"Debayer A":0 [fmt:SRGGB8_1X8/64x64 field:none colorspace:rec709 xfer:709]'],
        ["-r"],
        ["-V", '"Debayer A":1 [fmt:RGB888_1X24/64x64]', "-rl", '"Debayer A":1->"Scaler":0[1]'],
    ]

    def states(*command):
        vimc = kernel.load("vimc")
        results = []
        for step in steps:
            daemon.run(*command, "-d", "platform:vimc", *step)
            results.append(vimc.media_ctl("-p"))
        return results

    theirs = states("media-ctl")
    assert len(set(theirs)) == len(steps)
    assert states(program("mediagraphctl"), "media-ctl") == theirs


@pytest.mark.parametrize("driver, questions", [
    ("vimc", [["-e", "Raw Capture 1"], ["-p", "-e", "Scaler"], ["--get-v4l2", '"Scaler":0'],
              ["-p", "--get-v4l2", "1:0"], ["--print-dot"], ["-d0", "-e", "Sensor A"]]),
    ("vivid", []),
    ("vim2m", []),
])
def test_the_same_questions_print_the_same_as_media_ctl(daemon, kernel, driver, questions):
    kernel.load(driver)
    for args in [["-p"], *questions]:
        assert daemon.ctl("media-ctl", *args).stdout == run("media-ctl", *args).stdout != "", args


def test_who_tells_sessions_from_programs_that_go_around_the_daemon(daemon, kernel):
    vivid, node = still_vivid(kernel)
    inside = start_capture(daemon, node, "-o", os.devnull)
    outside = daemon.spawn("v4l2-ctl", "-d", node, "--sleep", 1000, user="viewer")
    found, = wait_until(lambda: daemon.ctl_json("who", "vivid")["processes"])
    assert (found["pid"], found["command"]) == (outside.pid, "v4l2-ctl") and node in found["nodes"]
    result = daemon.ctl("who", vivid.media)
    assert "recorder" in result.stdout and "viewer" in result.stdout and result.stderr == ""

    assert daemon.ctl_json("who", user="viewer")["processes"][0]["pid"] == outside.pid
    stranger = daemon.ctl_json("who", user="outsider")
    assert stranger["processes"] == [] and not stranger["complete"]
    assert stranger["sessions"][0]["pid"] == inside.pid
    assert "as root" in daemon.ctl("who", user="outsider").stderr


def test_a_disk_that_fills_keeps_whole_frames_and_a_full_one_the_old_file(daemon, kernel, tmp_path):
    _, node = still_vivid(kernel)
    frame = 320 * 180 * 2
    run("mount", "-t", "tmpfs", "-o", f"size={frame * 5 // 2}", "small", tmp_path)
    try:
        (tmp_path / "old").write_text("old")
        process = daemon.spawn_ctl("capture", node, "-o", tmp_path / "new")
        assert process.wait(TIMEOUT) == 1 and process.stderr.read().startswith("ENOSPC")
        assert (tmp_path / "new").stat().st_size == 2 * frame
        daemon.ctl("capture", node, "-o", tmp_path / "old", status=1)
        assert (tmp_path / "old").read_text() == "old"
    finally:
        run("umount", tmp_path)
