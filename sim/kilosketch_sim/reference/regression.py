"""Tiles and the squared loss in floats, with a weight for every feature and exact statistics."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

Tiling = Sequence[tuple[int, float]]
"""For each axis, its column and its offset in deviations."""


def tiles_of(tilings: Sequence[Tiling], scores: Sequence[float]) -> list[tuple[int, ...]]:
    """A row's tile in each tiling: its number and its cells. `scores` are in deviations."""
    return [
        (number, *(math.floor(min(max(scores[at], -3), 3) + offset) for at, offset in axes))
        for number, axes in enumerate(tilings)
    ]


class Column:
    """A running mean and deviation, by Welford's update."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0

    @property
    def deviation(self) -> float:
        return math.sqrt(self._squares / max(self.count, 1))

    def add(self, reading: float) -> float:
        """Returns the reading in deviations, where the statistics count it."""
        self.count += 1
        gap = reading - self.mean
        self.mean += gap / self.count
        self._squares += gap * (reading - self.mean)
        return (reading - self.mean) / (self.deviation or 1)


class NormalizedLMS:
    """Nagumo and Noda's rule on standardized rows, their tiles and a bias.

    Each step takes `share` of its error off a row. Errors are cut at four times the usual.
    """

    def __init__(self, columns: int, tilings: Sequence[Tiling] = (), share: float = 0.25) -> None:
        self._columns = [Column() for _ in range(columns)]
        self._target = Column()
        self._tilings, self._share = tilings, share
        self._weights: defaultdict[Hashable, float] = defaultdict(float)
        self._usual = 1.0

    def learn(self, row: Sequence[float], target: float) -> float:
        """Returns the prediction from just before."""
        scores = [column.add(reading) for column, reading in zip(self._columns, row, strict=True)]
        x: dict[Hashable, float] = {at: score / 2 for at, score in enumerate(scores)}
        x |= {tile: math.sqrt(2 / len(self._tilings)) for tile in tiles_of(self._tilings, scores)}
        x["bias"] = 1
        guess = sum(self._weights[key] * value for key, value in x.items())
        prediction = self._target.mean + self._target.deviation * guess
        if error := self._target.add(target) - guess:
            size = min(abs(error), 4 * self._usual + 1 / 16, 4)
            self._usual += (size - self._usual) / 16
            step = self._share * math.copysign(size, error) / sum(value**2 for value in x.values())
            for key, value in x.items():
                self._weights[key] += step * value
        return prediction
