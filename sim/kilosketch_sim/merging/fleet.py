"""Models on their way to being merged, and the arithmetic that every layout needs."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch._core.describe import unlogged as real
from kilosketch._core.fixed import OCTAVE, ZERO
from kilosketch._core.state import SCALE
from kilosketch._core.step import ROOM

Floats = NDArray[np.float64]


class MergeError(ValueError):
    """`first` and `other` are the places of two models that cannot go together, if any."""

    def __init__(self, reason: str, other: int | None = None, first: int = 0) -> None:
        super().__init__(reason)
        self.first, self.other = first, other


def words(model: Any) -> NDArray[np.uint16]:
    return np.frombuffer(model._h, np.uint16)


def stored(weights: Floats, unit: float) -> Floats:
    return np.rint(weights / unit) + ZERO


def octaves_to_fit(weights: Floats, unit: float, room: float = ROOM) -> int:
    """How often `unit` must double before no weight is more than `room` units."""
    return math.ceil(math.log2(max(1.0, np.abs(weights).max(initial=0) / (unit * room))))


class Fleet:
    """Compatible models and their shares, which sum to 1. `merged` starts as a copy of one."""

    def __init__(self, models: Sequence[Any], weights: Sequence[float]) -> None:
        self.models = [model for model, weight in zip(models, weights, strict=True) if weight]
        self.shares = np.array([weight for weight in weights if weight]) / math.fsum(weights)
        self.merged = copy.deepcopy(self.models[self.shares.argmax()])
        self.s = self.merged._s
        self.units = [real(log) for log in self.field(SCALE)]

    def field(self, at: int) -> list[int]:
        return [model._s[at] for model in self.models]

    def mean(self, values: Iterable[Any]) -> Any:
        """Of one number or array from each model."""
        return sum(share * value for share, value in zip(self.shares, values, strict=True))

    def average(self, *fields: int) -> None:
        for at in fields:
            self.s[at] = round(self.mean(self.field(at)))

    def cells(self, start: int, stop: int) -> list[Floats]:
        """Each model's real weights in a stretch of `h`."""
        held = (words(model)[start:stop].astype(np.float64) - ZERO for model in self.models)
        return [cells * unit for cells, unit in zip(held, self.units, strict=True)]

    def rescale(self, weights: Floats) -> float:
        """Set a SCALE at which these real weights fit, and return what a stored 1 is then."""
        coarsest = max(self.field(SCALE))
        self.s[SCALE] = coarsest + OCTAVE * octaves_to_fit(weights, real(coarsest), ZERO - 1)
        return real(self.s[SCALE])


def heaviest(weights: Mapping[Any, float], k: int) -> list[Any]:
    """The k keys of largest weight, whatever the order of the models. Zeros stay out."""
    return sorted(filter(weights.get, weights), key=lambda key: (-abs(weights[key]), key))[:k]
