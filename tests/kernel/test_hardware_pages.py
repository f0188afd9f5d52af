"""The manual's pages on hardware, run on the drivers that they are about."""

import pytest

from harness import CHECKOUT, run
from harness.console import mismatches, steps_of


@pytest.fixture
def follow(daemon, tmp_path):
    def follow_page(name):
        steps = steps_of((CHECKOUT / "docs" / name).read_text())
        assert steps, f"{name} shows no command"
        if wrong := mismatches(steps, daemon, tmp_path):
            pytest.fail("\n".join(wrong), pytrace=False)

    return follow_page


def test_a_usb_webcam(follow, uvc):
    webcam = uvc.plug()
    follow("webcam.md")
    webcam.unplug()


def test_a_raspberry_pi_camera(follow, boards):
    boards.load("rpi4")
    follow("raspberry-pi.md")


def test_an_hdmi_bridge(follow, boards, tmp_path):
    boards.load("rpi4-hdmi")
    (tmp_path / "edid.txt").write_text(run("v4l2-ctl", "--show-edid", "type=hdmi").stdout)
    follow("hdmi.md")


def test_a_hub(follow, boards):
    boards.load("hub", streams_api=True, routed=0)
    follow("gmsl.md")
