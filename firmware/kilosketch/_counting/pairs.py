"""Kernels that contrast the pairs seen with pairs made by chance.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.3.

A pair's id is `scramble(first) + second`, so its id and its first member give its second. For
each entry of the active set, the first member is kept in `s`, just before the reservoir. The
reservoir holds second members.
"""

from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import ID_MASK, X_FIRST, X_SLOT
from .._linear.buckets import ENTRIES, NO_EXTRA, slot_of
from .contrast import ANALYSIS, POOL, POOL_SIZE, observe, roll, sample_place, sampled

NEGATIVES = ANALYSIS  # chance pairs for each real one
UNORDERED = ANALYSIS + 1  # 1 if (u, v) and (v, u) are one pair

MOST_NEGATIVES = 64
_CARRY_BY = 28458

# A reservoir that settles holds few rare items, and their pairs would never meet a negative.
# So it goes on taking one item in this many, and over time holds each in its right share.
_CHURN = 16


def scramble(first: int) -> int:
    first = (first & 0x7FFF) * _CARRY_BY + (first >> 15) + 0x1B3F59
    first = ((first >> 11 ^ first) & 0x7FFF) * _CARRY_BY + (first >> 15)
    return (first >> 13 ^ first) & ID_MASK


def leader(s: ptr32, first: int, second: int) -> int:
    """The member that counts as first."""
    return min(first, second) if s[UNORDERED] else first


def joined(s: ptr32, first: int, second: int) -> int:
    """The id of a pair."""
    lead = leader(s, first, second)
    return (scramble(lead) + first + second - lead) & ID_MASK


def second_member(pair: int, first: int) -> int:
    return (pair - scramble(first)) & ID_MASK


def first_member_at(s: ptr32, entry: int) -> int:
    """Where in `s` an entry's first member is."""
    return s[POOL] - s[ENTRIES] + entry


def holds_ids(s: ptr32) -> bool:
    """Whether every first member, and all the reservoir, is within the range of ids."""
    bits = 0
    for at in range(first_member_at(s, 0), s[POOL] + s[POOL_SIZE]):
        bits |= s[at]
    return bits <= ID_MASK


def pair_slot(h: ptr16, b: ptr8, s: ptr32, pair: int) -> int:
    """A pair's entry, or ENTRIES or more if it has none."""
    return slot_of(h, b, s, 0, pair & 0xFFFF, pair >> 16, NO_EXTRA)


def first_member(h: ptr16, b: ptr8, s: ptr32, pair: int) -> int:
    """Of a pair that is in the active set, and otherwise 0."""
    slot = pair_slot(h, b, s, pair)
    return s[first_member_at(s, slot)] if slot < s[ENTRIES] else 0


def offer(x: ptr16, h: ptr16, b: ptr8, s: ptr32, first: int, second: int, sign: int) -> None:
    """Learn a real pair (+1) or a chance one (-1), and note its first member if it is active."""
    pair = joined(s, first, second)
    observe(x, h, b, s, pair, sign)
    slot = x[X_FIRST + X_SLOT]
    if slot >= s[ENTRIES]:
        slot = pair_slot(h, b, s, pair)  # it may have just moved in
    elif sign < 0:
        return  # of two pairs with one id, the real one keeps the name
    if slot < s[ENTRIES]:
        s[first_member_at(s, slot)] = leader(s, first, second)


def observe_pair(x: ptr16, h: ptr16, b: ptr8, s: ptr32, one: int, other: int) -> None:
    """Learn a real pair, and its first member paired with draws from the reservoir."""
    first = one
    second = other
    if s[UNORDERED] and roll(s, 2):
        first = other
        second = one
    place = sample_place(s, s[POOL_SIZE] * _CHURN)
    if place < s[POOL_SIZE]:
        s[s[POOL] + place] = second
    offer(x, h, b, s, first, second, 1)
    for _ in range(s[NEGATIVES]):
        drawn = roll(s, sampled(s))
        chance = s[s[POOL] + drawn]
        offer(x, h, b, s, first, chance, -1)
