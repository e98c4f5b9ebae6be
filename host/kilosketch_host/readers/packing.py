"""Pack named cells into records, a column at a time."""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE, feature_id
from kilosketch._core.records import VALUES
from kilosketch_sim.engines.batch import SORT_FIELD, text_field

from ..terminal.output import quoted
from ._pack import number_records
from .base import Namer, Reader, too_large, vanishing
from .cells import ABSENT, AmbiguousNumber, Numbers, hour_of, is_number, lowered, without_unit

_NUMBER_BYTES = 11
_LARGEST = 3.4e38
_UNUSUAL = re.compile(r"[^-+.0-9eE ]")


class Cells(NamedTuple):
    """One column of a group, and the row that each cell is in."""

    rows: Sequence[int]
    cells: Sequence[str]


class Group(NamedTuple):
    lines: Sequence[int]
    columns: dict[str, Cells]
    starts: Sequence[int] = ()
    """The places of the rows that begin a recording: a file's first, and each after a blank line.

    Rows before the first of these go on from the last group. Heads and shuffled rows have none.
    """

    @classmethod
    def of(cls, rows: Iterable[tuple[int, dict[str, str]]]) -> "Group":
        """From each row's line number and its cells by name."""
        columns: dict[str, tuple[list[int], list[str]]] = {}
        lines = []
        for row, (line, cells) in enumerate(rows):
            lines.append(line)
            for name, cell in cells.items():
                column = columns.get(name) or columns.setdefault(name, ([], []))
                column[0].append(row)
                column[1].append(cell)
        return cls(lines, {n: Cells(*c) for n, c in columns.items()})

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """What `of` takes."""
        rows: list[dict[str, str]] = [{} for _ in self.lines]
        for name, column in self.columns.items():
            for row, cell in zip(*column, strict=True):
                rows[row][name] = cell
        return zip(self.lines, rows, strict=True)

    def full(self, name: str | None) -> Sequence[str]:
        """A cell for every row, empty where the column has none."""
        rows, cells = self.columns.get(name or "", ((), ()))
        if len(cells) == len(self.lines):
            return cells
        filled = dict(zip(rows, cells, strict=True))
        return [filled.get(row, "") for row in range(len(self.lines))]


