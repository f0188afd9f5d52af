"""The manual's commands do what it shows, and the man pages leave nothing out."""

import re
import shutil
import sys

import pytest

from compat.surface import OPTION
from harness import CHECKOUT, program, run
from harness.console import mismatches, steps_of
from harness.interfaces import BUS_NAME, members

INTERFACES = sorted((CHECKOUT / "dbus").glob("*.xml"))


def generate_page(*files, status=0):
    return run(sys.executable, "-B", CHECKOUT / "dbus/generate/manual.py",
               CHECKOUT / "man/org.mediagraph1.5.scd.in", CHECKOUT / "dbus/replies.ini", *files,
               status=status)


@pytest.mark.parametrize("page", ["README.md", "docs/busctl.md", "docs/privacy.md",
                                  "docs/troubleshooting.md"])
def test_commands_print_what_the_page_shows(page, daemon, tmp_path):
    if not (CHECKOUT / page).exists():
        pytest.skip(f"there is no {page}")
    steps = steps_of((CHECKOUT / page).read_text())
    assert steps, f"{page} shows no command"
    shutil.copytree(CHECKOUT / "docs", tmp_path / "docs")
    if wrong := mismatches(steps, daemon, tmp_path):
        pytest.fail("\n".join(wrong), pytrace=False)


def test_a_page_that_shows_something_else_is_caught(daemon, tmp_path):
    steps = steps_of("```console\n"
                     "$ mediagraphctl node Capture\nvirtual:.../video0\n"
                     "$ mediagraphctl node Mux\n/dev/video0\n"
                     "$ mediagraphctl node Nothing\n"
                     "```\n")
    wrong = [report.splitlines()[0] for report in mismatches(steps, daemon, tmp_path)]
    assert wrong == ["$ mediagraphctl node Mux", "$ mediagraphctl node Nothing"]


def test_the_daemons_page_has_every_option():
    page = (CHECKOUT / "man/mediagraphd.8.scd").read_text()
    options = {name for _, name, _ in OPTION.findall(run(program("mediagraphd"), "--help").stdout)}
    assert "--user" in options
    assert options <= set(re.findall(r"^(?:\*-\w\*, )?\*(--[\w-]+)\*", page, re.M))


def test_the_interfaces_page_gives_every_method_its_access_and_errors():
    entries = re.findall(r"^\*(\w+)\*\(.*\n(?:->.*\n|\\->.*\n|\t.*\n|\n)*?\t_Access_: \w.*\n\n"
                         r"\t_Errors_: \S", generate_page(*INTERFACES).stdout, re.M)
    methods = [member.name for member in members()
               if member.interface.startswith(BUS_NAME) and member.signature is not None]
    assert entries == methods


@pytest.mark.parametrize("comment, complaint", [
    ("", "method Polish has no comment"),
    ("<!-- Polishes the lens. -->", 'method Polish has no "Access:" paragraph'),
])
def test_an_undocumented_method_stops_the_build(tmp_path, comment, complaint):
    xml = tmp_path / "lens.xml"
    xml.write_text(f'<node><!-- A lens. --><interface name="a.Lens">{comment}'
                   '<method name="Polish"/></interface></node>')
    assert complaint in generate_page(xml, status=1).stderr


def test_the_messages_that_troubleshooting_quotes_are_the_products():
    """Covers those of its tables, most of which need a real device or another user to be seen."""
    source = "".join(file.read_text() for part in ("client", "common", "daemon")
                     for file in (CHECKOUT / part).rglob("*.cpp"))
    page = (CHECKOUT / "docs/troubleshooting.md").read_text()
    rows = "".join(re.findall(r"^\|.*\n", page.partition("\n## ")[2], re.M))
    quotes = [quote for quote in re.findall(r"`([^`]+)`", rows)
              if " " in quote and not re.match(r"(journal|system|mediagraph)ctl|meson", quote)]
    assert len(quotes) > 10
    assert [quote for quote in quotes if quote not in source] == []
