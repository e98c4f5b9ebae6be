"""From single runs to medians and ranges, and from those to advice."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from .runs import BASELINES, FIRMWARE, UNCOMPRESSED, Run, Score, Scores


class Spread(NamedTuple):
    """One figure over the seeds."""

    median: float
    least: float
    most: float


@dataclass(frozen=True)
class Point:
    """One method at one budget and rate, over the seeds. See `Run` and `Score`."""

    method: str
    budget: int | None
    rate: float | None
    error_rate: Spread
    relative_error: Spread | None
    recall: Spread | None


def _spread(figures: Iterable[float | None]) -> Spread | None:
    known = [figure for figure in figures if figure is not None]
    return Spread(median(known), min(known), max(known)) if known else None


def points_of(scores: Scores) -> list[Point]:
    groups: dict[Run, list[Score]] = defaultdict(list)
    for run, score in scores.items():
        groups[Run(run.method, run.budget, run.rate)].append(score)
    return [
        Point(
            run.method,
            run.budget,
            run.rate,
            error_rate,
            _spread(score.relative_error for score in group),
            _spread(score.recall for score in group),
        )
        for run, group in groups.items()
        if (error_rate := _spread(score.error_rate for score in group))
    ]


def least_error(points: Iterable[Point]) -> Point:
    return min(points, key=lambda point: point.error_rate.median)


def is_within(point: Point, margin: float, line: Point) -> bool:
    """Errors are ratios of counts, and an exact tie must not be lost to rounding."""
    return point.error_rate.median <= line.error_rate.median + margin + 1e-12


def uncompressed_lines(points: list[Point]) -> dict[str, Point]:
    """Each uncompressed method at its best rate."""
    found = {name: [point for point in points if point.method == name] for name in UNCOMPRESSED}
    return {name: least_error(own) for name, own in found.items() if own}


Curves = dict[str, dict[int, Point]]
"""For each method, a point for each budget that it fits in."""


class Summary:
    """A sweep's points, chosen so that like is compared with like."""

    def __init__(self, scores: Scores, common_rate: float, resumed: int = 0) -> None:
        self.scores = scores
        self.resumed = resumed
        """How many of the scores an earlier sweep had left in the journal."""
        self.common_rate = common_rate
        self.spread: float | None = None
        """For a regression, the mean absolute error that an error rate of 1 stands for."""
        self.points = points_of(scores)
        self.budgets = sorted({run.budget for run in scores if run.budget})
        self.uncompressed = uncompressed_lines(self.points)
        self.tuned = "adagrad" in self.uncompressed
        """False if the user gave one rate for everything."""
        as_trained = None if self.tuned else common_rate
        self.errors = self._curves(
            point for point in self.points if point.method in BASELINES or point.rate == as_trained
        )
        """The firmware as `train` runs it, and each baseline at its best rate for each budget."""
        self.recovery = self._curves(point for point in self.points if point.rate == common_rate)
        """Everything at the common rate, judged against uncompressed SGD at that rate."""

    @staticmethod
    def _curves(points: Iterable[Point]) -> Curves:
        curves: Curves = defaultdict(dict)
        for point in points:
            if point.budget:
                curve = curves[point.method]
                curve[point.budget] = least_error([curve.get(point.budget, point), point])
        return dict(curves)

    def candidates(self) -> list[Point]:
        """What may be advised: the firmware, or only if none of it ran, the baselines.

        The smallest comes first, and within a budget the default method and the default rate.
        """
        for methods in (FIRMWARE, (*BASELINES,)):
            if found := [point for point in self.points if point.method in methods]:
                break
        return sorted(found, key=lambda at: (at.budget, methods.index(at.method), bool(at.rate)))

    def best_uncompressed(self) -> Point:
        return least_error(self.uncompressed.values())

    def smallest_within(self, margin: float, line: Point) -> Point | None:
        """The first candidate whose median error is at most `margin` above `line`."""
        return next((at for at in self.candidates() if is_within(at, margin, line)), None)

    def smallest_recalling(self, share: float) -> Point | None:
        """The first candidate on the common rate that finds this share of the top features."""
        common = (at for at in self.candidates() if at.rate == self.common_rate)
        return next((at for at in common if at.recall and at.recall.median >= share), None)
