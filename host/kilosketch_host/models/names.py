"""Names for the features that a model holds, in memory that does not grow with the stream.

A model takes a feature in only from a row that has it. So after each batch it is enough to look,
in that batch, for the held ids that have no name yet, and at times to drop those that left.
"""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import AWMSketch
from kilosketch._core.checks import prefix_of
from kilosketch._core.describe import vectors_of
from kilosketch._core.recipe import LOOK
from kilosketch._core.records import NUMBER, TEXT, VALUES, fill
from kilosketch._core.scaling import pair_id
from kilosketch._core.slots import X_COUNT, X_WORDS, id_at, words_for
from kilosketch._linear.active_set import TAG_BITS, is_active, tag_planes
from kilosketch_sim.engines.jit import largest_example
from kilosketch_sim.jit.compiler import compiled

from ..readers.base import Parsed, sieve, sift
from ..readers.cells import lowered
from ..readers.reading import Reading
from ..readers.stream import Dataset
from .modelfile import ModelFile, by_size_or_letter

_TAG = (1 << TAG_BITS) - 1
_FEW_NAMES = 1024
_LONGEST = 300  # bytes of a word or an n-gram that its name keeps
_WORD = re.compile("[0-9A-Za-z\u00c0-\u1fff\u2040-\U0010ffff]+")


def _tags(model: Any) -> NDArray[np.int64]:
    """For each entry of an AWM sketch, the 24 that it keeps of an id's 26 bits."""
    low, high = tag_planes(model)
    return np.asarray(low, np.int64) | np.frombuffer(high, np.uint8).astype(np.int64) << 16


def _ids_with(tags: NDArray[np.int64]) -> set[int]:
    return set((tags[:, None] + (np.arange(4) << TAG_BITS)).ravel().tolist())


def held_ids(model: Any) -> set[int]:
    """Every id that `top` could give, and perhaps some more."""
    if type(model) is AWMSketch:
        return _ids_with(_tags(model))
    vectors = vectors_of(model)
    if hasattr(model, "kernel"):
        return {
            one for vector in vectors for product, _ in model._entries(vector) for one in product
        }
    if hasattr(model, "_tracked"):
        return {feature for vector in vectors for feature in model._tracked(vector)}
    return {feature for vector in vectors for feature, _ in model._ranked(1 << 16, vector)}


def _place(feature: int, holes: Any, wanted: Any) -> int:
    """Where an id is among the sorted `wanted`, or -1."""
    if not holes[sift(feature)]:
        return -1
    low, high = 0, len(wanted) - 1
    while low < high:
        middle = (low + high) >> 1
        if wanted[middle] < feature:
            low = middle + 1
        else:
            high = middle
    return low if wanted[low] == feature else -1


def _find(
    x: Any,
    s: Any,
    data: Any,
    bounds: Any,
    ends: Any,
    holes: Any,
    wanted: Any,
    cross: bool,
    out: Any,
) -> None:
    """For each wanted id in the rows, its row and the id and the end of each of its two factors.

    An end is as `text.find_words` notes it, or -1 for a feature that is not from a text.
    """
    for row in range(len(bounds) - 1):
        fill(x, s, data, bounds[row], bounds[row + 1], LOOK, ends, 1)
        for one in range(x[X_COUNT]):
            first = id_at(x, words_for(one))
            for other in range(one, x[X_COUNT] if cross else one + 1):
                second = id_at(x, words_for(other))
                at = _place(pair_id(first, second) if other > one else first, holes, wanted)
                if at >= 0 and out[at, 0] < 0:
                    out[at, 0], out[at, 1], out[at, 2] = row, first, ends[one]
                    out[at, 3], out[at, 4] = (second if other > one else -1), ends[other]
        for one in range(x[X_COUNT]):
            ends[one] = -1


