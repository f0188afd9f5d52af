import pytest

from harness import IN_GUEST, Daemon
from harness.camera import Camera


@pytest.fixture(params=["vivid", "uvc"] if IN_GUEST else ["virtual"])
def camera(request: pytest.FixtureRequest, backend: str, daemon: Daemon) -> Camera:
    if request.param != "uvc":
        return Camera.of(request.getfixturevalue("kernel") if backend == "kernel" else None)
    webcam = request.getfixturevalue("usb_webcam")
    webcam.camera.numbers_frames = True
    webcam.wait_idle()
    return Camera(webcam.id, webcam.name, {"width": 160, "height": 120, "fps": 60}, webcam.node)
