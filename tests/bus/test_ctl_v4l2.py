"""What the v4l2-ctl verb refuses, and --host. In the guest, the real v4l2-ctl judges its output."""

import os
import re
import shutil

import pytest

from harness import program


def v4l2_ctl(daemon, *args, **options):
    return daemon.ctl("v4l2-ctl", "-d", "virtual:virtual-board/video0", *args, **options)


@pytest.mark.parametrize("args, named", [
    (["--stream-user"], "--stream-user"), (["-T"], "-T"), (["--set-selection=flags=ge"], "flags"),
    (["--set-fmt-video=widht=320"], "widht"), (["--stream-count=many"], "many")])
def test_what_it_lacks_is_refused_by_name_before_anything_changes(daemon, args, named):
    assert named in v4l2_ctl(daemon, "-c", "brightness=7", *args, status=2).stderr
    assert v4l2_ctl(daemon, "-C", "brightness").stdout == "brightness: 128\n"


def test_an_unknown_control_sets_no_other(daemon):
    refusal = v4l2_ctl(daemon, "-c", "brightness=7,gian=1", status=1).stderr
    assert "unknown control 'gian'" in refusal
    assert v4l2_ctl(daemon, "-C", "brightness").stdout == "brightness: 128\n"


def test_frames_go_to_standard_output_with_nothing_between(daemon):
    node = daemon.ctl("node", "Capture").stdout.strip()
    frames = daemon.ctl("v4l2-ctl", "-d", node, "--stream-mmap", "--stream-skip=2",
                        "--stream-count=3", "--stream-to=-", text=False).stdout
    assert len(frames) == 3 * 640 * 480 * 3


@pytest.mark.parametrize("tool", ["media-ctl", "v4l2-ctl"])
def test_a_link_by_the_tool_s_name_is_that_tool(daemon, tmp_path, tool):
    (tmp_path / tool).symlink_to(program("mediagraphctl"))
    assert re.match(rf"{tool} 1\.\d+\.\d+\n", daemon.run(tmp_path / tool, "--version").stdout)


@pytest.mark.skipif(not shutil.which("systemd-stdio-bridge"), reason="systemd is not installed")
def test_a_host_is_reached_through_ssh_for_all_but_frames(daemon, tmp_path):
    """The stand-in for ssh notes its arguments, and bridges to the private bus."""
    ssh = tmp_path / "ssh"
    ssh.write_text(f'#!/bin/sh\necho "$@" >{tmp_path}/arguments\n'
                   f"exec systemd-stdio-bridge --bus-path=unix:path={daemon.socket_path}\n")
    ssh.chmod(0o755)

    def remote(*args, **options):
        return daemon.run(program("mediagraphctl"), "-H", "pi@board.invalid", *args,
                          env={"PATH": f"{tmp_path}:{os.environ['PATH']}"}, **options)

    assert "virtual-board" in remote("list").stdout
    assert "pi@board.invalid" in (tmp_path / "arguments").read_text()
    remote("format", "--node", "Capture", "--size", "320x240")
    assert "mediagraphctl -H pi@board.invalid " in remote("diagnose", "Capture", status=1).stdout
    assert "ssh" in remote("capture", "-c1", "-o", tmp_path / "frame.raw", status=2).stderr
    assert not (tmp_path / "frame.raw").exists()
