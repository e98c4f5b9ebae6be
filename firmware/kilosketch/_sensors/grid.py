"""Each column's grid, on which a reading's *level* is (reading - centre) / step.

The grid follows the stored prototypes, not the stream, so a long run of one class cannot push the
others off it. When it changes, the column's stored levels change with it. It is kept in the
recipe's column:

    CENTRE        a mantissa, plus 2^28
    CENTRE_POWER  its binary exponent plus 256, or 0 before the first reading
    STEP          a log plus 2^25, or 0 while every reading has been the same
"""

from .._core.fixed import MOST, OCTAVE, WIDE_LOG_ZERO, clamp, exp2, log2, times
from .._core.platform import ptr8, ptr16, ptr32
from .._core.recipe import MEAN, POWER, VARIANCE, column_at
from .codebook import BYTE_ZERO, EDGE, as_byte, slot_bytes, used
from .readings import NORMAL, mantissa_at, power_at

CENTRE = MEAN
CENTRE_POWER = POWER
STEP = VARIANCE
FARTHEST = 255  # the largest level of a row

_POWER_ZERO = 256
_LEAST_POWER = -200
_MOST_POWER = 200
_DEVIATION = 24  # in levels
_OUTERMOST = 120  # the level that a new grid gives to the farthest prototype, at most
_OFF_CENTRE = 12  # the levels by which the mean may stray
_OFF_SCALE = 21098  # the log of 1.25, by which the step may be wrong


def _shifted_down(mantissa: int, bits: int) -> int:
    return mantissa >> bits if bits < 28 else 0


def _set_centre(s: ptr32, column: int, mantissa: int, power: int) -> None:
    while abs(mantissa) >= 2 * NORMAL:
        mantissa >>= 1
        power += 1
    while abs(mantissa) < NORMAL and power > _LEAST_POWER:
        mantissa += mantissa
        power -= 1
    s[column + CENTRE] = mantissa + MOST
    s[column + CENTRE_POWER] = min(power, _MOST_POWER) + _POWER_ZERO


def _centre_at(s: ptr32, column: int, power: int) -> int:
    """The centre's mantissa for a power that is at least its own."""
    return _shifted_down(s[column + CENTRE] - MOST, power + _POWER_ZERO - s[column + CENTRE_POWER])


def _shared_power(s: ptr32, column: int, power: int) -> int:
    return max(power, s[column + CENTRE_POWER] - _POWER_ZERO)


def has_centre(s: ptr32, column: int) -> bool:
    return s[column + CENTRE_POWER] != 0


def _signed_log_level(x: ptr16, at: int, s: ptr32, column: int) -> int:
    """The log of a level's size, plus MOST, with the level's sign. 0 at the centre."""
    power = power_at(x, at)
    shared = _shared_power(s, column, power)
    gap = _shifted_down(mantissa_at(x, at), shared - power) - _centre_at(s, column, shared)
    if gap == 0:
        return 0
    size = log2(abs(gap)) + shared * OCTAVE + WIDE_LOG_ZERO - s[column + STEP] + MOST
    return size if gap > 0 else -size


def level_of(x: ptr16, at: int, s: ptr32, column: int) -> int:
    log = _signed_log_level(x, at, s, column)
    size = min(exp2(abs(log) - MOST), FARTHEST)
    return size if log > 0 else -size


def _regrid(b: ptr8, s: ptr32, number: int, shift: int, growth: int) -> None:
    """Move a column's centre by some levels, and add `growth` to the log of its step."""
    column = column_at(s, number)
    step = s[column + STEP] - WIDE_LOG_ZERO
    if shift:
        power = _shared_power(s, column, (step >> 16) - 19)
        moved = _centre_at(s, column, power) + times(shift, step - power * OCTAVE)
        _set_centre(s, column, moved, power)
    s[column + STEP] = clamp(s[column + STEP] + growth, 1, 2 * WIDE_LOG_ZERO)
    factor = exp2(12 * OCTAVE - growth)
    at = number
    for _ in range(used(s)):
        b[at] = as_byte(((b[at] - BYTE_ZERO - shift) * factor + 2048) >> 12)
        at += slot_bytes(s)


def take_in(x: ptr16, at: int, b: ptr8, s: ptr32, number: int, trusted: bool) -> None:
    """Fit a column's grid to a reading, if it has no grid yet or the reading is `trusted`."""
    column = column_at(s, number)
    if not has_centre(s, column):
        _set_centre(s, column, mantissa_at(x, at), power_at(x, at))
    elif trusted or s[column + STEP] == 0:
        size = abs(_signed_log_level(x, at, s, column)) - MOST
        if size > log2(EDGE):
            _regrid(b, s, number, 0, size - log2(_OUTERMOST))


def tidy(b: ptr8, s: ptr32, number: int) -> None:
    """Centre a column on its stored levels and scale it to their deviation, if it has strayed."""
    count = used(s)
    total = squares = 0
    low = EDGE
    high = -EDGE
    at = number
    for _ in range(count):
        level = b[at] - BYTE_ZERO
        total += level
        squares += level * level
        low = min(low, level)
        high = max(high, level)
        at += slot_bytes(s)
    if low >= high:
        return
    mean = (total + (count >> 1)) // count
    scatter = squares - mean * total - mean * (total - mean * count)
    growth = ((log2(scatter) - log2(count)) >> 1) - log2(_DEVIATION)
    growth = max(growth, log2(max(high - mean, mean - low)) - log2(_OUTERMOST))
    if abs(mean) > _OFF_CENTRE or abs(growth) > _OFF_SCALE:
        _regrid(b, s, number, mean, growth)
