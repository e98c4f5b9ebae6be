"""Kernels from a window's samples to its features, and from those to an example.

Each axis gives its mean, log2 of its deviation, and log2 of the deviation within each band, under
a Hann taper. A band is a range of cycles a window. Bands double in width from 1 cycle, which suits
motion, until they are 16 cycles or a sixteenth of the spectrum wide, which suits vibration.
The features depend on the values of the window's samples and on nothing else.
"""

from .._core.fixed import OCTAVE, ZERO, log2
from .._core.platform import Kernel, ptr16, ptr32
from .._core.recipe import column, column_count, is_text_column
from .._core.slots import id_at, set_id
from .ring import (
    AXES,
    FEATURE_NUMBER,
    FEATURE_WORDS,
    FEATURES,
    HOP,
    LEAST_POWER,
    LENGTH,
    MANTISSA_BITS,
    NUMBER_WORDS,
    OLDEST,
    READY,
    SIZE,
    WIDTH,
    advance,
    feature_at,
    mantissa_at,
    power_at,
    put_number,
    reading_at,
    restart,
    scratch_at,
)
from .spectrum import TURN, UNIT, UNIT_BITS, cosine, energy, next_reversed, transform

MOMENTS = 2  # features of an axis before its bands
WIDE_BAND = 16
_LOG_BITS = 10  # of fraction in a feature that is a log
_LOW_BITS = 10  # summed apart, so that a sum of mantissas fits
# An axis that never changes has no deviation to take the log of. It counts as moving by about
# 2^-12 of its value, or by 2^-8 if that is 0.
_FLAT_BITS = 12
_FLAT_ZERO = -8


def band_end(length: int, first: int) -> int:
    """The cycles at which the band after this one would begin."""
    width = min(first, max(WIDE_BAND, length >> 5))
    if first + width + (width >> 1) > length >> 1:
        return (length >> 1) + 1
    return first + width


def features_an_axis(length: int) -> int:
    count = MOMENTS
    first = 1
    while first <= length >> 1:
        first = band_end(length, first)
        count += 1
    return count


def padded(length: int) -> int:
    size = 1
    while size < length:
        size += size
    return size


def lay_out(w: ptr16, axes: int, length: int, hop: int, width: int) -> int:
    """Write the header of an empty window. Returns the words that the whole needs."""
    w[AXES] = axes
    w[LENGTH] = length
    w[HOP] = hop
    w[WIDTH] = width
    w[SIZE] = padded(length)
    w[FEATURES] = axes * features_an_axis(length)
    w[OLDEST] = 0
    restart(w)
    return reading_at(w, axes, 0)


def name_feature(w: ptr16, number: int, feature: int) -> None:
    set_id(w, feature_at(number), feature)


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
        size = abs(mantissa_at(w, at, width))
        if size:
            power = power_at(w, at, width) - MANTISSA_BITS
            shared = max(shared, power)
            while shared - power <= MANTISSA_BITS and size >> (shared - power):
                shared += 1
        at += width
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


def _taper(w: ptr16, axis: int, mean: int, shared: int, gain: int) -> int:
    """Lay an axis out in the scratch, less its mean and times 2^gain, for the transform.

    Returns the sum of its squares before the taper, over SIZE.
    """
    length = w[LENGTH]
    size = w[SIZE]
    bits = log2(size) >> 16
    step = (TURN << 12) // length
    first = reading_at(w, axis, 0)
    place = w[OLDEST]
    squares = 0
    to = 0
    for number in range(size):
        value = 0
        if number < length:
            value = _shifted(_aligned(w, first + place * w[WIDTH], shared) - mean, gain)
            place = place + 1 if place + 1 < length else 0
            squares += value * value >> bits
            value = value * (UNIT - cosine(number * step >> 12)) + UNIT >> UNIT_BITS + 1
        w[scratch_at(w) + to + (number & 1)] = value + ZERO
        if number & 1:
            to = next_reversed(to, size)
    return squares


