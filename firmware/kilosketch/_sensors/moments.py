"""Kernels for the features that an axis gives with no transform.

They are its mean, log2 of its deviation, its skewness, and its correlation with the axis before.
On the way the axis is *centred*: its readings, oldest first and less their mean, are scaled to
within ±2^14 and left in the scratch, each plus 32768.
"""

from .._core.fixed import OCTAVE, ZERO, log2, times
from .._core.platform import ptr16
from .ring import (
    AXES,
    FEATURE_NUMBER,
    FEATURE_WORDS,
    LEAST_POWER,
    LENGTH,
    MANTISSA_BITS,
    NUMBER_WORDS,
    OLDEST,
    SIZE,
    WIDTH,
    centred_at,
    mantissa_at,
    power_at,
    put_number,
    reading_at,
)
from .spectrum import UNIT_BITS

MOMENTS = 3  # and the correlation, if there are several axes

_DEVIATION = FEATURE_WORDS
_SKEW = 2 * FEATURE_WORDS
_CORRELATION = 3 * FEATURE_WORDS
_FRACTION_BITS = 10  # in every feature but the mean
_LOW_BITS = 10  # summed apart, so that a sum of mantissas fits
# An axis that never changes has no deviation to take the log of. It counts as moving by about
# 2^-12 of its value, or by 2^-8 if that is 0.
_FLAT_BITS = 12
_FLAT_ZERO = -8


def moments_an_axis(axes: int) -> int:
    return MOMENTS + 1 if axes > 1 else MOMENTS


def put_root(w: ptr16, feature: int, log: int) -> None:
    """Set a feature to log2 of the square root of the number with this log."""
    put_number(w, feature + FEATURE_NUMBER, log >> 17 - _FRACTION_BITS, -_FRACTION_BITS)


def _put_ratio(w: ptr16, feature: int, value: int, log: int) -> None:
    """Set a feature to `value` over the number with this log."""
    ratio = times(value, _FRACTION_BITS * OCTAVE - log)
    put_number(w, feature + FEATURE_NUMBER, ratio, -_FRACTION_BITS)


def _shifted(value: int, bits: int) -> int:
    """`value` times 2^bits, rounded down."""
    if bits < 0:
        return value >> min(-bits, 30)
    return value * (1 << bits) if value else 0


def _shared_power(w: ptr16, first: int, end: int) -> int:
    """The least power at which every reading of an axis has a mantissa."""
    width = w[WIDTH]
    shared = LEAST_POWER - MANTISSA_BITS
    at = first
    while at < end:
        power = power_at(w, at, width)
        size = 0  # covers a run of readings with one power, as integers are
        while at < end and power_at(w, at, width) == power:
            size |= abs(mantissa_at(w, at, width))
            at += width
        if size:
            power -= MANTISSA_BITS
            shared = max(shared, power)
            while shared - power <= MANTISSA_BITS and size >> (shared - power):
                shared += 1
    return shared


def _aligned(w: ptr16, at: int, shared: int) -> int:
    return _shifted(mantissa_at(w, at, w[WIDTH]), power_at(w, at, w[WIDTH]) - shared)


def _put_mean(w: ptr16, feature: int, first: int, end: int, shared: int) -> int:
    """Returns how far the furthest reading is from the mean."""
    high = 0
    low = 0
    least = _aligned(w, first, shared)
    most = least
    at = first
    while at < end:
        value = _aligned(w, at, shared)
        high += value >> _LOW_BITS
        low += value & (1 << _LOW_BITS) - 1
        least = min(least, value)
        most = max(most, value)
        at += w[WIDTH]
    length = w[LENGTH]
    mean = high // length * (1 << _LOW_BITS) + ((high % length << _LOW_BITS) + low) // length
    put_number(w, feature + FEATURE_NUMBER, mean, shared)
    return max(most - mean, mean - least)


def _centre(w: ptr16, axis: int, feature: int, shared: int, gain: int) -> int:
    """Centre an axis over the one before, and set its skewness and their correlation.

    Returns the sum of its squares, over SIZE.
    """
    mean = mantissa_at(w, feature + FEATURE_NUMBER, NUMBER_WORDS)
    bits = log2(w[SIZE]) >> 16
    first = reading_at(w, axis, 0)
    end = reading_at(w, axis, w[LENGTH])
    at = reading_at(w, axis, w[OLDEST])
    squares = cubes = products = earlier_squares = 0
    for to in range(centred_at(w), centred_at(w) + w[LENGTH]):
        value = _shifted(_aligned(w, at, shared) - mean, gain)
        at = at + w[WIDTH] if at + w[WIDTH] < end else first
        earlier = w[to] - ZERO
        w[to] = value + ZERO
        squares += value * value >> bits
        cubes += (value * value >> UNIT_BITS) * value >> bits
        products += value * earlier >> bits
        earlier_squares += earlier * earlier >> bits
    spread = log2(squares)
    padding = log2(w[SIZE]) - log2(w[LENGTH])
    _put_ratio(w, feature + _SKEW, cubes, (3 * spread + padding >> 1) - UNIT_BITS * OCTAVE)
    if w[AXES] > 1:
        _put_ratio(w, feature + _CORRELATION, products, spread + log2(earlier_squares) >> 1)
    return squares


def put_moments(w: ptr16, axis: int, feature: int) -> int:
    """Set an axis's first features. Returns the sum of its centred squares, over SIZE."""
    first = reading_at(w, axis, 0)
    end = reading_at(w, axis, w[LENGTH])
    shared = _shared_power(w, first, end)
    reach = _put_mean(w, feature, first, end, shared)
    gain = UNIT_BITS
    while reach >> UNIT_BITS - gain:
        gain -= 1
    squares = _centre(w, axis, feature, shared, gain)
    power = shared - gain
    if reach == 0:
        power = shared + MANTISSA_BITS - _FLAT_BITS if shared >= LEAST_POWER else _FLAT_ZERO
    variance = log2(squares) + 2 * OCTAVE * power + log2(w[SIZE]) - log2(w[LENGTH])
    put_root(w, feature + _DEVIATION, variance)
    return squares
