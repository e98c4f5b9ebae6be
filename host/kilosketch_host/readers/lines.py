"""Labelled text, and what it shares with the other formats that are scanned in compiled code."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch_sim.jit.compiler import compiled

from ..terminal.output import counted, quoted
from . import _scan
from .base import Parsed, Reader, tally
from .labels import key
from .source import Block

_CAUSES = {
    _scan.BAD_PAIR: "{} is not index:value",
    _scan.BAD_VALUE: "the value in {} is not a finite number",
    _scan.BIG_INDEX: "the index in {} is above the largest id, 67,108,863",
    _scan.NO_BAR: "there is no | before the features",
    _scan.BAD_HEAD: "{} is neither a weight nor a 'tag, which are all that may precede the |",
    _scan.NO_TAB: "there is no tab between a label and a text",
}


class LineReader(Reader):
    def scan(self, scanner: Any, block: Block, *arrays: Any) -> NDArray[np.int64]:
        """Run a scanner of `_scan`, and return the marks of its rows."""
        marks = np.empty((len(block.numbers), 4), np.int64)
        rows, status, at = compiled(scanner)(block.data + bytes(_scan.SLACK), marks, *arrays)
        if status:
            token = (block.data[at : at + 200].split() or [b""])[0].decode(errors="ignore")
            line = block.numbers[block.data.count(b"\n", 0, at)]
            raise self.source.error(line, _CAUSES[status].format(quoted(token)))
        return marks[:rows]

    def sampled(self, whole: bool) -> Iterator[Block]:
        return self.blocks(None) if whole else iter([self.source.head()])


def line_numbers(block: Block, marks: NDArray[np.int64]) -> NDArray[np.int64]:
    if isinstance(block.numbers, range):
        return marks[:, _scan.LINE] + block.numbers.start
    return np.array(block.numbers, np.int64)[marks[:, _scan.LINE]]


def labels_of(block: Block, marks: NDArray[np.int64]) -> tuple[list[str], NDArray[np.int64]]:
    """The distinct labels in the order of their first rows, and which one each row has."""
    _, firsts, which = np.unique(marks[:, _scan.LABEL_HASH], return_index=True, return_inverse=True)
    spans = marks[np.sort(firsts), _scan.LABEL_START : _scan.LABEL_END + 1].tolist()
    rank = np.argsort(np.argsort(firsts))
    return [block.data[start:end].decode() for start, end in spans], rank[which]


def count_labels(counts: Counter[str], spellings: list[str], labels: NDArray[np.int64]) -> None:
    tally(counts, zip(spellings, np.bincount(labels).tolist(), strict=True))


class TextReader(LineReader):
    """`label<TAB>text`. A row is what `learn_one(text, label)` takes."""

    _bare = False

    def follow(self, labelled: bool) -> None:
        self._bare = not labelled
        if labelled:
            self._pass_title()

    def _pass_title(self) -> None:
        """A title is the lines at the top that have no text after a tab and start with no label."""
        head = self.source.head()
        rows = [line.partition("\t") for line in head.lines()[:500]]
        labels = {key(label) for label, _, text in rows if text.strip()} - {""}
        for at, (label, _, text) in enumerate(rows[:30]):
            if text.strip() or {key(label), key(label.strip().partition(" ")[0])} & labels:
                if title := " ".join(row[0] for row in rows[:at]).strip():
                    self.source.skip = head.numbers[at] - 1
                    self.source.warn(f"passed over {counted(at, 'line')} of title, {quoted(title)}")
                return

    def describe(self) -> str:
        return "labelled text"

    def study(self, whole: bool) -> Counter[str]:
        self._pass_title()
        counts: Counter[str] = Counter()
        for parsed in map(self._parse, self.sampled(whole)):
            count_labels(counts, parsed.spellings, parsed.labels)
        return counts

    def parsed(self, shuffle: int | None) -> Iterator[Parsed]:
        return map(self._parse, self.blocks(shuffle))

    def _parse(self, block: Block) -> Parsed:
        bounds = np.zeros(len(block.numbers) + 1, np.int64)
        records = np.empty(len(block.data) + 9 * len(block.numbers), np.uint8)
        marks = self.scan(_scan.scan_text, block, bounds, records, self._bare)
        bounds = bounds[: len(marks) + 1]
        lines = line_numbers(block, marks)
        return Parsed(
            records[: bounds[-1]], bounds, lines, *labels_of(block, marks), None, lambda _: {}
        )
