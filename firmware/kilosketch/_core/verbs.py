"""A learner's verbs on integers and arrays, as Python, the batch drivers and C++ all call them.

Each takes the kernels that it needs from the learner's table (see `state`). A label is a class
number, where 1 is the positive of two, and a *verdict* is what the loss's `judge` says.
"""

from .fixed import LOG_ZERO, OCTAVE, exp2, log2, times
from .platform import Kernel, ptr8, ptr16, ptr32
from .slots import ONE
from .state import MODELS, SCALE

HEAVIEST = 1024 * ONE  # the most that an example can weigh
NO_LABEL = -1

_LOG_ONE = 12 * OCTAVE


def class_number(s: ptr32, label: int) -> int:
    """The class number for a label, or NO_LABEL. With two classes, -1 is as good as 0."""
    if s[MODELS] == 1:
        return NO_LABEL if label < -1 or label > 1 else max(label, 0)
    return label if 0 <= label < s[MODELS] else NO_LABEL


def learn_weighted(
    learn: Kernel,
    score: Kernel,
    update: Kernel,
    x: ptr16,
    h: ptr16,
    b: ptr8,
    s: ptr32,
    label: int,
    weight: int,
) -> int:
    """Learn with a weight from 1 to HEAVIEST. Returns the verdict from just before."""
    return learn(score, update, x, h, b, s, label, 0 if weight == ONE else log2(weight) - _LOG_ONE)


def prediction(s: ptr32, verdict: int) -> int:
    """The likeliest class."""
    return int(verdict > 0) if s[MODELS] == 1 else verdict & 0xFF


def chance(surprise: int) -> int:
    """The probability, from 0 to ONE, for what the loss's `surprise` says."""
    return exp2(_LOG_ONE - surprise)


def real(s: ptr32, stored: int) -> int:
    """A weight where ONE is 1.0, from 64 times its stored form."""
    return times(stored, s[SCALE] - LOG_ZERO + 6 * OCTAVE)
