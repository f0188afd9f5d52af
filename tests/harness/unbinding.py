"""Stops a driver halfway through its removal, and tells what is opened meanwhile."""

import contextlib
import ctypes
import fcntl
import mmap
import os
import select
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO, Iterator

from .kernel import Driver
from .process import TIMEOUT, wait_until

_LIBC = ctypes.CDLL(None, use_errno=True)
_SYS_USERFAULTFD, _UFFDIO_API, _UFFDIO_REGISTER = 323, 0xC018AA3F, 0xC020AA00
_UFFD_API, _MODE_MISSING = 0xAA, 1
_VIDIOC_REQBUFS, _VIDIOC_QBUF = 0xC0145608, 0xC058560F
_CAPTURE, _USERPTR = 1, 2
_BUFFER = struct.Struct("=II52xIQI12x")  # index, type; memory, userptr, length
_BUFFER_SIZE = 4 << 20
_IN_OPEN = 0x20


@contextlib.contextmanager
def _queue_locked(video: BinaryIO, threads: ThreadPoolExecutor) -> Iterator[None]:
    """QBUF pins a USERPTR buffer under the queue's lock, and here its page fault gets no answer."""
    with mmap.mmap(-1, _BUFFER_SIZE, mmap.MAP_PRIVATE) as memory:
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        buffer = _BUFFER.pack(0, _CAPTURE, _USERPTR, address, _BUFFER_SIZE)
        userfaultfd = _LIBC.syscall(_SYS_USERFAULTFD, os.O_CLOEXEC | os.O_NONBLOCK)
        with open(userfaultfd, "rb", buffering=0) as faults:
            fcntl.ioctl(faults, _UFFDIO_API, struct.pack("=3Q", _UFFD_API, 0, 0))
            fcntl.ioctl(faults, _UFFDIO_REGISTER,
                        struct.pack("=4Q", address, _BUFFER_SIZE, _MODE_MISSING, 0))
            fcntl.ioctl(video, _VIDIOC_REQBUFS, struct.pack("=3I8x", 1, _CAPTURE, _USERPTR))
            queued = threads.submit(lambda: fcntl.ioctl(video, _VIDIOC_QBUF, buffer))
            assert select.select([faults], [], [], TIMEOUT)[0], f"QBUF did not wait: {queued}"
            yield
        queued.result()


@contextlib.contextmanager
def half_unbound(vimc: Driver) -> Iterator[None]:
    """vimc has removed its video nodes, and still has its media device and its subdevices."""
    last = Path(vimc.node("RGB/YUV Capture"))
    # The node is closed last: the kernel doesn't guard that against the media device's removal.
    with open(last, "r+b", buffering=0) as video, ThreadPoolExecutor() as threads:
        with _queue_locked(video, threads):
            unbound = threads.submit(vimc.unbind, wait=False)
            wait_until(lambda: not Path("/sys/class/video4linux", last.name).exists(),
                       "the last video node to go")
            yield
            assert os.path.exists(vimc.media), "the removal did not wait"
        unbound.result()


class OpenWatch:
    """Notices when any process opens one of the nodes."""

    def __init__(self, nodes: list[Path]) -> None:
        self._events = open(_LIBC.inotify_init1(os.O_CLOEXEC | os.O_NONBLOCK), "rb", buffering=0)
        self._nodes = {_LIBC.inotify_add_watch(self._events.fileno(), bytes(node), _IN_OPEN): node
                       for node in nodes}
        assert nodes and -1 not in self._nodes, f"can't watch {nodes}"

    def opened(self) -> set[Path]:
        """Since the last call."""
        events = struct.iter_unpack("=iI8x", self._events.read(65536) or b"")
        return {self._nodes[watch] for watch, mask in events if mask & _IN_OPEN}

    def close(self) -> None:
        self._events.close()
