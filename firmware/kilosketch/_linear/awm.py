"""The Active-Set Weight-Median sketch."""

from .._core.calls import ask
from .._core.fixed import ZERO
from .._core.learner import Learner, keep
from .._core.platform import TYPE_CHECKING, seldom
from .._core.sketch import heap_bytes
from .._core.state import BIASES, FLAGS, MODELS, SCHEDULE, SEED, SPREAD
from .awm_kernels import AWM, ENTRY_ID, STORED
from .buckets import (
    AWM_END,
    BUCKETS,
    CELL_BITS,
    CELL_ZERO,
    CELLS,
    COARSEST_TAIL,
    ENTRIES,
    FLOORS,
    IN_TAIL,
    KEY,
    TAIL,
    WAYS,
)

if TYPE_CHECKING:
    from .._core.features import Features

_SPREAD_PER_CELL = 32  # the tail slows when its cells average squared gradients of 1/32
_FIRST_TAIL = 4  # a cell's 1 is 1/64 for examples of length 1


class AWMSketch(Learner):
    """A classifier that keeps its heaviest weights exactly and hashes the rest into a sketch.

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams".

    >>> from kilosketch import AWMSketch
    >>> model = AWMSketch(budget=2048, seed=1)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({"hour": str(hour), 7: hour % 2}, hour % 2 == 1)
    >>> model.predict_one({"hour": "3", 7: 1}), model.predict_one({"hour": "4"})
    (True, False)
    >>> model.top(1)[0][0], model.nbytes <= 2048
    (7, True)
    """

    _KIND = 1
    _METHOD = AWM

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        loss: str = "logistic",
        rate: "float | None" = None,
        l2: float = 0,
        forget: int = 0,
        classes: int = 2,
        features: "Features | None" = None,
    ) -> None:
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, AWM_END)

    @seldom
    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: None
    ) -> None:
        planes = 1 if flags & SCHEDULE else 2
        # The schedule is for recovering weights, which wants more entries. And in the largest
        # budgets a 16-bit slot cannot name 32 cells a bucket.
        bits = 4 if budget > 50000 or flags & SCHEDULE else 5
        octets = 4 * planes + 1 + (1 << bits)
        each = (budget // (16 + octets)) // models
        while each >= 4 and heap_bytes(state, 8 * each * models, octets * each * models) > budget:
            each -= 1
        if each < 4:
            raise ValueError("the budget is too small for these classes and columns")
        buckets = each * models
        entries = WAYS * buckets
        self._allocate(budget, seed, state, 2 * entries, octets * buckets)
        s = self._s
        s[BUCKETS] = each
        s[ENTRIES] = entries
        s[FLOORS] = planes * entries
        s[CELLS] = planes * entries + buckets
        s[CELL_BITS] = bits
        s[KEY] = ((s[SEED] & 0x7FFF) * 27109 + (s[SEED] >> 15)) & 0xFFFF
        s[TAIL] = 0 if flags & SCHEDULE else _FIRST_TAIL
        s[SPREAD] = (each << bits) * _SPREAD_PER_CELL
        for at in range(entries, 2 * entries):
            self._h[at] = ZERO
        for at in range(s[CELLS], len(self._b)):
            self._b[at] = CELL_ZERO

    @seldom
    def _sized(self) -> bool:
        s = self._s
        buckets = s[BUCKETS] * s[MODELS]
        return (
            len(self._h) == 2 * s[ENTRIES] == 2 * WAYS * buckets > 0
            and s[CELLS] - buckets == s[FLOORS] == buckets << (2 if s[FLAGS] & SCHEDULE else 3)
            and 4 <= s[CELL_BITS] <= 5
            and len(self._b) - s[CELLS] == buckets << s[CELL_BITS] <= (0x10000 - IN_TAIL) >> 1
            and s[ENTRIES] <= IN_TAIL
            and s[TAIL] <= COARSEST_TAIL
            and s[BIASES] >= AWM_END
        )

    def _stored(self, feature: int, vector: int) -> float:
        return ask(self, AWM, STORED, vector, feature)

    def _ranked(self, k: int, vector: int) -> "list[tuple[int, float]]":
        s, h = self._s, self._h
        best: list[tuple[int, float]] = []
        for entry in range(WAYS * s[BUCKETS] * vector, WAYS * s[BUCKETS] * (vector + 1)):
            keep(best, k, entry, h[s[ENTRIES] + entry] - ZERO)
        for at in range(len(best)):
            best[at] = ask(self, AWM, ENTRY_ID, vector, best[at][0]), best[at][1]
        return best