def _put_log(w: ptr16, feature: int, squares: int, log: int) -> None:
    """Set a feature to log2 of a root: that of `squares` times the number with this log."""
    put_number(w, feature + FEATURE_NUMBER, log2(squares) + log >> 17 - _LOG_BITS, -_LOG_BITS)


def _band_energy(w: ptr16, first: int, end: int) -> int:
    """Each term counts at least 1, which is about what rounding leaves in it."""
    length = w[LENGTH]
    size = w[SIZE]
    step = TURN // size
    last = size >> 1 if end > length >> 1 else (end * size - 1) // length
    total = 0
    for cycles in range((first * size - 1) // length + 1, last + 1):
        total += energy(w, scratch_at(w), size, cycles, cycles * step) + 1
    return total


def _analyse_axis(w: ptr16, axis: int, feature: int) -> int:
    """Set an axis's features, from the one at `feature`. Returns where the next axis's are."""
    length = w[LENGTH]
    start = reading_at(w, axis, 0)
    end = reading_at(w, axis, length)
    shared = _shared_power(w, start, end)
    reach = _put_mean(w, feature, start, end, shared)
    mean = mantissa_at(w, feature + FEATURE_NUMBER, NUMBER_WORDS)
    gain = UNIT_BITS
    while reach >> UNIT_BITS - gain:
        gain -= 1
    squares = _taper(w, axis, mean, shared, gain) if reach else 0
    if reach:
        transform(w, scratch_at(w), w[SIZE])
    power = shared - gain
    if not reach:
        power = shared + MANTISSA_BITS - _FLAT_BITS if mean else _FLAT_ZERO
    log = 2 * OCTAVE * power + log2(w[SIZE]) - log2(length)
    feature += FEATURE_WORDS
    _put_log(w, feature, squares, log)
    log -= log2(3)  # the taper keeps 3/8 of the energy, and `energy` gives 8 times a term's share
    first = 1
    while first <= length >> 1:
        after = band_end(length, first)
        feature += FEATURE_WORDS
        _put_log(w, feature, _band_energy(w, first, after) if reach else 0, log)
        first = after
    return feature + FEATURE_WORDS


def take_sample(w: ptr16) -> bool:
    """Take in the staged sample. If it ends a window, find the features and say so."""
    if not advance(w):
        return False
    w[READY] = 0
    feature = feature_at(0)
    for axis in range(w[AXES]):
        feature = _analyse_axis(w, axis, feature)
    w[READY] = 1
    return True


def fits(w: ptr16, s: ptr32) -> bool:
    """Whether a model scales these features, and no others. Their names hold the length."""
    for number in range(w[FEATURES]):
        at = column(s, id_at(w, feature_at(number)))
        if at == 0 or is_text_column(s, at):
            return False
    return column_count(s) == w[FEATURES]


def feature_mantissa(w: ptr16, number: int) -> int:
    return mantissa_at(w, feature_at(number) + FEATURE_NUMBER, NUMBER_WORDS)


def feature_power(w: ptr16, number: int) -> int:
    return power_at(w, feature_at(number) + FEATURE_NUMBER, NUMBER_WORDS)


def add_features(add_number: Kernel, x: ptr16, s: ptr32, w: ptr16, mode: int) -> int:
    """Append the features as a dict of floats would. Returns 0, or why not."""
    for number in range(w[FEATURES]):
        mantissa = feature_mantissa(w, number)
        power = feature_power(w, number) if mantissa else LEAST_POWER
        while mantissa != 0 and abs(mantissa) >> MANTISSA_BITS == 0:
            mantissa += mantissa
            power -= 1
        if power <= LEAST_POWER:
            mantissa = 0
            power = LEAST_POWER
        status = add_number(x, s, id_at(w, feature_at(number)), mantissa, power, mode)
        if status:
            return status
    return 0
