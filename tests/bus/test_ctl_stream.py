"""capture, and the verbs that show who holds what."""

import json
import os
import resource
import signal

import pytest

from harness import TIMEOUT, wait_until
from harness.ctl import on_terminal, read_png, start_capture

FRAME = 640 * 480 * 3


@pytest.fixture
def out(tmp_path):
    return tmp_path / "frames"


def grey(daemon, entity="Sensor A"):
    daemon.ctl("controls", entity, "test_pattern=Solid Grey", "brightness=77")


def test_raw_frames_go_to_a_file_or_to_standard_output(daemon, client, out):
    grey(daemon)
    out.write_bytes(b"x" * 4 * FRAME)
    result = daemon.ctl("capture", "virtual-board", "Capture", "--count", 3, "--output", out)
    assert out.read_bytes() == bytes([77]) * 3 * FRAME and result.stdout == ""
    assert client.manager.ListSessions() == []
    result = daemon.ctl("capture", "-c1", "-o-", "--json", text=False)
    assert result.stdout == bytes([77]) * FRAME and json.loads(result.stderr)["node"] == "Capture"


@pytest.mark.daemon(virtual=["builtin-isp"])
def test_every_plane_is_written_and_metadata_too(daemon, out):
    daemon.ctl("capture", "ISP Capture", "-c", 2, "-o", out)
    assert out.stat().st_size == 2 * 640 * 480 * 3 // 2
    daemon.ctl("capture", "ISP Statistics", "-c", 2, "-o", out)
    assert out.stat().st_size == 2 * 64
    assert "raw" in daemon.ctl("capture", "ISP Statistics", "-tpng", "-o", out, status=1).stderr
    assert out.stat().st_size == 2 * 64


def test_it_configures_when_asked_or_when_it_must(daemon, out):
    summary = daemon.ctl_json("capture", "Capture", "--source", "Sensor B", "--size", "320x240",
                              "--pixelformat", "GREY", "--fps", 60, "-c", 2, "-o", out)
    assert summary["bytes"] == out.stat().st_size == 2 * 320 * 240
    assert summary["format"]["fps"] == 60
    daemon.ctl("reset")
    assert daemon.ctl_json("capture", "Raw Capture A", "-c", 1, "-o", out)["frames"] == 1


@pytest.mark.parametrize("node, pixelformat", [
    ("Capture", "BGR3"), ("Capture", "YUYV"), ("Capture", "NV12"), ("Raw Capture A", "RGGB"),
    ("Raw Capture B", "BA81"), ("Raw Capture B", "UYVY"),
])
def test_a_png_shows_the_same_colours_from_any_format(daemon, tmp_path, node, pixelformat):
    def bars(node, pixelformat):
        daemon.ctl("capture", node, "-s", "320x240", "-p", pixelformat, "-o", tmp_path / "a.png")
        picture = read_png(tmp_path / "a.png")
        assert (picture.width, picture.height) == (320, 240)
        return [level for x in range(20, 320, 40) for level in picture.at(x, 20)]

    for sensor in "Sensor A", "Sensor B":
        daemon.ctl("controls", sensor, "test_pattern=Colour Bars")
    expected = bars("Capture", "RGB3")
    assert len(set(zip(*[iter(expected)] * 3))) >= 7
    assert bars(node, pixelformat) == pytest.approx(expected, abs=4)


def test_y4m_has_one_header_and_a_mark_for_each_frame(daemon, tmp_path):
    daemon.ctl("capture", "Capture", "-p", "NV12", "-c", 2, "-o", tmp_path / "a.y4m")
    header, _, frames = (tmp_path / "a.y4m").read_bytes().partition(b"\n")
    assert header.startswith(b"YUV4MPEG2 W640 H480 F30:1 Ip A1:1 C420")
    size = 6 + 640 * 480 * 3 // 2
    assert len(frames) == 2 * size and frames[:6] == frames[size:size + 6] == b"FRAME\n"


def test_each_bracketed_frame_has_its_own_value_and_the_control_is_put_back(daemon, tmp_path):
    grey(daemon)
    summary = daemon.ctl_json("capture", "Capture", "--bracket", "exposure=50,100,200",
                              "--skip", 2, "-o", tmp_path / "shot.png")
    assert summary["controls"] == [{"exposure": 50}, {"exposure": 100}, {"exposure": 200}]
    dark, middle, bright = (read_png(path).at(0, 0)[0] for path in sorted(tmp_path.iterdir()))
    assert dark < middle == 77 < bright and (tmp_path / "shot-0003.png").exists()
    assert daemon.ctl_json("controls", "Sensor A", "exposure") == {"exposure": 100}


