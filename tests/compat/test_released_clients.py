"""Programs that were written for the release work with today's library and daemon."""

import struct
import subprocess
from pathlib import Path

import pytest

from compat import release
from compat.layouts import layouts, type_names
from harness import CHECKOUT, program

TEN_GREY_FRAMES = bytes([61]) * (640 * 480 * 3 * 10)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    tree = tmp_path_factory.mktemp("released")
    try:
        release.unpack(CHECKOUT, tree)
    except release.NoHistory as reason:
        pytest.skip(str(reason))
    return tree


@pytest.fixture(scope="module")
def examples(released):
    """Their directory, with a program beside each C++ source."""
    library = Path(program("client/lib/libmediagraph.so.0"))
    for source in (released / release.EXAMPLES).glob("*.cpp"):
        subprocess.run(["g++", "-std=c++20", "-I", released / release.HEADERS, source, library,
                        f"-Wl,-rpath,{library.parent}", "-o", source.with_suffix("")], check=True)
    return released / release.EXAMPLES


@pytest.fixture
def grey(client):
    client.device("virtual-board").SetControls(
        "Sensor A", {"test_pattern": "Solid Grey", "brightness": 61})


def test_the_released_cpp_example_writes_ten_frames(examples, daemon, grey):
    assert daemon.run(examples / "capture", "--user", text=False).stdout == TEN_GREY_FRAMES


def test_the_released_decoder_catches_the_daemons_error(examples, daemon, tmp_path):
    """Only vicodec decodes FWHT, so the example gets as far as asking for that device."""
    (tmp_path / "in").write_bytes(b"OOOO\xff\xff\xff\xff" + struct.pack(">9I", 3, 64, 48, *[0] * 6))
    # It knows only the system bus, so the private bus stands in for that.
    result = daemon.run(examples / "decode_fwht", tmp_path / "in", tmp_path / "out", status=1,
                        env={"DBUS_SYSTEM_BUS_ADDRESS": daemon.env["DBUS_SESSION_BUS_ADDRESS"]})
    assert "stateless-decoder-source" in result.stderr and "virtual-board" in result.stderr


def test_the_released_python_example_writes_ten_frames(released, daemon, grey):
    result = daemon.run(released / release.EXAMPLES / "capture.py", "--user", "virtual-board",
                        "Capture", text=False)
    assert result.stdout == TEN_GREY_FRAMES


def test_the_released_shell_example_completes_its_request_and_closes(released, daemon, client):
    result = daemon.run(released / release.EXAMPLES / "request.sh", "--user", "virtual-board",
                        "Capture")
    assert result.stdout.endswith("completed with brightness 200\n")
    assert client.manager.ListSessions() == []


def test_each_released_type_keeps_its_size_and_alignment(released):
    names = type_names(released)
    assert {"Wish", "Frame", "Event", "Bus"} <= set(names)
    assert layouts(CHECKOUT, names) == layouts(released, names)
