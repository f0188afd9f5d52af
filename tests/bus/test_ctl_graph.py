"""The verbs that show and change a device."""

import json
import shutil

import pytest

from harness import program, run
from harness.ctl import follow_fixes

BRIDGE = pytest.mark.daemon(virtual=["builtin-bridge"])
TO_B = '"Sensor A":0 -> "Mux":0 [0], "Sensor B":0 -> "Mux":1 [1]'
EDID = bytes.fromhex("00ffffffffffff00").ljust(127, b"\0") + b"\x06"


def state(client, device="virtual-board"):
    return client.device(device).GetTopology()


def enabled(daemon, source, sink):
    return next(link["enabled"] for link in daemon.ctl_json("link")
                if (link["source"], link["sink"]) == (source, sink))


def test_list_is_a_table_of_devices(daemon):
    heading, row = daemon.ctl("list").stdout.splitlines()
    assert row.startswith("virtual-board ") and row.endswith("ready")
    assert row.index("Virtual Camera Board") == heading.index("MODEL")
    device, = daemon.ctl_json("list")
    assert device["virtual"] is True and device["bus_info"] == "virtual:virtual-board"


def test_show_gives_formats_links_and_holders(daemon, client):
    client.device("virtual-board").OpenSession(["Capture"], {"name": "recorder"})
    assert daemon.ctl_json("show") == state(client)
    text = daemon.ctl("show", "Mux").stdout
    for part in "SRGGB8_1X8/640x480", '<- "Sensor B":0 [disabled]', '-> "Scaler":0', "recorder":
        assert part in text
    assert text in daemon.ctl("show").stdout
    assert "recorder" not in daemon.ctl("show", "Sensor B").stdout


def test_node_prints_a_path_however_the_entity_is_named(daemon):
    path = daemon.ctl_json("show", "Capture")["node"]
    for name in ["Capture"], ["6"], [path], ["virtual-board", "Capture"]:
        assert daemon.ctl("node", *name).stdout == path + "\n"
    assert daemon.ctl_json("node", "Capture") == {"entity": "Capture", "node": path}
    daemon.ctl("node", "virtual-board", status=2)


def test_link_takes_words_or_syntax(daemon):
    assert "Disabled" in daemon.ctl("link", "Sensor A", 0, "Mux", 0, "off").stdout
    assert not enabled(daemon, "Sensor A", "Mux")
    daemon.ctl("link", "virtual-board", "1", 0, "Mux", 0, "on")
    assert enabled(daemon, "Sensor A", "Mux")
    daemon.ctl("link", TO_B)
    assert enabled(daemon, "Sensor B", "Mux") and not enabled(daemon, "Sensor A", "Mux")


@pytest.mark.parametrize("args, message", [
    (["link", "Sensor B", 0, "Mux", 1, "on", "--dry-run"], ""),
    (["link", TO_B + ', "Scaler":1 -> "Capture":0 [0]'], "immutable"),
    (["link", "virtual-board", '"Sensor A":0 -> "Mux":0 []'], "column"),
    (["apply", "--reset", "--formats", '"Nothing":0 [fmt:Y8/8x8]'], "Nothing"),
    (["reset", "--dry-run"], ""),
    (["configure", "Capture", "--source", "Sensor B", "--dry-run"], ""),
    (["configure", "Raw Capture B", "--size", "1920x1080"], "800x600"),
    (["media-ctl", "-r", "-V", '"Scaler":7 [fmt:Y8/8x8]'], "EINVAL"),
])
def test_a_failure_or_a_dry_run_changes_nothing(daemon, client, args, message):
    before = state(client)
    assert message in daemon.ctl(*args, status=1 if message else 0).stderr
    assert state(client) == before


def test_reset_leaves_only_immutable_links(daemon):
    daemon.ctl("reset")
    assert all(link["enabled"] == link["immutable"] for link in daemon.ctl_json("link"))


