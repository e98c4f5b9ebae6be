"""The pairs that occur together more often than chance would have them."""

from .._core.calls import feature_id, within
from .._core.state import RECIPE
from .._linear.buckets import ENTRIES
from .analysis import LEAST_BUDGET, Analysis
from .analysis_calls import first_member, holds_ids, joined, second_member, update_pairs
from .contrast import POOL, POOL_SIZE
from .pairs import MOST_NEGATIVES, NEGATIVES, UNORDERED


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
        budget = within("budget", budget, LEAST_BUDGET, 65536)
        negatives = within("negatives", negatives, 1, MOST_NEGATIVES)
        forget = within("forget", forget, 16, 100000000 // (negatives + 1)) if forget else 0
        self._start(budget, seed, forget * (negatives + 1), budget * 5 >> 6)
        s = self._s
        s[POOL] += s[ENTRIES]  # the first members come before it
        s[POOL_SIZE] -= s[ENTRIES]
        s[NEGATIVES] = negatives
        s[UNORDERED] = 0 if ordered else 1

    update = update_pairs

    def query(self, first: "int | str | bytes", second: "int | str | bytes") -> float:
        """The estimated PMI of any pair."""
        return self._weight(joined(self._s, feature_id(first), feature_id(second)))

    def top(self, k: int = 10) -> "list[tuple[int, int, float]]":
        """Up to k `(first id, second id, PMI)`, the highest first."""
        found = []
        for pair, weight in self._heaviest(k, 1):
            first = first_member(self._h, self._b, self._s, pair)
            found.append((first, second_member(pair, first), weight))
        return found

    def _loaded(self) -> bool:
        s = self._s
        return bool(
            Analysis._loaded(self)
            and s[POOL] - s[ENTRIES] > s[RECIPE]
            and s[POOL_SIZE] > 0
            and 0 < s[NEGATIVES] <= MOST_NEGATIVES
            and holds_ids(s)
        )
