"""What the camera offers, and the USB Video Class 1.1 descriptors that say so."""

import struct
from typing import NamedTuple

PRODUCT = "Test Webcam"
CAMERA_TERMINAL, PROCESSING_UNIT, OUTPUT_TERMINAL = 1, 2, 3
CONTROL_INTERFACE, STREAMING_INTERFACE = 0, 1
VIDEO_ENDPOINT, STATUS_ENDPOINT = 1, 3
ISOCHRONOUS_PACKET = 1024
CLOCK_HZ = 48_000_000
# Frame intervals count in 100 ns.
TICKS_PER_SECOND = 10_000_000

_CLASS_SPECIFIC = 0x24
_GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")


class Mode(NamedTuple):
    width: int
    height: int
    # Fastest first, which is the default.
    rates: tuple[int, ...]


# By V4L2's name. As on real cameras, only compressed formats are both large and fast.
FORMATS = {
    "YUYV": [Mode(320, 240, (30, 15, 5)), Mode(160, 120, (60, 30, 15)), Mode(640, 480, (10, 5))],
    "MJPG": [Mode(320, 240, (30, 15)), Mode(640, 480, (30, 15)), Mode(1280, 720, (30, 15))],
    "H264": [Mode(640, 480, (30, 15)), Mode(1920, 1088, (30, 15))],
    "NV12": [Mode(640, 480, (10, 5))],
}
_BITS_PER_PIXEL = {"YUYV": 16, "NV12": 12, "MJPG": 2, "H264": 1}


class Control(NamedTuple):
    unit: int
    selector: int
    # In the unit's bmControls. uvcvideo writes the controls of a batch in this order.
    bit: int
    size: int
    minimum: int
    maximum: int
    default: int
    # The control whose automatic mode locks this one, and that control's manual value.
    manual: tuple[str, int] | None = None
    # For a mode, the modes that there are.
    resolution: int = 1
    writable: bool = True


# By v4l2-ctl's name. auto_exposure is a bit for each mode: 1 is manual, and 8 aperture priority.
CONTROLS = {
    "auto_exposure": Control(CAMERA_TERMINAL, 0x02, 1, 1, 1, 8, 8, resolution=9),
    "exposure_time_absolute": Control(CAMERA_TERMINAL, 0x04, 3, 4, 3, 2047, 250,
                                      ("auto_exposure", 1)),
    "privacy": Control(CAMERA_TERMINAL, 0x11, 18, 1, 0, 1, 0, writable=False),
    "brightness": Control(PROCESSING_UNIT, 0x02, 0, 2, 0, 255, 128),
    "contrast": Control(PROCESSING_UNIT, 0x03, 1, 2, 0, 255, 128),
    "white_balance_temperature": Control(PROCESSING_UNIT, 0x0a, 6, 2, 2000, 6500, 4000,
                                         ("white_balance_automatic", 0)),
    "white_balance_automatic": Control(PROCESSING_UNIT, 0x0b, 12, 1, 0, 1, 1),
}


def largest_frame(pixelformat: str, mode: Mode) -> int:
    return mode.width * mode.height * _BITS_PER_PIXEL[pixelformat] // 8


def _descriptor(kind: int, layout: str, *fields: object) -> bytes:
    body = struct.pack("<" + layout, *fields)
    return bytes([len(body) + 2, kind]) + body


def _interface(number: int, alternate: int, endpoints: int) -> bytes:
    return _descriptor(4, "7B", number, alternate, endpoints, 0x0e, number + 1, 0, 0)


def _endpoint(number: int, attributes: int, packet: int, interval: int) -> bytes:
    return _descriptor(5, "BBHB", 0x80 | number, attributes, packet, interval)


def _control_bits(unit: int) -> bytes:
    bits = sum(1 << control.bit for control in CONTROLS.values() if control.unit == unit)
    return bits.to_bytes(3, "little")


