"""A source as batches of labelled, weighted records."""

import argparse
import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE
from kilosketch_sim.engines.batch import Batch, RowError

from ..terminal.output import counted, listed, quoted
from .ahead import ahead
from .base import Parsed, Surprise
from .columns import split_names
from .dense import plan_dense, require_columns
from .files import Files
from .formats import reader_for
from .labels import OFFER, Labels, key
from .reading import FEATURES, Reading
from .source import Source
from .targets import are_readings, refuse_class_flags, targets_of
from .weights import HEAVIEST, class_weights, fixed_weights
from .windows import windowed


class Dataset:
    """Give `features` and `classes` to a new model, and run it over `batches()`.

    With `hasty`, a file's reading is chosen from its first megabyte, as a pipe's always is. If a
    later row does not fit, `batches` raises `Surprise`: call `restudy`, and start again.
    """

    def __init__(
        self,
        source: Source,
        args: argparse.Namespace,
        budget: int,
        reading: Reading | None,
        use: str,
        hasty: bool,
    ) -> None:
        self.source = source
        self._args = args
        self._budget = budget
        self._labelled = use != "predict"
        self._learning = use == "train"
        self._new = reading is None
        self.reading = reading or Reading()
        if self._new and getattr(args, "loss", None) == "squared":
            self.reading.regress()
        if self.reading.regression:
            refuse_class_flags(args)
        self.reader = windowed(reader_for(source, args, self.reading, self._labelled), self._new)
        self.current: Parsed
        """The rows of the batch last drawn."""
        hasty &= not (isinstance(source, Files) or args.window)  # the head may hold one class
        whole = source.rereadable and (not hasty or "balanced" in (args.class_weight or ()))
        if not self._new:
            self._follow()
            return
        try:
            self._plan(whole)
        except Surprise:
            if not self.restudy():
                raise
        if "" in self.labels.names and not self.labels.rest:
            self.restudy()

    @property
    def labels(self) -> Labels:
        return self.reading.labels

    @property
    def classes(self) -> int:
        return len(self.labels.names)

    @property
    def features(self) -> Any:
        return self.reading.features()

    def restudy(self) -> bool:
        """Choose the reading again from the whole file. False if that could change nothing."""
        if not self.reader.tentative:
            return False
        self._plan(True)
        return True

    def _plan(self, whole: bool) -> None:
        args, reading = self._args, self.reading
        self.reader.tentative = self.source.rereadable and not (whole or self.source.short)
        reading.ngrams, reading.cross, reading.squash = args.ngrams or 1, args.cross, args.squash
        counts = self.reader.study(whole)
        if not reading.regression:
            reading.labels = self._labels_from(counts, whole or self.source.short)
        reading.dense = getattr(args, "method", None) == "prototypes"
        if reading.dense:
            plan_dense(self.reader)
        else:
            self.reader.plan(self._budget)
        reading.tiles = args.tiles or 0
        if reading.tiles and not reading.scale:
            raise self.reader.surprise(None, "--tiles needs scaled columns: name some with --scale")
        reading.class_weights = class_weights(args.class_weight, self.labels, counts)

    def _labels_from(self, counts: Counter[str], whole: bool) -> Labels:
        positive = self._args.positive
        if self._args.classes:
            if positive is not None:
                raise ValueError("give --positive or --classes, not both")
            return Labels.declared(split_names([self._args.classes]))
        if whole and positive is not None and key(positive) not in map(key, counts):
            seen = listed(Labels.distinct(counts).values())
            raise self.source.error(None, f"no row has the label {quoted(positive)}, only {seen}")
        try:
            labels = Labels.of(counts, positive)
        except ValueError as error:
            raise self.source.error(None, str(error)) from None
        if are_readings(labels.names):
            self.source.warn(f"each of {len(labels.names)} numbers is taken for a class. {OFFER}")
        used = [name for name in Labels.distinct(counts).values() if labels.number(name) != -1]
        if len(used) > len(labels.names) and not labels.rest:
            self.source.warn(
                f"its labels ({listed(used)}) are taken as spellings of {listed(labels.shown())}."
                " To keep them apart, name them with --classes"
            )
        return labels

    def _follow(self) -> None:
        """Read as an existing model says. One with no names for its classes takes the file's."""
        args, reading = self._args, self.reading
        for flag in ("ngrams", "cross", "squash", "tiles"):
            if getattr(args, flag) and getattr(args, flag) != getattr(reading, flag):
                raise ValueError(f"--{flag} differs from the model's features, which cannot change")
        if reading.dense:
            require_columns(self.reader)
        self.reader.follow(self._labelled)
        self.reader.check_flags((*FEATURES, "ignore"))
        balanced = "balanced" in (args.class_weight or ())
        nameless = not any(self.labels.names)
        counts: Counter[str] = Counter()
        if balanced or (nameless and self._labelled):
            counts = self.reader.study(self.source.rereadable)
        if nameless:
            self._name_classes(counts)
        elif args.positive is not None and (self.classes, self.labels.number(args.positive)) != (
            2,
            1,
        ):
            raise ValueError(f"--positive does not fit the model's classes: {self._shown()}")
        elif args.classes and [*map(self.labels.number, split_names([args.classes]))] != [
            *range(self.classes)
        ]:
            raise ValueError(f"--classes does not fit the model's classes: {self._shown()}")
        if args.class_weight:
            reading.class_weights = class_weights(args.class_weight, self.labels, counts)

    def _name_classes(self, counts: Counter[str]) -> None:
        numbers = Labels([str(number) for number in range(self.classes)])
        told = self._args.classes or self._args.positive is not None
        if not told and self.classes > 2 and None not in map(numbers.number, counts):
            self.reading.labels = numbers
            return
        labels = self._labels_from(counts, False)
        if len(labels.names) != self.classes:
            raise self.source.error(
                None,
                f"its labels ({listed(labels.shown())}) are not the model's {self.classes} classes,"
                " which have no names: give them in order with --classes, or see --positive",
            )
        self.reading.labels = labels
        if not told and labels.number("1") != 1:
            self.source.warn(
                f"the model has no names for its classes, so from 0 they are taken to be"
                f" {self._shown()}. If that is wrong, give them in order with --classes"
            )

    def _shown(self) -> str:
        return listed(self.labels.shown())

    def _classes_of(self, parsed: Parsed) -> NDArray[np.int32]:
        if not self._labelled:
            return np.full(len(parsed.lines), -1, np.int32)
        if self.reading.regression:
            return targets_of(self.reader, parsed)
        numbers = [self.labels.adopt(label, exactly=self._new) for label in parsed.spellings]
        if None in numbers:
            at = numbers.index(None)
            cause = f"the label {quoted(parsed.spellings[at])} is not one of {self._shown()}"
            if self._new and not self._args.classes:
                cause += ", which the first rows have: name every label with --classes"
            raise self.reader.surprise(int(parsed.lines[np.argmax(parsed.labels == at)]), cause)
        return np.array(numbers, np.int32)[parsed.labels]

    def _weights_of(self, parsed: Parsed, labels: NDArray[np.int32]) -> NDArray[np.int32]:
        if not self._learning or (parsed.weights is None and not self.reading.class_weights):
            return np.full(len(labels), ONE, np.int32)
        weights = np.ones(len(labels)) if parsed.weights is None else parsed.weights
        if self.reading.class_weights:
            weights = weights * np.array(self.reading.class_weights)[labels]
        if (bad := (weights < 0) | (weights > HEAVIEST)).any():
            cause = f"its weight, {weights[bad.argmax()]:g}, is not from 0 to {HEAVIEST}"
            raise self.source.error(int(parsed.lines[bad.argmax()]), cause)
        return fixed_weights(weights)

    def batches(self) -> Iterator[Batch]:
        """Every row that has a label and a weight. A file can be gone through again."""
        seed = getattr(self._args, "seed", None)
        shuffle = (1 if seed is None else seed) if self._args.shuffle else None
        order = _Order(self.classes)
        passed: dict[str, list[int]] = {}
        for parsed in ahead(self.reader.parsed(shuffle)):
            labels = self._classes_of(parsed)
            weights = self._weights_of(parsed, labels)
            unlabelled = (labels < 0) & self._labelled
            for why, rows in (("no label", unlabelled), ("a weight below 1/8192", weights == 0)):
                if rows.any():
                    passed.setdefault(why, [0, parsed.lines[rows.argmax()]])[0] += int(rows.sum())
            if not (kept := ~unlabelled & (weights > 0)).all():
                parsed, labels, weights = _only(parsed, kept), labels[kept], weights[kept]
            if len(labels):
                order.add(
                    np.zeros_like(labels) if self.reading.regression else labels, parsed.lines
                )
                self.current = parsed
                yield Batch(parsed.data, parsed.bounds, labels, weights)
        for why, (count, line) in passed.items():
            self.source.warn(
                f"passed over {counted(count, 'row')} with {why}, from {self.source.place(line)}"
            )
        if not order.runs:
            raise self.source.error(None, "it has no rows" + " to use" * bool(passed))
        if self._learning and not self.reading.regression:
            self._review(order)

    def _review(self, order: "_Order") -> None:
        if self._new and self.labels.rest and not order.counts[1]:
            raise self.source.error(None, f"no row has the label {quoted(self.labels.name(1))}")
        if self._new and np.count_nonzero(order.counts) == 1:
            only = quoted(self.labels.name(int(order.counts.argmax())))
            self.source.warn(f"every row has the label {only}, so there is nothing to tell apart")
        elif self._new and (strays := order.strays()):
            lines = (
                f"{quoted(self.labels.name(at))} ({self.source.place(order.lines[at])})"
                for at in strays
            )
            self.source.warn(
                f"only one row has the label {', '.join(islice(lines, 5))}. A slip makes a class"
                " of its own, which takes its share of the budget"
            )
        if order.is_sorted():
            self.source.warn(
                "the rows are sorted by label, so the online error looks better than it is, and"
                " the model leans to the last label. Add --shuffle"
            )

    @contextlib.contextmanager
    def located(self, first: int = 0) -> Iterator[None]:
        """Turn a `RowError` in the batch last drawn, from its row `first`, into a file and line."""
        try:
            yield
        except RowError as error:
            cause = str(error)
            if error.status == -1:
                cause += " (65,535, or 361 before --cross)" if self.reading.cross else " (65,535)"
            raise self.source.error(int(self.current.lines[first + error.row]), cause) from None


