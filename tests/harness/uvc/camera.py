"""The camera's firmware: it answers the class's requests, sends frames, and keeps a record."""

import errno
import struct
import threading
from typing import Literal, NamedTuple, NoReturn

from . import descriptors
from .descriptors import CONTROLS, FORMATS, STATUS_ENDPOINT, TICKS_PER_SECOND, VIDEO_ENDPOINT
from .pictures import picture
from .usbip import Port, Setup, TransferError

SET_CUR, GET_CUR, GET_MIN, GET_MAX, GET_RES, GET_INFO, GET_DEF = 1, 129, 130, 131, 132, 134, 135
# Values of the request error code control.
NOT_READY, WRONG_STATE, INVALID_REQUEST = 1, 2, 7

_GET_STATUS, _CLEAR_FEATURE, _GET_DESCRIPTOR, _SET_INTERFACE = 0, 1, 6, 11
_CLASS_REQUEST, _TO_ENDPOINT = 0x20, 2
_COMMIT_CONTROL = 2
# The format, frame and interval, the largest frame and payload, and the clock.
_PROBE = struct.Struct("<2xBBI10xIII4x")
# Bits of a payload header, whose lowest toggles with each frame.
_END_OF_FRAME, _HAS_CLOCK, _ERROR, _END_OF_HEADER = 0x02, 0x0c, 0x40, 0x80
_LONGEST_HEADER = 12


class Commit(NamedTuple):
    pixelformat: str
    width: int
    height: int
    fps: int


