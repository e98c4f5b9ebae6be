"""The learning step for more than two classes: one weight vector a class, under a softmax.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 8.
Classes are scored twice, not remembered, so that predicting writes nothing to the model.
"""

from .fixed import softplus, times
from .platform import TYPE_CHECKING, const, ptr8, ptr16, ptr32
from .step import count, decay, margin, pace

if TYPE_CHECKING:
    from .cpython import Score, Update

_MODELS = const(3)
_OCTAVE = const(65536)
_LOG_LOG2E = const(34653)
_MOST = const(0x10000000)
_UNLIKELY = const(-655360)  # a class whose gradient is below 2^-10 takes no step


def odds(score: "Score", x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The log of exp(margin) for one class."""
    return times(margin(s, label, score(x, h, b, s, label)), _LOG_LOG2E)


def total(score: "Score", x: ptr16, h: ptr16, b: ptr8, s: ptr32, skip: int) -> int:
    """The log of the odds summed over every class but `skip`."""
    summed = 0 - _MOST - _MOST
    for label in range(s[_MODELS]):
        if label != skip:
            one = odds(score, x, h, b, s, label)
            summed = one + softplus(summed - one)
    return summed


def judge(score: "Score", x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The likeliest class in the low 8 bits, under 4096 * -log2 of the probability of `label`.

    A negative `label` stands for the likeliest class.
    """
    best = 0
    most = 0 - _MOST - _MOST
    summed = most
    own = 0
    for other in range(s[_MODELS]):
        one = odds(score, x, h, b, s, other)
        summed = one + softplus(summed - one)
        if one > most:
            most = one
            best = other
        if other == label:
            own = one
    if label < 0:
        own = most
    surprise = (summed - own) >> 4
    if surprise > 0x1FFFFF:
        surprise = 0x1FFFFF
    return surprise << 8 | best


def learn(
    score: "Score", update: "Update", x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    """One step on a class number. Returns what `judge` said before the step."""
    before = judge(score, x, h, b, s, label)
    energy = count(s, x, weight)
    decay(s)
    rest = total(score, x, h, b, s, label)
    summed = rest + softplus(odds(score, x, h, b, s, label) - rest)
    for other in range(s[_MODELS]):
        gradient = odds(score, x, h, b, s, other) - summed
        sign = -1
        if other == label:
            gradient = rest - summed
            sign = 1
        if gradient > _UNLIKELY:
            update(x, h, b, s, other, sign, pace(s, other, sign, gradient + weight, energy))
    return before
