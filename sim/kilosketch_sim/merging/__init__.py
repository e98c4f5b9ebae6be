"""One model from a fleet's: the exact sum of counting sketches, or the average of learners."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any

from kilosketch._core.describe import steps_of
from kilosketch._core.state import BIASES, COUNT, CROWDED, ENERGY, RATE, RECIPE, SPREAD

from . import analyses, awm, points, scaling, tensors
from .fleet import Fleet, MergeError
from .settings import settings_of

__all__ = ["MergeError", "is_exact", "is_summed", "merge", "settings_of", "shares"]


_LAYOUTS: dict[str, Callable[[Fleet], None]] = {
    "AWMSketch": awm.average_classifiers,
    "WMSketch": points.average,
    "JLSketch": points.average,
    "IncoherentSketch": points.average,
    "DualSketch": points.average,
    "KernelSketch": tensors.average_kernels,
    "TensorSketch": tensors.average,
    "TensorHeavyHitters": tensors.add,
    "Deltoids": analyses.average,
    "OutlierExplainer": analyses.average_explainers,
    "PairPMI": analyses.average_pairs,
}
_COUNT_BITS = 29


def is_exact(model: Any) -> bool:
    """Whether merging gives the sketch that one stream would have."""
    return hasattr(model, "merge")


def is_summed(model: Any) -> bool:
    """Whether merging adds the models, exactly or to within rounding. The rest are averaged."""
    return is_exact(model) or type(model).__name__ == "TensorHeavyHitters"


def merge(models: Sequence[Any], weights: Sequence[float] | None = None) -> Any:
    """A new model from these, which are left as they are. Raises `MergeError` with the reason.

    A learner's weight in the average is its count of examples, unless `weights` says otherwise.
    """
    models = list(models)
    _require_same([{"kind": type(model).__name__} for model in models])
    kind = type(models[0]).__name__
    if is_summed(models[0]) and weights is not None:
        raise MergeError(f"{kind} is added up, so it takes no weights")
    if is_exact(models[0]):
        return _add(models)
    if kind in ("Prototypes", "AnomalySketch"):
        raise MergeError(f"{kind} cannot be merged: teach one model the rows of all of them")
    if kind not in _LAYOUTS:
        raise MergeError(f"{kind} cannot be merged: join the rows that each one kept instead")
    _require_same([settings_of(model) for model in models])
    if hasattr(models[0], "encode"):
        _require_same([scaling.fixed_scaling(model) for model in models])
    awm.check_hashes(models)
    _require_same([{"layout": [len(held) for held in model._arrays()]} for model in models])
    if kind == "KernelSketch":
        tensors.check_gammas(models)
    if is_summed(models[0]):
        fleet = Fleet(models, [1] * len(models))
    else:
        fleet = Fleet(models, shares(models, weights))
        _average_steps(fleet)
    steps = min(sum(map(steps_of, fleet.models)), (1 << 2 * _COUNT_BITS) - 1)
    fleet.s[COUNT + 1], fleet.s[COUNT] = divmod(steps, 1 << _COUNT_BITS)
    scaling.pool(fleet)
    _LAYOUTS[kind](fleet)
    return fleet.merged


def shares(models: Sequence[Any], weights: Sequence[float] | None = None) -> list[float]:
    """Each learner's share of the average."""
    if weights is None:
        weights = [steps_of(model) for model in models]
        if not any(weights):
            raise MergeError("none of the models has learned anything")
    if len(weights) != len(models):
        raise MergeError(f"there are {len(models)} models but {len(weights)} weights")
    if not (all(0 <= weight < math.inf for weight in weights) and any(weights)):
        raise MergeError("weights must be finite, none negative, and not all zero")
    scaled = [weight / max(weights) for weight in weights]
    return [weight / math.fsum(scaled) for weight in scaled]


def _add(models: list[Any]) -> Any:
    merged = copy.deepcopy(models[0])
    for other, model in enumerate(models[1:], 1):
        try:
            merged.merge(model)
        except ValueError as error:
            raise MergeError(str(error), other) from None
    return merged


def _require_same(settings: list[dict[str, Any]]) -> None:
    for other, own in enumerate(settings):
        for name in settings[0] | own:
            first, second = settings[0].get(name, "none"), own.get(name, "none")
            if first != second:
                raise MergeError(f"they differ in {name}: {first} and {second}", other)


def _average_steps(fleet: Fleet) -> None:
    """The step's state. Rates are averaged, so they survive rounds of merging."""
    s = fleet.s
    biases = range(s[BIASES], s[RECIPE])
    fleet.average(RATE, ENERGY, SPREAD, *biases)
    s[CROWDED] = 0
