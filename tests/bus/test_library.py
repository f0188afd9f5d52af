"""Runs each of tests/library's C++ tests against a daemon of its own, and checks the ABI."""

import re
import subprocess

import pytest

from harness import CHECKOUT, program, run

CASES = [
    f"{suite}.{name}"
    for source in sorted((CHECKOUT / "tests/library").glob("*_test.cpp"))
    for suite, name in re.findall(r"^TEST\((\w+), (\w+)\)", source.read_text(), re.MULTILINE)
]
LIBRARY = "client/lib/libmediagraph.so"


@pytest.mark.daemon(virtual=["builtin", "builtin-codec", "builtin-bridge", "builtin-bare"])
@pytest.mark.parametrize("case", CASES)
def test_library(daemon, private_bus, case):
    def end_bus():
        private_bus.close()
        daemon.wait_exit()

    actions = {"@kill": daemon.kill, "@stop": daemon.stop, "@start": daemon.start,
               "@end-bus": end_bus}
    test = daemon.spawn(program("tests/library/library-test"), f"--gtest_filter={case}",
                        stdin=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = ""
    for line in test.stdout:
        output += line
        if line.strip() in actions:
            actions[line.strip()]()
            print("done", file=test.stdin, flush=True)
    assert test.wait() == 0 and "[  PASSED  ] 1 test." in output, output


def test_it_exports_its_own_namespace_and_nothing_else():
    listing = run("nm", "--dynamic", "--defined-only", "--demangle", program(LIBRARY)).stdout
    names = [line.split(maxsplit=2)[2] for line in listing.splitlines() if " A " not in line]
    assert any(name.startswith("mediagraph::Camera::nextFrame") for name in names)
    public = re.compile(r"((typeinfo|typeinfo name|vtable) for )?mediagraph::")
    assert [name for name in names if not public.match(name) or "detail::" in name] == []


def test_its_headers_need_only_the_standard_library():
    for header in (CHECKOUT / "client/lib/include/mediagraph").glob("*.h"):
        for include in re.findall(r"^#include (.*)", header.read_text(), re.MULTILINE):
            assert re.fullmatch(r"<(mediagraph/\w+\.h|\w+)>", include), header.name


def test_every_method_of_the_bus_api_is_called_somewhere():
    sources = "".join(path.read_text() for path in (CHECKOUT / "client/lib").glob("*.cpp"))
    methods = [name for path in (CHECKOUT / "dbus").glob("*.xml")
               for name in re.findall(r'<method name="(\w+)"', path.read_text())]
    assert methods and [name for name in methods if f'"{name}"' not in sources] == []
