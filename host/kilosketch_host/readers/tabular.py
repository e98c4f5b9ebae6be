"""Labelled rows from CSV, TSV and other delimited tables."""

from collections.abc import Iterator
from functools import cached_property

from ..terminal.output import listed
from .base import grouped
from .cells import fold
from .columns import split_names
from .named import NamedReader
from .packing import Cells, Group
from .reading import FEATURES
from .recordings import Recordings
from .shuffle import shuffled
from .table import DELIMITERS, Table, is_nameless


def _size(cells: list[str]) -> int:
    """About the bytes of memory that a row takes, in units that keep a group to a few MB."""
    return len("".join(cells)) + 12 * len(cells)


class TableReader(NamedReader):
    _names: list[str] | None = None  # the model's name for each column, or "" if it has none

    @cached_property
    def _table(self) -> Table:
        args = self.args
        expected = [name for name in self.reading.columns if not is_nameless([name])]
        expected += split_names([args.label or "", args.weight or ""])
        expected += [name for kind in FEATURES for name in split_names(getattr(args, kind))]
        table = Table.open(self.source, args, expected)
        self.numbers = table.numbers
        return table

    @property
    def names(self) -> list[str]:
        return self._table.names

    def rename(self, names: list[str]) -> None:
        self._names = names

    def describe(self) -> str:
        table = self._table
        between = DELIMITERS.get(table.delimiter, repr(table.delimiter))
        commas = ", decimal commas" if table.numbers.mark == "," else ""
        plain = f"a table with {between}{commas} and {'a' if table.has_header else 'no'} header"
        return f"a table, from {' and '.join(forms)}" if (forms := self.source.forms) else plain

    def groups(self, head: bool = False, shuffle: int | None = None) -> Iterator[Group]:
        table = self._table
        recordings = None if head or shuffle is not None else Recordings(self.source.head())
        rows = table.sample() if head else table.rows(recordings.blank if recordings else None)
        if shuffle is not None:
            rows = shuffled(rows, shuffle, lambda cells: 5 * _size(cells))
        names = self._names or self._table.names
        for group in grouped(rows, _size, None if head else self.source):
            lines, cells = zip(*group, strict=True)
            places = range(len(lines))
            columns = zip(names, zip(*cells, strict=True), strict=True)
            named = {name: Cells(places, column) for name, column in columns if name}
            yield Group(lines, named, recordings.starts(lines) if recordings else ())

    def align(self, labelled: bool) -> None:
        table, reading = self._table, self.reading
        kinds = reading.columns
        known = {fold(name): name for name in kinds}
        if table.has_header and not is_nameless(kinds):
            names = [name if name in kinds else known.get(fold(name), "") for name in table.names]
        else:
            names = self._by_place()
        for wanted in filter(None, (self.args.label, self.args.weight)):
            at = table.column(wanted)
            names[at] = names[at] or table.names[at]
        lacking = [name for name, kind in kinds.items() if kind in FEATURES and name not in names]
        if lacking:
            cause = (
                f"it lacks {listed(lacking)}, which the model uses. It has {listed(table.names)}"
            )
            raise self.source.error(None, cause)
        if labelled and not self.args.label and reading.label not in names:
            cause = f"it lacks the label, {listed([reading.label])}: name its column with --label"
            raise self.source.error(None, cause)
        if new := [name for name, known in zip(table.names, names, strict=True) if not known]:
            self.source.warn(f"set aside {listed(new)}, which the model was not trained on")
        self._names = names

    def _by_place(self) -> list[str]:
        """With no header on one side: the model's columns, less those that may be left out."""
        kinds = self.reading.columns
        unused = set(kinds.values()) - set(FEATURES)
        for omitted in (set(), {"label"}, {"label", "weight"}, unused - {"label"}, unused):
            names = [name for name, kind in kinds.items() if kind not in omitted]
            if len(names) == len(self._table.names):
                return names
        raise self.source.error(
            None,
            f"it has {len(self._table.names)} columns and no names to match, and the model was"
            f" trained on {len(kinds)}: {listed(kinds)}",
        )