class Packer:
    def __init__(self, reader: Reader, numbers: Numbers) -> None:
        self._reader = reader
        self._reading = reader.reading
        self._numbers = numbers
        self._absent = ABSENT | numbers.declared
        self._unscaled = self._vanished = 0
        self._units: dict[str, str] = {}

    def numbers_in(self, name: str, column: Cells, group: Group) -> tuple[Any, Any]:
        """The rows of a column that hold a number, and those numbers."""
        numbers = self._numbers
        values = None
        joined = "".join(column.cells)
        plain = numbers.mark == "." or "." not in joined
        if plain and not (numbers.declared or _UNUSUAL.search(joined)):
            try:
                cells = column.cells if all(column.cells) else [c or "nan" for c in column.cells]
                values = np.fromiter(map(float, cells), np.float64, len(cells))
            except ValueError:
                values = None
        if values is None:
            known: dict[str, float] = {}
            self._settle_unit(name, column.cells)
            for row, cell in zip(*column, strict=True):
                if cell not in known:
                    known[cell] = self._number(name, cell, group.lines[row])
            values = np.array([known[cell] for cell in column.cells])
        if (huge := np.abs(values) >= _LARGEST).any():
            at = int(huge.argmax())
            cause = f"{quoted(column.cells[at])} in column {quoted(name)} is not below 3.4e38"
            raise self._reader.source.error(group.lines[column.rows[at]], cause)
        filled = ~np.isnan(values)
        rows = np.arange(len(values)) if isinstance(column.rows, range) else np.array(column.rows)
        return rows[filled], values[filled]

    def _settle_unit(self, name: str, cells: Sequence[str]) -> None:
        """A column has the unit that most of its first readings have, which is usually none."""
        if name not in self._units:
            filled = (cell for cell in cells if not self._numbers.is_missing(cell))
            readings = (pair for pair in map(without_unit, filled) if is_number(pair[0]))
            if units := Counter(unit for _, unit in islice(readings, 50)):
                self._units[name] = units.most_common(1)[0][0]

    def _number(self, name: str, cell: str, line: int) -> float:
        plain = cell
        if wanted := self._units.get(name):
            plain, unit = without_unit(cell)
            if unit not in ("", wanted):
                cause = (
                    f"{quoted(cell)} in column {quoted(name)} is not in {wanted}, as the rest are"
                )
                raise self._reader.source.error(line, cause)
        try:
            value = self._numbers.read(plain)
        except AmbiguousNumber as error:
            raise self._reader.source.error(line, str(error)) from None
        if value is None and not self._numbers.is_missing(cell):
            fix = f"If it means empty, add --missing {quoted(cell.strip())}; or see --category"
            if is_number(cell):
                fix = "Its decimal mark is not that of the rest of the file: see --decimal"
            cause = f"{quoted(cell)} in column {quoted(name)} is not a number. {fix}"
            raise self._reader.source.error(line, cause)
        return math.nan if value is None else value

    def _unscaled_numbers(self, name: str, column: Cells, group: Group) -> tuple[Any, Any]:
        rows, values = self.numbers_in(name, column, group)
        squash = self._reading.squash
        sizes = np.abs(values.astype(np.float32))
        if (wide := too_large(sizes, squash)).any():
            at = wide.argmax()
            raise self._reader.out_of_range(group.lines[rows[at]], name, values[at])
        self._unscaled += int(np.count_nonzero(sizes))
        self._vanished += vanishing(sizes, squash)
        return rows[sizes > 0], values[sizes > 0]

    def _category(self, name: str, cell: str, hour: bool, line: int) -> str:
        """The feature's name, as `Features` spells it; empty for an empty cell."""
        value = cell.strip()
        if value.lower() in self._absent:
            return ""
        if hour and not (value := hour_of(value)):
            cause = f"{quoted(cell)} in column {quoted(name)} has no time of day, such as 17:30"
            raise self._reader.source.error(line, cause)
        return f"{name}={lowered(value)}"

    def _kind(self, name: str, column: Cells, group: Group) -> str:
        """A column that was not seen, or was empty, when the reading was chosen has no kind yet."""
        kind = self._reading.columns.get(name)
        if kind not in (None, "empty"):
            return kind
        for row, cell in zip(*column, strict=True):
            if not self._numbers.is_missing(cell):
                if kind is None:
                    return "number" if is_number(cell) else "category"
                cause = f"column {quoted(name)} is set aside, since it was empty in training"
                if self._reader.tentative:
                    raise self._reader.surprise(group.lines[row], cause)
                self._reader.source.warn(f"{cause} or at the start, but it has values")
                break
        return "empty"

    def pack(self, group: Group) -> tuple[NDArray[np.uint8], NDArray[np.int64], Namer]:
        """The group's records, their bounds, and the names of their features."""
        count = len(group.lines)
        names: dict[int, str] = {}
        numbers = [(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))]
        fields: list[list[bytes]] = [[] for _ in range(count)]
        alone = len(self._reading.scale) + len(self._reading.text) <= 1
        last = b"" if self._reading.only_text and not self._reading.text else SORT_FIELD
        for name, column in group.columns.items():
            kind = self._kind(name, column, group)
            if kind in ("scale", "number"):
                read = self.numbers_in if kind == "scale" else self._unscaled_numbers
                rows, values = read(name, column, group)
                names[feature := feature_id(name)] = name
                numbers.append((rows, values, np.full(len(rows), feature)))
            elif kind == "text":
                head = text_field(b"", None if alone else name)[:-4]
                for row, cell in zip(*column, strict=True):
                    text = b"" if cell.strip().lower() in self._absent else cell.encode()
                    fields[row] += head, len(text).to_bytes(4, "little"), text
            elif kind in ("category", "hour"):
                known: dict[str, bytes] = {}
                for row, cell in zip(*column, strict=True):
                    if cell not in known:
                        known[cell] = b""
                        if value := self._category(name, cell, kind == "hour", group.lines[row]):
                            names[feature := feature_id(value)] = value
                            known[cell] = struct.pack("<BHIH", VALUES, 1, feature, 32768 + ONE)
                    fields[row].append(known[cell])
        rows, values, ids = map(np.concatenate, zip(*numbers, strict=True))
        order = np.argsort(rows, kind="stable")
        packed = number_records(ids[order], values[order].astype(np.float32)).tobytes()
        cuts = (np.searchsorted(rows[order], np.arange(count + 1)) * _NUMBER_BYTES).tolist()
        records = [
            b"".join([packed[cuts[row] : cuts[row + 1]], *fields[row], last])
            for row in range(count)
        ]
        bounds = np.cumsum([0, *map(len, records)], dtype=np.int64)
        data = np.frombuffer(bytearray().join(records), np.uint8)
        return data, bounds, lambda wanted: {at: names[at] for at in wanted & names.keys()}

    def finish(self) -> None:
        self._reader.report_vanished(self._vanished, self._unscaled)
