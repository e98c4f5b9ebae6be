"""A JL sketch that predicts, beside a CountSketch that answers queries.

The matrices of `_columns` are the JL matrix, the CountSketch, and then the *levels* of the dyadic
trick. A level sketches groups of ids, those that agree modulo its MODULUS: an id's cells come from
its group and its signs from itself, so the size of a cell estimates the l2 norm of a group. The
first modulus is a prime that the seed picks, and each group splits into `_FAN_OUT` at the next.
"""

from .._core.learner import keep
from .._core.platform import const
from .points import PointSketch, is_prime, median, root

_SEED = const(1)
_ID_RANGE = const(22)
_AVERAGE = const(23)
_QUERIED = const(24)
_MATRICES_END = const(25)
_PREDICTOR = const(26)
_M_FIRST = const(0)
_M_WIDTH = const(2)
_M_MODULUS = const(4)
_M_WORDS = const(5)
_A_PLANE = const(0)
_ZERO = const(32768)

_COUNT_SKETCH = const(31)
_FIRST_LEVEL = const(36)
_LEVEL_ROWS = const(3)
_FEWEST_GROUPS = const(1024)  # at the first level, which has up to twice as many
_FAN_OUT = const(48)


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
        planes = 2 if s[_AVERAGE] else 1
        rows = (s[_MATRICES_END] - _FIRST_LEVEL) // _M_WORDS * _LEVEL_ROWS
        # The levels have a fifth of the cells, and the two matrices share the rest equally.
        width = max(2, min(cells // (5 * planes * max(rows, 1)), _FEWEST_GROUPS))
        while not is_prime(width):
            width -= 1
        cells = (cells - planes * rows * width) // (1 + planes)
        depth = depth or min(5, root(max(cells, 0)) >> 3 | 1)
        self._place(_PREDICTOR, depth, cells // depth)
        self._place(_COUNT_SKETCH, depth, cells // depth)
        s[_QUERIED] = _COUNT_SKETCH
        groups = _FEWEST_GROUPS + s[_SEED] % 1009 * 389 % 1009
        while not is_prime(groups):
            groups += 1
        level = _FIRST_LEVEL
        while level < s[_MATRICES_END]:
            self._place(level, _LEVEL_ROWS, width, groups)
            groups *= _FAN_OUT
            level += _M_WORDS

    def _norm(self, model: int) -> float:
        """The l2 norm of the stored weights: the median of the CountSketch's rows' norms."""
        s, h = self._s, self._h
        now, past = self._mix()
        plane = s[s[_AVERAGE] + _A_PLANE] if past else 0
        width = self.width
        squares = [0.0] * self.depth
        first = s[_COUNT_SKETCH + _M_FIRST] + model * len(squares) * width
        for at in range(len(squares) * width):
            cell = (h[first + at] - _ZERO) * now + (h[first + at + plane] - _ZERO) * past
            squares[at // width] += cell * cell
        return float(median(squares) ** 0.5)

    def _search(self, least: float, most: int, model: int) -> "list[int]":
        """The ids in the groups that have a norm of `least` at every level, `most` a level."""
        s = self._s
        groups = [(0, 0.0)]
        modulus = 1
        for level in range(_FIRST_LEVEL, s[_MATRICES_END], _M_WORDS):
            best: list[tuple[int, float]] = []
            for group, before in groups:
                for part in range(group, min(s[level + _M_MODULUS], s[_ID_RANGE]), modulus):
                    sizes = [abs(cell) for cell in self._column(part, level, model)]
                    if median(sizes) >= least:
                        # If too many pass, prefer those that were heavy in every row so far.
                        evidence = before + sum(min(size, 2.5 * least) for size in sizes)
                        keep(best, min(most, s[level + _M_WIDTH]), part, evidence)
            groups = best
            modulus = s[level + _M_MODULUS]
        return [part for group, _ in groups for part in range(group, s[_ID_RANGE], modulus)]

    @property
    def resolution(self) -> float:
        """About the least `epsilon` at which `heavy_hitters` tells dense weights from noise."""
        s = self._s
        width = min(self.width, s[s[_MATRICES_END] - _M_WORDS + _M_WIDTH])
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
        if _PREDICTOR + _M_WORDS * self._matrices(self.ids) > self._s[_MATRICES_END]:
            raise ValueError(f"it has learned id {self.ids - 1}, past the `ids` that it can search")
        model = self._model(label)
        least = epsilon * self._norm(model) / 2
        most = int(4 / epsilon**2)
        best: list[tuple[int, float]] = []
        if least:
            for feature in sorted(set(self._search(least, most, model) + self._tracked(model))):
                weight = self._stored(feature, model)
                if abs(weight) >= least:
                    keep(best, most, feature, weight)
        return [(feature, self._real(weight, label)) for feature, weight in best]
