"""The means and variances of scaled columns, whose layout is in `kilosketch._core.recipe`."""

import math
from typing import Any, NamedTuple

from kilosketch._core.describe import columns_of, is_regression
from kilosketch._core.fixed import HALF, MOST, OCTAVE, WIDE_LOG_ZERO
from kilosketch._core.recipe import FIXED_COLUMN, MEAN, POWER, READINGS, VARIANCE, readings_of
from kilosketch._core.scaling import POWER_ZERO, WINDOW
from kilosketch._core.squared import USUAL_ERROR, target_at
from kilosketch._core.state import BIASES

from .fleet import Fleet

_MANTISSA_BITS = 27
_BIAS_ONE = 1 << 20


class Moments(NamedTuple):
    mean: float
    variance: float


def moments(model: Any, column: int) -> Moments:
    s = model._s
    mean = math.ldexp(s[column + MEAN] - MOST, s[column + POWER] - POWER_ZERO)
    return Moments(mean, 2.0 ** ((s[column + VARIANCE] - WIDE_LOG_ZERO) / OCTAVE))


def fixed_scaling(model: Any) -> dict[str, Any]:
    """The settings that models with fixed columns must share."""
    s = model._s
    fixed = {
        s[at]: moments(model, at) for at in columns_of(model) if s[at + READINGS] == FIXED_COLUMN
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
    regression = is_regression(fleet.merged)
    for column in columns_of(fleet.merged) + [target_at(s)] * regression:
        if s[column + READINGS] == FIXED_COLUMN:
            continue
        readings = [readings_of(word) for word in fleet.field(column + READINGS)]
        parts = [
            (share, moments(model, column))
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
    if regression:
        fleet.average(target_at(s) + USUAL_ERROR)
        if all(s[column + READINGS] == FIXED_COLUMN for column in columns_of(fleet.merged)):
            _share_target_units(fleet)


def _share_target_units(fleet: Fleet) -> None:
    """Where all read features alike, make the merged prediction the average of the predictions."""
    s, at = fleet.s, target_at(fleet.s)
    pooled = moments(fleet.merged, at)
    biases = []
    for number, model in enumerate(fleet.models):
        own = moments(model, at) if readings_of(model._s[at + READINGS]) else pooled
        ratio = max(math.sqrt(own.variance / pooled.variance), 1 / _BIAS_ONE)
        fleet.units[number] *= ratio
        shift = (own.mean - pooled.mean) / math.sqrt(pooled.variance)
        biases.append((model._s[s[BIASES]] - HALF) * ratio + shift * _BIAS_ONE)
    s[s[BIASES]] = HALF + min(max(round(fleet.mean(biases)), -MOST), MOST - 1)


def strangers(merged: Any, model: Any) -> list[int]:
    """The ids of the columns that one model scaled quite unlike the merged model.

    That is a mean over half a deviation away, or a deviation over twice or under half the size.
    """
    found = []
    for column in columns_of(model):
        own, pooled = moments(model, column), moments(merged, column)
        moved = (own.mean - pooled.mean) ** 2 > pooled.variance / 4
        if model._s[column + READINGS] and (
            moved or not 0.25 <= own.variance / pooled.variance <= 4
        ):
            found.append(model._s[column])
    return found
