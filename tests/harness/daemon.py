"""The daemon under test and the ways to reach it, and a daemon of our own on a private bus."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Sequence

from .broker import ON_BROKER, start_broker
from .client import Client
from .interfaces import BUS_NAME
from .process import TIMEOUT, program, run, spawn, wait_until
from .sessions import wait_for_device_thread

STORE_DELAY_USEC = 100_000


class Daemon(ABC):
    """What a test can do with a daemon on any bus. Clients and programs end with the test."""

    def __init__(self, socket_path: str, bus_flags: list[str], env: dict[str, str]) -> None:
        self.socket_path = socket_path
        # What a program needs to find this daemon.
        self.bus_flags = bus_flags
        self.env = env
        self._started = contextlib.ExitStack()
        self._watcher = Client(socket_path, broadcasts=False)

    @abstractmethod
    def start(self) -> None:
        """Starts the daemon and waits for its name."""

    @abstractmethod
    def stop(self) -> None:
        """Sends SIGTERM and asserts a clean exit."""

    @abstractmethod
    def kill(self) -> None:
        """Sends SIGKILL and waits until the name is gone."""

    @abstractmethod
    def log(self) -> str:
        """What the daemon has logged during this test."""

    def hand_over(self) -> None:
        """As `systemctl restart` does it."""
        raise NotImplementedError("mark the test fd_store")

    def crash(self) -> None:
        """Kills it once its sessions are in the fd store, and waits for the next one."""
        raise NotImplementedError("mark the test fd_store")

    def _wait_until_stored(self) -> None:
        manager = self._watcher.manager
        wait_until(lambda: all(each["age_usec"] > STORE_DELAY_USEC
                               for each in manager.ListSessions()), "the sessions to be stored")
        for each in manager.ListSessions():
            wait_for_device_thread(self._watcher.device(each["device"]))

    def restart(self) -> None:
        self.stop()
        self.start()

    def close(self) -> None:
        self._watcher.close()

    def end_clients(self) -> None:
        self._started.close()

    @property
    def running(self) -> bool:
        return self._watcher.call_bus("NameHasOwner", "s", BUS_NAME)

    @property
    def pid(self) -> int:
        return self._watcher.call_bus("GetConnectionUnixProcessID", "s", BUS_NAME)

    def fds(self) -> list[str]:
        """What the daemon has open, sorted: paths, and the likes of "socket:[123]"."""
        targets = []
        for link in Path(f"/proc/{self.pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                targets.append(os.readlink(link))
        return sorted(targets)

    def sync(self) -> None:
        """Waits until the daemon has let go of the calls that it has answered."""
        self._watcher.sync()

    def threads(self) -> int:
        return len(os.listdir(f"/proc/{self.pid}/task"))

    def connect(self, user: str | None = None, process: bool = False) -> Client:
        client = Client(self.socket_path, user, process)
        self._started.callback(client.close)
        return client

    def run(self, *command: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        """`harness.run`, with the way to this daemon's bus in the environment."""
        return run(*command, env=self.env | options.pop("env", {}), **options)

    def spawn(self, *command: object, **options: Any) -> subprocess.Popen[Any]:
        """Like `run`, but returns at once. The test's end kills what still runs."""
        process = spawn(*command, env=self.env | options.pop("env", {}), **options)
        self._started.enter_context(process)
        self._started.callback(process.kill)
        return process

    def ctl(self, *args: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        return self.run(program("mediagraphctl"), *self.bus_flags, *args, **options)

    def ctl_json(self, *args: object, **options: Any) -> Any:
        return json.loads(self.ctl("--json", *args, **options).stdout)

    def spawn_ctl(self, *args: object, **options: Any) -> subprocess.Popen[Any]:
        return self.spawn(program("mediagraphctl"), *self.bus_flags, *args, **options)

    def busctl(self, *args: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        return self.run("busctl", *self.bus_flags, *args, **options)

    def _wait_for_name(self, owned: bool, timeout: float = TIMEOUT) -> None:
        while self.running != owned:
            self._watcher.wait_signal("NameOwnerChanged", timeout=timeout)


class PrivateBus:
    """A dbus-daemon with the system bus's limits, or a dbus-broker, which any user can reach."""

    def __init__(self) -> None:
        self._directory = tempfile.TemporaryDirectory(prefix="mediagraph-bus.")
        os.chmod(self._directory.name, 0o755)
        self.socket_path = f"{self._directory.name}/bus"
        address = f"unix:path={self.socket_path}"
        # A program that wrongly goes for the system bus must not find the machine's.
        self.env = {"DBUS_SESSION_BUS_ADDRESS": address,
                    "DBUS_SYSTEM_BUS_ADDRESS": f"{address}-not-the-system-bus"}
        config = Path(__file__).with_name("bus.conf")
        if ON_BROKER:
            self._process = start_broker(self.socket_path, config, self.env)
            return
        self._process = spawn("dbus-daemon", "--nofork", "--nosyslog", "--print-address",
                              f"--config-file={config}", f"--address={address}", stderr=None)
        assert self._process.stdout and self._process.stdout.readline(), "dbus-daemon did not start"

    def close(self) -> None:
        with self._process:
            if ON_BROKER and self._process.returncode is None:
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._directory.cleanup()


class PrivateDaemon(Daemon):
    """mediagraphd on a private bus with no real device. $MEDIAGRAPH_WRAPPER can name valgrind."""

    def __init__(self, bus: PrivateBus, *args: object, virtual: Sequence[object] = ("builtin",),
                 env: dict[str, str] | None = None) -> None:
        super().__init__(bus.socket_path, ["--user"], bus.env)
        self._command: list[object] = [*shlex.split(os.environ.get("MEDIAGRAPH_WRAPPER", "")),
                                       program("mediagraphd"), "--user", "--no-udev", *args]
        for device in virtual:
            self._command += ["--virtual", device]
        self._daemon_env = bus.env | (env or {})
        self._daemon_env.setdefault("STATE_DIRECTORY", os.path.dirname(bus.socket_path))
        self._passed_fds: list[int] = []
        self._log = tempfile.NamedTemporaryFile("a", prefix="mediagraphd.", suffix=".log")
        self.process: subprocess.Popen[Any] | None = None

    def start(self) -> None:
        self.process = spawn(*self._command, env=self._daemon_env, stdout=self._log,
                             stderr=self._log, pass_fds=self._passed_fds)
        # In slices, so that a daemon that exits at once fails the test at once.
        for _ in range(int(TIMEOUT * 10)):
            with contextlib.suppress(TimeoutError):
                return self._wait_for_name(True, timeout=0.1)
            if self.process.poll() is not None:
                break
        raise AssertionError(f"mediagraphd did not start (status {self._end(signal.SIGKILL)})")

    def stop(self) -> None:
        status = self._end(signal.SIGTERM)
        assert status == 0, f"mediagraphd ended with status {status}"
        self._wait_for_name(False)

    def kill(self) -> None:
        self._end(signal.SIGKILL)
        self._wait_for_name(False)

    def wait_exit(self) -> int:
        """The status of a daemon that the test expects to end by itself."""
        assert self.process, "mediagraphd is not running"
        process, self.process = self.process, None
        with process:
            try:
                return process.wait(TIMEOUT)
            finally:
                process.kill()

    def log(self) -> str:
        return Path(self._log.name).read_text(errors="replace")

    def close(self) -> None:
        try:
            self.end_clients()
            if self.process:
                self.stop()
        finally:
            sys.stderr.write(self.log())  # pytest shows this if the test failed.
            self._log.close()
            super().close()

    def _end(self, number: signal.Signals) -> int:
        if self.process:
            self.process.send_signal(number)
        return self.wait_exit()
