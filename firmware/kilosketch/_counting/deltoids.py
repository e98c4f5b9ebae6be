"""The items whose relative frequency differs most between two streams."""

from .._core.calls import feature_id, within
from .analysis import LEAST_BUDGET, Analysis
from .analysis_calls import update_deltoids


class Deltoids(Analysis):
    """Estimates ln(an item's share of the first stream / its share of the second).

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.2.

    Feed both streams as they happen, not one after the other. They may differ in size.
    `forget` is a half-life in items.

    >>> from kilosketch import Deltoids
    >>> ports = Deltoids(2048)
    >>> for tick in range(3000):
    ...     ports.update(22 if tick % 5 == 0 else 1000 + tick % 16, True)
    ...     ports.update(22 if tick % 50 == 0 else 1000 + tick % 16, False)
    >>> [(port, round(weight)) for port, weight in ports.top(1)]  # ln 10 is 2.3
    [(22, 2)]
    """

    _KIND = 8

    def __init__(self, budget: int, seed: int = 1, *, forget: int = 0) -> None:
        budget = within("budget", budget, LEAST_BUDGET, 65536)
        self._start(budget, seed, forget, 0)

    update = update_deltoids

    def query(self, item: "int | str | bytes") -> float:
        """The estimated log ratio of any item: above 0 if it is commoner in the first stream."""
        return self._weight(feature_id(item))

    def top(self, k: int = 10) -> "list[tuple[int, float]]":
        """Up to k `(id, log ratio)` pairs, the largest in size first."""
        return self._heaviest(k, 0)
