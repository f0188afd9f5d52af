"""Our configuration of WirePlumber, with libcamera's plugin installed. scripts/apps runs this."""

from contextlib import closing

import pytest

from harness import wait_until
from harness.apps import App, gstreamer_app
from harness.pipewire import PipeWire, node_name, pipewiresrc

# libcamera doesn't list the guest's USB camera.
pytestmark = pytest.mark.parametrize("known_camera", ["vimc"], indirect=True)


def apis(objects):
    return {each["props"].get("device.api") for each in objects}


def test_without_it_v4l2_and_libcamera_both_list_the_camera(daemon, known_camera):
    with closing(PipeWire(daemon, ours=False)) as pipewire:
        wait_until(lambda: apis(pipewire.cameras()) == {"v4l2", "libcamera"}, "both to list it")


def test_with_it_only_we_do(daemon, known_camera, pipewire, gst_env):
    wait_until(lambda: {"libcamera", "mediagraph"} <= apis(pipewire.objects()), "both to find it")
    App(daemon, known_camera, 160, gstreamer_app(*pipewiresrc(known_camera.id)),
        pipewire.env | gst_env).check_frame()
    [camera] = pipewire.cameras()
    assert camera["props"]["node.name"] == node_name(known_camera.id)
