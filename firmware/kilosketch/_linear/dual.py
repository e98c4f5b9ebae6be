"""A JL sketch that predicts, beside a CountSketch that answers queries.

The matrices are the JL matrix, the CountSketch, and then the *levels* of the dyadic
trick. A level sketches groups of ids, those that agree modulo its MODULUS: an id's cells come from
its group and its signs from itself, so the size of a cell estimates the l2 norm of a group. The
first modulus is a prime that the seed picks, and each group splits into `_FAN_OUT` at the next.
"""

from .._core.fixed import ZERO
from .._core.learner import keep
from .._core.state import SEED
from .point_calls import first_cell, plane_of
from .point_layout import (
    AVERAGE,
    ID_RANGE,
    M_MODULUS,
    M_WIDTH,
    M_WORDS,
    MATRICES_END,
    PREDICTOR,
    QUERIED,
)
from .points import PointSketch, is_prime, median, root

_COUNT_SKETCH = PREDICTOR + M_WORDS
_FIRST_LEVEL = _COUNT_SKETCH + M_WORDS
_LEVEL_ROWS = 3
_FEWEST_GROUPS = 1024  # at the first level, which has up to twice as many
_FAN_OUT = 48


class DualSketch(PointSketch):
    """A classifier that feeds its steps to a second sketch, which finds the l2 heavy hitters.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 1,
    with the dyadic trick for heavy hitters. Both matrices have `depth` rows.

    >>> from kilosketch import DualSketch
    >>> model = DualSketch(budget=8192)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({"hour": str(hour), 60000007: hour % 2}, hour % 2 == 1)
    >>> [feature for feature, weight in model.heavy_hitters(0.6)]
    [60000007]
    """

    _KIND = 5
    _MEDIAN = True

    def _matrices(self, ids: int) -> int:
        matrices = 2
        groups = _FEWEST_GROUPS
        while groups < ids:
            matrices += 1
            groups *= _FAN_OUT
        return matrices

    def _shape(self, cells: int, depth: int) -> None:
        s = self._s
        planes = 2 if s[AVERAGE] else 1
        rows = (s[MATRICES_END] - _FIRST_LEVEL) // M_WORDS * _LEVEL_ROWS
        # The levels have a fifth of the cells, and the two matrices share the rest equally.
        width = max(2, min(cells // (5 * planes * max(rows, 1)), _FEWEST_GROUPS))
        while not is_prime(width):
            width -= 1
        cells = (cells - planes * rows * width) // (1 + planes)
        depth = depth or min(5, root(max(cells, 0)) >> 3 | 1)
        self._place(PREDICTOR, depth, cells // depth)
        self._place(_COUNT_SKETCH, depth, cells // depth)
        s[QUERIED] = _COUNT_SKETCH
        for level in range(_FIRST_LEVEL, s[MATRICES_END], M_WORDS):
            self._place(level, _LEVEL_ROWS, width)

    def _modulus(self, matrix: int) -> int:
        if matrix < _FIRST_LEVEL:
            return 0
        groups = _FEWEST_GROUPS + self._s[SEED] % 1009 * 389 % 1009
        while not is_prime(groups):
            groups += 1
        return int(groups * _FAN_OUT ** ((matrix - _FIRST_LEVEL) // M_WORDS))

    def _norm(self, vector: int) -> float:
        """The l2 norm of the stored weights: the median of the CountSketch's rows' norms."""
        s, h = self._s, self._h
        now, past = self._mix()
        plane = plane_of(s)
        width = self.width
        squares = [0.0] * self.depth
        first = first_cell(s, _COUNT_SKETCH, vector)
        for at in range(len(squares) * width):
            cell = (h[first + at] - ZERO) * now + (h[first + at + plane] - ZERO) * past
            squares[at // width] += cell * cell
        return float(median(squares) ** 0.5)

    def _search(self, least: float, most: int, vector: int) -> "list[int]":
        """The ids in the groups that have a norm of `least` at every level, `most` a level."""
        s = self._s
        groups = [(0, 0.0)]
        modulus = 1
        for level in range(_FIRST_LEVEL, s[MATRICES_END], M_WORDS):
            best: list[tuple[int, float]] = []
            for group, before in groups:
                for part in range(group, min(s[level + M_MODULUS], s[ID_RANGE]), modulus):
                    sizes = [abs(cell) for cell in self._column(part, level, vector)]
                    if median(sizes) >= least:
                        # If too many pass, prefer those that were heavy in every row so far.
                        evidence = before + sum(min(size, 2.5 * least) for size in sizes)
                        keep(best, min(most, s[level + M_WIDTH]), part, evidence)
            groups = best
            modulus = s[level + M_MODULUS]
        return [part for group, _ in groups for part in range(group, s[ID_RANGE], modulus)]

    @property
    def resolution(self) -> float:
        """About the least `epsilon` at which `heavy_hitters` tells dense weights from noise."""
        s = self._s
        width = min(self.width, s[s[MATRICES_END] - M_WORDS + M_WIDTH])
        return float(min(1, 3 / width**0.5))

    def heavy_hitters(
        self, epsilon: "float | None" = None, label: int = True
    ) -> "list[tuple[int, float]]":
        """`(id, weight)` for each weight of at least `epsilon` times the l2 norm, heaviest first.

        Weights down to half of that may come too, but never more than 4 / epsilon^2 in all. It
        searches every id below `ids`, tracked or not, in time that grows as the log of `ids`.
        `epsilon` is `resolution` unless given. Below that, expect misses and ids never seen.
        """
        if epsilon is None:
            epsilon = self.resolution
        if not 0.001 <= epsilon <= 1:
            raise ValueError("epsilon must be from 0.001 to 1")
        if PREDICTOR + M_WORDS * self._matrices(self.ids) > self._s[MATRICES_END]:
            raise ValueError(f"it has learned id {self.ids - 1}, past the `ids` that it can search")
        vector = self._vector(label)
        least = epsilon * self._norm(vector) / 2
        most = int(4 / epsilon**2)
        best: list[tuple[int, float]] = []
        if least:
            for feature in sorted(set(self._search(least, most, vector) + self._tracked(vector))):
                weight = self._stored(feature, vector)
                if abs(weight) >= least:
                    keep(best, most, feature, weight)
        return [(feature, self._real(weight, label)) for feature, weight in best]
