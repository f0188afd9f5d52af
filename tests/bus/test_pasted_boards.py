"""Dumps as people paste them, with what v4l2-ctl printed, and boards that are served from them."""

import getpass
import re
import socket

import pytest

from harness.ctl import follow_fixes
from harness.sessions import restream, start_stream
from harness.topology import DUMPS, node_format, pad_format, switched_on

PLAIN = (DUMPS / "media0-name.txt").read_text()
FORMAT = """Format Video Capture:
\tWidth/Height      : {size}
\tPixel Format      : '{fourcc}' (8-bit Bayer RGRG/GBGB)
\tField             : None
\tBytes per Line    : 800
\tSize Image        : 480000
\tColorspace        : Raw
\tFlags             :
"""
MULTIPLANAR = """Driver Info:
\tDriver name      : demo
Entity Info:
\tID               : 0x00000008 (8)
\tName             : dma0
Format Video Capture Multiplanar:
\tWidth/Height      : {size}
\tPixel Format      : '{fourcc}'
\tField             : None
\tNumber of planes  : 1
\tPlane 0           :
\t   Bytes per Line : 800
\t   Size Image     : 480000
"""


def served(name):
    return pytest.mark.daemon(virtual=[DUMPS / f"{name}.txt"])


@pytest.fixture
def board(client):
    return client.manager.ListDevices()[0][1]


def diagnose(daemon, name, *args, status):
    return daemon.ctl_json("diagnose", "--dump", DUMPS / f"{name}.txt", *args, status=status)


def judge(daemon, text, *args, status):
    return daemon.ctl_json("diagnose", "--dump", "-", *args, input=text, status=status)


def faults(verdict):
    return [each for each in verdict["findings"] if each["certainty"] != "not-checked"]


def test_an_entity_that_is_quoted_again_is_a_warning(daemon):
    verdict = diagnose(daemon, "entity-quoted-again", "/dev/video0", status=1)
    assert "entity 8, which is on line 30 too" in verdict["warnings"][-1]
    assert [each["kind"] for each in faults(verdict)] == ["format-mismatch"]


def test_a_fragment_does_not_hide_the_device_behind_it(daemon):
    verdict = diagnose(daemon, "fragment-before-dump", status=1)
    assert [each["kind"] for each in faults(verdict)] == ["format-mismatch"]


def test_a_link_that_two_nodes_share_is_one_fault(daemon):
    assert len(faults(diagnose(daemon, "one-link-counted-twice", status=1))) == 1


def test_a_mismatch_can_be_cured_at_either_end(daemon):
    shown = daemon.ctl("diagnose", "--dump", DUMPS / "fix-at-wrong-end.txt", "/dev/video0",
                       status=1).stdout
    assert '"frontend":0 [fmt:SRGGB10_1X10' in shown and '"rx":1 [fmt:SRGGB16_1X16' in shown
    assert "mediagraphctl --user configure" in shown


def test_a_codec_s_node_means_both_queues(daemon):
    nodes = diagnose(daemon, "codec-node-path", "/dev/video0", status=0)["nodes"]
    assert {each["name"] for each in nodes} == {"dec-source", "dec-sink"}


@served("media0-name")
@pytest.mark.parametrize("name", ["/dev/media0", "0"])
def test_the_pasted_command_names_the_served_device(daemon, name):
    assert "cam 1-0020" in daemon.ctl("media-ctl", "-d", name, "-p").stdout
    assert daemon.ctl("v4l2-ctl", "-d", 0, "-V").stdout.count("800/600") == 1


@served("parameters-as-source")
def test_a_route_starts_at_the_sensor_and_not_at_the_parameters(board):
    board.Configure("dma0")
    assert "config" not in {source for source, _ in switched_on(board)}
    assert board.GetFormat("dma0")["width"] > 1
    restream(start_stream(board.OpenSession(["dma0"]), "dma0"), "dma0")


@pytest.mark.parametrize("name, right", [("unset-bridge", "UYVY/640x480"),
                                         ("pads-without-format", "RG12/1600x1200")])
def test_a_node_gets_what_its_source_sends(start_daemon, name, right):
    board = start_daemon(virtual=[DUMPS / f"{name}.txt"]).connect().manager.ListDevices()[0][1]
    board.Configure("dma0")
    assert node_format(board.GetFormat("dma0")) == right
    restream(start_stream(board.OpenSession(["dma0"]), "dma0"), "dma0")


@served("yuv444-pad")
@pytest.mark.parametrize("fourcc", ["YUYV", "NV12", "nv12"])
def test_a_node_behind_a_444_pad_subsamples(daemon, board, fourcc):
    board.Configure("dma0", {"pixelformat": fourcc})
    assert board.GetFormat("dma0")["pixelformat"] == fourcc.upper()
    assert daemon.ctl_json("capture", "dma0", "-c2", "-o/dev/null")["frames"] == 2


