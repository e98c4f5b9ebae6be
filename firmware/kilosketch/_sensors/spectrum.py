"""Kernels for the spectrum of real samples: Cooley and Tukey's transform, in 16-bit words.

`size` samples within ±2^14 lie at `w[base:]`, each plus 32768. They are taken in pairs as half as
many complex points, in bit-reversed order. Every pass halves them, so none overflows.
A *phase* is 65,536 to the turn, and a sine is 16,384 for 1.
"""

from .._core.fixed import ZERO
from .._core.platform import ptr16

TURN = 65536
UNIT_BITS = 14
UNIT = 1 << UNIT_BITS

_QUARTER = TURN >> 2


def sine(phase: int) -> int:
    """Right to about 1 part in 8,000."""
    part = phase & _QUARTER - 1
    if phase & _QUARTER:
        part = _QUARTER - part
    square = part * part >> 14
    size = part * (51466 - (square * (21077 - (square * 2383 >> 14)) >> 14)) >> 15
    return -size if phase & TURN >> 1 else size


def cosine(phase: int) -> int:
    return sine(phase + _QUARTER)


def next_reversed(place: int, size: int) -> int:
    """Where the pair of samples after the one at `place` goes."""
    bit = size >> 1
    while place & bit:
        place ^= bit
        bit >>= 1
    return place | bit


def _butterflies(w: ptr16, first: int, end: int, span: int, phase: int) -> None:
    """Those of one pass that share a twiddle factor."""
    cos = cosine(phase)
    sin = sine(phase)
    at = first
    while at < end:
        other = at + span
        real = w[other] - ZERO
        imaginary = w[other + 1] - ZERO
        turned = real * cos + imaginary * sin
        kept = (w[at] - ZERO + 1) * UNIT
        w[at] = (kept + turned >> 15) + ZERO
        w[other] = (kept - turned >> 15) + ZERO
        turned = imaginary * cos - real * sin
        kept = (w[at + 1] - ZERO + 1) * UNIT
        w[at + 1] = (kept + turned >> 15) + ZERO
        w[other + 1] = (kept - turned >> 15) + ZERO
        at = other + span


def transform(w: ptr16, base: int, size: int) -> None:
    span = 2
    step = _QUARTER
    while span < size:
        for at in range(0, span, 2):
            _butterflies(w, base + at, base + size, span, at * step)
        span += span
        step >>= 1


def energy(w: ptr16, base: int, size: int, cycles: int, phase: int) -> int:
    """|4 X / size|^2 for the samples' term X of so many cycles, whose phase a sample is given."""
    one = base + (2 * cycles & size - 1)
    mirror = base + size - 2 * cycles
    odd_real = w[one + 1] + w[mirror + 1] - 2 * ZERO
    odd_imaginary = w[mirror] - w[one]
    cos = cosine(phase)
    sin = sine(phase)
    real = odd_real * cos + odd_imaginary * sin + (UNIT >> 1) >> UNIT_BITS
    real += w[one] + w[mirror] - 2 * ZERO
    imaginary = odd_imaginary * cos - odd_real * sin + (UNIT >> 1) >> UNIT_BITS
    imaginary += w[one + 1] - w[mirror + 1]
    return real * real + imaginary * imaginary
