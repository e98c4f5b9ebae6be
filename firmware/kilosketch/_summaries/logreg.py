"""The oblivious sketch for logistic regression."""

from .._core.calls import within
from .._core.sketch import Sketch, heap_bytes
from .._core.state import BUDGET, IN_STEP, SEED
from .levels import BLOCKS, BRANCH, BUCKETS, COLUMNS, LARGEST, LIMBS, LOGREG_END, ROWS, STRIDE
from .logreg_calls import clear, combine, update, update_row

FEWEST_BUCKETS = 8
_NARROWEST_BRANCH = 3
_WIDEST_BRANCH = 4096


def budget_for(columns: int, buckets: int) -> int:
    return heap_bytes(LOGREG_END, LIMBS * columns * buckets, 0)


def _buckets(budget: int, columns: int) -> int:
    buckets = budget // (2 * LIMBS * columns)
    while buckets and budget_for(columns, buckets) > budget:
        buckets -= 1
    if buckets < FEWEST_BUCKETS:
        least = budget_for(columns, FEWEST_BUCKETS)
        raise ValueError(f"{columns} columns need a budget of at least {least} bytes")
    return buckets


def _branch(rows: int, buckets: int) -> int:
    """The least at which level 2 expects at most one row a bucket."""
    branch = _NARROWEST_BRANCH
    while branch < _WIDEST_BRANCH and branch * branch < rows // buckets:
        branch += 1
    return branch


def _stride(rows: int, buckets: int) -> int:
    return (rows - 1) // buckets + 1


class LogRegSketch(Sketch):
    """A summary of a labelled table, from which `kilosketch logreg` fits a logistic regression.

    Munteanu, Omlor and Woodruff, "Oblivious Sketching for Logistic Regression". The table has
    `columns` columns and at most `rows` rows. Its entries may come in any order, in pieces, and
    from separate boards. For an intercept, make one column always ONE.

    >>> from kilosketch import ONE, LogRegSketch
    >>> hall, roof = LogRegSketch(2048, 2, rows=1000), LogRegSketch(2048, 2, rows=1000)
    >>> for minute in range(1000):
    ...     hall.update(minute, 0, ONE, minute % 60 < 20)
    ...     roof.update(minute, 1, minute % 60 * ONE // 60, minute % 60 < 20)
    >>> hall.merge(roof)
    >>> hall.size, hall.nbytes <= 2048
    (212, True)
    """

    _KIND = 13

    update = update
    update_row = update_row
    clear = clear

    def __init__(self, budget: int, columns: int, rows: int, seed: int = 1) -> None:
        budget = within("budget", budget, 256, LARGEST)
        columns = within("columns", columns, 1, 65535)
        rows = within("rows", rows, 1, LARGEST)
        buckets = _buckets(budget, columns)
        self._allocate(budget, seed, LOGREG_END, LIMBS * buckets * columns, 0)
        s = self._s
        s[COLUMNS] = columns
        s[ROWS] = rows
        s[BUCKETS] = buckets
        s[BRANCH] = _branch(rows, buckets)
        s[STRIDE] = _stride(rows, buckets)
        self.clear()

    def _loaded(self) -> bool:
        s = self._s
        return (
            len(s) == LOGREG_END
            and max(s) <= LARGEST
            and len(self._h) == LIMBS * s[BUCKETS] * s[COLUMNS] > 0
            and s[STRIDE] == _stride(s[ROWS], s[BUCKETS]) > 0
            and _NARROWEST_BRANCH <= s[BRANCH] <= _WIDEST_BRANCH
        )

    @property
    def size(self) -> int:
        """How many weighted rows the table is reduced to."""
        return int(BLOCKS * self._s[BUCKETS])

    def merge(self, other: "LogRegSketch") -> None:
        """Become, bit for bit, the sketch of both streams of updates."""
        self._combine(other, 1)

    def subtract(self, other: "LogRegSketch") -> None:
        """Take out, bit for bit, the updates that `other` has had."""
        self._combine(other, -1)

    def _combine(self, other: "LogRegSketch", sign: int) -> None:
        if not isinstance(other, LogRegSketch):
            raise TypeError("the other sketch must be a LogRegSketch")
        for at, name in enumerate(("seeds", "columns", "rows", "buckets", "branches"), SEED):
            if self._s[at] != other._s[at]:
                raise ValueError(f"the {name} differ: {self._s[at]} and {other._s[at]}")
        if other._s[BUDGET] >= IN_STEP:
            raise ValueError("the other sketch was stopped in the middle of an update")
        combine(self._h, self._s, other._h, sign)
