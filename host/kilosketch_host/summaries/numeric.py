"""A table's numeric columns, some thousands of rows at a time."""

import argparse
import contextlib
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..readers.cells import AmbiguousNumber
from ..readers.columns import Profile, choose_label, split_names
from ..readers.dataset import open_table
from ..readers.table import Row
from ..terminal.output import Progress, counted, listed, quoted

_CELLS = 1 << 17
_LARGEST = 1e30


class Chunk(NamedTuple):
    rows: list[Row]
    """Each row's line number and all its cells."""
    values: NDArray[np.float64]


class NumericTable:
    """The columns that `--columns` names, or else all that hold numbers, less any label.

    `names` are those columns and `places` are where they are. `label` is the label's place.
    """

    def __init__(self, args: argparse.Namespace, labelled: bool = False) -> None:
        label = args.label if labelled else None
        expected = split_names([*(args.columns or ()), *(args.ignore or ()), label or ""])
        self.table = table = open_table(args.data, args, expected)
        self.source = table.source
        sample = [cells for _, cells in islice(table.sample(), 2000)]
        if not sample:
            raise self.source.error(None, "it has no rows")
        profiles = {name: Profile() for name in table.names}
        for profile, cells in zip(profiles.values(), zip(*sample, strict=True), strict=True):
            profile.add(cells, table.numbers)

        chosen, ignored = (
            [table.column(name) for name in split_names(given, table.names)]
            for given in (args.columns, args.ignore)
        )
        self.label = -1
        if labelled:
            if not (label := label or choose_label(profiles)):
                raise self.source.error(None, "no column looks like a label: name it with --label")
            self.label = table.column(label)
        left = [at for at in chosen or range(len(profiles)) if at not in (*ignored, self.label)]
        self.places = [
            at
            for at in dict.fromkeys(left)
            if chosen
            or profiles[table.names[at]].kind(table.names[at], table.numbers, at == 0)
            in ("scale", "number")
        ]
        if not self.places:
            cause = f"there is no column of numbers to use among {listed(table.names)}"
            raise self.source.error(None, cause)
        if aside := [table.names[at] for at in left if at not in self.places]:
            self.source.warn(
                f"set aside {listed(aside)}: only measurements are used (see --columns)"
            )
        self.names = [table.names[at] for at in self.places]

    def chunks(self) -> Iterator[Chunk]:
        """Every row that has all its numbers. The rest are counted in a warning."""
        rows = self.table.rows()
        total = lacking = first_lacking = 0
        with Progress() as progress:
            while group := list(islice(rows, _CELLS // len(self.table.names) + 1)):
                values = self._values(group)
                whole = ~np.isnan(values).any(axis=1)
                total += len(group)
                lacking += len(group) - int(whole.sum())
                if lacking and not first_lacking:
                    first_lacking = group[int(whole.argmin())][0]
                if whole.any():
                    yield Chunk([group[at] for at in np.flatnonzero(whole)], values[whole])
                progress.show(f"{total:,} rows")
        if lacking == total:
            raise self.source.error(None, "every row has an empty cell: see --ignore")
        if lacking:
            self.source.warn(
                f"left out {counted(lacking, 'row')} with an empty cell, from line {first_lacking}"
            )

    def _values(self, group: Sequence[Row]) -> NDArray[np.float64]:
        numbers = self.table.numbers
        if numbers.mark != "," and not numbers.declared:
            with contextlib.suppress(ValueError):
                values = np.array([[float(cells[at]) for at in self.places] for _, cells in group])
                if np.abs(values).max() < _LARGEST:
                    return values
        return np.array([[self._value(*row, at) for at in self.places] for row in group])

    def _value(self, line: int, cells: list[str], at: int) -> float:
        if self.table.numbers.is_missing(cells[at]):
            return math.nan
        try:
            value = self.table.numbers.read(cells[at])
        except AmbiguousNumber as error:
            raise self.source.error(line, str(error)) from None
        if value is None or not abs(value) < _LARGEST:
            cause = (
                f"{quoted(self.table.names[at])} holds {quoted(cells[at])}, which is not a number"
            )
            hint = " below 1e30" if value else ". If it means an empty cell, give it to --missing"
            raise self.source.error(line, cause + hint)
        return value