def _control_interface() -> bytes:
    units = (
        _descriptor(_CLASS_SPECIFIC, "BBH8xB3s", 2, CAMERA_TERMINAL, 0x0201, 3,
                    _control_bits(CAMERA_TERMINAL))
        + _descriptor(_CLASS_SPECIFIC, "BBB2xB3s2x", 5, PROCESSING_UNIT, CAMERA_TERMINAL, 3,
                      _control_bits(PROCESSING_UNIT))
        + _descriptor(_CLASS_SPECIFIC, "BBHxBx", 3, OUTPUT_TERMINAL, 0x0101, PROCESSING_UNIT))
    header = _descriptor(_CLASS_SPECIFIC, "BHHIBB", 1, 0x0110, 13 + len(units), CLOCK_HZ, 1,
                         STREAMING_INTERFACE)
    return _interface(CONTROL_INTERFACE, 0, 1) + header + units + _endpoint(
        STATUS_ENDPOINT, 3, 16, 8)


def _format(index: int, pixelformat: str) -> bytes:
    modes = FORMATS[pixelformat]
    guid = pixelformat.replace("YUYV", "YUY2").encode() + _GUID_TAIL
    fields: list[int | bytes]
    if pixelformat == "MJPG":
        subtype, layout, fields = 0x06, "xB4x", [1]
    elif pixelformat == "H264":
        subtype, layout, fields = 0x10, "16sBB4xB", [guid, 0, 1, 1]
    else:
        subtype, layout, fields = 0x04, "16sBB4x", [guid, _BITS_PER_PIXEL[pixelformat], 1]
    result = _descriptor(_CLASS_SPECIFIC, "BBB" + layout, subtype, index, len(modes), *fields)
    for number, mode in enumerate(modes, 1):
        size = largest_frame(pixelformat, mode)
        intervals = [TICKS_PER_SECOND // rate for rate in mode.rates]
        # A frame-based format has no buffer size, and has a line length after the count.
        middle, values = ("IB4x", []) if pixelformat == "H264" else ("IIB", [size])
        result += _descriptor(
            _CLASS_SPECIFIC, f"BBxHHII{middle}{len(intervals)}I", subtype + 1, number, mode.width,
            mode.height, 8 * size * mode.rates[-1], 8 * size * mode.rates[0], *values,
            intervals[0], len(intervals), *intervals)
    # BT.709 primaries and transfer function, and BT.601's matrix.
    return result + _descriptor(_CLASS_SPECIFIC, "4B", 0x0d, 1, 1, 4)


def _streaming_interface(isochronous: bool) -> bytes:
    formats = b"".join(_format(index, name) for index, name in enumerate(FORMATS, 1))
    count = len(FORMATS)
    formats = _descriptor(_CLASS_SPECIFIC, f"BBHBxB3xB{count}x", 1, count,
                          13 + count + len(formats), 0x80 | VIDEO_ENDPOINT, OUTPUT_TERMINAL,
                          1) + formats
    if isochronous:
        return (_interface(STREAMING_INTERFACE, 0, 0) + formats
                + _interface(STREAMING_INTERFACE, 1, 1)
                + _endpoint(VIDEO_ENDPOINT, 5, ISOCHRONOUS_PACKET, 1))
    return _interface(STREAMING_INTERFACE, 0, 1) + formats + _endpoint(VIDEO_ENDPOINT, 2, 512, 0)


def descriptors(isochronous: bool) -> dict[int, bytes]:
    """By the wValue of GET_DESCRIPTOR. There is no serial number, as on most cheap cameras."""
    function = (_descriptor(11, "6B", CONTROL_INTERFACE, 2, 0x0e, 3, 0, 0) + _control_interface()
                + _streaming_interface(isochronous))
    name = PRODUCT.encode("utf-16-le")
    return {
        # 1209:0001 is the id that pid.codes keeps for tests, so uvcvideo has no quirk for it.
        0x100: _descriptor(1, "H4B3H4B", 0x0200, 0xef, 2, 1, 64, 0x1209, 1, 0x0100, 0, 1, 0, 1),
        0x200: _descriptor(2, "H5B", 9 + len(function), 2, 1, 0, 0x80, 250) + function,
        0x300: _descriptor(3, "H", 0x0409),
        0x301: _descriptor(3, f"{len(name)}s", name),
    }
