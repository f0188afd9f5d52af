"""A consumer of shared memory, written from docs/shared-memory.md. It sleeps on its socket."""

import os
import socket
import struct
from typing import Any

from .client import Proxy
from .process import TIMEOUT
from .records import header

WAKE, ON_SOCKET = 5, 2
ENTRY_COUNT, URGENT, CLOSED, SLEEP, RELEASE_COUNT, RELEASES, ENTRIES = 4, 12, 16, 64, 68, 128, 384


class RingConsumer:
    def __init__(self, device: Proxy, node: str, **options: Any) -> None:
        self.session, self.stream = device.StartStream(node, options | {"shared_memory": True})
        end, self.ring_fd, self.page_fd, *self.planes = self.stream["fds"]
        self.socket = socket.socket(fileno=os.dup(end.fileno()))
        self.socket.settimeout(TIMEOUT)
        end.close()
        self.ring, self.page = self.ring_fd.map(), self.page_fd.map(writable=True)
        self.entries_read = self._released = 0

    def word(self, offset: int) -> int:
        return struct.unpack_from("=I", self.page, offset)[0]

    def set_word(self, offset: int, value: int) -> None:
        # pack_into would clear it first.
        memoryview(self.page).cast("I")[offset // 4] = value

    def next(self) -> dict[str, Any]:
        """The next entry. That of a revocation has a serial of 0."""
        while self.word(ENTRY_COUNT) == self.entries_read:
            self.set_word(SLEEP, ON_SOCKET)
            if self.word(ENTRY_COUNT) == self.entries_read:
                assert self.socket.recv(65536) == header(WAKE)
        offset = ENTRIES + self.entries_read % 256 * 12
        index, serial, dropped = struct.unpack_from("=3I", self.page, offset)
        self.entries_read += 1
        names = "slot_serial generation sequence timestamp flags field planes bytesused".split()
        slot = dict(zip(names, struct.unpack_from("=3IQ4I", self.ring, 64 + 96 * index)))
        return slot | {"index": index, "serial": serial, "dropped": dropped}

    def release(self, index: int) -> None:
        self.set_word(RELEASES + self._released % 64 * 4, index)
        self._released += 1
        self.set_word(RELEASE_COUNT, self._released)
        if self.word(URGENT):
            self.socket.send(header(WAKE))
