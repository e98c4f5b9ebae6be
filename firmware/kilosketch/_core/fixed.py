"""Kernels for the integers that stand in for floats.

A *log* is log2 of a number, times 65,536. Adding logs multiplies, and halving one takes a square
root, over any range and within 30 bits. Each function is right to about 2 parts in 10,000.

Arrays hold nothing negative, so a signed number is stored plus one of the zeros below.
"""

OCTAVE = 65536  # the log of 2
LOG_LOG2E = 34653  # the log of log2(e)

ZERO = 0x8000  # for 16-bit words
LOG_ZERO = 0x1000000  # for logs
WIDE_LOG_ZERO = 0x2000000  # for logs of squares
MOST = 0x10000000  # 2^28: where sums saturate, and their zero
HALF = 0x20000000  # 2^29: the zero for counts and biases
MASK29 = 0x1FFFFFFF

_UNIT = 32768  # 1.0 in the polynomials
_SHIFT_BITS = 5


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
    part = value - _UNIT
    bend = 14355 - (part * (7756 - (part * 2632 >> 15)) >> 15)
    return (octaves << 16) + (part << 1) + ((part * (_UNIT - part) >> 14) * bend >> 15)


def exp2(log: int) -> int:
    """The integer nearest to the number with this log, at most 2^28."""
    octaves = log >> 16
    if octaves >= 28:
        return MOST
    if octaves < -1:
        return 0
    part = (log & 0xFFFF) >> 1
    bend = 9964 + (part * 2593 >> 15)
    mantissa = part + _UNIT - ((part * (_UNIT - part) >> 15) * bend >> 15)
    if octaves >= 15:
        return mantissa << (octaves - 15)
    return ((mantissa >> (14 - octaves)) + 1) >> 1


def softplus(log: int) -> int:
    """The log of 1 + a, from the log of a."""
    whole = 0
    if log > 0:
        whole = log
        log = -log
    if log < -8 * OCTAVE:
        return whole + exp2(log + 16 * OCTAVE + LOG_LOG2E)
    return whole + log2(_UNIT + exp2(log + 15 * OCTAVE)) - 15 * OCTAVE


def log_sum(first: int, second: int) -> int:
    """The log of a + b, from their logs."""
    return first + softplus(second - first)


def times(value: int, log: int) -> int:
    """`value` times the number with this log, rounded, within ±2^28."""
    if value == 0:
        return 0
    size = exp2(log2(abs(value)) + log)
    return size if value > 0 else -size


def clamp(value: int, least: int, most: int) -> int:
    return least if value < least else most if value > most else value


def gain(log: int) -> int:
    """The number with this log as a fraction m / 2^shift, packed as `m << 5 | shift`.

    m is at most 2^14 and shift is 0 to 29, so a loop over features can multiply by it exactly.
    """
    shift = 13 - (log >> 16)
    if shift < 0:
        return 0x4000 << _SHIFT_BITS
    shift = min(shift, 29)
    return exp2(log + (shift << 16)) << _SHIFT_BITS | shift


def multiplier_of(packed: int) -> int:
    return packed >> _SHIFT_BITS


def shift_of(packed: int) -> int:
    return packed & 31


def with_multiplier(packed: int, multiplier: int) -> int:
    """A gain with the same shift, and a multiplier that may be negative."""
    return multiplier * 32 + shift_of(packed)


def next_noise(noise: int) -> int:
    """A step of the 29-bit xorshift generator."""
    noise ^= (noise & 0xFFFF) << 13
    noise ^= noise >> 9
    return noise ^ (noise & 0x7FFFFF) << 6
