"""What every engine offers."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE
from kilosketch._core.codes import LAST_CODE
from kilosketch._core.describe import classes_of, is_regression

from .batch import Batch

Verdicts = NDArray[np.int32]


class EngineError(RuntimeError):
    pass


class Engine(ABC):
    """Gives a *verdict* for each row, from before the row is learned: see `predictions`."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self.classes = classes_of(model)
        self.regresses = is_regression(model)
        """Whether labels and verdicts stand for numbers: see `batch.numbers_of`."""

    @abstractmethod
    def _run(self, batch: Batch, learn: bool) -> Verdicts: ...

    def learn(self, batch: Batch) -> Verdicts:
        if len(batch):
            last = LAST_CODE if self.regresses else self.classes - 1
            if not 0 <= batch.labels.min() <= batch.labels.max() <= last:
                raise ValueError(f"labels must be from 0 to {last}")
            if not 1 <= batch.weights.min() <= batch.weights.max() <= 1024 * ONE:
                raise ValueError("weights must be from 1 to 1024 * ONE")
        return self._run(batch, True)

    def predict(self, batch: Batch) -> Verdicts:
        return self._run(batch, False)

    def model(self) -> Any:
        """The model as it is now."""
        return self._model

    def heap(self) -> int | None:
        """Bytes of heap in use, on an engine that has a MicroPython heap."""
        return None

    def model_heap(self) -> int | None:
        """The model's own share of `heap`. On a 64-bit unix port, headers are twice a board's."""
        return None

    def predictions(self, verdicts: Verdicts) -> NDArray[np.int32]:
        """The class predicted for each row."""
        return (verdicts > 0).astype(np.int32) if self.classes == 2 else verdicts & 0xFF

    def log_losses(self, verdicts: Verdicts, labels: NDArray[np.int32]) -> NDArray[np.float64]:
        """-ln of the probability given to each label, or to the prediction where there is none."""
        if self.classes > 2:
            return np.asarray((verdicts >> 8) * (np.log(2) / 4096))
        agreement = np.where(labels < 0, np.abs(verdicts), np.where(labels, verdicts, -verdicts))
        return np.asarray(np.logaddexp(0, -agreement / 65536))

    def close(self) -> None:  # noqa: B027
        """Release whatever the engine has started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
