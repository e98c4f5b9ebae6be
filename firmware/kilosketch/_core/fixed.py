"""Kernels for arithmetic on logarithms, which stand in for floats.

A *log* is log2 of a number, times 65,536. Adding logs multiplies, and halving one takes a square
root, over any range and within 30 bits. Each function is right to about 2 parts in 10,000.
"""

from .platform import const

_OCTAVE = const(65536)
_UNIT = const(32768)  # 1.0 in the polynomials
_MOST = const(0x10000000)  # where exp2 saturates: 2^28
_LOG_LOG2E = const(34653)  # the log of log2(e)


def log2(value: int) -> int:
    """The log of an integer. Anything below 1 counts as 1."""
    if value <= 1:
        return 0
    octaves = 15
    while value >> 19:
        value >>= 4
        octaves += 4
    while value < 4096:
        value <<= 4
        octaves -= 4
    while value >> 16:
        value >>= 1
        octaves += 1
    while value < _UNIT:
        value <<= 1
        octaves -= 1
    value -= _UNIT
    bend = 14355 - (value * (7756 - (value * 2632 >> 15)) >> 15)
    return (octaves << 16) + (value << 1) + ((value * (_UNIT - value) >> 14) * bend >> 15)


def exp2(log: int) -> int:
    """The integer nearest to the number with this log, at most 2^28."""
    octaves = log >> 16
    if octaves >= 28:
        return _MOST
    if octaves < -1:
        return 0
    part = (log & 0xFFFF) >> 1
    bend = 9964 + (part * 2593 >> 15)
    part += _UNIT - ((part * (_UNIT - part) >> 15) * bend >> 15)
    if octaves >= 15:
        return part << (octaves - 15)
    return ((part >> (14 - octaves)) + 1) >> 1


def softplus(log: int) -> int:
    """The log of 1 + a, from the log of a."""
    whole = 0
    if log > 0:
        whole = log
        log = 0 - log
    if log < -8 * _OCTAVE:
        return whole + int(exp2(log + 16 * _OCTAVE + _LOG_LOG2E))
    return whole + int(log2(_UNIT + int(exp2(log + 15 * _OCTAVE)))) - 15 * _OCTAVE


def times(value: int, log: int) -> int:
    """`value` times the number with this log, rounded, within ±2^28."""
    if value > 0:
        return int(exp2(int(log2(value)) + log))
    if value:
        return 0 - int(exp2(int(log2(0 - value)) + log))
    return 0


def gain(log: int) -> int:
    """The number with this log as a fraction m / 2^shift, packed as `m << 5 | shift`.

    m is at most 2^14 and shift is 0 to 29, so a loop over features can multiply by it exactly.
    """
    shift = 13 - (log >> 16)
    if shift < 0:
        return 0x4000 << 5
    if shift > 29:
        shift = 29
    return int(exp2(log + (shift << 16))) << 5 | shift
