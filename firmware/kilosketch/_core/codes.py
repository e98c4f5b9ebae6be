"""Kernels for *codes*: the integers that stand for a regression's labels and verdicts.

A code is a single-precision number in 30 bits, and so is never negative: from the top, its 8 bits
of exponent, the first 21 of its fraction, and its sign.
"""

FRACTION_BITS = 21
DROPPED_BITS = 2
LEAST_POWER = -149
HIGHEST_POWER = 104
LAST_CODE = 0x3FBFFFFF


def code_of(mantissa: int, power: int) -> int:
    """From a 24-bit mantissa and a binary exponent, as `values` gives them."""
    if mantissa == 0:
        return 0
    size = ((power - LEAST_POWER) << FRACTION_BITS) + (abs(mantissa) >> DROPPED_BITS)
    return size + size + int(mantissa < 0)


def power_in(code: int) -> int:
    return (code >> FRACTION_BITS + 1) + LEAST_POWER - 1


def mantissa_in(code: int) -> int:
    if power_in(code) < LEAST_POWER:
        return 0
    size = (code >> 1 & 0x1FFFFF | 1 << FRACTION_BITS) << DROPPED_BITS
    return -size if code & 1 else size
