"""Kernels for the rest of a `recipe`: scaled columns, squashed numbers and crossed features."""

from .fixed import MOST, OCTAVE, WIDE_LOG_ZERO, ZERO, clamp, exp2, log2, log_sum, softplus
from .platform import ptr16, ptr32
from .recipe import (
    CROSS,
    DEFER,
    FIXED_COLUMN,
    MEAN,
    POWER,
    READINGS,
    SQUASH,
    TEACH,
    VARIANCE,
    add_value,
    column,
    fixed,
    is_text_column,
    readings_of,
    recipe_of,
)
from .screening import is_routine, screen
from .slots import (
    FULL,
    ONE,
    X_CAPACITY,
    X_COUNT,
    X_FIRST,
    X_HIGH,
    X_SLOT,
    X_VALUE,
    X_WORDS,
    add,
    clear,
    end_of,
    id_at,
    push,
    sort,
    value_at,
)
from .state import FORGET
from .text import CARRY_BY, absorb_byte, name_id

__all__ = ["SCALED_ROWS"]

POWER_ZERO = 256
WINDOW = 16384  # readings after which the oldest begin to fade from a mean

_LEAST_WINDOW = 1024
_NORMAL_MEAN = 0x4000000  # a stored mean is shifted up until it is this large
_DEFERRED = 0x400  # above the high half of every id
_MOST_CROSSED = 361  # features whose pairs still fit an example


def shifted_down(mantissa: int, bits: int) -> int:
    return mantissa >> bits if bits < 28 else 0


def _deviations_value(log: int) -> int:
    """Half of a number of deviations. Past 8 it grows with the log, so no reading is clipped."""
    if log > 3 * OCTAVE:
        return 4 * ONE + ((log - 3 * OCTAVE) >> 5)
    return exp2(log + 11 * OCTAVE)


def _keep_moments(s: ptr32, at: int, mean: int, power: int, variance: int) -> None:
    while mean != 0 and abs(mean) < _NORMAL_MEAN and power > -250:
        mean += mean
        power -= 1
    s[at + MEAN] = mean + MOST
    s[at + POWER] = power + POWER_ZERO
    s[at + VARIANCE] = max(variance + WIDE_LOG_ZERO, 0)


def _window(s: ptr32) -> int:
    """The readings after which the oldest fade: as fast as the model forgets, within limits."""
    forget = s[FORGET]
    return clamp(forget + (forget >> 1), _LEAST_WINDOW, WINDOW) if forget else WINDOW


def _counted(s: ptr32, at: int) -> int:
    """A column's count with one more reading."""
    return min(readings_of(s[at + READINGS]) + 1, WINDOW)


def _older(count: int) -> int:
    """The log of 1 - 1/count."""
    return -softplus(-log2(count - 1))


def _widened(variance: int, distance: int, log_count: int) -> int:
    """The log of variance + distance^2 / count."""
    return log_sum(variance, distance + distance - log_count)


def _standardize(
    s: ptr32, at: int, mantissa: int, power: int, mode: int, log_count: int, older: int
) -> int:
    """`standardize`, given the two logs that depend only on the column's count."""
    readings = readings_of(s[at + READINGS])
    mean = s[at + MEAN] - MOST if readings else 0
    shared = s[at + POWER] - POWER_ZERO  # the exponent of both the mean and the reading
    reading = mantissa << 3
    power -= 3
    if mean == 0 or (reading != 0 and power > shared):
        mean = shifted_down(mean, power - shared) if mean else 0
        shared = power
    elif reading:
        reading = shifted_down(reading, shared - power)

    gap = reading - mean
    before = s[at + VARIANCE] - WIDE_LOG_ZERO
    variance = before
    distance = 0
    square = -MOST
    value = 0
    if gap != 0 and readings != 0:
        distance = log2(abs(gap)) + shared * OCTAVE
        square = distance + distance - before
        variance = _widened(before, distance, log_count)
        value = _deviations_value(distance + ((older - variance) >> 1))

    learns = mode == TEACH and readings != FIXED_COLUMN
    if learns and (is_routine(s, at, square) or screen(s, at, mantissa + power, gap, square)):
        kept = readings_of(s[at + READINGS])
        count = min(kept + 1, _window(s))
        s[at + READINGS] += count - kept
        if count == 1:
            mean = mantissa << 3
            shared = power
            variance = -WIDE_LOG_ZERO
        else:
            mean += (gap + (count >> 1)) // count
            if count <= readings and count != WINDOW:
                older = _older(count)
                variance = _widened(before, distance, log2(count)) if gap else before
        _keep_moments(s, at, mean, shared, variance + older)
    return value if gap > 0 else -value


