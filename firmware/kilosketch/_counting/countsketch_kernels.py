"""The verbs of a CountSketch, on its array, as Python, the batch drivers and C++ all call them."""

from .._core.error_bars import add_size, clear_sizes, median_bar
from .._core.fixed import HALF, MASK29
from .._core.platform import ptr16, ptr32
from .counters import (
    CS_CEILING,
    CS_COUNTERS,
    CS_HASHES,
    CS_ROWS,
    CS_SATURATED,
    CS_TOTAL,
    CS_TRACKED,
    coefficient,
    counter,
    counters_in,
    tally,
    visit,
)
from .top_items import UNTRACKED, clear_items, credit, find, item_count, items, track


def reset(s: ptr32) -> None:
    """Draw the hash functions, and make every count zero. The shape is already in `s`."""
    s[CS_SATURATED] = 0
    s[CS_TOTAL] = 0
    s[CS_TOTAL + 1] = HALF
    for at in range(CS_HASHES, s[CS_TRACKED]):
        s[at] = coefficient(s, at)
    clear_items(s, 0)
    for at in range(s[CS_COUNTERS], s[CS_COUNTERS] + counters_in(s)):
        s[at] = HALF


def update(s: ptr32, item: int, count: int) -> None:
    """v[item] += count."""
    estimate = visit(s, item, count)
    tally(s, count, 0)
    if items(s):
        track(s, item, count, estimate - count)


def query(s: ptr32, item: int) -> int:
    """The median over the rows of g_i * A[i, h_i]."""
    return visit(s, item, 0)


def believed(s: ptr32, item: int) -> int:
    """What the top items hold for an id, or would credit it with."""
    entry = find(s, item)
    if entry != UNTRACKED:
        return item_count(s, entry)
    return credit(s, query(s, item)) if items(s) else query(s, item)


def error_bar(sizes: ptr16, s: ptr32) -> int:
    """About how far `query` errs for 95% of ids. `sizes` is BAR_WORDS of scratch."""
    clear_sizes(sizes)
    for index in range(counters_in(s)):
        add_size(sizes, abs(counter(s, index)))
    return median_bar(sizes, counters_in(s), s[CS_ROWS])


def can_add(s: ptr32, other: ptr32, sign: int) -> bool:
    """Whether no counter would pass its limit. The two have one shape."""
    for index in range(counters_in(s)):
        if abs(counter(s, index) + sign * counter(other, index)) > MASK29:
            return False
    return True


def untracked_bound(s: ptr32) -> int:
    """The most that `believed` can be in size for an id that is not tracked."""
    most = s[CS_CEILING]
    if items(s) == 0:
        for index in range(counters_in(s)):
            most = max(most, abs(counter(s, index)))
    return most


def add_sketch(s: ptr32, other: ptr32, sign: int) -> None:
    """A <- A + sign * A', and empty the top items for the caller to `contest` afresh."""
    ceiling = min(s[CS_CEILING] + untracked_bound(other), MASK29)
    for index in range(counters_in(s)):
        s[s[CS_COUNTERS] + index] += sign * counter(other, index)
    s[CS_SATURATED] |= other[CS_SATURATED]
    tally(s, sign * other[CS_TOTAL], sign * (other[CS_TOTAL + 1] - HALF))
    if items(s):
        clear_items(s, ceiling)
