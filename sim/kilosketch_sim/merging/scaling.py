"""The means and variances of scaled columns, whose layout is in `kilosketch._core.recipe`."""

import math
from typing import Any, NamedTuple

from kilosketch._core.describe import columns_of
from kilosketch._core.fixed import MOST, OCTAVE, WIDE_LOG_ZERO
from kilosketch._core.recipe import FIXED_COLUMN, MEAN, POWER, READINGS, VARIANCE, readings_of
from kilosketch._core.scaling import POWER_ZERO, WINDOW

from .fleet import Fleet

_MANTISSA_BITS = 27


class Moments(NamedTuple):
    mean: float
    variance: float


def _moments(model: Any, column: int) -> Moments:
    s = model._s
    mean = math.ldexp(s[column + MEAN] - MOST, s[column + POWER] - POWER_ZERO)
    return Moments(mean, 2.0 ** ((s[column + VARIANCE] - WIDE_LOG_ZERO) / OCTAVE))


def fixed_scaling(model: Any) -> dict[str, Any]:
    """The settings that models with fixed columns must share."""
    s = model._s
    fixed = {
        s[at]: _moments(model, at) for at in columns_of(model) if s[at + READINGS] == FIXED_COLUMN
    }
    return {
        f"the fixed scaling of id {feature}": f"{own.mean:.7g} ± {own.variance**0.5:.4g}"
        for feature, own in fixed.items()
    }


def pool(fleet: Fleet) -> None:
    """Give each scaled column the mean and variance of all the models' readings together.

    The weights are averaged as they are, in deviations. Converting them to common units first
    does worse: a board whose sensor hardly moved would get a huge weight for it.
    """
    s = fleet.s
    for column in columns_of(fleet.merged):
        if s[column + READINGS] == FIXED_COLUMN:
            continue
        readings = [readings_of(word) for word in fleet.field(column + READINGS)]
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
        power = max(math.frexp(mean)[1] - _MANTISSA_BITS, 1 - POWER_ZERO)
        log = round(math.log2(variance / whole) * OCTAVE)
        s[column + READINGS] = min(sum(readings), WINDOW)
        s[column + MEAN] = int(math.ldexp(mean, -power)) + MOST
        s[column + POWER] = power + POWER_ZERO
        s[column + VARIANCE] = max(log + WIDE_LOG_ZERO, 0)


def strangers(merged: Any, model: Any) -> list[int]:
    """The ids of the columns that one model scaled quite unlike the merged model.

    That is a mean over half a deviation away, or a deviation over twice or under half the size.
    """
    found = []
    for column in columns_of(model):
        own, pooled = _moments(model, column), _moments(merged, column)
        moved = (own.mean - pooled.mean) ** 2 > pooled.variance / 4
        if model._s[column + READINGS] and (
            moved or not 0.25 <= own.variance / pooled.variance <= 4
        ):
            found.append(model._s[column])
    return found
