"""The layout of a window, and the kernels that keep its samples.

A window is one array `w` of 16-bit words:

    AXES, LENGTH, HOP   as the user gave them
    WIDTH               words a reading: 2 for any number, 1 for a 16-bit integer plus 32768
    SIZE                the transform's points: the power of two that LENGTH is padded to
    FEATURES            how many there are, for all the axes
    OLDEST              the oldest sample's place in the ring, which the next one takes
    WAITING             samples until the next window
    READY               1 while the features are those of a whole window
    the features        four words each: the id's low and high halves, and a number
    scratch             SIZE words for `spectrum`, then LENGTH for `moments`
    the ring            LENGTH readings for each axis

A *number* is a signed mantissa below 2^23, which need not be normal, times 2 to a power. Its
words are the mantissa's low half, and then its high byte plus 128 under the power plus 150.
"""

from .._core.fixed import ZERO
from .._core.platform import ptr16

AXES = 0
LENGTH = 1
HOP = 2
WIDTH = 3
SIZE = 4
FEATURES = 5
OLDEST = 6
WAITING = 7
READY = 8
FIRST_FEATURE = 9

FEATURE_NUMBER = 2
FEATURE_WORDS = 4
NUMBER_WORDS = 2

MANTISSA_BITS = 23
LEAST_POWER = -150
SHORTEST = 8
LONGEST = 4096
LONGEST_HOP = 65535
MOST_AXES = 32


def feature_at(number: int) -> int:
    return FIRST_FEATURE + FEATURE_WORDS * number


def scratch_at(w: ptr16) -> int:
    return feature_at(w[FEATURES])


def centred_at(w: ptr16) -> int:
    return scratch_at(w) + w[SIZE]


def reading_at(w: ptr16, axis: int, place: int) -> int:
    return centred_at(w) + w[LENGTH] + (axis * w[LENGTH] + place) * w[WIDTH]


def put_number(w: ptr16, at: int, mantissa: int, power: int) -> None:
    if power < LEAST_POWER:
        mantissa = 0
        power = 0
    w[at] = mantissa & 0xFFFF
    w[at + 1] = (mantissa >> 16) + 128 | (power - LEAST_POWER) << 8


def mantissa_at(w: ptr16, at: int, width: int) -> int:
    if width == 1:
        return w[at] - ZERO
    return ((w[at + 1] & 255) - 128) * 0x10000 + w[at]


def power_at(w: ptr16, at: int, width: int) -> int:
    return 0 if width == 1 else (w[at + 1] >> 8) + LEAST_POWER


def put_whole(w: ptr16, axis: int, value: int) -> None:
    """Stage an integer that the window's WIDTH can hold, as one axis of the next sample."""
    at = reading_at(w, axis, w[OLDEST])
    if w[WIDTH] == 1:
        w[at] = value + ZERO
    else:
        put_number(w, at, value, 0)


def put_single(w: ptr16, axis: int, mantissa: int, power: int) -> None:
    """Stage a single-precision number, less its last bit. WIDTH is 2."""
    half = mantissa >> 1 if mantissa > 0 else -(-mantissa >> 1)
    put_number(w, reading_at(w, axis, w[OLDEST]), half, power + 1)


def restart(w: ptr16) -> None:
    w[WAITING] = w[LENGTH]
    w[READY] = 0


def advance(w: ptr16) -> bool:
    """Take in the staged sample, and say whether it ends a window."""
    w[OLDEST] = w[OLDEST] + 1 if w[OLDEST] + 1 < w[LENGTH] else 0
    if w[WAITING] > 1:
        w[WAITING] -= 1
        return False
    w[WAITING] = w[HOP]
    return True
