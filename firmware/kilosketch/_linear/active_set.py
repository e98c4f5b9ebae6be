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
    entry_count,
    entry_id,
    entry_weight,
    place_of,
    slot_of,
    stored,
)

if TYPE_CHECKING:
    from typing import Any

TAG_BITS = 24  # of an id's 26, which an entry keeps
SHAPE_WORDS = (BUCKETS, ENTRIES, FLOORS, CELLS, CELL_BITS)  # those of `s` that say where things are


def named_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    """The id in an entry, or NO_ID if it is vacant."""
    return entry_id(h, b, s, vector, entry) if entry_weight(h, s, entry) else NO_ID


def fine_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """64 times a stored weight, as `verbs.real` takes it. Other families need the scratch `x`."""
    return stored(h, b, s, vector, feature) << 6


def tag_planes(model: "Any") -> "tuple[Any, Any]":
    """For each entry, the low 16 bits of its id and the next 8."""
    entries = model._s[ENTRIES]
    return model._h[:entries], model._b[:entries]


def is_active(model: "Any", feature: int) -> bool:
    """Whether there is an entry for this very id."""
    h, b, s = model._h, model._b, model._s
    low, high = feature & 0xFFFF, feature >> 16
    return any(slot_of(h, b, s, vector, low, high) < IN_TAIL for vector in vectors_of(model))


def entries(model: "Any") -> "list[tuple[int, int, int]]":
    """Each entry in use, with its id and that id's place."""
    h, b, s = model._h, model._b, model._s
    found = []
    for entry in range(s[ENTRIES]):
        if entry_weight(h, s, entry):
            vector = entry // entry_count(s)
            feature = entry_id(h, b, s, vector, entry)
            found.append((entry, feature, place_of(s, vector, feature & 0xFFFF, feature >> 16)))
    return found
