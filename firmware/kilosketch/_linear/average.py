"""Kernels that keep the averaged iterate of the sketches in `_columns`, a few cells a step.

After step t the real cells are a(t) * v(t), where a is SCALE and v is what is stored. Their sum
over all steps is

    A * v + C * u

where A is the sum of a, and u is a second *plane* of stored weights with a scale C of its own. A
step that adds dv to v adds -dv * A / C to u, so it touches only the example's cells. When v is
about to be halved, A * v is folded into u and A starts again, or the two terms would grow apart
and cancel. u is halved when A passes C: about once each time that the stream doubles.

Fields of `s`, from `s[AVERAGE]`:

    PLANE         how far a cell of u is from its cell of v, which is also how many there are
    UNIT          log of C, or 0 before the first update
    SUM, FINE     A / C up to the step before the last update: 2^27 is 1, then 14 bits more
    COUNT, SCALE  as they were at the last update. Steps with no gradient make no update.
    FULL          1 when a weight of u has passed ±2^14
"""

from .._core.fixed import exp2, log2
from .._core.platform import const, ptr16, ptr32

_COUNT = const(9)
_SCALE = const(12)
_CROWDED = const(17)
_AVERAGE = const(23)
_QUERIED = const(24)
_M_FIRST = const(0)

_A_PLANE = const(0)
_A_UNIT = const(1)
_A_SUM = const(2)
_A_FINE = const(3)
_A_COUNT = const(4)
_A_SCALE = const(5)
_A_FULL = const(6)

_OCTAVE = const(65536)
_LOG_LOG2E = const(34653)
_ZERO = const(32768)
_MASK29 = const(0x1FFFFFFF)
_WHOLE_SUM = const(0x8000000)


def owed(s: ptr32) -> int:
    """The log of what A / C lacks: a, from the last update to the step before this one."""
    at = s[_AVERAGE]
    steps = (s[_COUNT] - s[at + _A_COUNT]) & _MASK29
    if steps == 0 or s[at + _A_UNIT] == 0:
        return -64 * _OCTAVE
    # Over a gap 1 / a grows evenly, by a factor r in all, so the mean of a is ln(r) / (r - 1) of
    # its first value. For r near 1 that is 1 / sqrt(r).
    fall = s[at + _A_SCALE] - s[_SCALE]
    fall -= fall // steps
    if fall > _OCTAVE >> 1:
        fall += int(log2(_OCTAVE - int(exp2(16 * _OCTAVE - fall)))) - int(log2(fall)) + _LOG_LOG2E
    else:
        fall >>= 1
    return s[at + _A_SCALE] - fall + int(log2(steps)) - s[at + _A_UNIT]


def catch_up(s: ptr32, log: int) -> int:
    """Add what is `owed` to A. Returns 1, and adds nothing, if u must first be halved."""
    at = s[_AVERAGE]
    more = int(exp2(log + 27 * _OCTAVE))
    if s[at + _A_FULL] or s[at + _A_SUM] + more > _WHOLE_SUM:
        return 1
    if more < 0x4000:
        more = s[at + _A_FINE] + int(exp2(log + 41 * _OCTAVE))
        s[at + _A_FINE] = more & 0x3FFF
        more >>= 14
    s[at + _A_SUM] += more
    return 0


def fold(h: ptr16, s: ptr32, whole: int) -> int:
    """Halve u, or with `whole` move A * v into it, halving only if the two might not fit."""
    at = s[_AVERAGE]
    plane = s[at + _A_PLANE]
    half = 1 if whole == 0 or s[at + _A_FULL] or s[at + _A_SUM] > _WHOLE_SUM >> 1 else 0
    ratio = (s[at + _A_SUM] + 0x1000) >> 13 if whole else 0
    s[at + _A_UNIT] += half << 16
    s[at + _A_SUM] = 0 if whole else s[at + _A_SUM] >> 1
    s[at + _A_FINE] = 0
    s[at + _A_FULL] = 0
    shift = 14 + half
    cell = s[s[_QUERIED] + _M_FIRST]
    end = cell + plane if ratio | half else cell
    while cell < end:
        word = (h[cell + plane] - _ZERO) * 0x4000 + (h[cell] - _ZERO) * ratio
        word = ((word + (0x2000 << half) - 1 + (word >> shift & 1)) >> shift) + _ZERO
        if (word - 0x4000) >> 15:
            s[at + _A_FULL] = 1
            word = 0xFFFF if word > 0xFFFF else word if word > 0 else 1
        h[cell + plane] = word
        cell += 1
    return 0


def share(s: ptr32) -> int:
    """The log of A / C."""
    summed = s[s[_AVERAGE] + _A_SUM]
    return int(log2(summed)) - 27 * _OCTAVE if summed else -64 * _OCTAVE


def mark(s: ptr32) -> int:
    """Note an update, after u has taken its step and before v does."""
    at = s[_AVERAGE]
    s[at + _A_FULL] |= s[_CROWDED]
    s[_CROWDED] = 0
    s[at + _A_COUNT] = s[_COUNT]
    s[at + _A_SCALE] = s[_SCALE]
    if s[at + _A_UNIT] == 0:
        s[at + _A_UNIT] = s[_SCALE]
    return 0
