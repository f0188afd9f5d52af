"""capture writes what the file's name says. FFmpeg judges."""

import json
import os
import shutil

import pytest

from harness import program, run

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is not installed")


def probe(path):
    [stream] = json.loads(run("ffprobe", "-count_frames", "-show_streams", "-of", "json",
                              f"file:{path}").stdout)["streams"]
    return stream["codec_name"], stream["width"], stream["height"], int(stream["nb_read_frames"])


def bars(path):
    """The colours of the eight bars, in a picture 320 pixels wide."""
    pixels = run("ffmpeg", "-i", f"file:{path}", "-frames", 1, "-f", "rawvideo", "-pix_fmt",
                 "rgb24", "-", text=False).stdout
    return [level for x in range(20, 320, 40) for level in pixels[3 * (20 * 320 + x):][:3]]


@pytest.fixture
def colours(daemon, tmp_path_factory):
    daemon.ctl("controls", "Sensor A", "test_pattern=Colour Bars")
    reference = tmp_path_factory.mktemp("reference") / "a.png"
    daemon.ctl("configure", "Capture", "-s", "320x240")
    daemon.ctl("capture", "-o", reference)
    return pytest.approx(bars(reference), abs=8)


@needs_ffmpeg
@pytest.mark.parametrize("name, pixelformat", [
    ("a.jpg", "RGB3"), ("a.JPEG", "YUYV"), ("a.jpg", "NV12")])
def test_a_jpg_is_one_jpeg(daemon, colours, tmp_path, name, pixelformat):
    daemon.ctl("capture", "-p", pixelformat, "-o", tmp_path / name)
    assert probe(tmp_path / name) == ("mjpeg", 320, 240, 1)
    assert bars(tmp_path / name) == colours


@needs_ffmpeg
def test_several_jpegs_are_numbered_or_make_one_mjpeg(daemon, tmp_path):
    daemon.ctl("capture", "-p", "GREY", "-c", 2, "-o", tmp_path / "a.jpg")
    daemon.ctl("capture", "-c", 3, "-o", tmp_path / "a.mjpeg")
    assert {path.name: probe(path) for path in tmp_path.iterdir()} == {
        "a-0001.jpg": ("mjpeg", 640, 480, 1), "a-0002.jpg": ("mjpeg", 640, 480, 1),
        "a.mjpeg": ("mjpeg", 640, 480, 3)}


@needs_ffmpeg
@pytest.mark.parametrize("name, options, codec, frames", [
    ("it's a $clip.mp4", ["--count", 3], "h264", 3), ("-12:00.MKV", ["-c2"], "h264", 2),
    ("a.bmp", [], "bmp", 1)])
def test_another_type_is_refused_with_the_command_that_writes_it(daemon, colours, tmp_path, name,
                                                                 options, codec, frames):
    refusal = daemon.ctl("capture", "virtual-board", "Capture", "--name", "my recorder", *options,
                         f"--output={name}", status=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []
    command = refusal.splitlines()[0].partition("with: ")[2]
    path = f"{os.path.dirname(program('mediagraphctl'))}:{os.environ['PATH']}"
    daemon.run("bash", "-o", "pipefail", "-c", command, cwd=tmp_path, env={"PATH": path})
    assert probe(tmp_path / name) == (codec, 320, 240, frames)
    assert bars(tmp_path / name) == colours


def test_a_type_that_is_asked_for_wins_over_the_name(daemon, tmp_path):
    daemon.ctl("capture", "--type", "raw", "-c", 1, "-o", tmp_path / "a.mp4")
    assert (tmp_path / "a.mp4").stat().st_size == 640 * 480 * 3


def test_h264_needs_a_camera_that_gives_it(daemon, tmp_path):
    assert "H.264" in daemon.ctl("capture", "-o", tmp_path / "a.h264", status=1).stderr
    assert list(tmp_path.iterdir()) == []
