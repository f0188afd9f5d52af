"""The colorimetry of a video node's format."""

import pytest

from contract.rig import path_of
from harness import raises_errno

HD = {"colorspace": "rec709", "xfer": "709", "ycbcr": "709", "quantization": "full-range"}


def test_an_output_takes_the_colorimetry_of_the_clients_frames(converter):
    source = converter.open()[0]
    assert HD.items() <= source.session.SetFormat(source.node, HD).items()
    changed = source.session.SetFormat(source.node, {"colorspace": "smpte170m"})
    assert (HD | {"colorspace": "smpte170m"}).items() <= changed.items()

    with raises_errno("EINVAL", match="rec709"):
        source.session.SetFormat(source.node, {"colorspace": "rec790"})
    assert source.session.GetFormat(source.node) == changed


@pytest.mark.kernel_only("v4l2-ctl is the judge")
@pytest.mark.not_on_uvc("a USB camera has one colorimetry")
def test_a_capture_node_is_asked_to_convert(camera, driver):
    usual = camera.device.SetFormat(camera.name, {"pixelformat": "YUYV"})
    assert usual["colorspace"] != "rec709"
    assert HD.items() <= camera.device.SetFormat(camera.name, HD).items()
    told = driver("vivid").v4l2_ctl(path_of(camera.device, camera.name), "--get-fmt-video")
    assert "Rec. 709" in told and "Full Range" in told
