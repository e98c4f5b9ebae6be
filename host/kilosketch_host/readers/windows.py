"""Rows of raw samples as windows, by the firmware's `Window`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import Window, feature_id
from kilosketch_sim.engines.batch import SORT_FIELD
from kilosketch_sim.jit.windows import push_many

from ..terminal.output import counted, listed, quoted
from ._pack import number_records
from .base import Parsed, Reader, grouped
from .cells import Numbers, fold
from .columns import split_names
from .named import NamedReader
from .packing import Group, Packer
from .reading import FEATURES, Framing
from .shuffle import shuffled
from .table import find_column, is_nameless

_STEADY_RUN = 100  # rows for each change, in a column that numbers people or recordings
_ANY_BUDGET = 1 << 30
_AXIS = "an axis of the window"

_Row = tuple[int, tuple[bytes, str, float]]
"""A window's last line, with its record, its label and its weight."""


def windowed(reader: Reader, new: bool) -> Reader:
    """The reader itself, unless the flags or an existing model ask for windows."""
    args, framing = reader.args, reader.reading.window
    if framing and args.window not in (None, framing.length):
        raise ValueError(f"--window {args.window} differs from the model's ({framing.length})")
    if not framing and args.window is not None and not new:
        raise ValueError("--window does not fit the model, which was trained on single rows")
    if not framing and args.window is None:
        if args.hop is not None or args.group:
            raise ValueError(f"--{'group' if args.group else 'hop'} is for --window")
        return reader
    if not isinstance(reader, NamedReader):
        cause = f"a window needs a column for each axis, and this is {reader.describe()}"
        raise reader.source.error(None, cause)
    return WindowReader(reader)


def _changes(cells: Sequence[str]) -> NDArray[np.bool_]:
    """Whether each cell but the first differs from the one before."""
    held = np.array(cells, object)
    return np.asarray(held[1:] != held[:-1], np.bool_)


