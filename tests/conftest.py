"""The fixtures of the bus, contract and kernel suites. docs/testing.md is the guide."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Iterator

import pytest

from harness import IN_GUEST, Client, Daemon, Kernel, PrivateBus, PrivateDaemon, SystemDaemon, run
from harness.apps import KnownCamera
from harness.boards import Boards
from harness.fd_store import StoringDaemon
from harness.gstreamer import registry_env
from harness.kernel import Seat, clean_kernel_log, polkit_stopped
from harness.pipewire import PipeWire
from harness.polkit import MultiUserDaemon, ScriptedPolkit
from harness.uvc import Uvc, Webcam


def suite_of(item: pytest.Item) -> str:
    return item.path.relative_to(Path(__file__).parent).parts[0]


def on_kernel(item: pytest.Item) -> bool:
    return IN_GUEST and suite_of(item) != "bus"


def pytest_runtest_setup(item: pytest.Item) -> None:
    if suite_of(item) in ("kernel", "guest", "apps") and not IN_GUEST:
        pytest.skip("needs the guest: scripts/test kernel")
    for mark in item.iter_markers("virtual_only" if on_kernel(item) else "kernel_only"):
        pytest.skip(": ".join([mark.name, *mark.args, *mark.kwargs.values()]))
    if hasattr(item, "callspec") and item.callspec.params.get("camera") == "uvc":
        for mark in item.iter_markers("not_on_uvc"):
            pytest.skip(": ".join([mark.name, *mark.args]))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Function) -> Iterator[None]:
    """Shows the journal of a test that failed. Reading it is too slow to do for every test."""
    outcome: Any = yield
    daemon = item.funcargs.get("daemon")
    if outcome.excinfo and isinstance(daemon, SystemDaemon):
        item.add_report_section("call", "journal", daemon.log())


@pytest.fixture
def backend(request: pytest.FixtureRequest) -> str:
    """What `daemon` runs on: "kernel" or "virtual"."""
    return "kernel" if on_kernel(request.node) else "virtual"


@pytest.fixture
def private_bus() -> Iterator[PrivateBus]:
    with closing(PrivateBus()) as bus:
        yield bus


@pytest.fixture
def start_daemon(private_bus: PrivateBus) -> Iterator[Any]:
    """Starts a private daemon, for a test that must prepare its arguments first."""
    with ExitStack() as stack:
        def start(*args: object, kind: type[PrivateDaemon] = PrivateDaemon,
                  **options: Any) -> PrivateDaemon:
            daemon = stack.enter_context(closing(kind(private_bus, *args, **options)))
            daemon.start()
            return daemon

        yield start


@pytest.fixture
def daemon(request: pytest.FixtureRequest, backend: str) -> Iterator[Daemon]:
    """A running daemon: the installed one in the guest, and else a private one."""
    if backend == "kernel":
        with closing(SystemDaemon()) as installed:
            installed.start()
            yield installed
    else:
        mark = request.node.get_closest_marker("daemon") or pytest.mark.daemon.mark
        kinds = {"multi_user": MultiUserDaemon, "fd_store": StoringDaemon}
        kind = next((kinds[name] for name in kinds if request.node.get_closest_marker(name)),
                    PrivateDaemon)
        yield request.getfixturevalue("start_daemon")(*mark.args, kind=kind, **mark.kwargs)


@pytest.fixture
def polkit(daemon: Daemon) -> Iterator[ScriptedPolkit]:
    assert isinstance(daemon, MultiUserDaemon), "mark the test multi_user"
    with closing(ScriptedPolkit(daemon.socket_path)) as scripted:
        yield scripted


@pytest.fixture
def client(daemon: Daemon) -> Client:
    return daemon.connect()


@pytest.fixture
def other(daemon: Daemon) -> Client:
    """A second client."""
    return daemon.connect()


@pytest.fixture
def kernel(daemon: Daemon) -> Iterator[Kernel]:
    assert isinstance(daemon, SystemDaemon), "only the guest has test drivers"
    with closing(Kernel(daemon)) as drivers:
        yield drivers


@pytest.fixture(scope="module")
def uvc() -> Iterator[Uvc]:
    with closing(SystemDaemon()) as installed, closing(Uvc(installed)) as driver:
        yield driver


@pytest.fixture(scope="module")
def usb_webcam(uvc: Uvc) -> Webcam:
    """A camera on uvcvideo, which the tests of a file share."""
    return uvc.plug()


@pytest.fixture(params=["uvc", "vimc"])
def known_camera(request: pytest.FixtureRequest, daemon: Daemon) -> Iterator[KnownCamera]:
    """Just plugged in, with nothing set up."""
    if request.param == "vimc":
        vimc = request.getfixturevalue("kernel").load("vimc")
        yield KnownCamera(vimc.id, vimc.node("RGB/YUV Capture"), bars=True)
        return
    webcam = request.getfixturevalue("uvc").plug()
    yield KnownCamera(webcam.id, webcam.path, bars=False)
    daemon.end_clients()
    webcam.unplug()


@pytest.fixture
def pipewire(daemon: Daemon) -> Iterator[PipeWire]:
    with closing(PipeWire(daemon)) as session:
        yield session


@pytest.fixture(scope="session")
def gst_env(tmp_path_factory: pytest.TempPathFactory) -> dict[str, str]:
    return registry_env(tmp_path_factory.getbasetemp() / "registry.bin")


@pytest.fixture
def boards(daemon: Daemon) -> Iterator[Boards]:
    assert isinstance(daemon, SystemDaemon), "only the guest has boards"
    with closing(Boards(daemon)) as loader:
        yield loader


@pytest.fixture
def seat(daemon: Daemon) -> Iterator[Seat]:
    assert isinstance(daemon, SystemDaemon), "only the guest has a seat"
    with closing(Seat(daemon)) as login:
        yield login


@pytest.fixture
def exclusive_rule() -> Iterator[None]:
    """It holds for the devices that are plugged in after it."""
    assert IN_GUEST, "only the guest's udev rules may be changed"
    link = Path("/run/udev/rules.d/72-mediagraph-exclusive.rules")
    link.parent.mkdir(exist_ok=True)
    link.symlink_to(f"/usr/share/mediagraph/{link.name}")
    run("udevadm", "control", "--reload")
    yield
    link.unlink()
    run("udevadm", "control", "--reload")


@pytest.fixture
def no_polkit() -> Iterator[None]:
    assert IN_GUEST, "only the guest's polkit may be stopped"
    with polkit_stopped():
        yield


@pytest.fixture(autouse=IN_GUEST)
def kernel_log() -> Iterator[None]:
    with clean_kernel_log():
        yield
