"""The items that a CountSketch counts one by one, from when they enter.

From CS_TRACKED, each *entry* is two words: its id plus one (0 if it has none), and its count.
"""

from .._core.fixed import HALF, clamp
from .._core.platform import ptr32
from .counters import CS_CEILING, CS_COUNTERS, CS_FLOOR, CS_TRACKED, held

ITEM_WORDS = 2
UNTRACKED = -1


def items(s: ptr32) -> int:
    """How many entries there are."""
    return (s[CS_COUNTERS] - s[CS_TRACKED]) >> 1


def item_id(s: ptr32, entry: int) -> int:
    """The id in an entry, or -1."""
    return s[s[CS_TRACKED] + entry * ITEM_WORDS] - 1


def item_count(s: ptr32, entry: int) -> int:
    return s[s[CS_TRACKED] + entry * ITEM_WORDS + 1] - HALF


def set_entry(s: ptr32, entry: int, item: int, count: int) -> None:
    at = s[CS_TRACKED] + entry * ITEM_WORDS
    s[at] = item + 1
    s[at + 1] = count + HALF


def clear_items(s: ptr32, ceiling: int) -> None:
    for entry in range(items(s)):
        set_entry(s, entry, -1, 0)
    s[CS_FLOOR] = 0
    s[CS_CEILING] = ceiling


def find(s: ptr32, item: int) -> int:
    """An id's entry, or UNTRACKED."""
    for entry in range(items(s)):
        if item_id(s, entry) == item:
            return entry
    return UNTRACKED


def weakest_entry(s: ptr32) -> int:
    weakest = 0
    least = HALF
    for entry in range(items(s)):
        if abs(item_count(s, entry)) < least:
            least = abs(item_count(s, entry))
            weakest = entry
    return weakest


def credit(s: ptr32, estimate: int) -> int:
    """How much of an untracked item's estimate to believe.

    A rare item that shares two counters with frequent ones has an estimate as large as theirs, so
    a newcomer is believed only up to CEILING, and has to earn the rest.
    """
    return clamp(estimate, -s[CS_CEILING], s[CS_CEILING])


def contest(s: ptr32, newcomer: int, count: int) -> None:
    """Let an untracked id replace the weakest. The loser's count raises CEILING."""
    loser = abs(count)
    if loser > s[CS_FLOOR]:
        weakest = weakest_entry(s)
        s[CS_FLOOR] = abs(item_count(s, weakest))
        if loser > s[CS_FLOOR]:
            set_entry(s, weakest, newcomer, count)
            loser = s[CS_FLOOR]
    s[CS_CEILING] = max(s[CS_CEILING], loser)


def track(s: ptr32, item: int, count: int, earlier: int) -> None:
    """Add `count` to an id, whose estimate in the table was `earlier`."""
    entry = find(s, item)
    if entry == UNTRACKED:
        contest(s, item, held(s, credit(s, earlier) + count))
    else:
        total = held(s, item_count(s, entry) + count)
        set_entry(s, entry, item, total)
        s[CS_FLOOR] = min(s[CS_FLOOR], abs(total))
