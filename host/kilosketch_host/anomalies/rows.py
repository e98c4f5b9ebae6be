"""A table's readings, or its windows of samples, as rows for an AnomalySketch."""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kilosketch import Window, feature_id
from kilosketch._core.describe import recipe_settings
from kilosketch._sensors.window import has_window
from kilosketch_sim.jit.windows import push_many

from ..readers.cells import fold
from ..summaries.numeric import NumericTable
from ..terminal.output import listed, quoted

_ANSWERS = ("label", "class", "target", "anomaly", "outlier")


class Piece(NamedTuple):
    lines: NDArray[np.int64]
    """Where each row is. A window has the line and the label of its last sample."""
    values: NDArray[Any]
    labels: list[str]


class Rows:
    """`names` are the model's columns, and `window` makes them from the table's, if it is set."""

    def __init__(self, args: argparse.Namespace, model: Any = None) -> None:
        self._table = NumericTable(args, labelled=bool(args.label))
        self.source = self._table.source
        self._group = self._table.table.column(args.group) if args.group else None
        self.window: Any = None
        if model is None:
            self._choose(args)
        else:
            self._follow(model)
        if not self.window and (args.group or args.hop is not None):
            raise ValueError(f"--{'group' if args.group else 'hop'} is for --window")
        self.names: list[str] = self.window.names if self.window else self._table.names

    def _use(self, names: list[str]) -> None:
        table = self._table
        table.names, table.places = names, [table.table.names.index(name) for name in names]

    def _choose(self, args: argparse.Namespace) -> None:
        table = self._table
        names = [table.table.names[at] for at in table.places if at != self._group]
        if answers := [name for name in names if fold(name) in _ANSWERS and not args.columns]:
            self.source.warn(f"set aside {listed(answers)}, which a board would not have")
        self._use([name for name in names if name not in answers])
        if not table.names:
            raise self.source.error(None, "no column of readings is left: see --columns")
        if args.window is not None:
            self.window = Window(table.names, args.window, args.hop)

    def _follow(self, model: Any) -> None:
        header = self._table.table.names
        if has_window(model):
            self.window = Window.of(model)
            if lacking := [axis for axis in self.window.axes if axis not in header]:
                raise self.source.error(None, f"the model needs a column {quoted(lacking[0])}")
            self._use([*self.window.axes])
            return
        wanted = recipe_settings(model)["scale"]
        self._use([name for name in header if feature_id(name) in wanted])
        if (found := len(self._table.names)) < len(wanted):
            raise self.source.error(None, f"it has {found} of the model's {len(wanted)} columns")

    def pieces(self) -> Iterator[Piece]:
        table, last_line, last_group = self._table, 0, ""
        for rows, values in table.chunks():
            lines = np.array([line for line, _ in rows])
            labels = [cells[table.label] for _, cells in rows] if table.label >= 0 else []
            if not self.window:
                yield Piece(lines, values, labels)
                continue
            steps = np.diff(lines, prepend=last_line)
            starts = steps > np.median(steps)  # after a blank line, or a row that was left out
            if self._group is not None:
                groups = np.array([last_group, *(cells[self._group] for _, cells in rows)])
                starts |= groups[1:] != groups[:-1]
                last_group = groups[-1]
            last_line = lines[-1]
            ends, features = push_many(self.window, values, starts)
            yield Piece(lines[ends], features, [labels[end] for end in ends] if labels else [])
