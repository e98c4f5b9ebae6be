"""The attributes that mark a stream's outliers."""

from .._core.calls import feature_id, finite_mantissa, finite_power, within
from .._core.fixed import HALF
from .analysis import LEAST_BUDGET, Analysis
from .analysis_calls import key_of, update_explainer
from .contrast import FIRSTS, POOL_SIZE, SECONDS
from .outliers import LIMIT, RULE, WHOLE_SHARE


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
    _CALM = 4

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
        budget = within("budget", budget, LEAST_BUDGET, 65536)
        if (above is None) + (below is None) + (quantile is None) != 2:
            raise ValueError("give one of above, below and quantile")
        spare = key = 0
        rule = 0 if below is None else 1
        if quantile is None:
            key = key_of(below if above is None else above)
        else:
            power = finite_power(quantile)
            share = finite_mantissa(quantile) >> -16 - power if -40 < power < -23 else 0
            if share <= 0:
                raise ValueError("quantile must be between 0 and 1")
            tail = min(share, WHOLE_SHARE - share)
            rule = share << 1 | (share < WHOLE_SHARE >> 1)
            # Room for 64 outliers in the sample if it can be had, and no fewer than 2.
            spare = min(budget >> 4, 64 * WHOLE_SHARE // tail)
            if tail * spare < 2 * WHOLE_SHARE:
                raise ValueError("the budget is too small for this quantile: use above or below")
        self._start(budget, seed, forget, spare)
        self._s[LIMIT] = key
        self._s[RULE] = rule

    update = update_explainer

    def query(self, attribute: "int | str | bytes") -> float:
        """The estimated log ratio of any attribute: above 0 if it marks outliers."""
        return self._weight(feature_id(attribute))

    def risk(self, attribute: "int | str | bytes") -> float:
        """The estimated share of outliers among the rows that have an attribute."""
        odds = 2.0 ** (min(self.query(attribute), 60) * 1.442695) * (self._s[FIRSTS] + 1)
        return float(odds / (odds + self._s[SECONDS] + 1))

    def top(self, k: int = 10, outliers: bool = True) -> "list[tuple[int, float]]":
        """Up to k `(id, log ratio)` pairs that most mark the outliers, or else the inliers."""
        return self._heaviest(k, 1 if outliers else -1)

    @property
    def threshold(self) -> "float | None":
        """The reading past which a row is an outlier. None before a quantile's first row."""
        key = self._s[LIMIT]
        if key == 0:
            return None
        size = abs(key - HALF)
        number = size and (size & 0x1FFFFF | 0x200000) / 0x200000 * 2.0 ** ((size >> 21) - 127)
        return float(number if key >= HALF else -number)

    def _loaded(self) -> bool:
        quantile = self._s[RULE] >> 1
        sampled = quantile == 0 or (quantile < WHOLE_SHARE and self._s[POOL_SIZE] > 0)
        return sampled and self._s[LIMIT] < 2 * HALF and Analysis._loaded(self)
