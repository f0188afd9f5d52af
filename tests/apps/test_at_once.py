"""The apps that people run, unchanged and together. scripts/apps runs these."""

import sys

from harness.apps import App, check_at_once, ffmpeg_app, gstreamer_app, layered, python_app
from harness.pipewire import node_name, pipewiresrc

OPENCV = """
import sys, cv2
camera = cv2.VideoCapture(sys.argv[1], cv2.CAP_V4L2)
camera.set(cv2.CAP_PROP_FRAME_WIDTH, int(sys.argv[2]))
camera.set(cv2.CAP_PROP_FRAME_HEIGHT, int(sys.argv[3]))
while (result := camera.read())[0]:
    sys.stdout.buffer.write(cv2.cvtColor(result[1], cv2.COLOR_BGR2RGB).tobytes())
    sys.stdout.flush()
"""


def test_ffmpeg_opencv_pipewire_and_python(daemon, known_camera, pipewire, gst_env):
    pipewire.wait_for(node_name(known_camera.id))
    opencv = layered(sys.executable, "-c", OPENCV, "{path}", "{width}", "{height}")
    check_at_once(daemon, known_camera, {
        "ffmpeg": App(daemon, known_camera, 320, ffmpeg_app(), user="viewer"),
        "python3": App(daemon, known_camera, 160, opencv, user="viewer"),
        "viewfinder (PipeWire)": App(daemon, known_camera, 320,
                                     gstreamer_app(*pipewiresrc(known_camera.id)),
                                     pipewire.env | gst_env),
        "script": App(daemon, known_camera, 200, python_app(), user="viewer2")})
