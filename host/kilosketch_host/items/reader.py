"""A file as rows of items."""

import argparse
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..readers.base import grouped
from ..readers.cells import AmbiguousNumber, fold
from ..readers.columns import KINDS, split_names
from ..readers.dataset import _defaults, open_source
from ..readers.jsonl import JsonReader
from ..readers.named import NamedReader
from ..readers.packing import Cells, Group, Packer
from ..readers.reading import Reading
from ..readers.shuffle import shuffled
from ..readers.table import find_column
from ..readers.tabular import TableReader
from ..terminal.output import listed, quoted, safe, say, table
from . import rules
from .vocabulary import Vocabulary

Ids = NDArray[np.int64]
Plan = dict[str, str]
"""The rule for each column that is read. Plain lines are one column with no name."""

_COLUMN_FLAGS = ("column", "ignore", "category", "text")
_TABLE_FLAGS = (*_COLUMN_FLAGS, "delimiter", "header", "decimal")
_ONE_BY_ONE = 16


class Chunk(NamedTuple):
    """About a megabyte of rows."""

    items: Ids
    rows: Ids
    """The row of each item, from 0, in order."""
    group: Group

    def distinct(self) -> "Chunk":
        """With each item at most once in a row."""
        firsts = np.sort(np.unique(self.rows << 26 | self.items, return_index=True)[1])
        return Chunk(self.items[firsts], self.rows[firsts], self.group)