@served("vendor-code")
def test_a_vendor_s_code_keeps_its_name(daemon, board):
    assert pad_format(board, "rx", 1) == "ACME8_1X24/800x600"
    for code in "SRGGB8_1X8", "ACME8_1X24":
        daemon.ctl("media-ctl", "-d", board.Id, "-V", f'"rx":1 [fmt:{code}/640x480]')
        assert f"fmt:{code}/640x480" in daemon.ctl("media-ctl", "-d", board.Id, "-p").stdout
    daemon.ctl("format", '"rx":1 [fmt:ACME9_1X24/640x480]', status=1)


@pytest.mark.parametrize("paste", [
    "{dump}$ v4l2-ctl -d /dev/video0 -V\n" + FORMAT,
    "pi@board:~ $ v4l2-ctl -V\n" + FORMAT + "{dump}",
    "{dump}\nAnd this is the node:\n\n" + FORMAT.partition("\n")[2],
    "{dump}" + MULTIPLANAR,
], ids=["after", "before", "headless", "all"])
@pytest.mark.parametrize("saved", [str, lambda text: text.replace("\n", "\r\n"),
                                   lambda text: "> " + text.replace("\n", "\n> ").expandtabs()],
                         ids=["plain", "crlf", "quoted"])
def test_the_node_s_format_is_read_from_the_same_paste(daemon, paste, saved):
    def verdict(size, fourcc, status):
        found = judge(daemon, saved(paste.format(dump=PLAIN, size=size, fourcc=fourcc)),
                      status=status)
        assert found["warnings"] == []
        return " ".join(each["message"] for each in faults(found))

    assert verdict("800/600", "RGGB", 0) == ""
    assert "640x480" in verdict("640/480", "RGGB", 1)
    assert "YUYV" in verdict("800/600", "YUYV", 1)


@pytest.mark.parametrize("command, size, why", [
    ("v4l2-ctl -d /dev/video7 -V", "640/480", "/dev/video7, which fits no node"),
    ("v4l2-ctl -V", "640", "its size or its pixel format is missing")])
def test_a_format_that_cannot_be_used_is_a_warning(daemon, command, size, why):
    text = f"{PLAIN}$ {command}\n" + FORMAT.format(size=size, fourcc="RGGB")
    assert why in judge(daemon, text, status=0)["warnings"][0]


def test_the_node_s_format_can_be_an_option(daemon):
    judge(daemon, PLAIN, "dma0", "--size", "800x600", "--pixelformat", "rggb", status=0)
    assert "640x480" in faults(judge(daemon, PLAIN, "dma0", "-s640x480", status=1))[0]["message"]
    assert "a NODE" in daemon.ctl("diagnose", "--dump", "-", "-s640x480", input=PLAIN,
                                  status=2).stderr


def test_a_report_is_read_back_with_its_fault(daemon, client, tmp_path):
    daemon.ctl("format", "--node", "Capture", "--size", "320x240")
    session = client.device("virtual-board").OpenSession(["Raw Capture B"], {"name": "diary"})
    live = faults(daemon.ctl_json("diagnose", "Capture", status=1))
    daemon.ctl("report", cwd=tmp_path)
    session.Close()
    path = tmp_path / "mediagraph-report.txt"
    text = path.read_text()
    assert "exposure" in text and "Fault" in text
    assert not {"diary", getpass.getuser(), socket.gethostname()} & set(text.split())
    read = judge(daemon, text, "Capture", status=1)
    assert read["warnings"] == []
    assert [each["message"] for each in faults(read)] == [each["message"] for each in live]


def test_a_report_has_no_serial_number_and_can_be_served(start_daemon, tmp_path):
    dump, report = tmp_path / "board.txt", tmp_path / "report.txt"
    dump.write_text(PLAIN.replace("serial\n", "serial          SN998877\n")
                    .replace("model           demo", "model           demo SN998877"))
    first = start_daemon(virtual=[dump])
    assert "SN998877" in first.ctl("media-ctl", "-p").stdout
    first.ctl("v4l2-ctl", "-v", "width=320,height=200")
    first.ctl("report", "-o", report)
    assert "SN998877" not in report.read_text()
    first.stop()
    second = start_daemon(virtual=[report])
    assert follow_fixes(second, "virtual-report", "dma0")
    assert second.ctl_json("capture", "dma0", "-c2", "-o/dev/null")["frames"] == 2


@pytest.mark.parametrize("node, told", [
    ("/dev/video0", "goes on in a media device of rkisp.*see rkisp0"),
    ("/dev/video11", "begins in a media device of rkcif.*see rkcif-mipi-lvds2")])
@served("two-devices-rockchip")
def test_a_pipeline_is_followed_into_the_other_media_device(daemon, node, told):
    for source in ["--dump", DUMPS / "two-devices-rockchip.txt"], []:
        found = daemon.ctl_json("diagnose", *source, node)["findings"]
        assert re.search(told, next(each["message"] for each in found
                                    if each["kind"] == "other-device"))
