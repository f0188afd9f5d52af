"""mediagraphctl as a shell user meets it: help, options, colour, errors and completion."""

import json
import os
import re
import shutil

import pytest

from harness import CHECKOUT, program, run
from harness.ctl import Terminal, on_terminal

TWO = pytest.mark.daemon(virtual=["builtin", "builtin-isp"])
COMPLETION = CHECKOUT / "client/ctl/completion"


def offline(bus, *args, **options):
    return run(program("mediagraphctl"), *args, env=bus.env, **options)


def test_every_verb_has_examples_and_the_manual_has_all_its_options(private_bus):
    manual = (CHECKOUT / "man/mediagraphctl.1.scd").read_text()
    verbs = offline(private_bus, "__complete", "").stdout.split()
    assert {"list", "capture", "media-ctl"} <= set(verbs)
    for verb in verbs:
        text = offline(private_bus, verb, "--help").stdout
        assert f"Examples:\n  mediagraphctl {verb}" in text
        assert text == offline(private_bus, "help", verb).stdout
        assert f"\n*{verb}*" in manual
        for option in re.findall(r"^  (?:-\w|  ) (--[\w-]+)", text, re.M):
            assert f"*{option}*" in manual, f"{verb} {option}"


@pytest.mark.parametrize("args, message", [
    (["lst"], 'did you mean "list"'),
    (["diagnose", "--dumb", "x"], 'did you mean "--dump"'),
    (["list", "extra"], "too many arguments"),
    (["show", ""], "DEVICE is empty"),
    (["capture"], "--output is missing"),
    (["capture", "-o"], "--output needs a value"),
    (["capture", "--output", "--count", "3"], "--output needs a value"),
    (["capture", "-o", "a", "-o", "b"], "given twice"),
    (["capture", "-o", "a", "--count", "0"], "from 1 to"),
    (["capture", "-o", "a", "--size", "640"], "such as 640x480"),
    (["capture", "-o", "a", "--bracket", "exposure"], "NAME=VALUE"),
    (["capture", "-o", "a", "--bracket", "a=1,2", "--bracket", "b=1,2,3"], "2 values for a"),
    (["link", "a", "1", "b", "0", "yes"], '"on" or "off"'),
    (["link", "a", "x", "b", "0", "on"], "must be a number"),
    (["format", "--size", "2x2"], "needs --node"),
    (["apply"], "nothing to apply"),
    (["graph", "-o", "a.jpeg"], "must end in"),
    (["release", "four"], "must be a number"),
    (["media-ctl", "-Z"], 'unknown option "-Z"'),
    (["media-ctl", "-l"], "-l needs a value"),
    (["--user", "--system", "list"], "exclude each other"),
])
def test_a_wrong_command_line_exits_with_2_and_needs_no_daemon(private_bus, args, message):
    result = offline(private_bus, *args, status=2)
    assert message in result.stderr and "--help" in result.stderr and result.stdout == ""


def test_without_a_daemon_it_says_how_to_start_one(private_bus):
    assert "mediagraphd --user" in offline(private_bus, "--user", "list", status=1).stderr
    as_system = {"DBUS_SYSTEM_BUS_ADDRESS": private_bus.env["DBUS_SESSION_BUS_ADDRESS"]}
    assert "systemctl start" in run(program("mediagraphctl"), env=as_system, status=1).stderr
    offline(private_bus, "--user", "diagnose", status=2)


def test_global_options_go_anywhere_and_the_environment_can_choose_the_bus(daemon):
    ctl = program("mediagraphctl")
    expected = daemon.run(ctl, "--user", "--json", "list").stdout
    assert json.loads(expected)[0]["id"] == "virtual-board"
    assert daemon.run(ctl, "list", "--json", "--user").stdout == expected
    assert daemon.run(ctl, "--json", env={"MEDIAGRAPH_BUS": "user"}).stdout == expected
    daemon.run(ctl, "--system", env={"MEDIAGRAPH_BUS": "user"}, status=1)
    assert "MEDIAGRAPH_BUS" in daemon.run(ctl, env={"MEDIAGRAPH_BUS": "usr"}, status=2).stderr


def test_colour_is_only_for_a_terminal_that_wants_it(daemon):
    assert "\033[" in on_terminal(daemon, "list").read()
    for env in {"NO_COLOR": "1"}, {"TERM": "dumb"}:
        shown = on_terminal(daemon, "list", env=env).read()
        assert "1 device listed" in shown and "\033" not in shown
    assert "\033" not in daemon.ctl("list").stdout


