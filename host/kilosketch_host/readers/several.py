"""Labelled rows from several tables, where a file's name may stand in for a label column."""

import argparse
from collections.abc import Callable, Iterator
from functools import cached_property

from ..terminal.output import listed, quoted
from .base import Reader, grouped
from .cells import Numbers, fold
from .columns import has_label_name
from .files import Files, classes_of, known_class, numbered
from .named import NamedReader
from .packing import Cells, Group
from .reading import Reading
from .shuffle import shuffled
from .source import Source
from .table import is_nameless
from .tabular import TableReader

_KEPT = 8 << 20  # bytes of small files that stay in memory between passes
_MOST_CODES = 10


def _size(cells: dict[str, str]) -> int:
    return sum(map(len, cells.values())) + 20 * len(cells)


class SeveralReader(NamedReader):
    """Each file has a reader of its own, so they may differ in form and in the order of columns."""

    def __init__(
        self,
        files: Files,
        args: argparse.Namespace,
        reading: Reading,
        format: str,
        reader_for: Callable[[Source], Reader],
    ) -> None:
        super().__init__(files, args, reading, format)
        self._files = files
        self._reader_for = reader_for
        self._classes = classes_of(files.paths)
        self._kept: dict[int, NamedReader] = {}
        self._room = _KEPT
        self._aligned = False
        self._by_name: str | None = None  # the column that a file's name fills, where it lacks it

    def _part(self, at: int) -> NamedReader:
        if at in self._kept:
            return self._kept[at]
        reader = self._reader_for(self._files.part(at))
        if not isinstance(reader, NamedReader):
            cause = f"it is {reader.describe()}, unlike {quoted(self._files.paths[0].name)}"
            raise reader.source.error(None, cause)
        if self._aligned:
            reader.align(labelled=False)
        elif (
            isinstance(reader, TableReader)
            and at
            and isinstance(first := self._part(0), TableReader)
        ):
            reader.rename(_matched(reader, first))
        if not at or (reader.source.short and self._room > 0):
            self._room -= len(reader.source.head().data)
            self._kept[at] = reader
        return reader

    @cached_property
    def numbers(self) -> Numbers:  # type: ignore[override]
        first = self._part(0)
        first.describe()  # a table finds its decimal mark as it is opened
        return first.numbers

    def describe(self) -> str:
        return self._part(0).describe()

    def columns(self) -> list[tuple[str, str]]:
        return [
            (name, f"{how}, from each file's name" if name == self._by_name else how)
            for name, how in super().columns()
        ]

    def align(self, labelled: bool) -> None:
        self._aligned, self._kept, self._room = True, {}, _KEPT
        labels = self.reading.labels.names
        self._classes = [
            known_class(path, labels) or name
            for path, name in zip(self._files.paths, self._classes, strict=True)
        ]
        first = next(self._part(0).groups(head=True), None)
        if labelled and not self.args.label and first and self.reading.label not in first.columns:
            self._by_name = self.reading.label

    def _choose_label(self) -> str:
        if self.args.label or self._has_label_column() or len(set(self._classes)) < 2:
            return super()._choose_label()
        self._by_name = "file name" if "label" in map(fold, self._profiles) else "label"
        self._profile_head()
        return self._by_name

    def _has_label_column(self) -> bool:
        """A column of readings with few values could pass for one, where no file's name could."""
        name = self._guess_label()
        if name is None or has_label_name(name):
            return name is not None
        profile = self._profiles[name]
        if profile.is_numeric():
            codes = {str(code) for code in range(-1, _MOST_CODES + 1)}
            return len(profile.distinct) > 1 and profile.distinct <= codes
        return len(profile.distinct) > 1

    def _doubt(self, label: str) -> str:
        if has_label_name(label) or len(set(self._classes)) < 2:
            return super()._doubt(label)
        return "--ignore it to have each file's name give its class"

    def _check_mark(self, reader: NamedReader) -> None:
        mark = self.numbers.mark = self.numbers.mark or reader.numbers.mark
        if reader.numbers.mark not in (None, mark):
            raise reader.source.error(None, "its decimal mark is not that of the other files")

    def _in_order(self, head: bool) -> Iterator[Group]:
        for at, name in enumerate(self._classes):
            reader = self._part(at)
            for lines, columns, starts in reader.groups(head):
                self._check_mark(reader)
                if self._by_name:
                    columns.setdefault(self._by_name, Cells(range(len(lines)), [name] * len(lines)))
                yield Group(numbered(at, lines), columns, starts)

    def groups(self, head: bool = False, shuffle: int | None = None) -> Iterator[Group]:
        if shuffle is None:
            return self._in_order(head)
        rows = (row for group in self._in_order(head) for row in group.rows())
        return map(Group.of, grouped(shuffled(rows, shuffle, lambda row: 5 * _size(row)), _size))


def _matched(reader: TableReader, first: TableReader) -> list[str]:
    """A table's columns by the names that the first file has for them."""
    names, wanted = reader.names, first.names
    known = {fold(name): name for name in wanted}
    if is_nameless(names) or is_nameless(wanted):
        if len(names) == len(wanted):
            return wanted
    elif set(map(fold, names)) == known.keys():
        return [name if name in wanted else known[fold(name)] for name in names]
    cause = f"its columns ({listed(names)}) are not those of {first.source.name} ({listed(wanted)})"
    raise reader.source.error(None, cause)
