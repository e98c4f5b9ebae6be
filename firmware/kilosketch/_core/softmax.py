"""The loss for more than two classes: one weight vector a class, under a softmax.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 8.
Classes are scored twice, not remembered, so that predicting writes nothing to the model.
"""

from .fixed import HALF, LOG_LOG2E, log_sum, times
from .platform import Kernel, ptr8, ptr16, ptr32
from .state import MODELS
from .step import begin_row, margin, pace

__all__ = ["MANY_CLASSES"]

_NO_ODDS = -HALF
_UNLIKELY = -655360  # a class whose gradient is below 2^-10 takes no step


def _odds(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The log of exp(margin) for one class."""
    return times(margin(s, label, score(x, h, b, s, label)), LOG_LOG2E)


def _odds_against(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The log of the odds summed over every other class."""
    summed = _NO_ODDS
    for other in range(s[MODELS]):
        if other != label:
            summed = log_sum(_odds(score, x, h, b, s, other), summed)
    return summed


def judge(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The likeliest class in the low 8 bits, under 4096 * -log2 of the probability of `label`.

    A negative `label` stands for the likeliest class.
    """
    best = own = 0
    most = summed = _NO_ODDS
    for other in range(s[MODELS]):
        odds = _odds(score, x, h, b, s, other)
        summed = log_sum(odds, summed)
        if odds > most:
            most = odds
            best = other
        if other == label:
            own = odds
    if label < 0:
        own = most
    return min((summed - own) >> 4, 0x1FFFFF) << 8 | best


def surprise(verdict: int, label: int) -> int:
    """Minus the log of the probability that a verdict gives to its label."""
    return verdict >> 8 << 4


def learn(
    score: Kernel, update: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    """One step on a class number. `weight` is a log. Returns the verdict before the step."""
    before = judge(score, x, h, b, s, label)
    energy = begin_row(s, x, weight)
    against = _odds_against(score, x, h, b, s, label)
    summed = log_sum(against, _odds(score, x, h, b, s, label))
    for other in range(s[MODELS]):
        gradient = _odds(score, x, h, b, s, other) - summed
        sign = -1
        if other == label:
            gradient = against - summed
            sign = 1
        if gradient > _UNLIKELY:
            update(x, h, b, s, other, sign, pace(s, other, sign, gradient + weight, energy))
    return before


MANY_CLASSES = (learn, judge, surprise)
