"""LIBSVM and Vowpal Wabbit rows: features with numbers, where an absent one is zero."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kilosketch import feature_id
from kilosketch_sim.jit.compiler import compiled

from ..terminal.output import listed, quoted
from . import _pack, _scan
from .base import COLUMN_FLAGS, FAINT, LIMIT, Namer, Parsed, room, sieve, too_large, vanishing
from .cells import is_number
from .columns import split_names
from .labels import key
from .lines import LineReader, count_labels, labels_of, line_numbers
from .source import Block

_FEW = 2000  # more distinct features than this are never scaled, so they are not told apart
_MOST_FEATURES = 65535
_NUMBER_BYTES = 11
_SPACE = re.compile(rb"[^\s:|]*")
_NAME = re.compile(rb"([^\s:|]*)(?::([^\x00-9|][^\s|]*))?")  # with its value, if that is text
_LONE_LABEL = re.compile(rb"^[ \t]*([^\s|'#]+)[ \t]", re.MULTILINE)


class _Rows(NamedTuple):
    """Row i has the features from `starts[i]` to `starts[i + 1]`, in order of id."""

    starts: NDArray[np.int64]
    ids: NDArray[np.int32]
    values: NDArray[np.float32]
    lines: NDArray[np.int64]
    spellings: list[str]
    labels: NDArray[np.int64]
    weights: NDArray[np.float64] | None
    namer: Namer
    numbered: bool


def _id(name: str) -> int:
    """The id of a feature as the file or a flag names it."""
    return feature_id(int(name) if re.fullmatch(r"[0-9]{1,8}", name) else name)


def _in_order(starts: Any, ids: Any, values: Any) -> tuple[Any, Any, Any]:
    """Sort each row by id, and add up the values of an id that repeats."""
    ordered = np.zeros_like(starts), np.empty_like(ids), np.empty(len(ids))
    longest = int(np.diff(starts).max(initial=0))
    scratch = np.empty(2 * longest, np.int32), np.empty(longest, np.int64)
    compiled(_pack.sort_rows)((starts, ids, values), ordered, *scratch)
    starts, ids, sums = ordered
    return starts, ids[: starts[-1]], sums[: starts[-1]]


def _vw_name(data: bytes, space: int, place: int) -> str:
    found = _SPACE.match(data, space), _NAME.match(data, place)
    assert found[0] and found[1]
    name = found[1].groups() if place >= 0 else (b"%d" % ~place,)
    return b"^".join(filter(None, (found[0][0], *name))).decode()


def _vw_namer(data: bytes, ids: NDArray[np.int32], places: NDArray[np.int32]) -> Namer:
    def namer(wanted: set[int]) -> dict[int, str]:
        hits = np.empty(len(ids), np.int32)
        hits = hits[: compiled(_pack.sifted)(ids, sieve(wanted), hits)]
        names = {}
        for at in hits[np.unique(ids[hits], return_index=True)[1]]:
            if (feature := int(ids[at])) in wanted:
                names[feature] = _vw_name(data, *places[at].tolist())
        return names

    return namer


class SparseReader(LineReader):
    """A row is what `learn_one({id: value, ...}, label)` takes, with every scaled id present."""

    _largest: dict[int, float] | None = None  # of each feature, while they are few
    _names: dict[int, str]
    _peak = 0.0
    _room: Any = ((),)

    @property
    def _vw(self) -> bool:
        return self.format == "vw"

    def describe(self) -> str:
        return "Vowpal Wabbit text" if self._vw else "LIBSVM"

    def columns(self) -> list[tuple[str, str]]:
        shown = []
        if self.reading.scale:
            names = listed(self.reading.columns or self.reading.scale, 8)
            shown.append((names, "number, scaled online"))
        if self.reading.squash:
            how = "number, squashed to log2(1 + |x|) / 4"
            shown.append(("the rest" if shown else "every feature", how))
        return shown

    def study(self, whole: bool) -> Counter[str]:
        counts: Counter[str] = Counter()
        self._largest, self._names, self._peak = {}, {}, 0.0
        for rows in map(self._rows, self.sampled(whole)):
            count_labels(counts, rows.spellings, rows.labels)
            sizes = np.abs(rows.values)
            self._peak = max(self._peak, float(sizes.max(initial=0)))
            if self._largest is not None:
                ids, which = np.unique(rows.ids, return_inverse=True)
                if len(ids) > _FEW or len(self._largest) > _FEW:
                    self._largest = None
                    continue
                largest = np.zeros(len(ids), np.float32)
                np.maximum.at(largest, which, sizes)
                self._names |= rows.namer(set(ids.tolist()) - self._names.keys())
                for feature, size in zip(ids.tolist(), largest.tolist(), strict=True):
                    self._largest[feature] = max(size, self._largest.get(feature, 0))
        return counts

    def plan(self, budget: int) -> None:
        reading = self.reading
        reading.columns = {}
        self.check_flags(COLUMN_FLAGS)
        names = {_id(name): name for name in split_names(self.args.scale)}
        largest = self._largest or {}
        if not (names or reading.squash) and (self._peak >= LIMIT or 0 < self._peak < FAINT):
            wanted = [at for at, size in largest.items() if size not in (0, 1)]
            if self._largest is not None and len(wanted) <= room(budget, 1 / 2):
                names = {at: self._names[at] for at in sorted(wanted)}
            else:
                reading.squash = self._peak >= LIMIT
        reading.scale = sorted(names)
        reading.columns = dict.fromkeys(names.values(), "scale")

    def parsed(self, shuffle: int | None) -> Iterator[Parsed]:
        vanished = total = 0
        for rows in map(self._rows, self.blocks(shuffle)):
            if self.reading.scale or self.reading.squash:
                data, bounds, lost = self._as_numbers(rows)
            else:
                bounds = np.zeros(len(rows.starts), np.int64)
                data = np.empty(3 * len(rows.lines) + 6 * len(rows.ids), np.uint8)
                pack = compiled(_pack.pack_values)
                lost, wide = pack(rows.starts, rows.ids, rows.values, bounds, data)
                self._check_range(rows, wide)
            vanished += lost
            total += len(rows.ids)
            yield Parsed(data, bounds, *rows[3:])
        self.report_vanished(vanished, total)

    def _check_range(self, rows: _Rows, at: int) -> None:
        if at >= 0:
            feature = int(rows.ids[at])
            line = int(rows.lines[np.searchsorted(rows.starts, at, "right") - 1])
            raise self.out_of_range(line, rows.namer({feature})[feature], float(rows.values[at]))

    def _as_numbers(self, rows: _Rows) -> tuple[NDArray[np.uint8], NDArray[np.int64], int]:
        """Records for the recipe to scale or squash, and how many values will round to zero."""
        starts, ids, values = rows[:3]
        scaled = np.array(self.reading.scale, np.int32)
        sizes = np.where(np.isin(ids, scaled), 0, np.abs(values))
        wide = too_large(sizes, self.reading.squash)
        self._check_range(rows, int(wide.argmax()) if wide.any() else -1)
        if len(scaled):
            ends = np.repeat(starts[1:], len(scaled))
            starts, ids, summed = _in_order(
                starts + len(scaled) * np.arange(len(starts)),
                np.insert(ids, ends, np.tile(scaled, len(rows.lines))),
                np.insert(values.astype(np.float64), ends, 0),
            )
            values = summed.astype(np.float32)
        lost = vanishing(sizes, self.reading.squash)
        return _pack.number_records(ids, values), starts * _NUMBER_BYTES, lost

    def _check_labels(self, spellings: list[str], labels: Any, lines: Any) -> None:
        """Labels may be names, but a name among numbers is a damaged line."""
        numbers = np.array([is_number(label) for label in spellings], np.bool_)
        numbered = 2 * np.count_nonzero(numbers[labels]) > len(labels)
        for at, label in enumerate(spellings):
            if "," in label or ":" in label:
                cause = f"{quoted(label)} is not one label: a row belongs to one class"
            elif numbered and not numbers[at] and key(label):
                cause = f"the label {quoted(label)} is not a number, as the others are"
            else:
                continue
            raise self.source.error(int(lines[np.argmax(labels == at)]), cause)

    @cached_property
    def _numbered_labels(self) -> set[bytes]:
        """The first labels that stand apart from the bar, if those are numbers."""
        labels = set(_LONE_LABEL.findall(self.source.head().data[: 1 << 18]))
        return labels if all(is_number(label.decode()) for label in labels) else set()

    def _drop_tags(self, block: Block, marks: NDArray[np.int64]) -> None:
        """Among numeric labels, another word that touches the bar is the tag of a row with none."""
        ends = np.frombuffer(block.data, np.uint8)[marks[:, _scan.LABEL_END]]
        touching = np.flatnonzero(ends == ord("|")).tolist()
        for row in touching if touching and self._numbered_labels else ():
            start, end = marks[row, _scan.LABEL_START], marks[row, _scan.LABEL_END]
            if block.data[start:end] not in self._numbered_labels or block.data[start - 1] == 32:
                marks[row, _scan.LABEL_END], marks[row, _scan.LABEL_HASH] = start, 0

    def _rows(self, block: Block) -> _Rows:
        most = len(block.data) // 2 + 1
        if len(self._room[0]) < most:  # kept, since fresh pages cost a third of the scan
            most += most // 4
            self._room = np.empty(most, np.int32), np.empty(most), np.empty((most, 2), np.int32)
        ids, values, places = self._room
        starts = np.zeros(len(block.numbers) + 1, np.int64)
        weights, named = None, np.zeros(1, np.bool_)
        if self._vw:
            weights = np.empty(len(block.numbers))
            marks = self.scan(_scan.scan_vw, block, starts, ids, values, weights, places, named)
            weights = weights[: len(marks)]
            self._drop_tags(block, marks)
        else:
            marks = self.scan(_scan.scan_libsvm, block, starts, ids, values)
        starts = starts[: len(marks) + 1]
        ids, values = ids[: starts[-1]].copy(), values[: starts[-1]]
        namer: Namer = _indices
        if self._vw:
            namer = _vw_namer(block.data, ids, places[: len(ids)].copy())
        if not compiled(_pack.is_rising)(starts, ids):
            starts, ids, values = _in_order(starts, ids, values)
            values = values.clip(-3.4e38, 3.4e38)
        lines = line_numbers(block, marks)
        if (long := np.diff(starts) > _MOST_FEATURES).any():
            cause = f"it has more than the limit of {_MOST_FEATURES:,} features"
            raise self.source.error(int(lines[long.argmax()]), cause)
        spellings, labels = labels_of(block, marks)
        self._check_labels(spellings, labels, lines)
        singles = values.astype(np.float32)
        return _Rows(starts, ids, singles, lines, spellings, labels, weights, namer, not named[0])


def _indices(wanted: set[int]) -> dict[int, str]:
    return {feature: str(feature) for feature in wanted}
