"""Kernels that estimate how far 95% of a sketch's answers err, from one pass over its cells.

An id's estimate in one row is its true value plus whatever else fell in that cell, with a random
sign. So the cells themselves are a sample of one row's error. `sizes` is BAR_WORDS of scratch: a
histogram of the cells' sizes in half octaves for `median_bar`, or their squares for `mean_bar`.
"""

from .fixed import OCTAVE, exp2, log2, times
from .platform import ptr16

BAR_WORDS = 60

_BIN = OCTAVE >> 1
_LOG_1_96 = 63626  # 95% of a normal distribution is within 1.96 deviations
_LOG_0_95 = -4850

# The sum of squares is (LOW + HIGH * 2^15) * 4^SHIFT.
_LOW = 0
_HIGH = 1
_SHIFT = 2


def clear_sizes(sizes: ptr16) -> None:
    for at in range(BAR_WORDS):
        sizes[at] = 0


def add_square(sizes: ptr16, size: int) -> None:
    total = sizes[_LOW] | sizes[_HIGH] << 15
    shift = sizes[_SHIFT]
    while size >> shift >> 14 or total >> 29:
        total >>= 2
        shift += 1
    size = (size + (1 << shift >> 1)) >> shift
    total += size * size
    sizes[_LOW] = total & 0x7FFF
    sizes[_HIGH] = total >> 15
    sizes[_SHIFT] = shift


def mean_bar(sizes: ptr16, cells: int, depth: int) -> int:
    """For the mean of `depth` cells: 1.96 * rms(cells) / sqrt(depth)."""
    total = sizes[_LOW] | sizes[_HIGH] << 15
    if total == 0:
        return 0
    return exp2(_LOG_1_96 + sizes[_SHIFT] * OCTAVE + ((log2(total) - log2(cells * depth)) >> 1))


def add_size(sizes: ptr16, size: int) -> None:
    """Count a size below 2^29. The first bin is for 0."""
    sizes[1 + log2(size) // _BIN if size else 0] += 1


def quantile(sizes: ptr16, rank: int) -> int:
    """The size that `rank` of those counted do not pass."""
    if rank <= sizes[0]:
        return 0
    at = 0
    while rank > sizes[at]:
        rank -= sizes[at]
        at += 1
    return exp2((at - 1) * _BIN + (2 * rank - 1) * (_BIN >> 2) // sizes[at] * 2)


def median_bar(sizes: ptr16, cells: int, depth: int) -> int:
    """For the median of `depth` cells, which errs only if half of them err the same way.

    That has a chance of 5% at the size that a share q of cells do not pass. The binomial sum puts
    q at 0.95 for one row, and otherwise within 0.01 of 1.96 / sqrt(depth + 2.8).
    """
    odd = (depth - 1) | 1
    share = min(_LOG_0_95, _LOG_1_96 - ((log2(5 * odd + 14) - log2(5)) >> 1))
    return quantile(sizes, times(cells, share))
