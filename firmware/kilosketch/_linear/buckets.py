"""The layout of the Active-Set Weight-Median sketch, and the kernels that read it.

A feature hashes to one *bucket*, which has four *entries* (its share of the active set) and 16 or
32 *cells* (its share of the sketch, here called the tail). An entry holds the low 24 bits of an
id; the bucket implies the other two. With E entries in B buckets:

    h[0:E]      id & 0xFFFF
    h[E:2E]     stored weight + 32768
    b[0:E]      id >> 16 & 0xFF
    b[E:2E]     wear: the entry's rate is 2^(-wear/16) of a new one's. The schedule has none.
    b[:FLOORS]  ends with the *extra* plane, if there is one:
                  OWNERS     each entry's class, where many classes share the buckets
                  CELL_WEAR  the wear of each pair of cells, in a large model of two classes
    b[FLOORS:]  for each bucket, the size that a cell must pass to contest an entry
    b[CELLS:]   tail weight / 2^TAIL + 128

A feature's *place* is twice its cell, plus 1 if its sign there is negative. Its *slot* is its
entry, or else IN_TAIL plus its place. Fields of `s`, after those in `state`:

    BUCKETS        that a weight vector hashes to
    ENTRIES        E
    FLOORS, CELLS  offsets in `b`
    CELL_BITS      log2 of the cells in a bucket
    KEY            NEW_KEY plus 21 bits from the seed
    TAIL           log2 of the stored weight that a cell's 1 stands for, 0 to 7
    PRESSURE       rises when cells saturate, and falls with every feature seen

In format 1 the KEY has 16 bits and selects an older hash, there is no extra plane, and each of many
classes has B / classes buckets to itself.
"""

from .._core.fixed import ZERO
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import ID_MASK
from .._core.state import METHOD, MODELS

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
NEW_KEY = 0x200000

# What the extra plane holds. A unit that passes NO_EXTRA as a constant has no code for the others.
NO_EXTRA = 0
OWNERS = 1
CELL_WEAR = 2

_MIX = 15471
_MIX_HIGH = 2592223
_MIX_AGAIN = 11109
_GOLDEN = 40503  # 2^16 / phi
_OLD_MIX_HIGH = 40512  # 64 times an odd number
_QUARTER = 0x1000000  # the step between the four ids that share an entry's bits


def entry_count(s: ptr32) -> int:
    """How many entries are open to each weight vector."""
    return s[BUCKETS] * WAYS


def extra_of(s: ptr32) -> int:
    if s[MODELS] > 1:
        return OWNERS if entry_count(s) == s[ENTRIES] else NO_EXTRA
    return CELL_WEAR if s[FLOORS] > 2 * s[ENTRIES] else NO_EXTRA


def part_of(vector: int, extra: int) -> int:
    """Which run of BUCKETS buckets a weight vector hashes to."""
    return 0 if extra == OWNERS else vector


def _hashed(key: int, vector: int, low: int, high: int) -> int:
    """16 bits, which the id's top two move by whole quarters. The key enters before any fold."""
    if key < NEW_KEY:
        return ((high * _OLD_MIX_HIGH + low ^ key) & 0xFFFF) * _MIX & 0xFFFF
    wide = ((low ^ key + vector * _GOLDEN) & 0xFFFF) * _MIX
    wide ^= ((high ^ key >> 13) & 0xFF) * _MIX_HIGH
    return ((wide ^ wide >> 14) & 0xFFFF) * _MIX_AGAIN + (high >> 8 << 14) & 0xFFFF


def place_of(s: ptr32, vector: int, low: int, high: int, extra: int) -> int:
    """The paper's h(i) and sigma(i) for an id, given as its two halves."""
    places = s[BUCKETS] << (s[CELL_BITS] + 1)
    within = _hashed(s[KEY], vector, low, high) * (places >> 5) >> 11
    return within + part_of(vector, extra) * places


def bucket_of(s: ptr32, place: int) -> int:
    return place >> (s[CELL_BITS] + 1)


def owner_at(s: ptr32, entry: int) -> int:
    return s[FLOORS] - s[ENTRIES] + entry


def owns(b: ptr8, s: ptr32, vector: int, entry: int, extra: int) -> bool:
    """Whether an entry in one of a weight vector's buckets is that vector's."""
    return extra != OWNERS or b[owner_at(s, entry)] == vector


def holds(h: ptr16, b: ptr8, entry: int, low: int, high: int) -> bool:
    return h[entry] == low and b[entry] == high & 0xFF


def slot_of(h: ptr16, b: ptr8, s: ptr32, vector: int, low: int, high: int, extra: int) -> int:
    """Where an id's weight is: whether i is in S, and if not then its place."""
    place = place_of(s, vector, low, high, extra)
    first = bucket_of(s, place) * WAYS
    if holds(h, b, first, low, high) and owns(b, s, vector, first, extra):
        return first
    if holds(h, b, first + 1, low, high) and owns(b, s, vector, first + 1, extra):
        return first + 1
    if holds(h, b, first + 2, low, high) and owns(b, s, vector, first + 2, extra):
        return first + 2
    if holds(h, b, first + 3, low, high) and owns(b, s, vector, first + 3, extra):
        return first + 3
    return IN_TAIL + place


def entry_weight(h: ptr16, s: ptr32, entry: int) -> int:
    """S[i]."""
    return h[s[ENTRIES] + entry] - ZERO


def has_wear(s: ptr32, extra: int) -> bool:
    return (owner_at(s, 0) if extra == OWNERS else s[FLOORS]) != s[ENTRIES]


def wear_at(s: ptr32, entry: int) -> int:
    return s[ENTRIES] + entry


def cell_wear_at(s: ptr32, place: int) -> int:
    return 2 * s[ENTRIES] + (place >> 2)


def cell_at(s: ptr32, place: int) -> int:
    return s[CELLS] + (place >> 1)


def signed(place: int, value: int) -> int:
    return -value if place & 1 else value


def query(b: ptr8, s: ptr32, place: int) -> int:
    """Query(i): the tail's estimate of a stored weight."""
    return signed(place, (b[cell_at(s, place)] - CELL_ZERO) << s[TAIL])


def weight_in(h: ptr16, b: ptr8, s: ptr32, slot: int) -> int:
    return entry_weight(h, s, slot) if slot < IN_TAIL else query(b, s, slot - IN_TAIL)


def stored_weight(h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int, extra: int) -> int:
    """Of any id."""
    return weight_in(h, b, s, slot_of(h, b, s, vector, feature & 0xFFFF, feature >> 16, extra))


def id_in(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int, extra: int) -> int:
    """The id that has weight in an entry for this vector, or NO_ID.

    Of the four ids that share the entry's bits, one hashes to its bucket.
    """
    if entry_weight(h, s, entry) and owns(b, s, vector, entry, extra):
        for feature in range(h[entry] | b[entry] << 16, ID_MASK + 1, _QUARTER):
            place = place_of(s, vector, feature & 0xFFFF, feature >> 16, extra)
            if bucket_of(s, place) == entry >> 2:
                return feature
    return NO_ID