class _Order:
    """Counts the runs of one label."""

    def __init__(self, classes: int) -> None:
        self.counts = np.zeros(classes, np.int64)
        self.lines = np.zeros(classes, np.int64)  # of the last row of each class
        self.runs = 0
        self._last = -2

    def add(self, labels: NDArray[np.int32], lines: NDArray[np.int64]) -> None:
        self.lines[labels] = lines
        self.counts += np.bincount(labels[labels >= 0], minlength=len(self.counts))
        self.runs += int(np.count_nonzero(np.diff(labels, prepend=self._last)))
        self._last = int(labels[-1])

    def strays(self) -> list[int]:
        """The classes of a single row, among more than two, where others have many."""
        likely = len(self.counts) > 2 and self.counts.max() >= 20
        return np.flatnonzero(self.counts == 1).tolist() if likely else []

    def is_sorted(self) -> bool:
        """At most two runs a label, where a shuffled file would have several times as many."""
        total = self.counts.sum()
        shuffled = total - (self.counts.astype(float) ** 2).sum() / total
        return bool(self.runs <= 2 * np.count_nonzero(self.counts) and shuffled > 4 * self.runs)


def _only(parsed: Parsed, kept: NDArray[np.bool_]) -> Parsed:
    sizes = np.diff(parsed.bounds)
    data = parsed.data[: parsed.bounds[-1]][np.repeat(kept, sizes)]
    bounds = np.concatenate([[0], np.cumsum(sizes[kept])])
    return replace(parsed, data=data, bounds=bounds, lines=parsed.lines[kept])