class UsbCamera:
    """A test sets the public members to choose its behaviour, and reads them as its record."""

    def __init__(self, isochronous: bool = False) -> None:
        """An isochronous camera finds no bandwidth on its bus, and so never streams."""
        self.commits: list[Commit] = []
        self.values = {name: control.default for name, control in CONTROLS.items()}
        # The error code with which it stalls a request to a control.
        self.refusals: dict[tuple[str, int], int] = {}
        # By the number of the frame in its stream.
        self.damage: dict[int, Literal["short", "corrupt"]] = {}
        # Whether a YUYV frame starts with its number, in four bytes.
        self.numbers_frames = False
        # Whether payload headers have a clock, without which uvcvideo keeps no metadata.
        self.sends_clock = False
        # It answers a commit only while this is set.
        self.ready = threading.Event()
        self.ready.set()
        self.unplugged = False

        self._isochronous = isochronous
        self._descriptors = descriptors.descriptors(isochronous)
        self._probe = self._negotiate(1, 1, 0)
        self._error = 0
        self._frame = 0
        self._due: float | None = None

    @property
    def streaming(self) -> bool:
        return self._due is not None

    def change(self, port: Port, name: str, value: int) -> None:
        """Changes a control from the camera's side, as its shutter does, and tells the host."""
        control = CONTROLS[name]
        self.values[name] = value
        port.send(STATUS_ENDPOINT, bytes([1, control.unit, 0, control.selector, 0])
                  + value.to_bytes(control.size, "little"))

    def control(self, port: Port, setup: Setup, data: bytes) -> bytes:
        if not setup.request_type & _CLASS_REQUEST:
            return self._standard_request(port, setup)
        unit, interface = divmod(setup.target, 256)
        if interface == descriptors.STREAMING_INTERFACE:
            return self._streaming_request(setup, data)
        for name, control in CONTROLS.items():
            if (control.unit, control.selector) == (unit, setup.value >> 8):
                return self._control_request(name, setup.request, data)
        return bytes([self._error]) if unit == 0 else self._stall(INVALID_REQUEST)

    def tick(self, port: Port, now: float) -> float | None:
        if self._due is None:
            return None
        if now >= self._due:
            period = 1 / self.commits[-1].fps
            self._due = max(self._due + period, now + period / 2)
            if not port.busy(VIDEO_ENDPOINT):
                port.send(VIDEO_ENDPOINT, self._payload(now))
                self._frame += 1
        return self._due - now

    def _stall(self, code: int) -> NoReturn:
        self._error = code
        raise TransferError()

    def _standard_request(self, port: Port, setup: Setup) -> bytes:
        if setup.request == _GET_DESCRIPTOR:
            return self._descriptors.get(setup.value) or self._stall(INVALID_REQUEST)
        if setup.request == _SET_INTERFACE and setup.value != 0:
            # vhci-hcd counts no bandwidth, so this stands in for a host controller's refusal.
            raise TransferError(errno.ENOSPC)
        if (setup.request_type, setup.request) == (_TO_ENDPOINT, _CLEAR_FEATURE):
            # A bulk camera has no other sign that the stream has stopped.
            self._due = None
            port.flush(VIDEO_ENDPOINT)
        return bytes(2) if setup.request == _GET_STATUS else b""

    def _negotiate(self, format_index: int, frame_index: int, interval: int) -> bytes:
        pixelformat = list(FORMATS)[format_index - 1]
        mode = FORMATS[pixelformat][frame_index - 1]
        interval = min((TICKS_PER_SECOND // rate for rate in mode.rates),
                       key=lambda offered: abs(offered - interval))
        size = descriptors.largest_frame(pixelformat, mode)
        # A frame is one payload, which always ends short of the largest.
        payload = (descriptors.ISOCHRONOUS_PACKET if self._isochronous
                   else size + _LONGEST_HEADER + 1)
        return _PROBE.pack(format_index, frame_index, interval, size, payload, descriptors.CLOCK_HZ)

    def _streaming_request(self, setup: Setup, data: bytes) -> bytes:
        if setup.request != SET_CUR:
            return self._probe
        format_index, frame_index, interval, *_ = _PROBE.unpack(data)
        self._probe = self._negotiate(format_index, frame_index, interval)
        if setup.value >> 8 == _COMMIT_CONTROL:
            pixelformat = list(FORMATS)[format_index - 1]
            width, height, _ = FORMATS[pixelformat][frame_index - 1]
            self.commits.append(
                Commit(pixelformat, width, height, round(TICKS_PER_SECOND / interval)))
            self.ready.wait()
            if self.unplugged:
                # A host controller fails the transfer at once. vhci-hcd would let it time out.
                raise TransferError(errno.EPROTO)
            self._frame = 0
            self._due = None if self._isochronous else 0
        return b""

    def _control_request(self, name: str, request: int, data: bytes) -> bytes:
        control = CONTROLS[name]
        if code := self.refusals.get((name, request)):
            self._stall(code)
        if request == GET_INFO:
            # Get, set, and whether the camera changes it by itself.
            changes = control.manual is not None or not control.writable
            return bytes([1 | 2 * control.writable | 8 * changes])
        if request == SET_CUR:
            # The class specification demands this stall while the automatic mode is on.
            if control.manual and self.values[control.manual[0]] != control.manual[1]:
                self._stall(WRONG_STATE)
            self.values[name] = int.from_bytes(data, "little")
            return b""
        answers = {GET_CUR: self.values[name], GET_MIN: control.minimum, GET_MAX: control.maximum,
                   GET_RES: control.resolution, GET_DEF: control.default}
        if request not in answers:
            self._stall(INVALID_REQUEST)
        return answers[request].to_bytes(control.size, "little")

    def _payload(self, now: float) -> bytes:
        pixelformat, width, height, _ = self.commits[-1]
        odd = self._frame & 1
        data = picture(pixelformat, width, height, bool(odd))
        if self.numbers_frames and pixelformat == "YUYV":
            data = struct.pack("<I", self._frame) + data[4:]
        flags, clock = _END_OF_HEADER | _END_OF_FRAME | odd, b""
        if self.sends_clock:
            # The presentation time is the frame's number, so that a test can pair the two.
            flags |= _HAS_CLOCK
            clock = struct.pack("<IIH", self._frame, int(now * descriptors.CLOCK_HZ) % 2**32,
                                int(now * 1000) % 2048)
        if self.damage.get(self._frame) == "short":
            data = data[:len(data) // 2]
        elif self.damage.get(self._frame) == "corrupt":
            flags |= _ERROR
        return bytes([2 + len(clock), flags]) + clock + data