def test_apply_takes_every_list_and_reports_what_was_adjusted(daemon):
    args = ["apply", "-r", "-l", '"Sensor B":0 -> "Mux":1 [1]', "-l", '"Mux":2 -> "Scaler":0 [1]',
            "-V", '"Sensor B":0 [fmt:SBGGR8_1X8/641x480]']
    adjustment, = daemon.ctl_json(*args, "--dry-run")["adjustments"]
    assert (adjustment["requested"], adjustment["actual"]) == ("641x480", "640x480")
    assert "640x480, not 641x480" in daemon.ctl(*args).stdout
    assert enabled(daemon, "Sensor B", "Mux") and enabled(daemon, "Mux", "Scaler")


def test_format_prints_what_it_takes_back(daemon):
    line = daemon.ctl("format", '"Sensor A":0').stdout
    assert line.startswith('"Sensor A":0 [fmt:SRGGB8_1X8/640x480@1/30')
    assert line in daemon.ctl("format").stdout
    daemon.ctl("format", "virtual-board", '"Sensor A":0 [fmt:RGB888_1X24/320x240@1/10]')
    assert daemon.ctl_json("format", "Sensor A")[0]["streams"][0]["format"]["width"] == 320
    daemon.ctl("format", line)
    assert daemon.ctl("format", "virtual-board", "Sensor A").stdout == line


def test_format_sets_a_node_and_tells_what_the_driver_chose(daemon):
    result = daemon.ctl("format", "--node", "Capture", "--size", "320x240", "--pixelformat", "NV12",
                        "--fps", "15")
    assert (result.stdout, result.stderr) == ("NV12 320x240 at 15 fps\n", "")
    assert daemon.ctl_json("format", "Capture")["pixelformat"] == "NV12"
    assert "not 9999x9999" in daemon.ctl("format", "--node", "Capture", "-s", "9999x9999").stderr


@BRIDGE
def test_route_prints_what_it_takes_back(daemon):
    table = daemon.ctl("route").stdout
    assert table == '"Bridge" [0/0 -> 2/0 [1], 1/0 -> 3/0 [1]]\n'
    daemon.ctl("route", '"Bridge" [0/0 -> 3/0 [1]]')
    route, = daemon.ctl_json("route")[0]["routes"]
    assert (route["sink_pad"], route["source_pad"]) == (0, 3)
    daemon.ctl("route", "virtual-bridge", table)
    assert daemon.ctl("route").stdout == table


def test_configure_shows_the_route_that_it_found(daemon):
    text = daemon.ctl("configure", "Capture", "--source", "Sensor B", "--size", "320x240",
                      "--pixelformat", "YUYV", "--fps", "10").stdout
    assert "YUYV 320x240 at 10 fps" in text and '"Sensor B":0 -> "Mux":1' in text
    assert daemon.ctl_json("configure", "Capture")["source"] == "Sensor B"


@pytest.mark.daemon(virtual=["builtin", "builtin-bridge"])
@pytest.mark.parametrize("device, node, damage, verb", [
    ("virtual-board", "Capture", ["reset"], "link"),
    ("virtual-board", "Capture", ["format", '"Scaler":0 [fmt:SRGGB8_1X8/320x240]'], "format"),
    ("virtual-board", "Capture", ["format", "--node", "Capture", "-s", "320x240"], "format"),
    ("virtual-board", "Raw Capture B", ["format", "--node", "8", "-p", "UYVY"], "format"),
    ("virtual-bridge", "Capture 1", ["route", '"Bridge" [0/0 -> 2/0 [1]]'], "route"),
    ("virtual-bridge", "HDMI Capture", ["controls", "HDMI Receiver", "input_signal=3"], "timings"),
])
def test_the_commands_that_diagnose_prints_cure_the_fault(daemon, client, device, node, damage,
                                                          verb):
    assert follow_fixes(daemon, device, node) == []
    daemon.ctl(damage[0], device, *damage[1:])
    assert verb in follow_fixes(daemon, device, node)
    session = client.device(device).OpenSession([node])
    session.RequestBuffers(node, 2)
    session.QueueBuffer(node, 0)
    session.StreamOn(node)
    session.wait_signal("BufferReady")


def test_a_node_that_is_not_connected_is_no_fault_of_the_board_unless_all_are(daemon):
    nodes = {node["name"]: node["status"] for node in daemon.ctl_json("diagnose")["nodes"]}
    assert nodes == {"Capture": "ok", "Raw Capture A": "not-connected", "Raw Capture B": "ok"}
    daemon.ctl("diagnose", "Raw Capture A", status=1)
    daemon.ctl("reset")
    assert "Fix: " in daemon.ctl("diagnose", status=1).stdout


