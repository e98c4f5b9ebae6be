"""The pairs that occur together more often than chance would have them."""

from .._core.platform import const
from .._core.sketch import within
from .analysis import Analysis
from .contrast import stored
from .item import item_id
from .pairs import joined, observe_pair, scramble

_ENTRIES = const(19)
_AWM_END = const(26)
_POOL = const(_AWM_END + 3)
_POOL_SIZE = const(_AWM_END + 4)
_NEGATIVES = const(_AWM_END + 6)
_UNORDERED = const(_AWM_END + 7)

_X_FIRST = const(4)
_X_SLOT = const(3)
_ID_MASK = const(0x3FFFFFF)
_PMI_CALM = const(3)


class PairPMI(Analysis):
    """Estimates pointwise mutual information, ln(p(u, v) / (p(u) p(v))), for a stream of pairs.

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.3.

    Each pair is learned against `negatives` chance pairs from a reservoir, and the estimates are
    corrected for that ratio. Unless `ordered`, (u, v) and (v, u) are one pair. `forget` is a
    half-life in pairs.

    >>> from kilosketch import PairPMI
    >>> alarms = PairPMI(2048)
    >>> for tick in range(3000):
    ...     alarms.update(*(90, 91) if tick % 20 == 0 else (tick % 3, tick % 7))
    >>> [(first, second, round(pmi)) for first, second, pmi in alarms.top(1)]  # ln 20 is 3.0
    [(90, 91, 3)]
    """

    _KIND = 9

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        negatives: int = 5,
        ordered: bool = True,
        forget: int = 0,
    ) -> None:
        within("budget", budget, 2048, 65536)
        within("negatives", negatives, 1, 64)
        if forget:
            within("forget", forget, 16, 100000000 // (negatives + 1))
        self._start(budget, seed, forget * (negatives + 1), budget * 5 >> 6, _PMI_CALM)
        s = self._s
        s[_POOL] += s[_ENTRIES]  # the first members come before it
        s[_POOL_SIZE] -= s[_ENTRIES]
        s[_NEGATIVES] = negatives
        s[_UNORDERED] = 0 if ordered else 1

    def update(self, first: "int | str | bytes", second: "int | str | bytes") -> None:
        """Count one pair of ids or names. Ids allocate nothing."""
        observe_pair(self._x, self._h, self._b, self._s, item_id(first), item_id(second))

    def query(self, first: "int | str | bytes", second: "int | str | bytes") -> float:
        """The estimated PMI of any pair."""
        return self._weight(joined(self._s, item_id(first), item_id(second)))

    def top(self, k: int = 10) -> "list[tuple[int, int, float]]":
        """Up to k `(first id, second id, PMI)`, the highest first."""
        s, x = self._s, self._x
        found = []
        for pair, weight in self._heaviest(k, 1):
            stored(x, self._h, self._b, s, pair)
            first = s[s[_POOL] - s[_ENTRIES] + x[_X_FIRST + _X_SLOT]]
            found.append((first, (pair - scramble(first)) & _ID_MASK, weight))
        return found

    def _loaded(self) -> bool:
        s = self._s
        return Analysis._loaded(self) and s[_POOL] - s[_ENTRIES] > _UNORDERED and s[_POOL_SIZE] > 0