def test_a_bracket_goes_round_for_longer_than_there_are_buffers(daemon, out):
    grey(daemon)
    daemon.ctl("format", "--node", "Capture", "-s", "320x240")
    daemon.ctl("capture", "Capture", "--bracket", "Sensor A/brightness=10,20,30", "--buffers", 2,
               "-c", 7, "-o", out)
    frames = out.read_bytes()
    assert list(frames[::len(frames) // 7]) == [10, 20, 30, 10, 20, 30, 10]


@pytest.mark.daemon(virtual=["builtin", "builtin-isp"])
@pytest.mark.parametrize("args, message", [
    (["Capture", "--bracket", "exposur=1,2"], 'did you mean "exposure"'),
    (["ISP Capture", "--bracket", "exposure=1,2"], "Request API"),
    (["Raw Capture B", "--size", "1920x1080"], "EINVAL"),
    (["Capture", "--bracket", "exposure=1,2000"], "from 1 to 1000"),
    (["virtual-board", "Scaler"], "not a video node"),
    (["virtual-isp", "Output"], "output"),
])
def test_a_capture_that_cannot_start_leaves_files_alone(daemon, out, args, message):
    assert message in daemon.ctl("capture", *args, "-o", out, status=1).stderr
    assert not out.exists()
    out.write_text("old")
    daemon.ctl("capture", *args, "-o", out, status=1)
    assert out.read_text() == "old"


def test_a_bad_path_is_found_before_the_device_is_touched(daemon, client, tmp_path):
    before = client.device("virtual-board").GetTopology()
    result = daemon.ctl("capture", "-s", "320x240", "-o", tmp_path / "no/such", status=1)
    assert "ENOENT" in result.stderr and client.device("virtual-board").GetTopology() == before


def test_a_second_capture_joins_if_the_format_fits(daemon, out):
    start_capture(daemon, "Capture", "-o", os.devnull)
    summary = daemon.ctl_json("capture", "Capture", "-s", "640x480", "-c", 2, "-o", out)
    assert summary["joined"] and out.stat().st_size == 2 * FRAME
    for args in ["-s", "320x240"], ["--exclusive"]:
        refusal = daemon.ctl("capture", "Capture", *args, "-o", out, status=1).stderr
        assert refusal.startswith("EBUSY") and "recorder" in refusal


def test_a_viewer_that_is_stopped_writes_no_torn_frame(daemon, client, out):
    grey(daemon)
    session = client.device("virtual-board").OpenSession(["Capture"], {"shared": True})
    for index in range(session.RequestBuffers("Capture", 4)):
        session.QueueBuffer("Capture", index)
    session.StreamOn("")

    # Ever brighter, up to white, so that a frame that was overwritten stands out of order.
    def pump():
        _, index, info = session.wait_signal("BufferReady")
        session.SetControls("Sensor A", {"brightness": 77 + info["sequence"]})
        session.QueueBuffer("Capture", index)

    viewer = daemon.spawn_ctl("--json", "capture", "Capture", "-c", 12, "-o", out)
    while not out.exists():
        pump()
    viewer.send_signal(signal.SIGSTOP)
    for _ in range(20):
        pump()
    viewer.send_signal(signal.SIGCONT)
    while viewer.poll() is None:
        pump()
    assert json.loads(viewer.stdout.read())["lost"] > 0
    data = out.read_bytes()
    frames = [data[start:start + FRAME] for start in range(0, len(data), FRAME)]
    assert len(frames) == 12 and all(frame == frame[:1] * FRAME for frame in frames)
    assert frames == sorted(frames)


def test_a_higher_priority_preempts_and_the_loser_keeps_whole_frames(daemon, out):
    loser = start_capture(daemon, "Capture", "--exclusive", "--priority", -1, "-o", out)
    wait_until(out.exists)
    daemon.ctl("capture", "Capture", "--name", "winner", "-c", 1, "-o", os.devnull)
    assert loser.wait(TIMEOUT) == 1 and "winner" in loser.stderr.read()
    assert out.stat().st_size % FRAME == 0


def test_it_can_wait_for_a_busy_pipeline(daemon, client, out):
    session = client.device("virtual-board").OpenSession(["Capture"])
    assert "ETIMEDOUT" in daemon.ctl("capture", "--wait", 1, "-o", out, status=1).stderr
    waiter = daemon.spawn_ctl("capture", "--wait", 15, "-c", 1, "-o", out)
    session.Close()
    assert waiter.wait(TIMEOUT) == 0 and out.stat().st_size == FRAME


@pytest.mark.parametrize("args, status", [([], 0), (["--count", 100000], 130)])
def test_ctrl_c_stops_after_a_whole_frame_and_a_terminal_sees_progress(daemon, client, out, args,
                                                                       status):
    terminal = on_terminal(daemon, "capture", *args, "-o", out)
    assert "RGB3 640x480" in terminal.read("Frame 1")
    terminal.type("\x03")
    shown = terminal.read()
    frames, rest = divmod(out.stat().st_size, FRAME)
    assert rest == 0 and f"Wrote {frames} frame" in shown
    assert terminal.process.returncode == status and client.manager.ListSessions() == []


def test_a_pipe_that_does_not_block_gets_every_byte(daemon):
    reader, writer = os.pipe2(os.O_NONBLOCK)
    os.set_blocking(reader, True)
    process = daemon.spawn_ctl("capture", "-c", 2, "-o", "-", stdout=writer)
    os.close(writer)
    with open(reader, "rb") as pipe:
        assert len(pipe.read()) == 2 * FRAME and process.wait(TIMEOUT) == 0


def test_frames_are_not_poured_into_a_terminal(daemon):
    assert "not for a terminal" in on_terminal(daemon, "capture", "-o", "-").read()


@pytest.mark.parametrize("how", ["close", "signal"])
def test_it_stops_cleanly_while_a_pipe_is_full(daemon, client, how):
    process = start_capture(daemon, "-o", "-", text=False)
    assert process.stdout.read(1)
    if how == "close":
        process.stdout.close()
    else:
        process.terminate()
    assert process.wait(TIMEOUT) in (0, 128 + signal.SIGTERM) and process.stderr.read() == b""
    assert client.manager.ListSessions() == []


def test_a_full_disk_is_an_error_and_leaves_whole_frames(daemon, out):
    assert daemon.ctl("capture", "-o", "/dev/full", status=1).stderr.startswith("ENOSPC")
    limit = FRAME * 5 // 2
    result = daemon.ctl("capture", "-o", out, status=1,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, [limit] * 2))
    assert "2 whole frames" in result.stderr and out.stat().st_size == 2 * FRAME


def test_a_stream_that_stalls_or_is_unplugged_is_an_error(daemon, out):
    daemon.ctl("controls", "Faults", "stall_frames=on")
    assert "ETIMEDOUT" in daemon.ctl("capture", "--timeout", 1, "-o", out, status=1).stderr
    daemon.ctl("controls", "Faults", "stall_frames=off")
    process = start_capture(daemon, "-o", out)
    daemon.ctl("controls", "Faults", "disconnect=1", status=None)
    assert process.wait(TIMEOUT) == 1 and process.stderr.read().startswith("ENODEV")


def test_sessions_and_who_name_the_holder_and_release_ends_it(daemon):
    assert daemon.ctl_json("sessions") == [] and daemon.ctl("sessions").stdout == ""
    process = start_capture(daemon, "Capture", "-o", os.devnull, name="カメラ")
    session, = daemon.ctl_json("sessions", "virtual-board")
    heading, row = daemon.ctl("sessions").stdout.splitlines()
    assert row.split()[:4] == [str(session["id"]), "カメラ", str(process.pid), str(os.getuid())]
    assert row.index("streaming") + 3 == heading.index("STATE")
    who = daemon.ctl_json("who")
    assert (who["sessions"][0]["pid"], who["processes"], who["complete"]) == (process.pid, [], True)
    assert "カメラ" in daemon.ctl("who").stdout

    daemon.ctl("release", session["id"])
    assert process.wait(TIMEOUT) == 1 and "released" in process.stderr.read()
    assert "ENOENT" in daemon.ctl("release", session["id"], status=1).stderr


def test_a_name_from_a_client_stays_text(daemon, client):
    client.device("virtual-board").OpenSession(["Capture"], {"name": "a\033[2J\u202eb"})
    for verb in ["sessions"], ["who"], ["show"], ["graph"], ["sessions", "--json"], ["reset"]:
        result = daemon.ctl(*verb, status=None)
        text = result.stdout + result.stderr
        assert "2J" in text and "\033" not in text and "\u202e" not in text


def test_monitor_tells_of_links_sessions_and_restarts(daemon, client):
    lines, text = daemon.spawn_ctl("monitor", "--json"), daemon.spawn_ctl("monitor")
    for process in lines, text:
        assert process.stderr.readline().startswith("Monitoring")
    device = client.device("virtual-board")
    device.SetupLink("Sensor A", 0, "Raw Capture A", 0, True)
    device.OpenSession(["Capture"]).Close()

    events = [json.loads(lines.stdout.readline()) for _ in range(3)]
    assert [(event["event"], event["device"]) for event in events] == [
        (name, "virtual-board") for name in ("LinkChanged", "SessionOpened", "SessionClosed")]
    assert text.stdout.readline().endswith('link enabled: "Sensor A":0 -> "Raw Capture A":0\n')
    daemon.restart()
    assert any("mediagraphd started" in line for line in text.stdout)
    text.send_signal(signal.SIGINT)
    lines.stdout.close()
    assert text.wait(TIMEOUT) == 0 and lines.wait(TIMEOUT) == 0
