"""What an AWM sketch holds in its active set. Only computers load this."""

from .._core.describe import vectors_of
from .._core.platform import TYPE_CHECKING, ptr8, ptr16, ptr32
from .buckets import (
    BUCKETS,
    CELL_BITS,
    CELLS,
    ENTRIES,
    FLOORS,
    IN_TAIL,
    NO_ID,
    OWNERS,
    entry_count,
    extra_of,
    id_in,
    owner_at,
    place_of,
    slot_of,
    stored_weight,
)

if TYPE_CHECKING:
    from typing import Any

TAG_BITS = 24  # of an id's 26, which an entry keeps
SHAPE_WORDS = (BUCKETS, ENTRIES, FLOORS, CELLS, CELL_BITS)  # those of `s` that say where things are


def named_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    """The id in an entry, or NO_ID. Entries are numbered as if each vector had its own."""
    extra = extra_of(s)
    return id_in(h, b, s, vector, entry - vector * s[ENTRIES] if extra == OWNERS else entry, extra)


def fine_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """64 times a stored weight, as `verbs.real` takes it. Other families need the scratch `x`."""
    return stored_weight(h, b, s, vector, feature, extra_of(s)) << 6


def tag_planes(model: "Any") -> "tuple[Any, Any]":
    """For each entry, the low 16 bits of its id and the next 8."""
    entries = model._s[ENTRIES]
    return model._h[:entries], model._b[:entries]


def is_active(model: "Any", feature: int) -> bool:
    """Whether there is an entry for this very id."""
    h, b, s = model._h, model._b, model._s
    low, high = feature & 0xFFFF, feature >> 16
    slots = (slot_of(h, b, s, vector, low, high, extra_of(s)) for vector in vectors_of(model))
    return min(slots) < IN_TAIL


def owner_of(model: "Any", entry: int) -> int:
    """The weight vector that an entry serves."""
    s = model._s
    return int(model._b[owner_at(s, entry)] if extra_of(s) == OWNERS else entry // entry_count(s))


def entries(model: "Any") -> "list[tuple[int, int, int]]":
    """Each entry in use, with its id and that id's place."""
    h, b, s = model._h, model._b, model._s
    found, extra = [], extra_of(s)
    for entry in range(s[ENTRIES]):
        vector = owner_of(model, entry)
        feature = id_in(h, b, s, vector, entry, extra)
        if feature != NO_ID:
            place = place_of(s, vector, feature & 0xFFFF, feature >> 16, extra)
            found.append((entry, feature, place))
    return found