class WindowReader(Reader):
    """A row is a window, with the line, the label and the weight of its last sample."""

    def __init__(self, samples: NamedReader) -> None:
        super().__init__(samples.source, samples.args, samples.reading, samples.format)
        self._samples = samples
        if self.args.group:  # so that it is not taken for the label
            samples.args = copy(self.args)
            samples.args.ignore = [*(self.args.ignore or ()), self.args.group]

    @property
    def numbers(self) -> Numbers:
        return self._samples.numbers

    def _window(self) -> Any:
        assert self.reading.window
        axes, length, hop = self.reading.window
        return Window(axes, length, hop if self.args.hop is None else self.args.hop)

    def describe(self) -> str:
        window = self._window()
        return f"{self._samples.describe()}, in windows of {window.length} every {window.hop} rows"

    def columns(self) -> list[tuple[str, str]]:
        kinds = self.reading.columns
        return [
            (name, _AXIS if kinds[name] == "scale" else how)
            for name, how in self._samples.columns()
        ]

    def study(self, whole: bool) -> Counter[str]:
        return self._samples.study(whole)

    def _steady(self, names: list[str]) -> set[str]:
        changes: Counter[str] = Counter()
        rows = 0
        for group in self._samples.groups(head=True):
            rows += len(group.lines)
            changes.update({name: int(_changes(group.full(name)).sum()) for name in names})
        steady = {name for name in names if (changes[name] + 1) * _STEADY_RUN <= rows}
        return steady if len(steady) < len(names) else set()

    def plan(self, budget: int) -> None:
        args, reading = self.args, self.reading
        for flag in set(FEATURES) - {"scale"}:
            if getattr(args, flag):
                raise ValueError(f"--{flag} does not go with --window: name axes with --scale")
        self._samples.plan(_ANY_BUDGET)
        kinds = reading.columns
        numeric = [name for name, kind in kinds.items() if kind in ("scale", "number")]
        kinds |= {name: "ignore" for name, kind in kinds.items() if kind in FEATURES}
        asked = {self._samples.find(name) for name in split_names(args.scale, kinds)}
        steady = self._steady(numeric) - asked
        kinds |= {name: "steady" if name in steady else "scale" for name in numeric}
        if args.group:
            kinds[self._samples.find(args.group)] = "group"
        if not numeric:
            raise self.source.error(None, "no column holds numbers to make a window of")
        window = Window([name for name in numeric if name not in steady], args.window, args.hop)
        reading.window = Framing(window.axes, window.length, window.hop)
        reading.scale, reading.text = sorted(map(feature_id, window.names)), []

    def _recover(self, labelled: bool) -> None:
        """The columns of a model from a board, which knows its axes and nothing else."""
        reading, axes = self.reading, self._window().axes
        names = [*next(self._samples.groups(head=True), Group((), {})).columns]
        if labelled:
            self._samples.study(False)
        others = [name for name in names if name != reading.label]
        if is_nameless(names) and len(others) == len(axes):
            known = dict(zip(others, axes, strict=True))
        else:
            known = {name: axis for name in others for axis in axes if fold(name) == fold(axis)}
        reading.columns = {known.get(name, name): "ignore" for name in names}
        reading.columns |= dict.fromkeys(axes, "scale")
        if reading.label:
            reading.columns[reading.label] = "label"

    def follow(self, labelled: bool) -> None:
        if not self.reading.columns:
            self._recover(labelled)
        kinds = self.reading.columns
        if self.args.group:
            names = [*next(self._samples.groups(head=True), Group((), {})).columns]
            at = find_column(names, self.args.group)
            if at is None:
                cause = f"there is no column {quoted(self.args.group)}, only {listed(names, 30)}"
                raise self.source.error(None, cause)
            name = next((name for name in kinds if fold(name) == fold(names[at])), names[at])
            if kinds.get(name) in (*FEATURES, "label"):
                raise ValueError(f"--group: the model uses {quoted(name)} as an axis or the label")
            kinds |= {other: "ignore" for other, kind in kinds.items() if kind == "group"}
            kinds[name] = "group"
        self._samples.follow(labelled)

    def _samples_in(self, group: Group, packer: Packer, names: Sequence[str]) -> Any:
        """A row for each line, with NaN for an empty cell."""
        samples = np.full((len(group.lines), len(names)), np.nan)
        for at, name in enumerate(names):
            if name in group.columns:
                rows, values = packer.numbers_in(name, group.columns[name], group)
                samples[rows, at] = values
        return samples

    def _rows(self) -> Iterator[list[_Row]]:
        reading, window = self.reading, self._window()
        ids = np.array([*map(feature_id, window.names)])
        breaking = ("group",) if reading.regression else ("group", "label")
        marks = [name for name, kind in reading.columns.items() if kind in breaking]
        last = dict.fromkeys(marks, "")
        packer = None
        gaps = count = 0
        broken = False
        for group in self._samples.groups():
            packer = packer or Packer(self, self._samples.numbers)
            samples = self._samples_in(group, packer, window.axes)
            empty = np.isnan(samples).any(axis=1)
            starts = np.concatenate([[broken], empty[:-1]])
            starts[list(group.starts)] = True
            for name in marks:
                cells = group.full(name)
                starts |= _changes([last[name], *cells])
                last[name] = cells[-1]
            gaps, broken = gaps + int(empty.sum()), bool(empty[-1])
            ends, features = push_many(window, np.nan_to_num(samples), starts | empty)
            weights = np.nan_to_num(self._samples_in(group, packer, [reading.weight or ""]), nan=1)
            labels = group.full(reading.label)
            packed = number_records(np.tile(ids, len(ends)), features.ravel())
            records = np.split(packed, len(ends)) if len(ends) else []
            count += len(ends)
            yield [
                (int(group.lines[end]), (record.tobytes(), labels[end], float(weights[end, 0])))
                for end, record in zip(ends.tolist(), records, strict=True)
            ]
        if gaps:
            self.source.warn(f"no window spans the {counted(gaps, 'row')} with an empty axis")
        if not count:
            cause = f"no recording has {window.length} rows of one label: try a shorter --window"
            raise self.source.error(None, cause)

    def parsed(self, shuffle: int | None) -> Iterator[Parsed]:
        names = {feature_id(name): name for name in self._window().names}

        def namer(wanted: set[int]) -> dict[int, str]:
            return {feature: names[feature] for feature in wanted & names.keys()}

        def size(row: tuple[bytes, str, float]) -> int:
            return len(row[0])

        groups = self._rows()
        if shuffle is not None:
            rows = (row for group in self._rows() for row in group)
            groups = grouped(shuffled(rows, shuffle, size), size)
        for group in filter(None, groups):
            lines, windows = zip(*group, strict=True)
            records, cells, weights = zip(*windows, strict=True)
            spellings: dict[str, int] = {}
            labels = np.array([spellings.setdefault(cell, len(spellings)) for cell in cells])
            data = np.frombuffer(bytearray(SORT_FIELD.join(records) + SORT_FIELD), np.uint8)
            bounds = np.arange(len(lines) + 1) * (len(data) // len(lines))
            weighted = np.array(weights) if self.reading.weight else None
            yield Parsed(data, bounds, np.array(lines), [*spellings], labels, weighted, namer)
