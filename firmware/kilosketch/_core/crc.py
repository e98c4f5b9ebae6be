"""CRC-32, with a kernel for the Arduino library and for ports whose `binascii` has none."""

from .platform import TYPE_CHECKING, ptr8, ptr16

if TYPE_CHECKING:
    from typing import Any

_POLY_LOW = 0x8320
_POLY_HIGH = 0xEDB8


def advance(halves: ptr16, data: ptr8, length: int) -> int:
    """Run the CRC register, held as its low and high halves, over some bytes."""
    low = halves[0]
    high = halves[1]
    for at in range(length):
        low ^= data[at]
        for _ in range(8):
            odd = low & 1
            low = low >> 1 | (high & 1) << 15
            high >>= 1
            if odd:
                low ^= _POLY_LOW
                high ^= _POLY_HIGH
    halves[0] = low
    halves[1] = high
    return 0


def slow_crc32(held: "Any", crc: int = 0) -> int:
    """As `binascii.crc32`."""
    halves = [crc & 0xFFFF ^ 0xFFFF, crc >> 16 ^ 0xFFFF]
    for at in range(0, len(held), 32):
        piece: Any = bytes(held[at : at + 32])
        advance(halves, piece, len(piece))
    return int(halves[0] ^ 0xFFFF | (halves[1] ^ 0xFFFF) << 16)


try:
    from binascii import crc32
except ImportError:
    crc32 = slow_crc32  # type: ignore[assignment]
