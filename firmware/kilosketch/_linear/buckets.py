"""The layout of the Active-Set Weight-Median sketch, and the kernels that read it.

A feature hashes to one *bucket*, which has four *entries* (its share of the active set) and 16 or
32 *cells* (its share of the sketch, here called the tail). An entry holds the low 24 bits of an
id; the bucket implies the other two. With E entries in B buckets:

    h[0:E]      id & 0xFFFF
    h[E:2E]     stored weight + 32768
    b[0:E]      id >> 16 & 0xFF
    b[E:2E]     wear: the entry's rate is 2^(-wear/16) of a new one's. The schedule has no
                such plane, so there FLOORS is E.
    b[FLOORS:]  for each bucket, the size that a cell must pass to contest an entry
    b[CELLS:]   tail weight / 2^TAIL + 128

A feature's *place* is twice its cell, plus 1 if its sign there is negative. Its *slot* is its
entry, or else IN_TAIL plus its place. Fields of `s`, after those in `state`:

    BUCKETS        for each weight vector
    ENTRIES        E
    FLOORS, CELLS  offsets in `b`
    CELL_BITS      log2 of the cells in a bucket
    KEY            16 bits from the seed
    TAIL           log2 of the stored weight that a cell's 1 stands for, 0 to 7
    PRESSURE       rises when cells saturate, and falls with every feature seen
"""

from .._core.fixed import ZERO
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import ID_MASK
from .._core.state import METHOD

BUCKETS = METHOD
ENTRIES = METHOD + 1
FLOORS = METHOD + 2
CELLS = METHOD + 3
CELL_BITS = METHOD + 4
KEY = METHOD + 5
TAIL = METHOD + 6
PRESSURE = METHOD + 7
AWM_END = METHOD + 8

WAYS = 4  # entries in a bucket
IN_TAIL = 0x2000
CELL_ZERO = 128
LARGEST_CELL = 127
COARSEST_TAIL = 7
NO_ID = -1

# Fibonacci hashing of (id's high half * _MIX_HIGH + its low half) ^ KEY, modulo 2^16. _MIX_HIGH is
# 64 times an odd number, so the id's top two bits move it by whole quarters of the table.
_MIX = 15471
_MIX_HIGH = 40512
_QUARTER = 0x1000000  # the step between the four ids that share an entry's bits


def place_of(s: ptr32, vector: int, low: int, high: int) -> int:
    """The paper's h(i) and sigma(i) for an id, given as its two halves."""
    places = s[BUCKETS] << (s[CELL_BITS] + 1)
    mixed = ((high * _MIX_HIGH + low ^ s[KEY]) & 0xFFFF) * _MIX & 0xFFFF
    return (mixed * (places >> 5) >> 11) + vector * places


def bucket_of(s: ptr32, place: int) -> int:
    return place >> (s[CELL_BITS] + 1)


def holds(h: ptr16, b: ptr8, entry: int, low: int, high: int) -> bool:
    return h[entry] == low and b[entry] == high & 0xFF


def slot_of(h: ptr16, b: ptr8, s: ptr32, vector: int, low: int, high: int) -> int:
    """Where an id's weight is: whether i is in S, and if not then its place."""
    place = place_of(s, vector, low, high)
    first = bucket_of(s, place) * WAYS
    if holds(h, b, first, low, high):
        return first
    if holds(h, b, first + 1, low, high):
        return first + 1
    if holds(h, b, first + 2, low, high):
        return first + 2
    return first + 3 if holds(h, b, first + 3, low, high) else IN_TAIL + place


def entry_weight(h: ptr16, s: ptr32, entry: int) -> int:
    """S[i]."""
    return h[s[ENTRIES] + entry] - ZERO


def has_wear(s: ptr32) -> bool:
    return s[FLOORS] != s[ENTRIES]


def wear_at(s: ptr32, entry: int) -> int:
    return s[ENTRIES] + entry


def cell_at(s: ptr32, place: int) -> int:
    return s[CELLS] + (place >> 1)


def signed(place: int, value: int) -> int:
    return -value if place & 1 else value


def query(b: ptr8, s: ptr32, place: int) -> int:
    """Query(i): the tail's estimate of a stored weight."""
    return signed(place, (b[cell_at(s, place)] - CELL_ZERO) << s[TAIL])


def weight_in(h: ptr16, b: ptr8, s: ptr32, slot: int) -> int:
    return entry_weight(h, s, slot) if slot < IN_TAIL else query(b, s, slot - IN_TAIL)


def stored(h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """The stored weight of any id."""
    return weight_in(h, b, s, slot_of(h, b, s, vector, feature & 0xFFFF, feature >> 16))


def entry_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    """The id in an entry, or NO_ID. Of the four that share its bits, one hashes to its bucket."""
    for feature in range(h[entry] | b[entry] << 16, ID_MASK + 1, _QUARTER):
        if bucket_of(s, place_of(s, vector, feature & 0xFFFF, feature >> 16)) == entry >> 2:
            return feature
    return NO_ID


def entry_count(s: ptr32) -> int:
    """How many ids each weight vector can name."""
    return s[BUCKETS] * WAYS
