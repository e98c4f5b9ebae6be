"""Counts of the items in a stream that both adds and takes away."""

from .._core.platform import const
from .._core.sketch import Sketch, heap_bytes, within
from .countsketch_kernels import find, query, reset, tally, track, update
from .item import item_id

_SEED = const(1)
_CS_ROWS = const(2)
_CS_WIDTH = const(3)
_CS_TRACKED = const(4)
_CS_COUNTERS = const(5)
_CS_SATURATED = const(6)
_CS_TOTAL = const(7)
_CS_FLOOR = const(9)
_CS_CEILING = const(10)
_CS_HASHES = const(11)
_CS_ROW_WORDS = const(8)

_HALF = const(0x20000000)
_MASK29 = const(0x1FFFFFFF)


class CountSketch(Sketch):
    """Estimates each item's count as the median of `rows` signed counters, and tracks the top.

    Larsen, Pagh and Tětek, "CountSketches, Feature Hashing and the Median of Three".

    `top` items are tracked, at 8 bytes each: by default one for every 64 bytes, up to 128.
    The counters take the rest of the budget, unless `width` asks for fewer.

    >>> from kilosketch import CountSketch
    >>> counts = CountSketch(1024)
    >>> for item in range(1, 200):
    ...     counts.update(item, 1000 // item)
    >>> counts.update(1, -900)
    >>> counts.top(3), counts.total
    ([(2, 500), (3, 333), (4, 250)], 4881)
    >>> [counts.query(item) for item in (1, 2, 3)]  # exactly: 100, 500, 333
    [28, 482, 409]
    """

    _KIND = 6

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        rows: int = 3,
        top: "int | None" = None,
        width: "int | None" = None,
    ) -> None:
        within("budget", budget, 512, 65536)
        within("rows", rows, 1, 15)
        if rows & 1 == 0:
            raise ValueError("rows must be odd, so that they have a median")
        if top is None:
            top = min(budget >> 6, 128)
        within("top", top, 0, 1024)
        tracked = _CS_HASHES + _CS_ROW_WORDS * rows
        counters = tracked + 2 * top
        most = (((budget - heap_bytes(0, 0, 0)) >> 4 << 2) - counters) // rows
        if most < 2:
            raise ValueError("the budget is too small for these rows and top items")
        if width is None:
            width = most
        within("width", width, 2, most)
        self._allocate(budget, seed, counters + rows * width, 0, 0)
        s = self._s
        s[_CS_ROWS] = rows
        s[_CS_WIDTH] = width
        s[_CS_TRACKED] = tracked
        s[_CS_COUNTERS] = counters
        reset(s)

    def _loaded(self) -> bool:
        s = self._s
        rows, width, spare = s[_CS_ROWS], s[_CS_WIDTH], s[_CS_COUNTERS] - s[_CS_TRACKED]
        shaped = rows & 1 == 1 and 2 <= width <= 16384 and spare >= 0 and spare & 1 == 0
        placed = s[_CS_TRACKED] == _CS_HASHES + _CS_ROW_WORDS * rows
        return shaped and placed and len(s) == s[_CS_COUNTERS] + rows * width

    def update(self, item: "int | str | bytes", count: int = 1) -> None:
        """Add `count`, which may be negative, to an id or a name. An id allocates nothing."""
        within("count", count, -_MASK29, _MASK29)
        update(self._s, item_id(item), count)

    def query(self, item: "int | str | bytes") -> int:
        """The estimated count of any id or name."""
        return query(self._s, item_id(item))

    def top(self, k: int = 10) -> "list[tuple[int, int]]":
        """Up to k `(id, count)` pairs, largest in size first.

        These are counted one by one while they are tracked, so they are sharper than `query`.
        """
        within("k", k, 0, 0x3FFFFFFF)
        s = self._s
        held = [(s[at] - 1, s[at + 1] - _HALF) for at in range(s[_CS_TRACKED], s[_CS_COUNTERS], 2)]
        held.sort(key=lambda pair: (-abs(pair[1]), pair[0]))
        return [pair for pair in held[:k] if pair[1]]

    def clear(self) -> None:
        """Make every count zero."""
        reset(self._s)

    def _match(self, other: "CountSketch") -> None:
        if not isinstance(other, CountSketch):
            raise TypeError("the other sketch must be a CountSketch")
        for name, at in (("seeds", _SEED), ("rows", _CS_ROWS), ("widths", _CS_WIDTH)):
            if self._s[at] != other._s[at]:
                raise ValueError(f"the {name} differ: {self._s[at]} and {other._s[at]}")

    def _counter(self, at: int) -> int:
        return int(self._s[self._s[_CS_COUNTERS] + at] - _HALF)

    def inner(self, other: "CountSketch") -> int:
        """The estimated inner product of two streams' counts: the median of the rows' own."""
        self._match(other)
        sums = [0] * self.rows
        width = self.width
        for at in range(self.rows * width):
            sums[at // width] += self._counter(at) * other._counter(at)
        return sorted(sums)[self.rows >> 1]

    def merge(self, other: "CountSketch") -> None:
        """Add another stream. The counters become those of one sketch that saw both."""
        self._add(other, 1)

    def subtract(self, other: "CountSketch") -> None:
        """Take another stream away, as exactly as `merge` adds it."""
        self._add(other, -1)

    def _believed(self, item: int) -> int:
        """What the top items hold for an id, or would credit it with."""
        s = self._s
        at = find(s, item + 1)
        if at:
            return int(s[at + 1] - _HALF)
        if s[_CS_TRACKED] == s[_CS_COUNTERS]:
            return query(s, item)
        return int(max(-s[_CS_CEILING], min(query(s, item), s[_CS_CEILING])))

    def _add(self, other: "CountSketch", sign: int) -> None:
        self._match(other)
        s, cells = self._s, range(self.rows * self.width)
        for at in cells:
            if abs(self._counter(at) + sign * other._counter(at)) > _MASK29:
                raise ValueError("a counter would pass 2**29 - 1, so the result would not be exact")
        items = {item for item, _ in self.top(1024) + other.top(1024)}
        counts = [(at, self._believed(at) + sign * other._believed(at)) for at in sorted(items)]
        ceiling, total = s[_CS_CEILING] + other._s[_CS_CEILING], sign * other.total
        if other._s[_CS_TRACKED] == other._s[_CS_COUNTERS]:
            ceiling += max(abs(other._counter(at)) for at in cells)
        for at in cells:
            s[s[_CS_COUNTERS] + at] += sign * other._counter(at)
        s[_CS_SATURATED] |= other._s[_CS_SATURATED]
        s[_CS_TOTAL + 1] += total >> 29
        tally(s, total & _MASK29)
        if s[_CS_TRACKED] < s[_CS_COUNTERS]:
            for at in range(s[_CS_TRACKED], s[_CS_COUNTERS], 2):
                s[at], s[at + 1] = 0, _HALF
            s[_CS_FLOOR], s[_CS_CEILING] = 0, min(ceiling, _MASK29)
            for item, count in counts:
                track(s, 0, item + 1, count, 0)

    @property
    def rows(self) -> int:
        return int(self._s[_CS_ROWS])

    @property
    def width(self) -> int:
        """The counters in each row."""
        return int(self._s[_CS_WIDTH])

    @property
    def total(self) -> int:
        """The exact sum of every update."""
        return int(self._s[_CS_TOTAL] + (self._s[_CS_TOTAL + 1] - _HALF) * _HALF)

    @property
    def saturated(self) -> bool:
        """Whether a count has been held at ±(2**29 - 1), and so some updates were lost."""
        return bool(self._s[_CS_SATURATED])
