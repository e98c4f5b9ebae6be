"""How kernels see Python objects.

These alone are written twice: `binding.h` has each for the native build, and a property test
holds the two together. They check nothing, so every message is written once, above them.
"""

from struct import pack_into, unpack

from .crc import crc32
from .platform import HOSTED, obj, ptr16, zeros

if HOSTED:
    from .cpython import plain

NOT_WHOLE = -0x3FFFFFFF
INFINITE = 105  # the power of an infinity, of a NaN, and of whatever a single cannot hold

_INTEGERS = (int, bool)  # on MicroPython a bool is no int
_NUMBERS = (int, bool, float)
_TEXTS = (str, bytes, bytearray)
_single = bytearray(4)


def is_none(value: obj) -> bool:
    return value is None


def is_whole(value: obj) -> bool:
    return isinstance(plain(value) if HOSTED else value, _INTEGERS)


def whole(value: obj) -> int:
    """An integer within ±2^30, and otherwise NOT_WHOLE."""
    if HOSTED:
        value = plain(value)
    if isinstance(value, _INTEGERS) and NOT_WHOLE <= value <= -NOT_WHOLE:
        return int(value)
    return NOT_WHOLE


def equals(value: obj, number: int) -> bool:
    return bool(value == number)


def is_true(value: obj) -> bool:
    return bool(value)


def is_number(value: obj) -> bool:
    return isinstance(plain(value) if HOSTED else value, _NUMBERS)


def power_of(number: obj) -> int:
    """Rounded to single precision, a number is `mantissa_of` it times 2 to this power.

    Every engine then starts from the same bits, and no float is left on the heap.
    """
    try:
        pack_into("<f", _single, 0, float(number) if HOSTED else number)
    except OverflowError:
        return INFINITE
    return ((_single[3] & 127) << 1 | _single[2] >> 7) - 150


def mantissa_of(number: obj) -> int:
    """A finite number's signed 24-bit mantissa."""
    if power_of(number) == -150:
        return 0
    mantissa = _single[0] | _single[1] << 8 | (_single[2] | 128) << 16
    return -mantissa if _single[3] & 128 else mantissa


def is_text(value: obj) -> bool:
    return isinstance(value, _TEXTS)


def is_bytearray(value: obj) -> bool:
    return isinstance(value, bytearray)


def utf8(text: obj) -> obj:
    """A text's bytes, to be passed as a `ptr8`."""
    return text.encode() if isinstance(text, str) else text


def is_mapping(value: obj) -> bool:
    return hasattr(value, "values")


def is_sequence(value: obj) -> bool:
    """Whether it is neither a text, a mapping, a number nor None. A pandas Series is one."""
    if HOSTED and getattr(value, "ndim", None):
        return True
    return not (is_text(value) or is_mapping(value) or is_number(value) or value is None)


def is_shorts(value: obj) -> bool:
    """Whether it is known to be an `array("h")`, which a kernel can take as a `ptr16`."""
    return getattr(value, "typecode", "") == "h"


def length_of(sequence: obj) -> int:
    return len(sequence)


def words_of(value: obj) -> obj:
    """An Example's array, or None for anything else."""
    return getattr(value, "_example_words", None)


def is_window(value: obj) -> bool:
    return hasattr(value, "_window_words")


def size_of(buffer: obj) -> int:
    """The bytes in an array, or in what `utf8` gave."""
    if isinstance(buffer, _TEXTS):
        return len(buffer)
    return len(buffer) * len(bytes(buffer[:1]))


def bytes_from(buffer: obj, start: int) -> obj:
    """An array's bytes from an offset: all of them or the next few, to be read at once."""
    if HOSTED:
        return memoryview(buffer).cast("B")[start:]
    width = size_of(buffer) // len(buffer)
    return bytes(buffer[start // width : start // width + 64])[start % width :]


def add_crc(crc: obj, buffer: obj, size: int) -> None:
    """Continue the CRC-32 in the four bytes of `crc` over a buffer's first `size` bytes."""
    part = buffer if size == size_of(buffer) else bytes(buffer)[:size]
    pack_into("<I", crc, 0, crc32(part, unpack("<I", crc)[0]))


def local_words(length: int) -> ptr16:
    """Scratch that lasts as long as the calling kernel. Machine code takes it from the stack."""
    return zeros("H", length)


def heap_words(length: int) -> ptr16:
    return zeros("H", length)
