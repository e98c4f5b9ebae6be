"""One run: a pass over the rows, and then its top weights beside an uncompressed model's."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from threading import Lock
from typing import Any

import numpy as np

import kilosketch
import kilosketch_sim
from kilosketch_sim.engines.batch import Batch, numbers_of
from kilosketch_sim.engines.jit import JitEngine
from kilosketch_sim.jit.matrix import Matrix
from kilosketch_sim.reference.charged import fit_in_budget
from kilosketch_sim.reference.online import Fit, vectors
from kilosketch_sim.reference.sgd import adagrad, sgd

from ..learning.methods import METHODS, PROTOTYPES
from .recovery import Truth
from .runs import BASELINES, UNCOMPRESSED, Run, Score

_Top = Callable[[int, int], list[tuple[int, float]]]


@dataclass(frozen=True)
class Settings:
    """What all the runs of a sweep share."""

    top: int
    loss: str = "logistic"
    l2: float = 0


@cache
def _code_digest() -> bytes:
    """Of all the source that a score depends on, so that an upgrade starts a sweep afresh."""
    folders = Path(kilosketch.__file__).parent, Path(kilosketch_sim.__file__).parent
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    files += [Path(__file__), Path(__file__).with_name("recovery.py")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _mean(figures: list[float | None]) -> float | None:
    known = [figure for figure in figures if figure is not None]
    return fmean(known) if known else None


class Problem:
    """Rows in memory, twice: `batches` for the firmware, and their `matrix` for the rest."""

    def __init__(
        self, batches: Sequence[Batch], features: Any, matrix: Matrix, settings: Settings
    ) -> None:
        self._batches, self._features = batches, features
        self.matrix, self.settings = matrix, settings
        self.dense: tuple[Sequence[Batch], Any] | None = None
        """The batches and the features as `Prototypes` reads them, if it is to run."""
        self._lock = Lock()
        self._truths: dict[Run, list[Truth]] = {}
        self._digest = hashlib.sha256(_code_digest())
        self._digest.update(repr((settings, matrix.classes, features._words())).encode())
        for part in vars(matrix).values():
            if isinstance(part, np.ndarray):
                self._digest.update(part.data)

    def basis(self, judge: Run) -> str:
        """A digest of all that a score depends on, apart from its `Run`."""
        digest = self._digest.copy()
        digest.update(repr(judge).encode())
        return digest.hexdigest()[:16]

    def follows_last_label(self, error_rate: float) -> bool:
        """Whether repeating the last label rivals this error, as it would not after a shuffle."""
        if self.matrix.targets is not None:
            return False
        labels = self.matrix.labels
        repeating = np.count_nonzero(np.diff(labels)) / len(labels)
        shuffled = 1 - ((np.bincount(labels) / len(labels)) ** 2).sum()
        return bool(repeating < min(2 * error_rate, shuffled / 2))

    def _reference(self, run: Run) -> Fit:
        assert run.rate
        descent = run.rate, self.settings.l2, self.settings.loss
        if run.budget:
            return fit_in_budget(run.method, self.matrix, run.budget, run.seed, *descent)
        return (sgd if run.method == "sgd" else adagrad)(self.matrix, *descent)

    def _truth(self, judge: Run) -> list[Truth]:
        with self._lock:
            if judge not in self._truths:
                fit, k = self._reference(judge), self.settings.top
                self._truths[judge] = [Truth(fit, at, k) for at in range(len(fit.weights))]
            return self._truths[judge]

    def _firmware(self, model: Any, batches: Sequence[Batch]) -> tuple[float, _Top]:
        with self._lock:
            engine = JitEngine(model)
        if engine.regresses:
            said = np.concatenate([numbers_of(engine.learn(batch)) for batch in self._batches])
            return self.matrix.share_of_spread(said), lambda k, vector: model.top(k)
        mistakes = sum(
            int((engine.predictions(engine.learn(batch)) != batch.labels).sum())
            for batch in batches
        )
        two = vectors(self.matrix) == 1
        return mistakes / len(self.matrix), lambda k, vector: model.top(k, two or vector)

    def _prototypes(self, run: Run) -> Score:
        """It has no weights to recover."""
        assert self.dense
        batches, features = self.dense
        try:
            with self._lock:
                model = kilosketch.Prototypes(
                    run.budget, run.seed, classes=self.matrix.classes, features=features
                )
        except ValueError as refusal:
            return Score(note=str(refusal))
        return Score(self._firmware(model, batches)[0])

    def measure(self, run: Run, judge: Run) -> Score:
        """Score a run. Its top weights are compared with those of the uncompressed `judge`."""
        if run.method in UNCOMPRESSED:
            return Score(self._reference(run).error_rate)
        if run.method == PROTOTYPES:
            return self._prototypes(run)
        top: _Top
        if run.method in BASELINES:
            fit = self._reference(run)
            error_rate, top = fit.error_rate, fit.top
        else:
            try:
                with self._lock:  # the firmware has one scratch buffer for reading floats
                    model = getattr(kilosketch, METHODS[run.method])(
                        run.budget,
                        run.seed,
                        loss=self.settings.loss,
                        rate=run.rate,
                        l2=self.settings.l2,
                        classes=self.matrix.classes,
                        features=self._features,
                    )
            except ValueError as refusal:
                return Score(note=str(refusal))
            error_rate, top = self._firmware(model, self._batches)
        found = [(truth, top(self.settings.top, at)) for at, truth in enumerate(self._truth(judge))]
        return Score(
            error_rate,
            _mean([truth.relative_error(weights) for truth, weights in found]),
            _mean([truth.recall(weights) for truth, weights in found]),
        )
