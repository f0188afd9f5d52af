"""A private daemon with a stand-in for systemd's fd store, written from sd_notify(3)."""

import os
import signal
import socket
import sys
import threading
from typing import Any

from .daemon import PrivateBus, PrivateDaemon

_PASS_FDS = """
import fcntl, os, sys
fds = [int(word) for word in os.environ.pop("STORED").split()]
moved = [fcntl.fcntl(fd, fcntl.F_DUPFD_CLOEXEC, 3 + len(fds)) for fd in fds]
for fd in fds:
    os.close(fd)
for number, fd in enumerate(moved, 3):
    os.dup2(fd, number)
os.environ["LISTEN_PID"] = str(os.getpid())
os.execvp(sys.argv[1], sys.argv[1:])
"""


class StoringDaemon(PrivateDaemon):
    def __init__(self, bus: PrivateBus, *args: object, **options: Any) -> None:
        super().__init__(bus, *args, **options)
        self._command = [sys.executable, "-c", _PASS_FDS, *self._command]
        self._store: dict[str, int] = {}
        self._address = self._daemon_env["NOTIFY_SOCKET"] = f"{bus.socket_path}-notify"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(self._address)
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def stored(self) -> dict[str, int]:
        """By name, once all that has been sent is in."""
        reading, writing = os.pipe()
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.connect(self._address)
            socket.send_fds(sender, [b"BARRIER=1"], [writing])
        os.close(writing)
        os.read(reading, 1)
        os.close(reading)
        return dict(self._store)

    def start(self) -> None:
        stored = self.stored()
        self._passed_fds = list(stored.values())
        self._daemon_env |= {"STORED": " ".join(map(str, stored.values())),
                             "LISTEN_FDS": str(len(stored)), "LISTEN_FDNAMES": ":".join(stored)}
        super().start()

    def stop(self) -> None:
        super().stop()
        assert self.stored() == {}

    def hand_over(self) -> None:
        assert self._end(signal.SIGINT) == 0
        self._wait_for_name(False)
        self.start()

    def crash(self) -> None:
        self._wait_until_stored()
        self.kill()
        self.start()

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._socket.shutdown(socket.SHUT_RDWR)
            self._thread.join()
            self._socket.close()
            for fd in self._store.values():
                os.close(fd)

    def _serve(self) -> None:
        while (received := socket.recv_fds(self._socket, 4096, 1))[0]:
            fields = dict(line.split("=", 1) for line in received[0].decode().splitlines())
            fds = received[1]
            if "FDSTORE" in fields:
                self._store[fields["FDNAME"]] = fds.pop()
            elif "FDSTOREREMOVE" in fields:
                fds.append(self._store.pop(fields["FDNAME"]))
            for fd in fds:
                os.close(fd)
