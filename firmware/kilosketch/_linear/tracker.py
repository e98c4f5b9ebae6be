"""The tracker of the heaviest ids: the heap of the papers' Algorithm 1, in sets of four."""

from .._core.platform import ptr8, ptr16, ptr32
from .._core.state import MODELS, SPREAD
from .point_layout import ID_RANGE, PREDICTOR, SET_ENTRIES, SETS, TRACKED, VACANT, cells_in

_SET_LOW = 12011
_SET_HIGH = 25523
_SPREAD_PER_FEATURE = 32


def entry_count(s: ptr32) -> int:
    """How many ids each weight vector can name."""
    return s[SETS] * SET_ENTRIES


def size_in(h: ptr16, s: ptr32, entry: int) -> int:
    return h[s[TRACKED] + entry]


def id_in(h: ptr16, b: ptr8, s: ptr32, entry: int) -> int:
    return h[entry] | b[entry] << 16 | (size_in(h, s, entry) & 3) << 24


def entry_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    """The id in an entry, or -1."""
    return id_in(h, b, s, entry) if size_in(h, s, entry) else -1


def set_of(s: ptr32, vector: int, feature: int) -> int:
    """The first of the entries that an id may have."""
    mixed = (feature & 0xFFFF) * _SET_LOW + (feature >> 16) * _SET_HIGH
    mixed = ((mixed >> 13 ^ mixed) & 0x7FFF) * _SET_HIGH & 0x7FFF
    return ((mixed * s[SETS] >> 15) + vector * s[SETS]) * SET_ENTRIES


def entry_for(h: ptr16, b: ptr8, s: ptr32, first: int, feature: int, size: int) -> int:
    """In a set, the id's own entry, or else the lightest if it is lighter than `size`, or -1."""
    lightest = -1
    for entry in range(first, first + SET_ENTRIES):
        if h[entry] == feature & 0xFFFF and id_in(h, b, s, entry) == feature:
            return entry
        if size_in(h, s, entry) < size:
            size = size_in(h, s, entry)
            lightest = entry
    return lightest


def occupy(s: ptr32) -> None:
    """Count a vacant entry as used.

    The rate should fall sooner when fewer features share the gradient. Those in use are about as
    many as the entries in use, until the tracker fills.
    """
    s[VACANT] -= 1
    used = s[TRACKED] - s[VACANT]
    cells = cells_in(s, PREDICTOR) * used // s[TRACKED]
    features = used // s[MODELS] + cells // (s[VACANT] // s[MODELS] + 1)
    s[SPREAD] = features * _SPREAD_PER_FEATURE


def track(h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int, weight: int) -> None:
    """Refresh an id's entry, or let it replace a lighter one."""
    s[ID_RANGE] = max(s[ID_RANGE], feature + 1)
    size = (abs(weight) + 4) & 0xFFFC | feature >> 24
    entry = entry_for(h, b, s, set_of(s, vector, feature), feature, size)
    if entry >= 0:
        if size_in(h, s, entry) == 0:
            occupy(s)
        h[entry] = feature & 0xFFFF
        b[entry] = feature >> 16 & 0xFF
        h[s[TRACKED] + entry] = size


def halve_sizes(h: ptr16, s: ptr32) -> None:
    for at in range(s[TRACKED], 2 * s[TRACKED]):
        h[at] = ((h[at] >> 2) + 1) >> 1 << 2 | h[at] & 3


def vacancies(h: ptr16, s: ptr32) -> int:
    """What VACANT should be."""
    found = 0
    for entry in range(s[TRACKED]):
        if size_in(h, s, entry) == 0:
            found += 1
    return found
