"""How well a list of top features recovers an uncompressed model's."""

from collections.abc import Sequence

import numpy as np

from kilosketch_sim.reference.online import Fit


class Truth:
    """One weight vector w* of an uncompressed model, and its k heaviest weights w*^K."""

    def __init__(self, fit: Fit, vector: int, k: int) -> None:
        self._ids, self._weights = fit.matrix.ids, fit.weights[vector]
        self._top = {feature for feature, _ in fit.top(k, vector)}
        squares = np.sort(self._weights**2)
        self._whole, self._rest = float(squares.sum()), float(squares[:-k].sum())

    def _weight(self, feature: int) -> float:
        at = np.searchsorted(self._ids, feature)
        return float(self._weights[at]) if feature in self._ids[at : at + 1] else 0.0

    def recall(self, top: Sequence[tuple[int, float]]) -> float | None:
        """The share of w*^K's features in a list. None if w* is zero."""
        found = self._top.intersection(feature for feature, _ in top)
        return len(found) / len(self._top) if self._top else None

    def relative_error(self, top: Sequence[tuple[int, float]]) -> float | None:
        """|w^K - w*| / |w*^K - w*|, which is at least 1. None if w*^K is all of w*.

        Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", 5.2.
        """
        if not self._rest:
            return None
        squared = self._whole
        for feature, estimate in top:
            weight = self._weight(feature)
            squared += (estimate - weight) ** 2 - weight**2
        return (max(squared, self._rest) / self._rest) ** 0.5