class Names:
    """Call `update` after each batch is learned. `found` then has every name that `top` needs."""

    def __init__(self, reading: Reading, start: ModelFile) -> None:
        self._reading = reading
        self.found = dict(start.names)
        self._most = _FEW_NAMES
        self._tags = _tags(start.model) if type(start.model) is AWMSketch else None
        self._inherited: Any = True  # for each entry, whether it is as it was at the start
        texts = [name for name, kind in reading.columns.items() if kind == "text"]
        self._prefixes = {prefix_of(name): f"{name}=" for name in texts}
        self._words = bool(texts) or reading.format == "text"
        self.needed = reading.format != "libsvm" or reading.cross
        """False where every feature's name is its id."""
        self._x = largest_example()
        self._ends = np.full(len(self._x) // X_WORDS, -1, np.int32)

    def _arrivals(self, model: Any) -> set[int]:
        """The ids that may lack a name. An entry that arrived in an earlier batch has one."""
        if self._tags is None:
            return held_ids(model)
        before, self._tags = self._tags, _tags(model)
        self._inherited &= self._tags == before
        return _ids_with(self._tags[(self._tags != before) | self._inherited])

    def _drop_leavers(self, model: Any) -> None:
        held = held_ids(model)
        self.found = {feature: name for feature, name in self.found.items() if feature in held}
        self._most = 2 * len(self.found) + _FEW_NAMES

    def update(self, model: Any, rows: Parsed) -> None:
        if rows.numbered and not self._reading.cross:
            return
        self.found |= self.look_up(model, rows, self._arrivals(model).difference(self.found))
        if len(self.found) > self._most:
            self._drop_leavers(model)

    def settled(self, model: Any) -> dict[int, str]:
        """The names to save. They do not depend on where the batches began and ended."""
        self._drop_leavers(model)
        tags = Counter(feature & _TAG for feature in self.found)
        doubted = type(model) is AWMSketch
        return {
            feature: name
            for feature, name in self.found.items()
            if name != str(feature)
            and not (doubted and tags[feature & _TAG] > 1 and not is_active(model, feature))
        }

    def look_up(self, model: Any, rows: Parsed, wanted: set[int]) -> dict[int, str]:
        """The names of those among some ids that these rows have."""
        if not (wanted and (self._words or self._reading.cross)):
            return rows.namer(wanted) if wanted else {}
        ids = np.array(sorted(wanted), np.int64)
        holes = sieve(wanted)
        hits: NDArray[np.int64] = np.full((len(ids), 5), -1, np.int64)
        records = np.frombuffer(model._s, np.int32), rows.data, rows.bounds
        compiled(_find)(self._x, *records, self._ends, holes, ids, self._reading.cross, hits)
        seen = hits[:, 0] >= 0
        ids, hits = ids[seen], hits[seen]
        plain = rows.namer({*hits[:, 1].tolist(), *hits[:, 3].tolist()} - {-1})
        names = {}
        for feature, (row, *factors) in zip(ids.tolist(), hits.tolist(), strict=True):
            parts = [
                self._words_at(rows, row, end) if end >= 0 else plain.get(factor, str(factor))
                for factor, end in (factors[:2], factors[2:])
                if factor >= 0
            ]
            names[feature] = "*".join(sorted(parts, key=by_size_or_letter))
        return names

    def _words_at(self, rows: Parsed, row: int, note: int) -> str:
        """The word or n-gram that ends at a place in a record, behind its column's name."""
        data, at, end = rows.data.data, int(rows.bounds[row]), note >> 2

        def number(place: int, size: int) -> int:
            return int.from_bytes(data[place : place + size], "little")

        while data[at] != TEXT or at + 9 + number(at + 5, 4) < end:
            if data[at] == VALUES:
                at += 3 + 6 * number(at + 1, 2)
            else:
                at += 11 if data[at] == NUMBER else 9 + number(at + 5, 4)
        text = bytes(data[max(at + 9, end - _LONGEST) : end]).decode(errors="ignore")
        words = lowered(" ".join(_WORD.findall(text)[-1 - (note & 3) :]))
        return self._prefixes.get(number(at + 1, 4), "") + words


def find_names(dataset: Dataset, saved: ModelFile, wanted: set[int]) -> dict[int, str]:
    """The names that a model has, and those of some more ids, from as many rows as it takes."""
    names = Names(dataset.reading, saved)
    for _ in dataset.batches():
        names.found |= names.look_up(saved.model, dataset.current, wanted - names.found.keys())
        if wanted <= names.found.keys():
            break
    return names.found
