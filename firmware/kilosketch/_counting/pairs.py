"""Kernels that contrast the pairs seen with pairs made by chance.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.3.

A pair's id is `scramble(first) + second`, so its id and its first member give its second. For
each entry of the active set, the first member is kept in `s`, just before the reservoir. The
reservoir holds second members. Fields of `s`, after those in `_contrast`:

    NEGATIVES   chance pairs for each real one
    UNORDERED   1 if (u, v) and (v, u) are one pair
"""

from .._core.platform import const, ptr8, ptr16, ptr32
from .contrast import observe, roll, stored

_ENTRIES = const(19)
_AWM_END = const(26)
_POOL = const(_AWM_END + 3)
_POOL_SIZE = const(_AWM_END + 4)
_POOL_SEEN = const(_AWM_END + 5)
_NEGATIVES = const(_AWM_END + 6)
_UNORDERED = const(_AWM_END + 7)

_X_FIRST = const(4)
_X_SLOT = const(3)
_CARRY_BY = const(28458)
_ID_MASK = const(0x3FFFFFF)

# A reservoir that settles holds few rare items, and their pairs would never meet a negative.
# So it goes on taking one item in this many, and over time holds each in its right share.
_CHURN = const(16)


def scramble(first: int) -> int:
    first = (first & 0x7FFF) * _CARRY_BY + (first >> 15) + 0x1B3F59
    first = ((first >> 11 ^ first) & 0x7FFF) * _CARRY_BY + (first >> 15)
    return (first >> 13 ^ first) & _ID_MASK


def joined(s: ptr32, first: int, second: int) -> int:
    """The id of a pair."""
    if s[_UNORDERED] and second < first:
        return (int(scramble(second)) + first) & _ID_MASK
    return (int(scramble(first)) + second) & _ID_MASK


def offer(x: ptr16, h: ptr16, b: ptr8, s: ptr32, first: int, second: int, sign: int) -> int:
    """Learn a real pair (+1) or a chance one (-1), and note its first member if it is active."""
    pair = joined(s, first, second)
    observe(x, h, b, s, pair, sign)
    if x[_X_FIRST + _X_SLOT] >= s[_ENTRIES]:
        stored(x, h, b, s, pair)  # it may have just moved in
    elif sign < 0:
        return 0  # of two pairs with one id, the real one keeps the name
    entry = x[_X_FIRST + _X_SLOT]
    if entry < s[_ENTRIES]:
        s[s[_POOL] - s[_ENTRIES] + entry] = second if s[_UNORDERED] and second < first else first
    return 0


def observe_pair(x: ptr16, h: ptr16, b: ptr8, s: ptr32, first: int, second: int) -> int:
    """Learn a real pair, and its first member paired with draws from the reservoir."""
    if s[_UNORDERED] and roll(s, 2):
        first, second = second, first
    size = s[_POOL_SIZE]
    seen = s[_POOL_SEEN]
    at = seen if seen < size else roll(s, seen + 1)
    if at < size:
        s[s[_POOL] + at] = second
    if seen < size * _CHURN:
        s[_POOL_SEEN] = seen + 1
    offer(x, h, b, s, first, second, 1)
    left = s[_NEGATIVES]
    while left:
        offer(x, h, b, s, first, s[s[_POOL] + roll(s, seen + 1 if seen < size else size)], -1)
        left -= 1
    return 0
