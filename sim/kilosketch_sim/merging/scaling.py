"""The means and variances of scaled columns, whose layout is in `kilosketch._core.recipe`."""

import math
from typing import Any, NamedTuple

from kilosketch._core import recipe as at

from .fleet import Fleet

_POWER_ZERO = 256
_MANTISSA_BITS = 27


class Moments(NamedTuple):
    mean: float
    variance: float


def columns(model: Any, text: bool = False) -> list[int]:
    """Where in `s` the scaled columns are, or else the text columns."""
    s = model._s
    first = s[at._RECIPE] + 1
    places = range(first, first + (s[first - 1] >> 4) * at._COLUMN_WORDS, at._COLUMN_WORDS)
    return [place for place in places if (s[place + at._READINGS] == at._TEXT) == text]


def _moments(model: Any, column: int) -> Moments:
    s = model._s
    mean = math.ldexp(s[column + at._MEAN] - at._MOST, s[column + at._POWER] - _POWER_ZERO)
    return Moments(mean, 2.0 ** ((s[column + at._VARIANCE] - at._WIDE_LOG_ZERO) / at._OCTAVE))


def pool(fleet: Fleet) -> None:
    """Give each scaled column the mean and variance of all the models' readings together.

    The weights are averaged as they are, in deviations. Converting them to common units first
    does worse: a board whose sensor hardly moved would get a huge weight for it.
    """
    s = fleet.s
    for column in columns(fleet.merged):
        readings = fleet.field(column + at._READINGS)
        parts = [
            (share, _moments(model, column))
            for model, share, count in zip(fleet.models, fleet.shares, readings, strict=True)
            if count
        ]
        if not parts:
            continue
        whole = sum(share for share, _ in parts)
        mean = sum(share * own.mean for share, own in parts) / whole
        variance = sum(share * (own.variance + (own.mean - mean) ** 2) for share, own in parts)
        power = max(math.frexp(mean)[1] - _MANTISSA_BITS, 1 - _POWER_ZERO)
        log = round(math.log2(variance / whole) * at._OCTAVE)
        s[column + at._READINGS] = min(sum(readings), at._WINDOW)
        s[column + at._MEAN] = int(math.ldexp(mean, -power)) + at._MOST
        s[column + at._POWER] = power + _POWER_ZERO
        s[column + at._VARIANCE] = max(log + at._WIDE_LOG_ZERO, 0)


def strangers(merged: Any, model: Any) -> list[int]:
    """The ids of the columns that one model scaled quite unlike the merged model.

    That is a mean over half a deviation away, or a deviation over twice or under half the size.
    """
    found = []
    for column in columns(model):
        own, pooled = _moments(model, column), _moments(merged, column)
        moved = (own.mean - pooled.mean) ** 2 > pooled.variance / 4
        if model._s[column + at._READINGS] and (
            moved or not 0.25 <= own.variance / pooled.variance <= 4
        ):
            found.append(model._s[column])
    return found
