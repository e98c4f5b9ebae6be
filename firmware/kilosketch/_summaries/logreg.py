"""The oblivious sketch for logistic regression."""

from .._core.platform import TYPE_CHECKING, const
from .._core.sketch import Sketch, heap_bytes, within
from .logreg_kernels import add_entry, add_sketch, bucket_of, sample_of

if TYPE_CHECKING:
    from collections.abc import Sequence

_SEED = const(1)
_LR_COLUMNS = const(2)
_LR_ROWS = const(3)
_LR_BUCKETS = const(4)
_LR_BRANCH = const(5)
_LR_STRIDE = const(6)
_LR_END = const(7)

_LR_BLOCKS = const(4)
_LR_LIMBS = const(9)  # of one cell from each block
_LR_FEWEST_BUCKETS = const(8)
_LR_WIDEST_BRANCH = const(4096)
_LR_LARGEST = const(0x3FFFFFFF)
_ZERO = const(32768)

_OVERFLOW = "a sum would overflow, so nothing was changed: use smaller units"


def _budget_for(columns: int, buckets: int) -> int:
    return heap_bytes(_LR_END, _LR_LIMBS * columns * buckets, 0)


def _sign(label: int) -> int:
    if label not in (True, False, -1):
        raise ValueError("label must be True or False: " + repr(label))
    return 1 if label > 0 else -1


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

    def __init__(self, budget: int, columns: int, rows: int, seed: int = 1) -> None:
        within("budget", budget, 256, _LR_LARGEST)
        within("columns", columns, 1, 65535)
        within("rows", rows, 1, _LR_LARGEST)
        buckets = budget // (2 * _LR_LIMBS * columns)
        while buckets and _budget_for(columns, buckets) > budget:
            buckets -= 1
        if buckets < _LR_FEWEST_BUCKETS:
            least = _budget_for(columns, _LR_FEWEST_BUCKETS)
            raise ValueError(f"{columns} columns need a budget of at least {least} bytes")
        branch = 3  # raised until level 2 expects at most one row a bucket
        while branch < _LR_WIDEST_BRANCH and branch * branch < rows // buckets:
            branch += 1
        self._allocate(budget, seed, _LR_END, _LR_LIMBS * buckets * columns, 0)
        s = self._s
        s[_LR_COLUMNS] = columns
        s[_LR_ROWS] = rows
        s[_LR_BUCKETS] = buckets
        s[_LR_BRANCH] = branch
        s[_LR_STRIDE] = (rows - 1) // buckets + 1
        self.clear()

    def _loaded(self) -> bool:
        s = self._s
        return (
            len(s) == _LR_END
            and len(self._h) == _LR_LIMBS * s[_LR_BUCKETS] * s[_LR_COLUMNS] > 0
            and max(s) <= _LR_LARGEST
            and s[_LR_STRIDE] == (s[_LR_ROWS] - 1) // s[_LR_BUCKETS] + 1 > 0
            and 3 <= s[_LR_BRANCH] <= _LR_WIDEST_BRANCH
        )

    @property
    def size(self) -> int:
        """How many weighted rows the table is reduced to."""
        return int(_LR_BLOCKS * self._s[_LR_BUCKETS])

    def update(self, row: int, column: int, value: int, label: int) -> None:
        """Add `value`, where ONE is 1.0, to one entry of a row with this label.

        To delete it, add `-value` with the same label. Nothing allocates.
        """
        s = self._s
        within("row", row, 0, s[_LR_ROWS] - 1)
        within("column", column, 0, s[_LR_COLUMNS] - 1)
        within("value", value, -_LR_LARGEST, _LR_LARGEST)
        value *= _sign(label)
        if add_entry(self._h, s, bucket_of(s, row), sample_of(s, row), column, value):
            raise ValueError(_OVERFLOW)

    def update_row(self, row: int, values: "Sequence[int]", label: int) -> None:
        """`update` every column of a row, hashing it once. All of it is added, or none."""
        s, h = self._s, self._h
        within("row", row, 0, s[_LR_ROWS] - 1)
        if len(values) != s[_LR_COLUMNS]:
            raise ValueError(f"a row must have {s[_LR_COLUMNS]} values")
        for value in values:
            within("value", value, -_LR_LARGEST, _LR_LARGEST)
        sign = _sign(label)
        bucket, sample = bucket_of(s, row), sample_of(s, row)
        for column in range(len(values)):
            if add_entry(h, s, bucket, sample, column, sign * values[column]):
                for done in range(column):
                    add_entry(h, s, bucket, sample, done, -sign * values[done])
                raise ValueError(_OVERFLOW)

    def clear(self) -> None:
        """Make every entry zero."""
        h = self._h
        wide = len(h) // 3  # where level 0 ends
        for at in range(len(h)):
            highest = at % 3 == 2 if at < wide else (at - wide) & 1
            h[at] = _ZERO if highest else 0

    def merge(self, other: "LogRegSketch") -> None:
        """Become, bit for bit, the sketch of both streams of updates."""
        self._combine(other, 1)

    def subtract(self, other: "LogRegSketch") -> None:
        """Take out, bit for bit, the updates that `other` has had."""
        self._combine(other, -1)

    def _combine(self, other: "LogRegSketch", sign: int) -> None:
        if not isinstance(other, LogRegSketch):
            raise TypeError("the other sketch must be a LogRegSketch")
        for at, name in enumerate(("seeds", "columns", "rows", "buckets", "branches"), _SEED):
            if self._s[at] != other._s[at]:
                raise ValueError(f"the {name} differ: {self._s[at]} and {other._s[at]}")
        if add_sketch(self._h, self._s, other._h, sign, 0):
            raise ValueError(_OVERFLOW)
        add_sketch(self._h, self._s, other._h, sign, 1)
