"""The attributes that mark a stream's outliers."""

from .._core.platform import TYPE_CHECKING, const
from .._core.sketch import exponent, split, within
from .analysis import Analysis
from .contrast import observe
from .item import item_id
from .outliers import outlying, rank_key

if TYPE_CHECKING:
    from collections.abc import Sequence

_AWM_END = const(26)
_FIRSTS = const(_AWM_END)
_SECONDS = const(_AWM_END + 1)
_POOL_SIZE = const(_AWM_END + 4)
_OUTLIER_LIMIT = const(_AWM_END + 6)
_OUTLIER_RULE = const(_AWM_END + 7)

_HALF = const(0x20000000)
_OUTLIER_CALM = const(4)
_NOT_LISTS = (str, bytes, dict)


class OutlierExplainer(Analysis):
    """Estimates ln(an attribute's share among outliers / its share among inliers).

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.1.

    Give one rule. An outlier's reading is `above` a number, or `below` one, or past a `quantile`
    of the readings so far: above it from 0.5 up, and otherwise below it. A quantile comes from a
    sample that takes up to a quarter of the budget. `forget` is a half-life in attributes.

    >>> from kilosketch import OutlierExplainer, feature_id
    >>> slow = OutlierExplainer(2048, quantile=0.8)
    >>> for tick in range(2000):
    ...     delay = tick % 11 + (9.5 if tick % 6 == 4 else 0)
    ...     outlier = slow.update([f"relay={tick % 6}", f"day={tick % 7}"], delay)
    >>> slow.top(1)[0][0] == feature_id("relay=4")
    True
    """

    _KIND = 7

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        above: "float | None" = None,
        below: "float | None" = None,
        quantile: "float | None" = None,
        forget: int = 0,
    ) -> None:
        within("budget", budget, 2048, 65536)
        if (above is None) + (below is None) + (quantile is None) != 2:
            raise ValueError("give one of above, below and quantile")
        spare = key = 0
        rule = 0 if below is None else 1
        if quantile is None:
            key = rank_key(split(below if above is None else above), exponent())  # type: ignore[arg-type]
        else:
            mantissa = split(quantile)
            share = mantissa >> -16 - exponent() if -40 < exponent() < -23 else 0
            if share <= 0:
                raise ValueError("quantile must be between 0 and 1")
            tail = min(share, 65536 - share)
            rule = share << 1 | (tail < 32768 and tail == share)
            # Room for 64 outliers in the sample if it can be had, and no fewer than 2.
            spare = min(budget >> 4, 64 * 65536 // tail)
            if tail * spare < 2 * 65536:
                raise ValueError("the budget is too small for this quantile: use above or below")
        self._start(budget, seed, forget, spare, _OUTLIER_CALM)
        self._s[_OUTLIER_LIMIT] = key
        self._s[_OUTLIER_RULE] = rule

    def update(self, attributes: "Sequence[int | str | bytes]", reading: float) -> bool:
        """Learn a row's ids or names, and say if it is an outlier. Ids allocate nothing."""
        if isinstance(attributes, _NOT_LISTS):
            raise TypeError("attributes is a list of ids or names, such as ['room=hall']")
        for at in range(len(attributes)):
            item_id(attributes[at])  # a row is learned whole or not at all
        sign = outlying(self._s, rank_key(split(reading), exponent()))
        for at in range(len(attributes)):
            observe(self._x, self._h, self._b, self._s, item_id(attributes[at]), sign)
        return sign > 0

    def query(self, attribute: "int | str | bytes") -> float:
        """The estimated log ratio of any attribute: above 0 if it marks outliers."""
        return self._weight(item_id(attribute))

    def risk(self, attribute: "int | str | bytes") -> float:
        """The estimated share of outliers among the rows that have an attribute."""
        odds = 2.0 ** (min(self.query(attribute), 60) * 1.442695) * (self._s[_FIRSTS] + 1)
        return float(odds / (odds + self._s[_SECONDS] + 1))

    def top(self, k: int = 10, outliers: bool = True) -> "list[tuple[int, float]]":
        """Up to k `(id, log ratio)` pairs that most mark the outliers, or else the inliers."""
        return self._heaviest(k, 1 if outliers else -1)

    @property
    def threshold(self) -> "float | None":
        """The reading past which a row is an outlier. None before a quantile's first row."""
        key = self._s[_OUTLIER_LIMIT]
        if key == 0:
            return None
        size = abs(key - _HALF)
        number = size and (size & 0x1FFFFF | 0x200000) / 0x200000 * 2.0 ** ((size >> 21) - 127)
        return float(number if key >= _HALF else -number)

    def _loaded(self) -> bool:
        quantile = self._s[_OUTLIER_RULE] >> 1
        sampled = quantile == 0 or (quantile < 65536 and self._s[_POOL_SIZE] > 0)
        return sampled and Analysis._loaded(self)
