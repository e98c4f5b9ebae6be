"""Kernels that keep the averaged iterate of a point-query sketch, a few cells a step.

After step t the real cells are a(t) * v(t), where a is SCALE and v is what is stored. Their sum
over all steps is

    A * v + C * u

where A is the sum of a, and u is a second *plane* of stored weights with a scale C of its own. A
step that adds dv to v adds -dv * A / C to u, so it touches only the example's cells. When v is
about to be halved, A * v is folded into u and A starts again, or the two terms would grow apart
and cancel. u is halved when A passes C: about once each time that the stream doubles.
"""

from .._core.fixed import (
    LOG_LOG2E,
    MASK29,
    OCTAVE,
    ZERO,
    clamp,
    exp2,
    log2,
    log_sum,
    softplus,
    times,
)
from .._core.platform import ptr16, ptr32
from .._core.state import COUNT, CROWDED, SCALE
from .._core.step import ROOM
from .point_layout import (
    A_COUNT,
    A_FINE,
    A_FULL,
    A_PLANE,
    A_SCALE,
    A_SUM,
    A_UNIT,
    AVERAGE,
    FINE_BITS,
    M_FIRST,
    QUERIED,
    WHOLE_SUM,
)

_LOG_WHOLE_SUM = 27 * OCTAVE
_LOG_NOTHING = -64 * OCTAVE
_RATIO_BITS = 14


def is_averaging(s: ptr32) -> bool:
    """Whether there is an average, and it has had an update."""
    return s[AVERAGE] != 0 and s[s[AVERAGE] + A_UNIT] != 0


def mean_fall(fall: int) -> int:
    """How far the log of the mean of a is below its first value, when its own falls this far.

    Over a gap 1 / a grows evenly, by a factor r in all, so the mean of a is ln(r) / (r - 1) of its
    first value. For r near 1 that is 1 / sqrt(r).
    """
    if fall <= OCTAVE >> 1:
        return fall >> 1
    return fall + log2(OCTAVE - exp2(16 * OCTAVE - fall)) - log2(fall) + LOG_LOG2E


def owed(s: ptr32) -> int:
    """The log of what A / C lacks: a, from the last update to the step before this one."""
    at = s[AVERAGE]
    steps = (s[COUNT] - s[at + A_COUNT]) & MASK29
    if steps == 0 or s[at + A_UNIT] == 0:
        return _LOG_NOTHING
    fall = s[at + A_SCALE] - s[SCALE]
    return s[at + A_SCALE] - mean_fall(fall - fall // steps) + log2(steps) - s[at + A_UNIT]


def share(s: ptr32) -> int:
    """The log of A / C."""
    summed = s[s[AVERAGE] + A_SUM]
    return log2(summed) - _LOG_WHOLE_SUM if summed else _LOG_NOTHING


def rescale_plane(h: ptr16, s: ptr32, ratio: int, halvings: int) -> None:
    """u <- (u + v * ratio / 2^14) / 2^halvings, ties to even, and C grows to match."""
    at = s[AVERAGE]
    s[at + A_UNIT] += halvings * OCTAVE
    s[at + A_FINE] = 0
    s[at + A_FULL] = 0
    if ratio | halvings:
        plane = s[at + A_PLANE]
        shift = _RATIO_BITS + halvings
        first = s[s[QUERIED] + M_FIRST]
        for cell in range(first, first + plane):
            exact = (h[cell + plane] - ZERO) * (1 << _RATIO_BITS) + (h[cell] - ZERO) * ratio
            weight = (exact + (1 << shift - 1) - 1 + (exact >> shift & 1)) >> shift
            if not -ROOM <= weight < ROOM:
                s[at + A_FULL] = 1
            h[cell + plane] = clamp(weight + ZERO, 1, 0xFFFF)


def fold(h: ptr16, s: ptr32) -> None:
    """Move A * v into u, halving u only if the two might not fit."""
    at = s[AVERAGE]
    summed = s[at + A_SUM]
    s[at + A_SUM] = 0
    tight = s[at + A_FULL] != 0 or summed > WHOLE_SUM >> 1
    rescale_plane(h, s, (summed + 0x1000) >> 13, 1 if tight else 0)


def catch_up(h: ptr16, s: ptr32) -> None:
    """Add what is `owed` to A, after halving u until it has room and A / C is at most 1."""
    at = s[AVERAGE]
    log = owed(s) + _LOG_WHOLE_SUM
    while s[at + A_FULL] or s[at + A_SUM] + exp2(log) > WHOLE_SUM:
        s[at + A_SUM] >>= 1
        rescale_plane(h, s, 0, 1)
        log = owed(s) + _LOG_WHOLE_SUM
    more = exp2(log)
    if more < 1 << FINE_BITS:
        fine = s[at + A_FINE] + exp2(log + FINE_BITS * OCTAVE)
        s[at + A_FINE] = fine & (1 << FINE_BITS) - 1
        more = fine >> FINE_BITS
    s[at + A_SUM] += more


def note_update(s: ptr32) -> None:
    """After u has taken its step, and before v does."""
    at = s[AVERAGE]
    s[at + A_FULL] |= s[CROWDED]
    s[CROWDED] = 0
    s[at + A_COUNT] = s[COUNT]
    s[at + A_SCALE] = s[SCALE]
    if s[at + A_UNIT] == 0:
        s[at + A_UNIT] = s[SCALE]


def log_steps(s: ptr32) -> int:
    if s[COUNT + 1]:
        return log2(min(s[COUNT + 1], 0xFFFF) << 14 | s[COUNT] >> 15) + 15 * OCTAVE
    return log2(s[COUNT])


def averaged(s: ptr32, v: int, u: int) -> int:
    """64 times the stored weight that a query reads, from a cell's word in each plane.

    It is ((A + a) * v + C * u) / (a * steps), or with no average just v.
    """
    if not is_averaging(s):
        return (v - ZERO) * 64
    unit = s[s[AVERAGE] + A_UNIT] - s[SCALE]
    summed = owed(s)
    if s[s[AVERAGE] + A_SUM]:
        summed = log_sum(summed, share(s))
    steps = log_steps(s)
    latest = times((v - ZERO) * 64, softplus(summed + unit) - steps)
    return latest + times((u - ZERO) * 64, unit - steps)
