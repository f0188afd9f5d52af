"""The guest: the installed daemon under systemd, the test drivers, and the kernel's log."""

import contextlib
import os
import re
import signal
import sys
import time
from pathlib import Path
from typing import Any, Iterator

from .client import BusError, Client
from .daemon import Daemon
from .process import IN_GUEST, run, wait_until
from .sessions import wait_for_device_thread

UNIT = "mediagraphd.service"
_FAULT = re.compile(r";(WARNING:|BUG:|kernel BUG|Oops|UBSAN:|INFO: task .* blocked)")


class SystemDaemon(Daemon):
    """The installed daemon. It runs on from test to test, and a test fails if it died unasked."""

    def __init__(self) -> None:
        assert IN_GUEST, "the system bus is for tests in the guest only"
        super().__init__("/run/dbus/system_bus_socket", [], {})
        self._since = f"--since=@{time.time():.6f}"
        self._expected_pid: int | None = None

    def start(self) -> None:
        if not self.running:
            run("systemctl", "reset-failed", UNIT, status=None)  # Forgets the start rate, too.
            run("systemctl", "start", UNIT)
        self._expected_pid = self.pid

    def stop(self) -> None:
        self._expected_pid = None
        run("systemctl", "stop", UNIT)
        assert self.unit_property("Result") == "success", "mediagraphd did not stop cleanly"
        self._wait_for_name(False)

    def kill(self) -> None:
        """systemd then restarts the daemon; `wait_running` waits for that."""
        self._expected_pid = None
        owner = self._watcher.call_bus("GetNameOwner", "s", "org.mediagraph1")
        os.kill(self.pid, signal.SIGKILL)
        self._watcher.wait_signal("NameOwnerChanged", "org.mediagraph1", owner)

    def hand_over(self) -> None:
        run("systemctl", "restart", UNIT)
        self.wait_running()

    def crash(self) -> None:
        self._wait_until_stored()
        self.kill()
        self.wait_running()

    def wait_running(self) -> None:
        """Waits for a daemon that something else starts: udev, the bus, or systemd's restart."""
        self._wait_for_name(True)
        self._expected_pid = self.pid

    def unit_property(self, name: str) -> str:
        return run("systemctl", "show", "--value", "-p", name, UNIT).stdout.strip()

    def log(self, *journalctl_args: str) -> str:
        run("journalctl", "--sync")
        return run("journalctl", "-q", "-u", UNIT, self._since, *journalctl_args).stdout

    def close(self) -> None:
        try:
            self.end_clients()
            if self._expected_pid and not (self.running and self.pid == self._expected_pid):
                sys.stderr.write(self.log())
                raise AssertionError("mediagraphd died during the test")
        finally:
            super().close()


class Driver:
    """A loaded test driver. `id` and `media` are those of its first device."""

    def __init__(self, name: str, observer: Client | None) -> None:
        self.name = name
        self._observer = observer
        self._device = Path(f"/sys/bus/platform/devices/{name}.0")
        self._driver = Path(f"/sys/bus/platform/drivers/{name}")
        self.media_nodes: list[str] = []
        self.bare_nodes: list[str] = []
        self.ids: list[str] = []

    @property
    def id(self) -> str:
        return self.ids[0]

    @property
    def media(self) -> str:
        return self.media_nodes[0]

    @property
    def bound(self) -> bool:
        return (self._device / "driver").exists()

    def node(self, entity: str) -> str:
        """The entity's /dev path. Anything that already is one passes through."""
        return entity if entity.startswith("/dev/") else self.media_ctl("-e", entity).strip()

    def media_ctl(self, *args: object, **options: Any) -> str:
        return run("media-ctl", "-d", self.media, *args, **options).stdout

    def v4l2_ctl(self, entity: str, *args: object, **options: Any) -> str:
        return run("v4l2-ctl", "-d", self.node(entity), *args, **options).stdout

    def unbind(self, wait: bool = True) -> None:
        """Unplugs the devices, and waits until the daemon has withdrawn them."""
        (self._driver / "unbind").write_text(self._device.name)
        if wait and self._observer:
            while {id for id, _ in self._observer.manager.ListDevices()} & set(self.ids):
                self._observer.wait_signal("InterfacesRemoved")

    def wait_idle(self) -> None:
        """Waits until the daemon has set back the subdevices of the clients that have left."""
        if self._observer and self._nodes("video4linux/v4l-subdev*"):
            for id in self.ids:
                with contextlib.suppress(BusError):
                    wait_for_device_thread(self._observer.device(id))

    def bind(self, wait: bool = True) -> None:
        """Plugs the devices in again, and waits until the daemon has published them."""
        (self._driver / "bind").write_text(self._device.name)
        if wait:
            self.wait_published()

    def wait_published(self) -> None:
        run("udevadm", "settle")
        self.media_nodes = self._nodes("media[0-9]*")
        self.bare_nodes = [] if self.media_nodes else self._nodes("video4linux/video[0-9]*")
        nodes = self.media_nodes or self.bare_nodes
        assert nodes, f"{self.name} registered no media device and no video node"
        if self._observer:
            self.ids = [self._published_id(self._observer, node) for node in nodes]

    def _nodes(self, pattern: str) -> list[str]:
        names = [path.name for path in self._device.glob(pattern)]
        return [f"/dev/{name}" for name in sorted(names, key=lambda name: (len(name), name))]

    @staticmethod
    def _published_id(observer: Client, node: str) -> str:
        while True:
            with contextlib.suppress(BusError):
                device = observer.device(node)
                break
            observer.wait_signal("InterfacesAdded")
        # When udev is slow, the daemon publishes a device before all of its nodes are there.
        while device.State == "incomplete":
            device.wait_signal("PropertiesChanged")
        return device.Id


