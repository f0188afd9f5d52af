"""The device's end of USB/IP, as Linux's Documentation/usb/usbip_protocol.rst describes it."""

import errno
import select
import socket
import struct
import threading
import time
from collections import defaultdict, deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol

CONTROLLER = Path("/sys/devices/platform/vhci_hcd.0")

_HIGH_SPEED = 3
_CMD_SUBMIT, _RET_SUBMIT, _RET_UNLINK = 1, 3, 4
# Command, seqnum, direction, endpoint, the seqnum to unlink, length, and the setup packet.
_COMMAND = struct.Struct(">II4xIIII12x8s")
# Command, seqnum, status and length.
_REPLY = struct.Struct(">II12xiI20x")


class Setup(NamedTuple):
    request_type: int
    request: int
    value: int
    target: int  # wIndex
    length: int


class TransferError(Exception):
    """Fails a control transfer with this errno. EPIPE is a stall."""

    def __init__(self, code: int = errno.EPIPE) -> None:
        self.code = code


class Function(Protocol):
    """What is behind the port. Both are called in the port's thread."""

    def control(self, port: "Port", setup: Setup, data: bytes) -> bytes:
        """Answers a transfer on endpoint 0."""

    def tick(self, port: "Port", now: float) -> float | None:
        """Sends what is due, and returns the seconds until more is."""


class Port:
    """A port of vhci-hcd with a device plugged in, whose other endpoints are all IN."""

    def __init__(self, number: int, function: Function) -> None:
        self._function = function
        self._lock = threading.RLock()
        # By endpoint: the length of each waiting URB by its seqnum, and the data that waits.
        self._urbs: dict[int, dict[int, int]] = defaultdict(dict)
        self._transfers: dict[int, deque[memoryview]] = defaultdict(deque)
        self._socket, theirs = socket.socketpair()
        with theirs:
            (CONTROLLER / "attach").write_text(f"{number} {theirs.fileno()} 1 {_HIGH_SPEED}")
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def cut(self) -> None:
        """Lets no more commands in. The one that is being handled still gets its answer."""
        self._socket.shutdown(socket.SHUT_RD)

    def close(self) -> None:
        """Pulls the plug of a port that has been cut."""
        self._thread.join()
        self._socket.close()

    def send(self, endpoint: int, data: bytes) -> None:
        """Queues one transfer, which may take several URBs and ends with a short one."""
        with self._lock:
            self._transfers[endpoint].append(memoryview(data))
            self._fill_urbs()

    def busy(self, endpoint: int) -> bool:
        return bool(self._transfers[endpoint])

    def flush(self, endpoint: int) -> None:
        with self._lock:
            self._transfers[endpoint].clear()

    def _serve(self) -> None:
        received = bytearray()
        with suppress(ConnectionError):
            while True:
                wait = self._function.tick(self, time.monotonic())
                if not select.select([self._socket], [], [], wait)[0]:
                    continue
                if not (more := self._socket.recv(4096)):
                    return
                received += more
                while used := self._handle(received):
                    del received[:used]
                with self._lock:
                    self._fill_urbs()

    def _handle(self, received: bytearray) -> int:
        """Returns the size of the first command, or 0 if it isn't whole yet."""
        if len(received) < _COMMAND.size:
            return 0
        command, seqnum, is_in, endpoint, victim, length, setup = _COMMAND.unpack_from(received)
        end = _COMMAND.size + (length if command == _CMD_SUBMIT and not is_in else 0)
        if len(received) < end:
            return 0
        if command != _CMD_SUBMIT:
            self._unlink(seqnum, victim)
        elif endpoint == 0:
            self._control(seqnum, Setup(*struct.unpack("<BBHHH", setup)),
                          bytes(received[_COMMAND.size:end]))
        else:
            with self._lock:
                self._urbs[endpoint][seqnum] = length
        return end

    def _control(self, seqnum: int, setup: Setup, data: bytes) -> None:
        try:
            answer = self._function.control(self, setup, data)[:setup.length]
            reply = _REPLY.pack(_RET_SUBMIT, seqnum, 0, len(data) + len(answer)) + answer
        except TransferError as error:
            reply = _REPLY.pack(_RET_SUBMIT, seqnum, -error.code, 0)
        with self._lock:
            self._socket.sendall(reply)

    def _unlink(self, seqnum: int, victim: int) -> None:
        with self._lock:
            waited = any(urbs.pop(victim, None) is not None for urbs in self._urbs.values())
            status = -errno.ECONNRESET if waited else 0
            self._socket.sendall(_REPLY.pack(_RET_UNLINK, seqnum, status, 0))

    def _fill_urbs(self) -> None:
        # One write for all, since system calls are dear under emulation.
        pieces: list[bytes | memoryview] = []
        for endpoint, urbs in self._urbs.items():
            transfers = self._transfers[endpoint]
            while urbs and transfers:
                seqnum = next(iter(urbs))
                length, data = urbs.pop(seqnum), transfers.popleft()
                pieces += _REPLY.pack(_RET_SUBMIT, seqnum, 0, min(length, len(data))), data[:length]
                if len(data) >= length:
                    transfers.appendleft(data[length:])
        if pieces:
            self._socket.sendall(b"".join(pieces))
