"""One run of a command on items: make or resume the sketch, read, save and print."""

import argparse
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import kilosketch
from kilosketch_sim.merging import settings_of
from kilosketch_sim.merging.analyses import reservoir

from ..models.modelfile import ModelFile, load_model, notes_of, save_model, state_crc
from ..readers.cells import fold
from ..terminal.output import Progress, check_output, listed, print_json, quoted, safe, table, warn
from ..terminal.sizes import show_size
from . import rules
from .flags import DEFAULT_BUDGET
from .reader import Chunk, Ids, ItemReader
from .vocabulary import Vocabulary

Column = tuple[str, str, str]
"""A result's key, its heading and its format."""

_ALL = 1 << 16


def held_items(sketch: Any) -> set[int]:
    """The ids that a sketch could name, now or later, without meeting them again."""
    if isinstance(sketch, kilosketch.PairPMI):
        return {item for *pair, _ in sketch.top(_ALL) for item in pair} | set(reservoir(sketch))
    if isinstance(sketch, kilosketch.CountSketch):
        return {item for item, _ in sketch.top(_ALL)}
    return {item for item, _ in sketch._heaviest(_ALL, 0)}


def tally(wanted: Sequence[int], items: Ids, amounts: ArrayLike = 1) -> NDArray[np.int64]:
    """How much of each wanted item there is."""
    distinct, back = np.unique(np.array(wanted, np.int64), return_inverse=True)
    found = np.isin(items, distinct)
    sums = np.zeros(len(distinct), np.int64)
    np.add.at(
        sums, distinct.searchsorted(items[found]), np.broadcast_to(amounts, items.shape)[found]
    )
    return sums[back]


class Job:
    def __init__(self, args: argparse.Namespace, kind: str, *paths: str | None) -> None:
        self.args = args
        self._kind = kind
        if not (any(paths) or args.resume):
            raise ValueError("name the data, or a saved sketch with --resume")
        if args.exact and args.resume:
            raise ValueError("--exact cannot go with --resume: the earlier data is not at hand")
        check_output(args.output, *paths)
        self._saved = load_model(args.resume) if args.resume else ModelFile(None)
        self.sketch = self._saved.model
        self.notes = self._saved.notes
        if args.resume and type(self.sketch).__name__ != kind:
            raise ValueError(
                f"{safe(args.resume)} holds a {type(self.sketch).__name__}, not a {kind}"
            )
        self.vocabulary = Vocabulary(self._saved.names)
        self.pending: list[Ids] = []
        """Items that have been read and not yet learned."""
        self._runs = _Runs()

    def start(self, defaults: dict[str, Any] | None = None, **asked: Any) -> None:
        """Make the sketch with the settings that were `asked`, or check them against the saved."""
        asked = {"budget": self.args.budget, "seed": self.args.seed, **asked}
        asked = {name: value for name, value in asked.items() if value is not None}
        if not self.args.resume:
            settings = {"budget": DEFAULT_BUDGET, **(defaults or {}), **asked}
            least = 512 if self._kind == "CountSketch" else 2048
            if not least <= settings["budget"] <= 65536:
                given = show_size(settings["budget"])
                raise ValueError(f"--budget must be from {show_size(least)} to 64 KB, not {given}")
            self.sketch = getattr(kilosketch, self._kind)(**settings)
            return
        own = settings_of(self.sketch)
        for name, value in asked.items():
            slack = {"quantile": 2**-15, "above": 1e-6 * abs(value), "below": 1e-6 * abs(value)}
            if name not in own or not math.isclose(own[name], value, abs_tol=slack.get(name, 0)):
                raise ValueError(
                    f"{name} {value} differs from the sketch's ({own.get(name, 'none')}):"
                    " a resumed sketch keeps its settings"
                )

    def open(self, path: str, key: str | None = None, twice: bool = False) -> ItemReader:
        """Every file of a sketch is read as its first one was."""
        plan = self.notes.get("items")
        reader = ItemReader(path, self.args, self.vocabulary, plan, key, twice or self.args.exact)
        reader.explain()
        self.notes["items"] = reader.plan
        return reader

    def read(self, reader: ItemReader) -> Iterator[Chunk]:
        rows = items = 0
        with Progress() as progress:
            for chunk in reader.chunks():
                yield chunk
                rows, items = rows + len(chunk.group.lines), items + len(chunk.items)
                progress.show(f"{reader.source.name}: {rows:,} rows")
                if self.vocabulary.crowded:
                    waiting = (item for held in self.pending for item in held.tolist())
                    self.vocabulary.keep(held_items(self.sketch).union(waiting))
        if not items:
            raise reader.source.error(None, "it has no items")

    def watch_order(self, sides: NDArray[np.bool_]) -> None:
        """Note which side each row is on, to warn in the end if they hardly ever change."""
        self._runs.add(sides)

    def id_of(self, name: str) -> int:
        """The id of an item that the user typed, spelled as the data's items are."""
        plan = self.notes.get("items", {})
        column, _, value = (
            name.partition("=") if len(plan) > 1 else (next(iter(plan), ""), "", name)
        )
        known = {fold(known): known for known in plan}.get(fold(column))
        if known is None:
            if len(plan) > 1:
                raise ValueError(
                    f"write {quoted(name)} as COLUMN=VALUE, with one of {listed(plan)}"
                )
            return self.vocabulary[name]
        if plan[known] == "words":
            value = " ".join(rules.split("words", value))
        elif not rules.splits(plan[known]):
            value = value.strip().encode().lower().decode()
        return self.vocabulary[f"{known}={value}" if len(plan) > 1 else value]

    def named(self, item: int) -> dict[str, Any]:
        return {"id": item, "name": self.vocabulary.name(item)}

    def finish(
        self, result: dict[str, Any], summary: Iterable[tuple[str, str]], columns: Sequence[Column]
    ) -> None:
        """Save, and print the result, whose `top` is a list of results with these columns."""
        args, sketch = self.args, self.sketch
        if self._runs.long():
            warn("rows of one kind come in long runs, so the last count too much: add --shuffle")
        if args.output:
            self.vocabulary.keep(held_items(sketch))
            save_model(args.output, sketch, self.notes | notes_of(names=self.vocabulary.names))
        budget, crc = settings_of(sketch)["budget"], state_crc(sketch)
        if args.json:
            print_json(result | {"budget": budget, "bytes": sketch.nbytes, "state_crc": crc})
            return
        used = f"{sketch.nbytes:,} bytes of a budget of {budget:,}, state CRC {crc:08x}"
        print(table([], [*summary, ("sketch", used)]))
        for key in ("top", "queries"):
            if result.get(key):
                print("\n" + _results(result[key], columns))
        if args.output:
            print(f"\nSaved {safe(args.output)}")


def _results(results: list[dict[str, Any]], columns: Sequence[Column]) -> str:
    shown = [column for column in columns if column[0] in results[0]]
    rows = [
        ["-" if one[key] is None else safe(format(one[key], form), 60) for key, _, form in shown]
        for one in results
    ]
    align = "".join(">" if form else "<" for _, _, form in shown)
    return table([heading for _, heading, _ in shown], rows, align)


class _Runs:
    """Whether a sequence of two kinds changes kind 20 times less often than a shuffled one."""

    def __init__(self) -> None:
        self._rows = self._firsts = self._changes = 0

    def add(self, sides: NDArray[np.bool_]) -> None:
        self._rows += len(sides)
        self._firsts += int(sides.sum())
        self._changes += int((sides[1:] != sides[:-1]).sum())

    def long(self) -> bool:
        return 10 * (self._changes + 1) * self._rows < self._firsts * (self._rows - self._firsts)