def test_a_dump_is_diagnosed_and_drawn_with_no_daemon(daemon, tmp_path):
    def offline(*args, **options):
        return run(program("mediagraphctl"), *args, env=daemon.env, **options)

    good = daemon.ctl("media-ctl", "-p").stdout
    daemon.ctl("format", '"Scaler":0 [fmt:SRGGB8_1X8/320x240]')
    bad = tmp_path / "bad.txt"
    bad.write_text(daemon.ctl("media-ctl", "-p").stdout)
    daemon.stop()

    assert "Not checked" in offline("diagnose", "--dump", "-", "Capture", input=good).stdout
    for node in [], ["Capture"]:
        report = json.loads(offline("diagnose", "--dump", bad, *node, "--json", status=1).stdout)
        assert report["findings"][0]["location"] == '"Mux":2 -> "Scaler":0'
    assert "size differs" in offline("graph", "--dump", bad).stdout
    assert "size differs" not in offline("graph", "--dump", "-", input=good).stdout
    assert "line 1" in offline("diagnose", "--dump", "-", input="hello", status=2).stderr
    assert "ENOENT" in offline("diagnose", "--dump", tmp_path / "none", status=2).stderr
    offline("diagnose", "--dump", bad, "Nothing", status=2)


def test_graph_marks_holders_and_spares_a_file_that_it_cannot_draw(daemon, client, tmp_path):
    client.device("virtual-board").OpenSession(["Capture"], {"name": "recorder"})
    daemon.ctl("graph", "-o", tmp_path / "a.dot")
    assert "recorder" in daemon.ctl_json("graph")["dot"] == (tmp_path / "a.dot").read_text()
    picture = tmp_path / "a.svg"
    picture.write_text("old")
    assert "Graphviz" in daemon.ctl("graph", "-o", picture, env={"PATH": ""}, status=1).stderr
    assert picture.read_text() == "old"


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graph_draws_the_type_that_the_ending_names(daemon, tmp_path):
    for name, mark in ("a.svg", b"<svg"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"):
        daemon.ctl("graph", "--output", tmp_path / name)
        assert mark in (tmp_path / name).read_bytes()[:500]


@BRIDGE
def test_timings_are_shown_and_applied(daemon):
    daemon.ctl("controls", "HDMI Receiver", "input_signal=3")
    text = daemon.ctl("timings", "HDMI Receiver").stdout
    assert "Current: " in text and "1280x720p60" in text and "1920x1080p60" in text
    assert daemon.ctl_json("timings", "HDMI Receiver", "--apply")["current"]["width"] == 1920
    assert "ENOTTY" in daemon.ctl("timings", "Camera 0", status=1).stderr


@BRIDGE
def test_an_edid_is_binary_or_hexadecimal_and_nothing_else(daemon, tmp_path):
    file = tmp_path / "edid"
    for contents in EDID, EDID.hex(" ").encode() + b"\r\n":
        daemon.ctl("timings", "HDMI Receiver", "--clear-edid")
        daemon.ctl("timings", "HDMI Receiver", "--get-edid", "-", status=1)
        file.write_bytes(contents)
        daemon.ctl("timings", "HDMI Receiver", "--set-edid", file)
        assert daemon.ctl("timings", "HDMI Receiver", "--get-edid", "-", text=False).stdout == EDID
    for contents in b"", b"x" * 128, EDID + b"x":
        file.write_bytes(contents)
        assert "EDID" in daemon.ctl("timings", "HDMI Receiver", "--set-edid", file, status=1).stderr
    assert daemon.ctl("timings", "HDMI Receiver", "--get-edid", "-", text=False).stdout == EDID


def test_formats_lists_one_node_or_all(daemon, client):
    offers = client.device("virtual-board").ListFormats("Capture")
    assert daemon.ctl_json("formats", "Capture") == offers
    assert {"entity": "Capture", "formats": offers} in daemon.ctl_json("formats")
    assert all(offer["pixelformat"] in daemon.ctl("formats").stdout for offer in offers)


@pytest.mark.parametrize("setting, printed", [
    ("test_integer=-7", "-7"), ("test_boolean=on", "1"), ("test_menu=fourth", "3"),
    ("test_integer64=5000000000", "5000000000"), ("test_string=a, b=1", "a, b=1"),
    ("test_string=", ""), ("test_bitmask=0x80000001", "0x80000001"),
    ("test_u8_array=1,2,3,4", "1,2,3,4"), ("test_u32_dynamic_array=9", "9"),
    ("test_area=02000000 03000000", "0200000003000000"),
])
def test_controls_of_every_type_are_set_and_read_back(daemon, setting, printed):
    name = setting.partition("=")[0]
    result = daemon.ctl("controls", "virtual-board", "Capture", setting)
    assert (result.stdout, result.stderr) == (f"{name}={printed}\n", "")
    assert daemon.ctl("controls", "Capture", name).stdout == result.stdout


def test_controls_are_listed_and_a_bad_one_sets_none(daemon):
    assert "1: Colour Bars" in daemon.ctl("controls", "Sensor A").stdout
    assert "focus_absolute" in daemon.ctl("controls").stdout
    for bad, message in (("exposur=1", '"exposure"'), ("exposure=much", "whole number"),
                         ("test_pattern=x", "Colour Bars"), ("pixel_rate=1", "EACCES")):
        assert message in daemon.ctl("controls", "Sensor A", "brightness=1", bad, status=1).stderr
    assert daemon.ctl_json("controls", "Sensor A", "brightness") == {"brightness": 128}
    assert "255 for brightness" in daemon.ctl("controls", "Sensor A", "brightness=999").stderr


@pytest.mark.parametrize("setting", ["test_pattern=colour_bars", "Test Pattern=Colour Bars"])
def test_a_control_is_spelt_as_on_the_bus(daemon, setting):
    assert daemon.ctl("controls", "Sensor A", setting).stdout == "test_pattern=1\n"


def test_media_ctl_parses_as_getopt_does_and_prints_before_it_changes(daemon):
    before = daemon.ctl("media-ctl", "--print-top", "--dev=virtual:virtual-board").stdout
    assert daemon.ctl("media-ctl", "-vpdvirtual-board", "-l" + TO_B).stdout == before
    assert enabled(daemon, "Sensor B", "Mux")
    result = daemon.ctl("media-ctl", "-f", '"Sensor B":0 [SBGGR8 321x240]',
                        "-V", '"Sensor A":0 [fmt:SRGGB8_1X8/320x240]')
    assert result.stdout == "" and "320x240, not 321x240" in result.stderr
    assert "/320x240" in daemon.ctl("media-ctl", "--get-v4l2", '"Sensor A":0').stdout
    assert daemon.ctl("media-ctl", "-e", "Mux").stdout == daemon.ctl("node", "Mux").stdout
    assert daemon.ctl_json("media-ctl", "-p")["topology"] == daemon.ctl_json("show")
    assert daemon.ctl("media-ctl", "--print-dot").stdout.startswith("digraph board")
    assert "/dev/media7" in daemon.ctl("media-ctl", "-d", 7, "-p", status=1).stderr


@pytest.mark.daemon(virtual=["builtin", "builtin-isp"])
def test_a_node_picks_its_device_from_a_paste_of_several(daemon):
    paste = "".join(daemon.ctl("media-ctl", "-d", device, "-p").stdout
                    for device in ("virtual-board", "virtual-isp"))
    assert daemon.ctl("diagnose", "--dump", "-", input=paste).stdout.count("From line") == 2
    assert "skipped another device" in daemon.ctl("graph", "--dump", "-", input=paste).stderr
    named = daemon.ctl("diagnose", "--dump", "-", "ISP Capture", input=paste)
    assert 'for "ISP Capture"' in named.stdout and named.stderr == ""


@pytest.mark.parametrize("pad", ["Sensor A:0", '"Sensor A":0'])
def test_a_pad_needs_no_quotes_of_its_own(daemon, pad):
    assert daemon.ctl("format", pad).stdout.startswith('"Sensor A":0 [fmt:')