def standardize(s: ptr32, at: int, mantissa: int, power: int, mode: int) -> int:
    """(reading - mean) / (2 * deviation) as a value, where both count this reading.

    With TEACH the column keeps the new mean and variance (Welford's update), if `screen` agrees.
    """
    count = _counted(s, at)
    return _standardize(s, at, mantissa, power, mode, log2(count), _older(count))


def squashed(mantissa: int, power: int) -> int:
    """log2(1 + |number|) / 4, signed. It is out of range from 2^32."""
    if mantissa == 0:
        return 0
    size = (softplus(log2(abs(mantissa)) + power * OCTAVE) + 32) >> 6
    return size if mantissa > 0 else -size


def _defer(x: ptr16, at: int, mantissa: int, power: int) -> int:
    """Hold a raw reading in a feature's words: its column, its power, and its mantissa's halves."""
    place = end_of(x)
    status = add(x, at, ONE)
    if status == 0:
        x[place + X_HIGH] = _DEFERRED + POWER_ZERO + power
        x[place + X_VALUE] = mantissa & 0xFFFF
        x[place + X_SLOT] = (mantissa >> 16) + ZERO
    return status


def teach_row(x: ptr16, s: ptr32) -> int:
    """Let each deferred reading update its column, and put its value in its place."""
    end = end_of(x)
    clear(x)
    count = log_count = older = 0
    for place in range(X_FIRST, end, X_WORDS):
        if x[place + X_HIGH] < _DEFERRED:
            push(x, id_at(x, place), value_at(x, place))
        else:
            at = x[place]
            if _counted(s, at) != count:  # most columns have the same count
                count = _counted(s, at)
                log_count = log2(count)
                older = _older(count)
            power = x[place + X_HIGH] - _DEFERRED - POWER_ZERO
            mantissa = (x[place + X_SLOT] - ZERO) * 0x10000 + x[place + X_VALUE]
            value = _standardize(s, at, mantissa, power, TEACH, log_count, older)
            add_value(x, s[at], value)
    sort(x)
    return 0


def add_number(x: ptr16, s: ptr32, feature: int, mantissa: int, power: int, mode: int) -> int:
    """Append a raw number as the recipe says. Returns 0, or why not."""
    at = column(s, feature)
    if at != 0 and not is_text_column(s, at):
        if mode == DEFER:
            return _defer(x, at, mantissa, power)
        value = standardize(s, at, mantissa, power, mode)
    elif recipe_of(s) & SQUASH:
        value = squashed(mantissa, power)
    else:
        value = fixed(mantissa, power)
    return add_value(x, feature, value)


def pair_id(first: int, second: int) -> int:
    """The id of the product of two features, in either order."""
    low = min(first, second)
    high = max(first, second)
    state = (low & 0x7FFF) * CARRY_BY + (low >> 15) + 0x2545F49
    return name_id(absorb_byte(absorb_byte(state, high & 0x7FFF), high >> 15))


def _product(x: ptr16, one: int, other: int) -> int:
    return clamp((value_at(x, one) * value_at(x, other) + (ONE >> 1)) >> 12, 1 - ZERO, ZERO - 1)


def cross(x: ptr16, s: ptr32) -> int:
    """If the recipe says so, append the product of each pair, held within ±8. 0 or FULL."""
    if not recipe_of(s) & CROSS:
        return 0
    count = x[X_COUNT]
    if count > _MOST_CROSSED or count * (count + 1) >> 1 > x[X_CAPACITY]:
        return FULL
    end = end_of(x)
    for one in range(X_FIRST, end, X_WORDS):
        for other in range(one + X_WORDS, end, X_WORDS):
            push(x, pair_id(id_at(x, one), id_at(x, other)), _product(x, one, other))
    return 0


SCALED_ROWS = (add_number, cross, teach_row)
