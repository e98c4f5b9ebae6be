"""Kernels that notice when a stream stops being what its learner's pace was set for.

A learner takes its units from its first rows and slows down as it goes, so it *starts again* when

- the first row has come RUN times or more, and then another comes;
- RUN rows in a row are *odd*: their energy is over 16 times the usual, or under a sixteenth of it
  without being tiny. A spell of tiny rows is a pause, and no reason to start again;
- early on, one row has 256 times the usual energy; or
- `screening` finds that a scaled column has changed its level.

It keeps its weights. The bits of `s[CARRY]` above CARRY_BITS are 0 on an ordinary stream:

    12-15  the run of odd rows
    16     _HEAVY
    17-23  `youth`
    24-29  while every row has been the same, their fingerprint
"""

from .fixed import OCTAVE
from .platform import ptr16, ptr32
from .slots import X_FIRST, X_VALUE, X_WORDS, end_of
from .state import (
    BIAS_SQUARES,
    BIAS_WORDS,
    BIASES,
    CARRY,
    CARRY_BITS,
    CARRY_MASK,
    COUNT,
    ENERGY,
    FIRST_RATE,
    RATE,
    RECIPE,
)

WARM_UP = 64  # examples over which SCALE follows the size of the input
RUN = 16

_ODD = 1 << CARRY_BITS
_ODD_RUN = (RUN - 1) * _ODD
_PAUSE = _ODD_RUN - _ODD  # from its second row, a run says nothing of what is usual
_HEAVY = 0x10000  # a row has weighed over 4, so the usual energy may be far above the usual row's
_YOUTH_SHIFT = 17
_STUCK_SHIFT = 24
_EARLY = 256
_TINY = 8192  # an energy of 1/8


def youth(s: ptr32) -> int:
    """The rows of warm-up that remain after starting again, this one included, or 0."""
    return s[CARRY] >> _YOUTH_SHIFT & 127


def is_paused(s: ptr32) -> bool:
    """Whether this row is within a run of odd or empty ones."""
    return s[CARRY] & _PAUSE != 0


def is_starting_again(s: ptr32) -> bool:
    """Whether a method should drop what has slowed it. It lasts, since not every row updates."""
    return youth(s) > WARM_UP - 8


def _fingerprint(x: ptr16) -> int:
    """From 32 to 63."""
    mixed = 0
    for at in range(X_FIRST, end_of(x), X_WORDS):
        mixed = (mixed + x[at] + x[at + X_VALUE]) * 1237 & 0xFFFF
    return mixed >> 11 | 32


def start_again(s: ptr32) -> None:
    """Go back to the first rates. A bias stays: it may be all that marks the first class."""
    s[CARRY] = s[CARRY] & (_HEAVY | CARRY_MASK) | (WARM_UP + 1) << _YOUTH_SHIFT
    s[RATE] = s[FIRST_RATE]
    for bias in range(s[BIASES], s[RECIPE], BIAS_WORDS):
        s[bias + BIAS_SQUARES] = 0


def _run_after(s: ptr32, energy: int, weight: int, seen: int) -> int:
    """The run of odd rows, after one of this energy whose weight has this log."""
    run = (s[CARRY] & _ODD_RUN) >> CARRY_BITS
    usual = s[ENERGY]
    octaves = 2 if run else 4  # a run goes on more easily than it begins
    if energy == 0:
        return 2 if run else 1
    if weight >= 0 and energy >> octaves > usual:
        return RUN if RUN <= seen < _EARLY and energy >> 8 > usual else run + 1
    return run + 1 if _TINY <= energy < usual >> octaves and not s[CARRY] & _HEAVY else 0


def watch(s: ptr32, x: ptr16, energy: int, weight: int) -> None:
    """Look at a row that is about to be counted."""
    word = s[CARRY] & ~_ODD_RUN
    seen = s[COUNT] | (_EARLY if s[COUNT + 1] else 0)
    run = 0
    if seen == 0 or word >> _STUCK_SHIFT:
        word ^= _fingerprint(x) << _STUCK_SHIFT
        if seen:
            if word <= CARRY_MASK:
                return
            word &= CARRY_MASK
            run = RUN if seen >= RUN else 0
    else:
        run = _run_after(s, energy, weight, seen)
        if weight > 2 * OCTAVE:
            word |= _HEAVY
        if word >> _YOUTH_SHIFT:
            word -= 1 << _YOUTH_SHIFT
    s[CARRY] = word + (run * _ODD & _ODD_RUN)
    if run == RUN:
        start_again(s)
