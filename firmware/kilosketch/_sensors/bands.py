"""Kernels from a window's samples to its features, and from those to an example.

After its `moments`, an axis gives log2 of each band's deviation over its own. A band is a range of
cycles a window. Bands double in width from 1 cycle, which suits motion, until they are 16 cycles
or a sixteenth of the spectrum wide, which suits vibration.
The features depend on the values of the window's samples and on nothing else.
"""

from .._core.fixed import ZERO, log2
from .._core.platform import Kernel, ptr16, ptr32
from .._core.recipe import column, column_count, is_text_column
from .._core.slots import id_at, set_id
from .moments import moments_an_axis, put_moments, put_root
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
    centred_at,
    feature_at,
    mantissa_at,
    power_at,
    reading_at,
    restart,
    scratch_at,
)
from .spectrum import TURN, UNIT, UNIT_BITS, cosine, energy, next_reversed, transform

WIDE_BAND = 16


def band_end(length: int, first: int) -> int:
    """The cycles at which the band after this one would begin."""
    width = min(first, max(WIDE_BAND, length >> 5))
    if first + width + (width >> 1) > length >> 1:
        return (length >> 1) + 1
    return first + width


def band_count(length: int) -> int:
    count = 0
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
    w[FEATURES] = axes * (moments_an_axis(axes) + band_count(length))
    w[OLDEST] = 0
    restart(w)
    return reading_at(w, axes, 0)


def name_feature(w: ptr16, number: int, feature: int) -> None:
    set_id(w, feature_at(number), feature)


def _taper(w: ptr16) -> None:
    """Lay the centred axis out for the transform, under a Hann taper and padded with zeros."""
    length = w[LENGTH]
    size = w[SIZE]
    step = (TURN << 12) // length
    centred = centred_at(w)
    to = 0
    for number in range(size):
        value = 0
        if number < length:
            value = (w[centred + number] - ZERO) * (UNIT - cosine(number * step >> 12))
        w[centred - size + to + (number & 1)] = (value + UNIT >> UNIT_BITS + 1) + ZERO
        if number & 1:
            to = next_reversed(to, size)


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
    squares = put_moments(w, axis, feature)
    # The taper keeps 3/8 of the energy, and `energy` gives 8 times a term's share. An axis that
    # never changes then comes out as white noise.
    whole = log2(max(3 * squares, w[SIZE] >> 1))
    feature += FEATURE_WORDS * moments_an_axis(w[AXES])
    _taper(w)
    transform(w, scratch_at(w), w[SIZE])
    first = 1
    while first <= w[LENGTH] >> 1:
        after = band_end(w[LENGTH], first)
        put_root(w, feature, log2(_band_energy(w, first, after)) - whole)
        feature += FEATURE_WORDS
        first = after
    return feature


def take_sample(w: ptr16) -> bool:
    """Take in the staged sample. If it ends a window, find the features and say so."""
    if not advance(w):
        return False
    w[READY] = 0
    feature = feature_at(0)
    for at in range(centred_at(w), centred_at(w) + w[LENGTH]):
        w[at] = ZERO
    if w[AXES] > 1:
        put_moments(w, w[AXES] - 1, feature)  # only to centre it: the last is before the first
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
            bits = 1 if abs(mantissa) >> MANTISSA_BITS - 4 else 4
            mantissa *= 1 << bits
            power -= bits
        if power <= LEAST_POWER:
            mantissa = 0
            power = LEAST_POWER
        status = add_number(x, s, id_at(w, feature_at(number)), mantissa, power, mode)
        if status:
            return status
    return 0
