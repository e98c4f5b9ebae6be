"""Examples that hold raw readings, which `Prototypes` scales for itself.

Such an example has a feature for each of the model's columns, in their order, and _RAW for its
energy, which adding any other feature clears. A feature's value and slot hold a signed 24-bit
mantissa and a binary exponent, which is 0 for a missing reading. In any other example, a value is
a reading in fixed point.
"""

from .._core.fixed import ZERO
from .._core.platform import ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.slots import (
    FULL,
    OUT_OF_RANGE,
    X_CAPACITY,
    X_COUNT,
    X_ENERGY,
    X_FIRST,
    X_SLOT,
    X_VALUE,
    X_WORDS,
    end_of,
    id_at,
    set_id,
    value_at,
    words_for,
)

NO_COLUMN = -1
NORMAL = 0x4000000  # a mantissa that is not 0 is from this to twice this

_RAW = 0x8000
_STORED_NORMAL = NORMAL >> 4
_LEAST_POWER = -149
_MOST_POWER = 105


def _is_raw(x: ptr16) -> bool:
    return x[X_ENERGY] == _RAW


def column_number(s: ptr32, feature: int) -> int:
    """An id's place among the columns, which are sorted, or NO_COLUMN."""
    low = 0
    high = column_count(s) - 1
    while low < high:
        middle = (low + high) >> 1
        if s[column_at(s, middle)] < feature:
            low = middle + 1
        else:
            high = middle
    return low if s[column_at(s, low)] == feature else NO_COLUMN


def _open_row(x: ptr16, s: ptr32) -> None:
    x[X_COUNT] = column_count(s)
    x[X_ENERGY] = _RAW
    for number in range(column_count(s)):
        set_id(x, words_for(number), s[column_at(s, number)])
        x[words_for(number) + X_VALUE] = ZERO
        x[words_for(number) + X_SLOT] = 0


def add_reading(x: ptr16, s: ptr32, feature: int, mantissa: int, power: int, mode: int) -> int:
    """Put a raw number in its column's place. Returns 0, or why not."""
    number = column_number(s, feature)
    if number == NO_COLUMN or (x[X_COUNT] != 0 and not _is_raw(x)):
        return OUT_OF_RANGE
    if x[X_COUNT] == 0:
        if x[X_CAPACITY] < column_count(s):
            return FULL
        _open_row(x, s)
    size = abs(mantissa)
    while size >= 2 * _STORED_NORMAL:
        size >>= 1
        power += 1
    while 0 < size < _STORED_NORMAL:
        size <<= 1
        power -= 1
    if size == 0 or power < _LEAST_POWER:
        size = 0
        power = _LEAST_POWER
    stored = 2 * _STORED_NORMAL + (size if mantissa > 0 else -size)
    at = words_for(number)
    x[at + X_VALUE] = stored >> 8
    x[at + X_SLOT] = (stored & 0xFF) << 8 | min(power, _MOST_POWER) - _LEAST_POWER + 1
    return 0


def finish_readings(x: ptr16, s: ptr32) -> int:
    """0, or OUT_OF_RANGE for a row that has words or categories."""
    return 0 if x[X_COUNT] == 0 or _is_raw(x) else OUT_OF_RANGE


def place_of(x: ptr16, s: ptr32, number: int) -> int:
    """Where in `x` a column's reading is, or 0 if it is missing."""
    if _is_raw(x):
        at = words_for(number)
        return at if number < x[X_COUNT] and x[at + X_SLOT] & 0xFF != 0 else 0
    for at in range(X_FIRST, end_of(x), X_WORDS):
        if id_at(x, at) == s[column_at(s, number)]:
            return at
    return 0


def mantissa_at(x: ptr16, at: int) -> int:
    """A reading is this, which is within twice NORMAL, times 2 to `power_at`."""
    if _is_raw(x):
        return ((x[at + X_VALUE] - ZERO) * 256 + (x[at + X_SLOT] >> 8)) * 16
    return value_at(x, at) * 4096


def power_at(x: ptr16, at: int) -> int:
    return (x[at + X_SLOT] & 0xFF) + _LEAST_POWER - 5 if _is_raw(x) else -24