class ItemReader:
    """`key` is a column that says something about each row, and so gives no items."""

    def __init__(
        self,
        path: str,
        args: argparse.Namespace,
        vocabulary: Vocabulary,
        plan: Plan | None = None,
        key: str | None = None,
        twice: bool = False,
    ) -> None:
        self.source = open_source(path, args, spool=twice)
        self.key = key
        self._args = args
        self._vocabulary = vocabulary
        self._aside: dict[str, str] = {}
        self._named: NamedReader | None = None
        if not any(block.data.strip() for block in [self.source.head()]):
            raise self.source.error(None, "it has no rows")
        form = self._format(plan)
        if form == "lines":
            self.plan = plan or {"": args.split or "spaces"}
            if key or "" not in self.plan or any(getattr(args, flag) for flag in _COLUMN_FLAGS):
                raise self.source.error(None, "plain lines have no columns: see --format")
            return
        wanted = [*(args.column or ()), *(args.ignore or ()), *(args.category or ()), *(plan or ())]
        hints = {
            "label": key,
            "weight": None,
            "category": [n for n in wanted if not re.fullmatch(r"c\d+", n)],
        }
        options = argparse.Namespace(**vars(_defaults()) | vars(args) | hints)
        reader = JsonReader if form == "jsonl" else TableReader
        self._named = reader(self.source, options, Reading(), form)
        self._head: defaultdict[str, list[str]] = defaultdict(list)
        for group in self._named.groups(head=True):
            for name, column in group.columns.items():
                self._head[self._column_of(name)] += column.cells
        if not self._head:
            next(self._named.groups(), None)  # a fault in the first row, if any
            raise self.source.error(None, "it has no rows")
        self.key = key and self._find(key)
        self.plan = plan or self._choose()
        if "" in self.plan:
            raise self.source.error(
                None, "it has columns, and the sketch was made from plain lines"
            )
        if form == "table" and (
            lacking := [n for n in self.plan if fold(n) not in map(fold, self._head)]
        ):
            raise self.source.error(
                None, f"it lacks {listed(lacking)}. It has {listed(self._head)}"
            )

    def _format(self, plan: Plan | None) -> str:
        args, suffixes = self._args, set(self.source.suffixes[-2:])
        if args.format:
            return str(args.format)
        if re.match(rb'\s*(?:\[\s*)?\{\s*"', self.source.head().data):
            return "jsonl"
        if self.key or any(getattr(args, flag) is not None for flag in _TABLE_FLAGS):
            return "table"
        if plan:
            return "lines" if "" in plan else "table"
        return "table" if suffixes & {".csv", ".tsv", ".psv"} and not args.split else "lines"

    def _column_of(self, name: str) -> str:
        """JSON Lines gives each name in a list as a column of its own, `list=name`."""
        return name.partition("=")[0] if isinstance(self._named, JsonReader) else name

    def _find(self, wanted: str) -> str:
        names = list(self._head)
        at = find_column(names, wanted)
        if at is None:
            cause = f"there is no column {quoted(wanted)}. The columns are {listed(names, 30)}"
            raise self.source.error(None, cause)
        return names[at]

    def _choose(self) -> Plan:
        assert self._named
        only, ignored, categories, texts = (
            [self._find(name) for name in split_names(getattr(self._args, flag), self._head)]
            for flag in _COLUMN_FLAGS
        )
        if self.key in only + categories + texts:
            raise ValueError(f"{quoted(self.key)} describes each row, so it cannot give items too")
        plan = {}
        asked = only + categories + texts
        for at, (name, cells) in enumerate(self._head.items()):
            if name == self.key or name in ignored or (only and name not in asked):
                continue
            kind, rule = rules.choose(name, cells, self._named.numbers, at == 0, self._args.bins)
            if name in categories or name in texts:
                plan[name] = "words" if name in texts else "category"
            elif name in only or kind not in ("id", "date", "empty"):
                plan[name] = self._args.split or rule
            else:
                self._aside[name] = KINDS[kind].partition(" (")[0]
        if not plan:
            raise self.source.error(None, "no column is left to give items: see --column")
        return {name: plan[name] for name in [*only, *plan] if name in plan}

    def explain(self) -> None:
        """Say how the file is read."""
        if not self._named:
            say(f"Reading {self.source.name} as lines, {rules.describe(self.plan[''])}")
            return
        say(f"Reading {self.source.name} as {self._named.describe()}")
        ways = {name: rules.describe(rule) for name, rule in self.plan.items()} | self._aside
        shown = [(safe(name, 60), way) for name, way in ways.items()]
        if len(shown) > _ONE_BY_ONE:
            alike = dict.fromkeys(ways.values())
            shown = [(f"{way}:", listed((n for n in ways if ways[n] == way), 6)) for way in alike]
        for line in table([], shown).splitlines():
            say(f"  {line}")

    def numbers(self, chunk: Chunk) -> NDArray[np.float64]:
        """The key of each row as a number, or NaN where it is empty."""
        assert self._named and self.key
        count = len(chunk.group.lines)
        cells = Cells(range(count), chunk.group.full(self.key))
        packer = Packer(self._named, self._named.numbers)
        rows, values = packer.numbers_in(self.key, cells, chunk.group)
        numbers = np.full(count, np.nan)
        numbers[rows] = values
        return numbers

    def chunks(self) -> Iterator[Chunk]:
        seed = (1 if self._args.seed is None else self._args.seed) if self._args.shuffle else None
        order = {fold(name): (at, name) for at, name in enumerate(self.plan)}
        for group in self._named.groups(shuffle=seed) if self._named else self._lines(seed):
            parts: list[tuple[int, str, Any, Any]] = []
            for name, column in group.columns.items():
                if known := order.get(fold(self._column_of(name))):
                    parts.append((known[0], name, *self._items(known[1], name, column, group)))
                elif self._column_of(name) not in getattr(self, "_head", ()):
                    self.source.warn(
                        f"set aside {quoted(self._column_of(name))}, which its first rows lack"
                    )
            parts.sort(key=lambda part: part[:2])
            items, rows = (
                np.concatenate([np.empty(0, np.int64), *(p[at] for p in parts)]) for at in (2, 3)
            )
            in_rows = rows.argsort(kind="stable")
            yield Chunk(items[in_rows], rows[in_rows], group)

    def _lines(self, seed: int | None) -> Iterator[Group]:
        lines = (line for line in self.source.lines() if line[1].strip())
        for group in grouped(lines if seed is None else shuffled(lines, seed, len), len):
            numbers, texts = zip(*group, strict=True)
            yield Group(numbers, {"": Cells(range(len(texts)), texts)})

    def _items(self, known: str, name: str, column: Cells, group: Group) -> tuple[Ids, Ids]:
        """A column's items, and the row of each. They bear its name if other columns are read."""
        rule, prefix = self.plan[known], f"{known}=" if len(self.plan) > 1 else ""
        id_of = self._vocabulary.__getitem__

        @cache
        def ids(cell: str) -> Sequence[int]:
            if not self._named:
                return [*map(id_of, rules.split(rule, cell))]
            if name != self._column_of(name):
                return [id_of(prefix + name.partition("=")[2])]
            try:
                found = rules.values(rule, cell, self._named.numbers)
            except AmbiguousNumber as error:
                line = group.lines[column.rows[column.cells.index(cell)]]
                raise self.source.error(line, str(error)) from None
            return [*map(id_of, [prefix + value for value in found] if prefix else found)]

        each = [*map(ids, column.cells)]
        rows = np.repeat(np.asarray(column.rows, np.int64), [*map(len, each)])
        return np.fromiter(chain.from_iterable(each), np.int64, len(rows)), rows
