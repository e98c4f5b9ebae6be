"""The Active-Set Weight-Median sketch."""

from .._core.calls import ask
from .._core.fixed import HALF, ZERO
from .._core.learner import Learner, _tables, keep
from .._core.platform import TYPE_CHECKING, seldom
from .._core.sketch import heap_bytes
from .._core.state import BIASES, FLAGS, MODELS, SCHEDULE, SEED, SPREAD, UPDATE
from .awm_kernels import AWM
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
    NEW_KEY,
    PRESSURE,
    TAIL,
    WAYS,
)

if TYPE_CHECKING:
    from typing import Any

    from .._core.features import Features

_SPREAD_PER_CELL = 32  # the tail slows when its cells average squared gradients of 1/32
_FIRST_TAIL = 4  # a cell's 1 is 1/64 for examples of length 1
_LEAST_BUCKETS = 4  # so that a bucket implies an id's top two bits
_WORN_PLANES = 6  # bytes an entry before FLOORS: its own two, and four for its eight cells
_ROOM_FOR_CELL_WEAR = 20000  # bytes of table, below which more cells are worth more
_ROOM_FOR_32_CELLS = 49500  # above which a 16-bit slot cannot name 32 cells a bucket, unless worn

# In a model's table of kernels.
_STORED = UPDATE + 1
_ENTRY_ID = UPDATE + 2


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

    @seldom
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
        self._setup(
            budget, seed, loss, rate, l2, forget, classes, features, AWM_END, features or ()
        )

    @seldom
    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, features: "Any"
    ) -> None:
        """With None for `features`, as the analyses pass it, there is no extra plane."""
        room = budget - 4 * state
        planes = 1 if flags & SCHEDULE else 2
        # The schedule is for recovering weights, which wants more entries.
        bits = 4 if flags & SCHEDULE or room > _ROOM_FOR_32_CELLS else 5
        if models > 1:
            planes += 1
        elif room >= _ROOM_FOR_CELL_WEAR and features is not None and not flags & SCHEDULE:
            planes = _WORN_PLANES
            bits = 5
        octets = WAYS * planes + 1 + (1 << bits)
        least = heap_bytes(state, 2 * WAYS * _LEAST_BUCKETS, octets * _LEAST_BUCKETS)
        if budget < least:
            columns = len(features._columns) if features else 0
            raise ValueError(
                f"the budget is too small: {max(models, 2)} classes and {columns}"
                f" column{'' if columns == 1 else 's'} need {least} bytes"
            )
        buckets = room // (4 * WAYS + octets)
        while heap_bytes(state, 2 * WAYS * buckets, octets * buckets) > budget:
            buckets -= 1
        entries = WAYS * buckets
        self._allocate(budget, seed, state, 2 * entries, octets * buckets)
        s = self._s
        s[BUCKETS] = buckets
        s[ENTRIES] = entries
        s[FLOORS] = planes * entries
        s[CELLS] = planes * entries + buckets
        s[CELL_BITS] = bits
        s[KEY] = NEW_KEY + ((s[SEED] & 0x7FFF) * 27109 + (s[SEED] >> 15)) % NEW_KEY
        s[TAIL] = 0 if flags & SCHEDULE else _FIRST_TAIL
        s[SPREAD] = (buckets << bits) * _SPREAD_PER_CELL // models
        for at in range(entries, 2 * entries):
            self._h[at] = ZERO
        for at in range(s[CELLS], len(self._b)):
            self._b[at] = CELL_ZERO

    @seldom
    def _sized(self) -> bool:
        """Also takes the kernels for an extra plane, if there is one."""
        s = self._s
        buckets = s[BUCKETS]
        planes = 1 if s[FLAGS] & SCHEDULE else 2
        if s[KEY] < NEW_KEY:
            buckets *= s[MODELS]
        elif s[MODELS] > 1 or s[FLOORS] > 2 * s[ENTRIES]:
            if self._k not in _tables:
                from .awm_extras import AWM_EXTRAS

                _tables[self._k] = self._k[: -len(AWM)] + AWM_EXTRAS
            self._k = _tables[self._k]
            planes = planes + 1 if s[MODELS] > 1 else _WORN_PLANES
        return (
            len(self._h) == 2 * s[ENTRIES] == 2 * WAYS * buckets > 0
            and s[CELLS] - buckets == s[FLOORS] == planes * s[ENTRIES]
            and 4 <= s[CELL_BITS] <= 5
            and len(self._b) - s[CELLS] == buckets << s[CELL_BITS] <= (0x10000 - IN_TAIL) >> 1
            and s[ENTRIES] <= IN_TAIL
            and s[TAIL] <= COARSEST_TAIL
            and s[KEY] < 2 * NEW_KEY
            and s[PRESSURE] < HALF
            and s[BIASES] >= AWM_END
        )

    def _version(self) -> int:
        return 1 if self._s[KEY] < NEW_KEY else 2

    def _stored(self, feature: int, vector: int) -> float:
        return ask(self, self._k, _STORED, vector, feature)

    def _ranked(self, k: int, vector: int) -> "list[tuple[int, float]]":
        entries = self._s[ENTRIES]
        best: list[tuple[int, float]] = []
        for entry in range(entries):
            feature = ask(self, self._k, _ENTRY_ID, vector, entry)
            if feature >= 0:
                keep(best, k, feature, self._h[entries + entry] - ZERO)
        return best
