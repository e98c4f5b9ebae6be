"""Take cut lines, boot messages and status lines out from among the rows."""

import contextlib
import csv
import json
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..blocks import CUT, Block, Harm, Stray
from ..cells import Numbers, fold
from ..source import Source
from .sample import most, sample_of
from .shape import FEWEST_ROWS, Fault, OpenQuote, Shape, has_numbers, split

_LONGEST_TOP = 300  # lines above the first row
_LONGEST_TITLE = 30
_CUT: Fault = (CUT, Harm.ROW)
_LF, _SPACE, _QUOTE, _MINUS, _NINE = b'\n "-9'
_OBJECT = re.compile(r"\s*\{.*\},?\s*$")


def _with_numbers(rows: list[list[str]], share: float) -> list[list[str]]:
    """The rows that hold a number, if they are more than this share. Otherwise all."""
    numbered = [cells for cells in rows if has_numbers(cells)]
    return numbered if len(numbered) > share * len(rows) else rows


class TableSieve:
    """The step for a table. Rows are told in bulk, and only the other lines are looked at."""

    def __init__(self, delimiter: str, quoting: Any) -> None:
        self._delimiter = delimiter
        self._quoting = quoting
        self._heading: list[str] = []
        self._top: dict[int, Fault | None] = {}  # each line down to the first row

    def _cells(self, line: str) -> list[str]:
        return split(line, self._delimiter, self._quoting)

    def learn_rows(self, source: Source, numbers: Numbers) -> bool:
        """False if the first lines have no one shape."""
        lines = sample_of(source)
        try:  # the ends may be cut
            rows = [*filter(any, map(self._cells, lines[1:-1] if len(lines) > 5 else lines))]
        except OpenQuote:
            return False
        voters = _with_numbers(rows, 1 / 4)
        width, count = (Counter(map(len, voters)).most_common(1) or [(0, 0)])[0]
        if count < FEWEST_ROWS or 2 * count <= len(voters):
            return False
        self._shape = Shape(
            _with_numbers([row for row in rows if len(row) == width], 1 / 2), numbers
        )
        return True

    def learn_top(self, head: Block, header: bool | None, expected: set[str]) -> bool:
        """Tell the header from the other lines above the first row. False if there is no row."""
        above: dict[int, list[str]] = {}
        lines = (line for line in head.numbered() if line[1].strip() and line[1][0] != "#")
        for number, line in islice(lines, _LONGEST_TOP):
            if re.match(r'"?sep=.\W*$', line):
                self._top[number] = None
                continue
            try:
                cells = self._cells(line)
            except OpenQuote:
                return False
            if self._shape.is_row(cells):
                self._judge_top(above, header, expected)
                cut = number == 1 and not header and self._shape.starts_cut(cells)
                self._top[number] = _CUT if cut else None
                return True
            above[number] = cells
        return False

    def _judge_top(
        self, above: dict[int, list[str]], header: bool | None, expected: set[str]
    ) -> None:
        def merit(number: int) -> tuple[bool, int, int]:
            rank = self._shape.header_rank(above[number])
            return bool(rank and expected & set(map(fold, above[number]))), rank, number

        best = max(above, key=merit, default=0)
        if best and header is not False and (header or merit(best)[1]):
            self._heading = above[best]
        for number, cells in above.items():
            fault = None if cells == self._heading or not any(cells) else self._shape.fault(cells)
            titled = bool(self._heading) and number < best and len(above) <= _LONGEST_TITLE
            if fault and (titled or fault[1] is Harm.MESSAGE):
                fault = "it seems to be a title or a message", Harm.TITLE
            self._top[number] = fault

    def _doubtful(self, block: Block) -> list[int]:
        """The places of the lines with another width, or no digit where the first number starts."""
        import numpy as np

        text = np.frombuffer(block.data, np.uint8)
        parts = text == ord(self._delimiter)
        if self._delimiter == " ":  # only the last of a run parts cells, and none at a line's end
            parts[:-1] &= text[1:] > _SPACE
        marks = np.flatnonzero(parts | (text == _LF))
        opened = None
        if self._quoting != csv.QUOTE_NONE and b'"' in block.data:
            inside = np.flatnonzero(text == _QUOTE).searchsorted(marks) % 2 == 1
            is_end = text[marks] == _LF
            marks, opened = marks[is_end | ~inside], inside[is_end]
        ends = np.flatnonzero(text[marks] == _LF)
        counts = np.diff(ends, prepend=-1)
        doubtful = counts != self._shape.width
        if self._shape.numeric:
            before = ends - counts + self._shape.numeric[0]
            at = np.where(before < 0, 0, marks.take(before, mode="clip") + 1)
            at += np.isin(text.take(at, mode="clip"), (_SPACE, _QUOTE))
            first = text.take(at, mode="clip")
            doubtful |= (first < _MINUS) | (first > _NINE)
        if opened is not None:
            doubtful |= opened
        doubtful[-1] |= block.unended
        if block.numbers[0] <= max(self._top):
            doubtful[: max(self._top) + 1] = True
        return list(np.flatnonzero(doubtful).tolist())

    def _fault(self, number: int, line: str, unended: bool) -> Fault | None:
        if number in self._top:
            return self._top[number]
        try:
            cells = self._cells(line)
        except OpenQuote:
            if unended:
                return _CUT
            raise
        if not any(cells) or cells == self._heading or cells[0].startswith("#"):
            return None
        cut = unended and self._shape.ends_cut(cells)
        return _CUT if cut else self._shape.fault(cells)

    def _interrupted(self, block: Block, strays: dict[int, Stray]) -> dict[int, Stray]:
        """The rows that a reboot cut in their last cell, which stand just above another stray."""
        cut = {}
        lines = block.lines() if strays or block.strays else []
        for stray in [*strays.values(), *block.strays]:
            at = bisect_left(block.numbers, stray.line) - 1
            at -= at > 0 and not lines[at].strip()  # a boot may start with a blank line
            if at >= 0 and at not in strays and block.numbers[at] > max(self._top):
                with contextlib.suppress(OpenQuote):
                    cells = self._cells(lines[at])
                    if self._shape.is_row(cells) and self._shape.ends_cut(cells):
                        cut[at] = Stray(block.numbers[at], lines[at][:50], *_CUT)
        return cut

    def __call__(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            places = self._doubtful(block) if block.data else []
            lines = block.lines() if places else []
            strays: dict[int, Stray] = {}
            try:
                for at in places:
                    number = block.numbers[at]
                    if fault := self._fault(number, lines[at], block.is_unended(number)):
                        strays[at] = Stray(number, lines[at][:50], *fault)
            except OpenQuote:  # rows may span lines from here on, as no board writes them
                yield _without(block, strays)
                yield from blocks
                return
            yield _without(block, strays | self._interrupted(block, strays))


def _without(block: Block, strays: dict[int, Stray]) -> Block:
    if not strays:
        return block
    numbered = enumerate(block.numbered())
    return block.holding((number, strays.get(at, line)) for at, (number, line) in numbered)


def sift_table(
    source: Source,
    delimiter: str,
    quoting: Any,
    header: bool | None,
    numbers: Numbers,
    expected: set[str],
) -> None:
    """Give a source the step that takes out what is not a row of its table."""
    sieve = TableSieve(delimiter, quoting)
    if (
        delimiter.isascii()
        and source.first_time("strays")
        and sieve.learn_rows(source, numbers)
        and sieve.learn_top(source.head(), header, expected)
    ):
        source.clean(sieve)


def is_object(line: str) -> bool:
    return _OBJECT.match(line) is not None


def _object_or_stray(number: int, line: str, unended: bool) -> str | Stray:
    if re.match(r"\s*(?:#|//|[\[\]]?\s*$)", line):
        return line
    if is_object(line):
        with contextlib.suppress(ValueError, RecursionError):
            if unended or number == 1 or "}{" in line:
                json.loads(line.rstrip().removesuffix(","))
            return line
    harm = Harm.ROW if re.search('[{}]|":', line) else Harm.MESSAGE
    return Stray(number, line[:50], "it is not one JSON object", harm)


def _only_objects(blocks: Iterator[Block]) -> Iterator[Block]:
    for block in blocks:
        data = block.data
        whole = data.count(b"}\n{") + 1 == len(block.numbers) and b"}{" not in data
        if not (whole and data.startswith(b"{") and data.endswith(b"}\n")) or block.unended:
            block = block.holding(
                (number, _object_or_stray(number, line, block.is_unended(number)))
                for number, line in block.numbered()
            )
        yield block


def sift_objects(source: Source) -> None:
    """Give a source of JSON Lines the step that takes out the lines that are not objects."""
    lines = sample_of(source)
    if source.first_time("strays") and len(lines) > FEWEST_ROWS and most(lines, is_object):
        source.clean(_only_objects)
