"""tests/v4l2's plain V4L2 program, under `mediagraphctl run`."""

from harness import program
from harness.apps import APP_ENV, layered, node_path


def test_the_calls_of_a_plain_program(daemon, camera):
    env = APP_ENV | {"VIDEO_NODE": node_path(daemon, camera.device, camera.entity)}
    result = daemon.run(*layered(program("tests/v4l2/v4l2-test"), "--gtest_filter=Layer.*"),
                        env=env, status=None)
    assert result.returncode == 0 and "[       OK ]" in result.stdout, result.stdout + result.stderr
