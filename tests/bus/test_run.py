"""`mediagraphctl run`, on the virtual board."""

import shutil

import pytest

from harness import program, run
from harness.apps import APP_ENV, App, KnownCamera, check_at_once, ffmpeg_app, layered
from harness.apps import python_app, require_python_module


def test_the_command_keeps_its_words_its_status_and_other_preloads(daemon):
    script = 'printf "%s|" "$LD_PRELOAD" "$@"; exit 7'
    layer = APP_ENV["MEDIAGRAPH_V4L2_LAYER"]
    for words in [], ["--"], layered():
        result = daemon.run(*layered(*words, "sh", "-c", script, "sh", "--json", "--", "a b"),
                            env=APP_ENV | {"LD_PRELOAD": "libm.so.6"}, status=7)
        assert result.stdout == f"libm.so.6:{layer}|--json|--|a b|"


@pytest.mark.parametrize("words, env, status, message", [
    ([], {}, 2, "COMMAND is missing"),
    (["no-such-command"], {}, 127, "no-such-command"),
    (["/dev/null"], {}, 126, "Permission denied"),
    (["true"], {"MEDIAGRAPH_V4L2_LAYER": "/no/layer.so"}, 125, "its package is mediagraph-v4l2"),
])
def test_what_keeps_it_from_running_is_named(daemon, words, env, status, message):
    assert message in daemon.run(*layered(*words), env=APP_ENV | env, status=status).stderr


def test_with_no_daemon_the_command_does_not_run(private_bus):
    result = run(*layered("echo", "ran"), env=private_bus.env | APP_ENV, status=125)
    assert "mediagraphd --user" in result.stderr and result.stdout == ""


def test_the_preloaded_library_brings_no_other_into_a_program():
    needed = run("readelf", "--dynamic", program("client/v4l2/libmediagraph-v4l2.so")).stdout
    assert [line.split()[-1] for line in needed.splitlines() if "NEEDED" in line] == ["[libc.so.6]"]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is not installed")
def test_ffmpeg_and_a_script_share_the_camera_at_sizes_of_their_own(daemon, client):
    require_python_module()
    device = client.device("virtual-board")
    device.SetControls("Sensor A", {"test_pattern": "Colour Bars"})
    camera = KnownCamera(device.Id, "virtual:virtual-board/video0", bars=True)
    check_at_once(daemon, camera, {"ffmpeg": App(daemon, camera, 320, ffmpeg_app()),
                                   "script": App(daemon, camera, 200, python_app())})