class Kernel:
    """Loads test drivers. Each test starts with none, so it finds them as they are after boot."""

    def __init__(self, daemon: SystemDaemon) -> None:
        self._daemon = daemon
        self._observer = Client(daemon.socket_path)
        self._loaded: dict[str, Driver] = {}

    def load(self, name: str, wait: bool = True, **parameters: object) -> Driver:
        """Loads a driver afresh. With `wait=False` the daemon is never called, nor activated."""
        self.unload(name)
        run("modprobe", name, *(f"{key}={value}" for key, value in parameters.items()))
        driver = self._loaded[name] = Driver(name, self._observer if wait else None)
        driver.wait_published()
        return driver

    def unload(self, name: str) -> None:
        driver = self._loaded.pop(name, None)
        if driver is None:
            return
        # An open node pins the module, and the daemon closes its own when the device goes.
        if driver.bound:
            # The kernel can oops if the unbind overtakes the open of a subdevice.
            if self._daemon.running:
                driver.wait_idle()
            driver.unbind(wait=self._daemon.running)
        users = Path(f"/sys/module/{name}/refcnt")
        wait_until(lambda: int(users.read_text()) == 0, f"every node of {name} to be closed")
        run("rmmod", name)

    def close(self) -> None:
        self._daemon.end_clients()
        with contextlib.ExitStack() as stack:
            stack.callback(self._observer.close)
            for name in self._loaded:
                stack.callback(self.unload, name)


@contextlib.contextmanager
def clean_kernel_log() -> Iterator[None]:
    """Fails if the kernel warns meanwhile."""
    with open("/dev/kmsg", "rb", buffering=0) as log:
        os.set_blocking(log.fileno(), False)
        log.seek(0, os.SEEK_END)
        yield
        records = ""
        while record := log.read(8192):
            records += record.decode(errors="replace")
    assert not _FAULT.search(records), f"the kernel reported a fault:\n{records}"


@contextlib.contextmanager
def polkit_stopped() -> Iterator[None]:
    """As on a board without polkit: it does not run and can't be activated."""
    run("systemctl", "mask", "--runtime", "--now", "polkit.service")
    try:
        yield
    finally:
        run("systemctl", "unmask", "--runtime", "polkit.service")


class Seat:
    """A login of user `seated` on the first console, which logind counts as active and local."""

    user = "seated"

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        run("systemd-run", "--unit=test-seat", "--collect", f"--uid={self.user}",
            "-pPAMName=login", "-pTTYPath=/dev/tty1", "-EXDG_SEAT=seat0", "-EXDG_VTNR=1",
            "sleep", "infinity")
        leader = run("systemctl", "show", "--value", "-pMainPID", "test-seat").stdout.strip()
        wait_until(lambda: Path(f"/proc/{leader}/comm").read_text() == "sleep\n", "the login")
        cgroup = Path(f"/proc/{leader}/cgroup").read_text().strip().removeprefix("0::")
        self._members = Path(f"/sys/fs/cgroup{cgroup}/cgroup.procs")
        self.session = self._members.parent.stem.removeprefix("session-")
        self.set_active(True)

    def connect(self) -> Client:
        """A client inside the login session."""
        client = self._daemon.connect(self.user)
        self._members.write_text(str(client.pid))
        return client

    def set_active(self, active: bool) -> None:
        """Switches to the session's console, or away from it."""
        run("busybox", "chvt", 1 if active else 2)
        query = "loginctl", "show-session", "--value", "-pActive", self.session
        wait_until(lambda: (run(*query).stdout == "yes\n") == active, "the console to switch")

    def close(self) -> None:
        run("loginctl", "kill-user", "--signal=KILL", self.user)
        wait_until(lambda: self.user not in run("loginctl", "list-sessions").stdout, "the logout")
        run("systemctl", "stop", "test-seat", status=None)