def test_output_that_cannot_be_written_is_a_failure_but_a_closed_pipe_is_not(daemon):
    with open("/dev/full", "w") as full:
        assert "ENOSPC" in daemon.ctl("show", stdout=full, status=1).stderr
    reader, writer = os.pipe()
    os.close(reader)
    assert daemon.ctl("show", stdout=writer).stderr == ""
    os.close(writer)


@TWO
def test_with_several_devices_one_must_be_named_if_only_by_an_entity(daemon):
    refusal = daemon.ctl("show", status=1).stderr
    assert "virtual-board" in refusal and "virtual-isp" in refusal
    assert daemon.ctl_json("show", "ISP Capture")["name"] == "ISP Capture"
    assert "Disabled" in daemon.ctl("link", "Mux", 2, "Scaler", 0, "off").stdout


def test_a_misspelt_entity_gets_a_suggestion(daemon):
    assert '"Scaler"' in daemon.ctl("show", "Scalr", status=1).stderr
    assert '"Scaler"' in daemon.ctl("show", "virtual-board", "Scalr", status=1).stderr
    assert daemon.ctl("show", "no-such-device", status=1).stderr.startswith("ENODEV")


@pytest.mark.parametrize("words, expected", [
    (["ca"], ["capture"]),
    (["capture", "--ex"], ["--exclusive"]),
    (["capture", "--type", ""], ["h264", "jpeg", "mjpeg", "png", "raw", "y4m"]),
    (["capture", "virtual-board", "R"], ["Raw Capture A", "Raw Capture B"]),
    (["capture", "--count", "3", "--source", "Sen"], ["Sensor A", "Sensor B"]),
    (["capture", "Capture", "--pixelformat", "=", "Y"], ["YUYV"]),
    (["controls", "Sensor A", "exp"], ["exposure"]),
    (["who", ""], ["virtual-board"]),
])
def test_completion_offers_what_fits_there(daemon, words, expected):
    result = daemon.run(program("mediagraphctl"), "__complete", "--user", *words)
    assert result.stdout.splitlines() == expected


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_the_shells_complete_names_with_spaces_and_colons(start_daemon, tmp_path, shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    dump = tmp_path / "board.txt"
    dump.write_text("- entity 1: cam 0:1 $HOME's (1 pad, 0 link)\n"
                    "type V4L2 subdev subtype Sensor flags 0\npad0: Source\n")
    daemon = start_daemon(virtual=["builtin", dump])
    board, = {entry["id"] for entry in daemon.ctl_json("list")} - {"virtual-board"}
    env = {"PATH": f"{os.path.dirname(program('mediagraphctl'))}:{os.environ['PATH']}",
           "HOME": str(tmp_path), "MEDIAGRAPH_BUS": "user", "TERM": "vt100"}
    if shell == "bash":
        terminal = Terminal(daemon, "bash", "--norc", "-i", env=env)
        terminal.type(f". {COMPLETION}/mediagraphctl.bash\n")
    else:
        terminal = Terminal(daemon, "zsh", "-f", "-i", env=env)
        terminal.type(f"fpath+=({COMPLETION}); autoload compinit; compinit -u -D\n")
    terminal.type("bind 2>/dev/null; bindkey -e 2>/dev/null; echo $((6 * 7))ready\n")
    terminal.read("42ready")

    def completed(line):
        # Ctrl-A puts a printf in front, which shows the words as the shell has parsed them.
        terminal.type(f"mediagraphctl {line}\t\x01printf '<%s>' \x05 $((1 + 1))end\n")
        return re.findall("<(.*?)>", terminal.read("<2end>").rpartition("<mediagraphctl>")[2])[-1]

    assert completed("show virtual-b") == "virtual-board"
    assert completed("show virtual-board Le") == "Lens A"
    assert completed("show virtual-board 'Le") == "Lens A"
    assert completed("show virtual-board Lens\\ ") == "Lens A"
    assert completed('controls virtual-board "Lens A" foc') == "focus_absolute"
    assert completed("capture virtual-board --source=Le") == "--source=Lens A"
    for start in "c", '"c', "'c", "cam\\ 0:":
        assert completed(f"show {board} {start}") == "cam 0:1 $HOME's"
    assert completed(f"diagnose --dump {tmp_path}/boa") == str(dump)
