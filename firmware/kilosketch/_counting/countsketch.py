"""Counts of the items in a stream that both adds and takes away."""

from .._core.calls import within
from .._core.error_bars import BAR_WORDS
from .._core.fixed import HALF, MASK29
from .._core.platform import uninterrupted, zeros
from .._core.sketch import ANY_K, Sketch, heap_bytes
from .._core.slots import ID_MASK
from .._core.state import SEED
from .count_calls import (
    add_sketch,
    begin_step,
    believed,
    can_add,
    clear_counts,
    contest,
    counter,
    end_step,
    error_bar,
    has_own_hashes,
    held,
    item_count,
    item_id,
    items,
    query_count,
    update_count,
)
from .counters import (
    CS_CEILING,
    CS_COUNTERS,
    CS_FLOOR,
    CS_HASHES,
    CS_ROWS,
    CS_SATURATED,
    CS_TOTAL,
    CS_TRACKED,
    CS_WIDTH,
    HASH_WORDS,
    MOST_ROWS,
)
from .top_items import ITEM_WORDS

_MOST_ITEMS = 1024
_WIDEST = 16384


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
        budget = within("budget", budget, 512, 65536)
        rows = within("rows", rows, 1, MOST_ROWS)
        if rows & 1 == 0:
            raise ValueError("rows must be odd, so that they have a median")
        top = min(budget >> 6, 128) if top is None else within("top", top, 0, _MOST_ITEMS)
        tracked = CS_HASHES + HASH_WORDS * rows
        counters = tracked + ITEM_WORDS * top
        most = (((budget - heap_bytes(0, 0, 0)) >> 4 << 2) - counters) // rows
        if most < 2:
            raise ValueError("the budget is too small for these rows and top items")
        width = most if width is None else within("width", width, 2, most)
        self._allocate(budget, seed, counters + rows * width, 0, 0)
        s = self._s
        s[CS_ROWS] = rows
        s[CS_WIDTH] = width
        s[CS_TRACKED] = tracked
        s[CS_COUNTERS] = counters
        self.clear()

    def _loaded(self) -> bool:
        s = self._s
        rows, width, spare = s[CS_ROWS], s[CS_WIDTH], s[CS_COUNTERS] - s[CS_TRACKED]
        return bool(
            rows & 1
            and rows <= MOST_ROWS
            and 2 <= width <= _WIDEST
            and s[CS_TRACKED] == CS_HASHES + HASH_WORDS * rows
            and 0 <= spare == ITEM_WORDS * items(s)
            and len(s) == s[CS_COUNTERS] + rows * width
            and max(s) < 2 * HALF
            and s[CS_TOTAL] | s[CS_FLOOR] | s[CS_CEILING] <= MASK29
            and has_own_hashes(s)
            and all(item_id(s, entry) <= ID_MASK for entry in range(items(s)))
            and all(s[at] for at in range(s[CS_COUNTERS], len(s)))
            and all(item_count(s, entry) >= -MASK29 for entry in range(items(s)))
        )

    update = update_count
    query = query_count
    clear = clear_counts

    def error_bar(self) -> int:
        """An estimate, from one pass over the table, of how far `query` errs for 95% of items."""
        return error_bar(zeros("H", BAR_WORDS), self._s)

    def top(self, k: int = 10) -> "list[tuple[int, int]]":
        """Up to k `(id, count)` pairs, largest in size first.

        These are counted one by one while they are tracked, so they are sharper than `query`.
        """
        k = within("k", k, 0, ANY_K)
        s = self._s
        best = [(item_id(s, entry), item_count(s, entry)) for entry in range(items(s))]
        best.sort(key=lambda pair: (-abs(pair[1]), pair[0]))
        return [pair for pair in best[:k] if pair[1]]

    def _match(self, other: "CountSketch") -> None:
        if not isinstance(other, CountSketch):
            raise TypeError("the other sketch must be a CountSketch")
        for name, at in (("seeds", SEED), ("rows", CS_ROWS), ("widths", CS_WIDTH)):
            if self._s[at] != other._s[at]:
                raise ValueError(f"the {name} differ: {self._s[at]} and {other._s[at]}")

    def inner(self, other: "CountSketch") -> int:
        """The estimated inner product of two streams' counts: the median of the rows' own."""
        self._match(other)
        sums = [0] * self.rows
        width = self.width
        for at in range(self.rows * width):
            sums[at // width] += counter(self._s, at) * counter(other._s, at)
        return sorted(sums)[self.rows >> 1]

    def merge(self, other: "CountSketch") -> None:
        """Add another stream. The counters become those of one sketch that saw both."""
        self._add(other, 1)

    def subtract(self, other: "CountSketch") -> None:
        """Take another stream away, as exactly as `merge` adds it."""
        self._add(other, -1)

    def _believed(self, item: int) -> int:
        """What the top items hold for an id, or would credit it with."""
        return believed(self._s, item)

    @uninterrupted
    def _add(self, other: "CountSketch", sign: int) -> None:
        self._match(other)
        s = self._s
        if not can_add(s, other._s, sign):
            raise ValueError("a counter would pass 2**29 - 1, so the result would not be exact")
        named = {item for item, _ in self.top(ANY_K) + other.top(ANY_K) if item >= 0}
        counts = [(at, believed(s, at) + sign * believed(other._s, at)) for at in sorted(named)]
        begin_step(s)
        add_sketch(s, other._s, sign)
        if items(s):
            for item, count in counts:
                contest(s, item, held(s, count))
        end_step(s)

    @property
    def rows(self) -> int:
        return int(self._s[CS_ROWS])

    @property
    def width(self) -> int:
        """The counters in each row."""
        return int(self._s[CS_WIDTH])

    @property
    def total(self) -> int:
        """The exact sum of every update."""
        return int(self._s[CS_TOTAL] + (self._s[CS_TOTAL + 1] - HALF) * HALF)

    @property
    def saturated(self) -> bool:
        """Whether a count has been held at ±(2**29 - 1), and so some updates were lost."""
        return bool(self._s[CS_SATURATED])
