"""Kernels that turn raw numbers into features, by the recipe stored in a model.

The recipe is in `s`, from `s[RECIPE]`. Its first word is

    bits 0-1  the longest n-gram, less one
    bit 2     cross every pair of features
    bit 3     squash the numbers that have no column
    bits 4-   how many columns follow

A column is five words: its id, its count of readings (or `_TEXT`), the mean's 27-bit mantissa
plus 2^28, the mean's binary exponent plus 256, and the log of the variance plus 2^25.
A raw number comes as a 24-bit mantissa and a binary exponent.
"""

from .example_kernels import push
from .fixed import exp2, log2, softplus
from .platform import const, ptr16, ptr32

_RECIPE = const(8)
_CROSS = const(4)
_SQUASH = const(8)
_COLUMN_WORDS = const(5)
_READINGS = const(1)
_MEAN = const(2)
_POWER = const(3)
_VARIANCE = const(4)
_TEXT = const(0x10000)
_WINDOW = const(16384)  # readings after which the oldest begin to fade from a mean

_X_COUNT = const(0)
_X_CAPACITY = const(1)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_OCTAVE = const(65536)
_ZERO = const(32768)
_MOST = const(0x10000000)
_WIDE_LOG_ZERO = const(0x2000000)
_CARRY_BY = const(28458)
_ID_MASK = const(0x3FFFFFF)

_FULL = const(-1)
_OUT_OF_RANGE = const(-2)


def column(s: ptr32, feature: int) -> int:
    """Where in `s` this id's column is, or 0."""
    at = s[_RECIPE] + 1
    end = at + (s[at - 1] >> 4) * _COLUMN_WORDS
    while at < end:
        if s[at] == feature:
            return at
        at += _COLUMN_WORDS
    return 0


def standardize(s: ptr32, at: int, mantissa: int, power: int, learn: int) -> int:
    """(reading - mean) / (2 * deviation) as a value, where both count this reading.

    Past 8 deviations the value grows with the log, so no reading is clipped. With `learn` the
    column keeps the new mean and variance (Welford's update).
    """
    readings = s[at + _READINGS]
    mean = s[at + _MEAN] - _MOST if readings else 0
    shared = s[at + _POWER] - 256
    mantissa <<= 3
    power -= 3
    if mean == 0 or (mantissa != 0 and power > shared):
        mean = mean >> (power - shared) if mean != 0 and power - shared < 28 else 0
        shared = power
    elif mantissa:
        mantissa = mantissa >> (shared - power) if shared - power < 28 else 0
    if readings < _WINDOW:
        readings += 1
    gap = mantissa - mean
    mean += (gap + (readings >> 1)) // readings
    variance = s[at + _VARIANCE] - _WIDE_LOG_ZERO
    value = 0
    if readings > 1:
        older = 0 - int(softplus(0 - int(log2(readings - 1))))  # log of 1 - 1/n
        if gap:
            size = int(log2(gap if gap > 0 else 0 - gap)) + (shared * _OCTAVE)
            variance += int(softplus(size + size - int(log2(readings)) - variance))
            size += (older - variance) >> 1
            value = int(exp2(size + 11 * _OCTAVE))
            if size > 3 * _OCTAVE:
                value = 4 * 4096 + ((size - 3 * _OCTAVE) >> 5)
        variance += older
    if learn:
        while mean != 0 and mean < 0x4000000 and mean > -0x4000000 and shared > -250:
            mean += mean
            shared -= 1
        s[at + _READINGS] = readings
        s[at + _MEAN] = mean + _MOST
        s[at + _POWER] = shared + 256
        s[at + _VARIANCE] = variance + _WIDE_LOG_ZERO if variance > -_WIDE_LOG_ZERO else 0
    return value if gap > 0 else 0 - value


def fixed(mantissa: int, power: int, squash: int) -> int:
    """The nearest value to a number, or with `squash` to log2(1 + |number|) / 4, signed.

    One that is out of range comes back as at least 32768 in size. Squashed, that is 2^32.
    """
    size = mantissa if mantissa > 0 else 0 - mantissa
    if size == 0:
        return 0
    if squash:
        size = (int(softplus(int(log2(size)) + power * _OCTAVE)) + 32) >> 6
    elif power > -14:
        size = _MOST
    else:
        size = ((size >> (-13 - power)) + 1) >> 1 if power > -40 else 0
    return size if mantissa > 0 else 0 - size


def add_number(x: ptr16, s: ptr32, feature: int, mantissa: int, power: int, learn: int) -> int:
    """Append a raw number as the recipe says. Returns 0, `_FULL` or `_OUT_OF_RANGE`."""
    at = column(s, feature)
    if at != 0 and s[at + _READINGS] != _TEXT:
        value = standardize(s, at, mantissa, power, learn)
    else:
        value = fixed(mantissa, power, s[s[_RECIPE]] & _SQUASH)
    if value >= _ZERO or value <= -_ZERO:
        return _OUT_OF_RANGE
    if value:
        if x[_X_COUNT] == x[_X_CAPACITY]:
            return _FULL
        push(x, feature, value)
    return 0


def sort(x: ptr16) -> int:
    """Shell-sort the features by id, which makes a row's result independent of their order."""
    end = _X_FIRST + (x[_X_COUNT] << 2)
    gap = 4
    while gap * 9 < end:
        gap = gap * 3 + 4
    while gap:
        at = _X_FIRST + gap
        while at < end:
            feature = x[at] | x[at + _X_HIGH] << 16
            value = x[at + _X_VALUE]
            to = at
            while to >= _X_FIRST + gap and x[to - gap] | x[to - gap + _X_HIGH] << 16 > feature:
                x[to] = x[to - gap]
                x[to + _X_HIGH] = x[to - gap + _X_HIGH]
                x[to + _X_VALUE] = x[to - gap + _X_VALUE]
                to -= gap
            x[to] = feature & 0xFFFF
            x[to + _X_HIGH] = feature >> 16
            x[to + _X_VALUE] = value
            at += 4
        gap = (gap - 4) // 3
    return 0


def pair_id(first: int, second: int) -> int:
    """The id of the product of two features, in either order."""
    low = first if first < second else second
    high = first + second - low
    state = (low & 0x7FFF) * _CARRY_BY + (low >> 15) + 0x2545F49
    state = (state & 0x7FFF ^ high & 0x7FFF) * _CARRY_BY + (state >> 15)
    state = (state & 0x7FFF ^ high >> 15) * _CARRY_BY + (state >> 15)
    state = (state & 0x7FFF) * _CARRY_BY + (state >> 15)
    return (state ^ state >> 13) & _ID_MASK


def cross(x: ptr16, s: ptr32) -> int:
    """If the recipe says so, append the product of each pair, held within ±8. 0 or `_FULL`."""
    if s[s[_RECIPE]] & _CROSS == 0:
        return 0
    count = x[_X_COUNT]
    if count > 361 or count * (count + 1) >> 1 > x[_X_CAPACITY]:
        return _FULL
    end = _X_FIRST + (count << 2)
    for one in range(_X_FIRST, end, 4):
        first = x[one] | x[one + _X_HIGH] << 16
        for other in range(one + 4, end, 4):
            value = ((x[one + _X_VALUE] - _ZERO) * (x[other + _X_VALUE] - _ZERO) + 2048) >> 12
            value = 32767 if value > 32767 else -32767 if value < -32767 else value
            push(x, pair_id(first, x[other] | x[other + _X_HIGH] << 16), value)
    return 0
