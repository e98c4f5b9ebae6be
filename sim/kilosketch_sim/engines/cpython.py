"""The kernels as plain Python: slow, bounds-checked and debuggable."""

from typing import Any

import numpy as np

from kilosketch._core.link import Runner

from .base import Engine, Verdicts
from .batch import Batch, RowError


class CPythonEngine(Engine):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._runner = Runner(model)

    def _run(self, batch: Batch, learn: bool) -> Verdicts:
        out = np.empty(len(batch), np.int32)
        for row in range(len(batch)):
            if status := self._runner.fill(batch.record(row), 0, learn):
                raise RowError(row, status)
            out[row] = self._runner.verdict(int(batch.labels[row]), int(batch.weights[row]), learn)
        return out
