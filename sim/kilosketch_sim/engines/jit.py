"""The kernels compiled to machine code, working on the model's own arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch._core.slots import MOST_FEATURES, X_CAPACITY, words_for

from ..jit.learners import driver
from .base import Engine, Verdicts
from .batch import Batch, RowError


def views(sketch: Any) -> tuple[NDArray[np.uint16], NDArray[np.uint8], NDArray[np.int32]]:
    """`h`, `b` and `s` as numpy arrays on the same memory."""
    return (
        np.frombuffer(sketch._h, np.uint16),
        np.frombuffer(sketch._b, np.uint8),
        np.frombuffer(sketch._s, np.int32),
    )


def largest_example() -> NDArray[np.uint16]:
    x = np.zeros(words_for(MOST_FEATURES), np.uint16)
    x[X_CAPACITY] = MOST_FEATURES
    return x


class JitEngine(Engine):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._driver = driver(model)
        self._arrays = (largest_example(), *views(model))

    def _run(self, batch: Batch, learn: bool) -> Verdicts:
        out = np.empty(len(batch), np.int32)
        rows = (batch.data, batch.bounds, batch.labels, batch.weights)
        row, status = self._driver(*self._arrays, *rows, int(learn), out)
        if status:
            raise RowError(row, status)
        return out
