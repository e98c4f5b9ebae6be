"""A regression's errors over a stream, in constant memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch_sim.engines.base import Verdicts
from kilosketch_sim.engines.batch import numbers_of

from ..terminal.output import say

FIRST_REPORT = 64


class NumberScores:
    """As `Scores`. A `fresh` model cannot know the units of its first row, so that is unscored."""

    def __init__(self, report: bool = False, fresh: bool = False) -> None:
        self._due = FIRST_REPORT if report else 1 << 62
        self._unscored = int(fresh)
        self._sizes = self._squares = 0.0
        self._reported = (self._unscored, 0.0)
        self.examples = 0

    def add(self, labels: NDArray[np.int32], verdicts: Verdicts) -> None:
        sizes = np.abs(numbers_of(verdicts) - numbers_of(labels))
        sizes[: max(self._unscored - self.examples, 0)] = 0
        while self._due <= self.examples + len(labels):
            self._report(self._due, self._sizes + sizes[: self._due - self.examples].sum())
            self._due *= 2
        self._sizes += float(sizes.sum())
        self._squares += float(np.square(sizes).sum())
        self.examples += len(labels)

    def _report(self, examples: int, sizes: float) -> None:
        before, earlier = self._reported
        if examples == FIRST_REPORT:
            say(f"{'examples':>12}  {'mean error':>10}  {'since last':>10}")
        mean, lately = sizes / (examples - self._unscored), (sizes - earlier) / (examples - before)
        say(f"{examples:>12,}  {mean:>10.4g}  {lately:>10.4g}")
        self._reported = (examples, sizes)

    def status(self) -> str:
        return (
            f"{self.examples:>12,}  {self._sizes / max(self.examples - self._unscored, 1):>10.4g}"
        )

    def result(self, names: list[str]) -> dict[str, Any]:
        """The errors are None if no row was scored."""
        scored = self.examples - self._unscored
        means = (self._sizes / scored, math.sqrt(self._squares / scored)) if scored else ()
        size, root = [float(f"{mean:.9g}") for mean in means] or (None, None)
        return {
            "examples": self.examples,
            "mean_absolute_error": size,
            "root_mean_squared_error": root,
        }


def number_summary(result: dict[str, Any]) -> list[tuple[str, str]]:
    """Rows for `output.table`, from what `NumberScores.result` gives."""
    return [("examples", f"{result['examples']:,}")] + [
        (key.replace("_", " "), "-" if result[key] is None else f"{result[key]:.4g}")
        for key in ("mean_absolute_error", "root_mean_squared_error")
    ]
