"""The camera's picture in each format: dark above and light below, and in H.264 plain grey."""

import functools
import re
import struct

DARK, LIGHT = 48, 208


def _packed(bits: str, padding: str) -> bytes:
    bits += padding * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _jpeg(width: int, height: int) -> bytes:
    """Baseline 4:2:2, in which each block has only its DC coefficient."""
    def segment(marker: int, body: bytes) -> bytes:
        return struct.pack(">BBH", 0xff, marker, len(body) + 2) + body

    def block(step: int) -> str:
        # The code of a DC size is that size in four bits, and the one AC code ends the block.
        size = abs(step).bit_length()
        value = f"{step if step > 0 else step + (1 << size) - 1:0{size}b}" if size else ""
        return f"{size:04b}{value}0"

    def half(step: int) -> str:
        return block(step) + block(0) * (4 * (width // 16) * (height // 16) - 1)

    scan = _packed(half(DARK - 128) + half(LIGHT - DARK), "1")
    return b"".join([
        b"\xff\xd8",
        # With a divisor of 8, a DC coefficient is the block's level.
        segment(0xdb, bytes([0] + [8] * 64)),
        segment(0xc0, struct.pack(">BHH10B", 8, height, width, 3, 1, 0x21, 0, 2, 0x11, 0, 3, 0x11,
                                  0)),
        segment(0xc4, bytes([0x00, 0, 0, 0, 12, *[0] * 12, *range(12)])),
        segment(0xc4, bytes([0x10, 1, *[0] * 15, 0])),
        segment(0xda, bytes([3, 1, 0, 2, 0, 3, 0, 0, 63, 0])),
        scan.replace(b"\xff", b"\xff\0"),
        b"\xff\xd9",
    ])


def _h264(width: int, height: int, idr_pic_id: int) -> bytes:
    """An SPS, a PPS and an IDR slice of DC-predicted macroblocks with no residual."""
    def golomb(*numbers: int) -> str:
        return "".join(f"{n + 1:0{2 * (n + 1).bit_length() - 1}b}" for n in numbers)

    def unit(header: int, bits: str) -> bytes:
        escaped = re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", _packed(bits + "1", "0"))
        return b"\0\0\0\1" + bytes([header]) + escaped

    across, down = width // 16, height // 16
    sps = f"{0x42c028:024b}{golomb(0, 0, 2, 1)}0{golomb(across - 1, down - 1)}1100"
    pps = f"{golomb(0, 0)}00{golomb(0, 0, 0)}000{golomb(0, 0, 0)}000"
    header = f"{golomb(0, 7, 0)}0000{golomb(idr_pic_id)}00{golomb(0)}"
    macroblock = golomb(3, 0, 0) + "1"
    return unit(0x67, sps) + unit(0x68, pps) + unit(0x65, header + macroblock * (across * down))


@functools.cache
def picture(pixelformat: str, width: int, height: int, odd: bool = False) -> bytes:
    """Only H.264 tells odd frames from even ones, as two IDR pictures in a row must differ."""
    half = width * height // 2
    if pixelformat == "MJPG":
        return _jpeg(width, height)
    if pixelformat == "H264":
        return _h264(width, height, int(odd))
    if pixelformat == "NV12":
        return bytes([DARK]) * half + bytes([LIGHT]) * half + b"\x80" * half
    return bytes([DARK, 128]) * half + bytes([LIGHT, 128]) * half
