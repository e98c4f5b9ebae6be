"""What every reader of labelled rows offers to `dataset`."""

import argparse
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..terminal.output import quoted
from .ahead import ahead
from .cells import fold
from .labels import MOST_CLASSES
from .reading import COLUMN_BYTES, Reading
from .shuffle import shuffled
from .source import Block, InputError, Source
from .unpack import PIECE

LIMIT = 32767.5 / 4096
"""The size from which a number no longer fits a feature's value."""
FAINT = 1 / 32
"""Numbers that all stay below this keep under 8 bits as they are."""

COLUMN_FLAGS = ("label", "weight", "number", "category", "text", "hour", "ignore")

_SIEVE = (1 << 18) - 1

Namer = Callable[[set[int]], dict[int, str]]


class Surprise(InputError):
    """A row that the reading chosen from the first rows cannot take, though another could."""


@dataclass
class Parsed:
    """Records end to end, with their labels as the file spells them."""

    data: NDArray[np.uint8]
    bounds: NDArray[np.int64]
    lines: NDArray[np.int64]
    spellings: list[str]
    labels: NDArray[np.int64]
    """For each row, a place in `spellings`."""
    weights: NDArray[np.float64] | None
    namer: Namer
    """The names of those among some ids that are in these rows, words and products apart."""
    numbered: bool = False
    """Whether every feature here is known to have its id for a name."""


class Reader(ABC):
    """`study` gathers facts, `plan` turns them into the reading, and `parsed` follows it."""

    def __init__(
        self, source: Source, args: argparse.Namespace, reading: Reading, format: str
    ) -> None:
        self.source = source
        self.args = args
        self.reading = reading
        self.format = format
        self.tentative = False
        """Whether the reading comes from the head of a file that could be studied whole."""

    @abstractmethod
    def study(self, whole: bool) -> Counter[str]:
        """Look at the head or at the whole source. Returns the count of each label."""

    def plan(self, budget: int) -> None:
        """Fill in the reading for a new model."""
        self.check_flags(("scale", *COLUMN_FLAGS))

    def follow(self, labelled: bool) -> None:  # noqa: B027
        """Fit an existing model's reading to this source."""

    @abstractmethod
    def parsed(self, shuffle: int | None) -> Iterator[Parsed]: ...

    @abstractmethod
    def describe(self) -> str:
        """The format, in a few words."""

    def columns(self) -> list[tuple[str, str]]:
        """Each column's name, and how it is read."""
        return []

    def check_flags(self, flags: Iterable[str]) -> None:
        """Refuse any of these flags, unless it says what the reading already does."""
        kinds = {fold(name): kind for name, kind in self.reading.columns.items()}
        kinds |= {str(at): kind for at, kind in enumerate(self.reading.columns.values(), 1)}
        for flag in flags:
            given = getattr(self.args, flag) or []
            for text in [given] if isinstance(given, str) else given:
                if all(kinds.get(fold(name)) != flag for name in (text, *text.split(","))):
                    raise ValueError(
                        f"--{flag} cannot change how an existing model reads its columns"
                        if kinds
                        else f"--{flag} needs columns with names, and this is {self.describe()}"
                    )

    def report_vanished(self, vanished: int, total: int) -> None:
        if vanished * 1000 > total:
            self.source.warn(
                f"{vanished:,} of {total:,} values are so small that they round to zero, in steps"
                " of 1/4096: multiply them up, or name their features with --scale"
            )

    def out_of_range(self, line: int, name: str, value: float) -> Surprise:
        limit, other = ("4e9 even squashed", "") if self.reading.squash else ("8", " or --squash")
        return self.surprise(
            line,
            f"feature {quoted(name)} is {value:g}, and one that is not scaled must be within"
            f" {limit}: train with --scale {quoted(name)}{other}",
        )

    def surprise(self, line: int | None, cause: str) -> Surprise:
        return Surprise(str(self.source.error(line, cause)))

    def blocks(self, shuffle: int | None) -> Iterator[Block]:
        """The source's lines, in order or shuffled by a seed."""
        if shuffle is None:
            yield from ahead(self.source.blocks())
            return
        lines = (row for row in self.source.lines() if row[1].strip())
        for group in grouped(shuffled(lines, shuffle, len), len):
            numbers, texts = zip(*group, strict=True)
            yield Block(("\n".join(texts) + "\n").encode(), numbers)


def grouped(
    rows: Iterable[tuple[int, Any]], size: Callable[[Any], int], source: Source | None = None
) -> Iterator[list[Any]]:
    """Numbered rows in lists of about a megabyte, or of what a live `source` has sent so far."""
    group = []
    held = 0
    for row in rows:
        group.append(row)
        held += size(row[1]) + 64
        if held >= PIECE or (source and source.drained):
            yield group
            group, held = [], 0
    if group:
        yield group


def tally(counts: Counter[str], more: Iterable[tuple[str, int]]) -> None:
    """Add to the count of labels, keeping no more of them than it takes to refuse them."""
    for label, count in more:
        if label in counts or len(counts) < 16 * MOST_CLASSES:
            counts[label] += count


def sift(feature: Any) -> Any:
    """The place of an id, or of an array of them, in a `sieve`."""
    return (feature ^ feature >> 12) & _SIEVE


def sieve(wanted: Iterable[int]) -> NDArray[np.bool_]:
    """A quick test that passes every wanted id, and few others."""
    holes = np.zeros(_SIEVE + 1, np.bool_)
    holes[sift(np.fromiter(wanted, np.int64))] = True
    return holes


def too_large(sizes: NDArray[np.float32], squash: bool) -> NDArray[np.bool_]:
    """Which of these absolute values do not fit a feature, unless they are scaled."""
    return sizes >= (4.29e9 if squash else LIMIT)


def vanishing(sizes: NDArray[np.float32], squash: bool) -> int:
    """How many of these absolute values round to zero, unless they are scaled."""
    return int(np.count_nonzero((sizes > 0) & (sizes < 1 / (2950 if squash else 8192))))


def room(budget: int, share: float) -> int:
    """How many scaled or text columns fit in a share of a budget."""
    return int(budget * share) // COLUMN_BYTES
