"""The checkout as others get it: cloned from a git URL, installed to a prefix, or a subproject."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from harness import CHECKOUT, PrivateDaemon, run
from harness.process import BUILD

pytestmark = pytest.mark.timeout(1800)

QUICKEST = ["-Ddebug=false", "-Doptimization=0", "-Dunity=on", "-Dunity_size=1000"]
FRAMES = 10 * 640 * 480 * 3
APPLICATION = """\
project('application', 'cpp', default_options: ['cpp_std=c++20', 'warning_level=3', 'werror=true'])
executable('capture', 'capture.cpp', dependencies: dependency('mediagraph'))
"""


def meson(*arguments):
    """Not harness.run, whose patience is too short for a compiler."""
    subprocess.run(["meson", *map(str, arguments)], check=True)


def introspect(build, what):
    return json.loads(run("meson", "introspect", f"--{what}", build).stdout)


def cheapest_options():
    """Those of the main build, if ccache can serve its objects to another directory."""
    main = {option["name"]: option["value"] for option in introspect(BUILD, "buildoptions")}
    if main["debug"] or main["unity"] != "off":
        return QUICKEST
    return [f"-D{name}={str(main[name]).lower()}" for name in ("debug", "optimization", "werror")]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    repository = tmp_path_factory.mktemp("repository")
    run("git", "init", repository)
    git = ["git", f"--git-dir={repository}/.git", f"--work-tree={CHECKOUT}"]
    run(*git, "add", "--all", cwd=CHECKOUT)
    run(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--no-gpg-sign",
        "--message=The tree under test", cwd=CHECKOUT)
    return repository.as_uri()


@pytest.fixture(scope="module")
def prefix(tmp_path_factory, url):
    top = tmp_path_factory.mktemp("prefix")
    clone, prefix = top / "clone", top / "opt"
    run("git", "clone", url, clone)
    meson("setup", clone / "build", clone, f"--prefix={prefix}", "--libdir=lib", "-Dtests=false",
          *cheapest_options())
    places = introspect(clone / "build", "installed").values()
    assert [place for place in places if not place.startswith(f"{prefix}/")] == []
    meson("install", "-C", clone / "build")
    shutil.rmtree(clone)
    return prefix


@pytest.fixture
def installed_daemon(private_bus, prefix, monkeypatch):
    monkeypatch.setattr("harness.daemon.program", lambda name: prefix / "bin" / name)
    with closing(PrivateDaemon(private_bus)) as daemon:
        daemon.start()
        yield daemon


@pytest.fixture
def application(tmp_path):
    (tmp_path / "meson.build").write_text(APPLICATION)
    shutil.copy(CHECKOUT / "client/examples/capture.cpp", tmp_path)
    return tmp_path


def test_a_clone_installs_to_a_prefix_and_runs_there(prefix, installed_daemon):
    frames = installed_daemon.run(prefix / "bin/mediagraphctl", "--user", "capture", "--count", 10,
                                  "--output", "-", text=False).stdout
    assert len(frames) == FRAMES


def test_the_prefix_has_the_manual_and_man_can_set_it(prefix):
    for name in ("mediagraphd.8", "mediagraphctl.1", "org.mediagraph1.5"):
        page = run("man", "--warnings", "-l", prefix / f"share/man/man{name[-1]}/{name}")
        assert "SEE ALSO" in page.stdout and page.stderr == ""


def test_a_project_builds_against_the_installed_library(prefix, installed_daemon, application):
    build = application / "build"
    meson("setup", build, application, f"--pkg-config-path={prefix}/lib/pkgconfig")
    meson("compile", "-C", build)
    assert f"{prefix}/lib/libmediagraph.so.0" in run("ldd", build / "capture").stdout
    assert len(installed_daemon.run(build / "capture", "--user", text=False).stdout) == FRAMES


def test_a_subproject_is_the_library_alone(url, installed_daemon, application):
    (application / "subprojects").mkdir()
    (application / "subprojects/mediagraph.wrap").write_text(
        f"[wrap-git]\nurl = {url}\nrevision = HEAD\n\n[provide]\ndependency_names = mediagraph\n")
    build = application / "build"
    meson("setup", build, application, "--force-fallback-for=mediagraph", *QUICKEST)

    needed = {dependency["name"] for dependency in introspect(build, "dependencies")}
    assert needed - {"threads", "mediagraph"} == {"fmt", "libsystemd"}
    targets = introspect(build, "targets")
    compiled = {target["name"] for target in targets if target["type"] != "custom"}
    assert compiled == {"capture", "mediagraph", "mg-common", "mg-common-small"}

    meson("compile", "-C", build)
    assert len(installed_daemon.run(build / "capture", "--user", text=False).stdout) == FRAMES


def test_pip_installs_the_python_module_alone(url, daemon, tmp_path):
    run("git", "clone", url, tmp_path / "clone")
    subprocess.run([sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation",
                    f"--target={tmp_path}/site", tmp_path / "clone",
                    "--config-settings=setup-args=-Dunity=on"], check=True,
                   env=os.environ | {"CXXFLAGS": "-O0"})
    assert (tmp_path / "site/mediagraph/py.typed").exists()
    script = "import mediagraph; print(len(bytes(mediagraph.Camera(bus='user').read())))"
    assert daemon.run(sys.executable, "-c", script,
                      env={"PYTHONPATH": str(tmp_path / "site")}).stdout == f"{640 * 480 * 3}\n"
