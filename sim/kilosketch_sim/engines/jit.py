"""The kernels compiled to machine code, working on the model's own arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import learners as drivers
from ..jit.compiler import compiled
from .base import Engine, Verdicts
from .batch import Batch, RowError

_LARGEST_EXAMPLE = 65535


def views(sketch: Any) -> tuple[NDArray[np.uint16], NDArray[np.uint8], NDArray[np.int32]]:
    """`h`, `b` and `s` as numpy arrays on the same memory."""
    return (
        np.frombuffer(sketch._h, np.uint16),
        np.frombuffer(sketch._b, np.uint8),
        np.frombuffer(sketch._s, np.int32),
    )


def largest_example() -> NDArray[np.uint16]:
    x = np.zeros(4 + 4 * _LARGEST_EXAMPLE, np.uint16)
    x[1] = _LARGEST_EXAMPLE
    return x


class JitEngine(Engine):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        score, update = model._KERNELS
        driver = drivers.run_two if self.classes == 2 else drivers.run_many
        self._driver = compiled(driver, score=score, update=update)
        self._arrays = (largest_example(), *views(model))

    def _run(self, batch: Batch, learn: bool) -> Verdicts:
        out = np.empty(len(batch), np.int32)
        rows = (batch.data, batch.bounds, batch.labels, batch.weights)
        row, status = self._driver(*self._arrays, *rows, int(learn), out)
        if status:
            raise RowError(row, status)
        return out
