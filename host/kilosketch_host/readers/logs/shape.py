"""What a table's rows have in common, by which other lines are told from them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...terminal.output import counted
from ..blocks import Harm
from ..cells import Numbers, fold, is_number, is_unit

Fault = tuple[str, Harm]

FEWEST_ROWS = 3
_MOST_COLUMNS = 64  # that are looked at
_NUMERIC = re.compile(r"\s*[-+(\u2212]?[$€£¥]?[.,]?\d")
_PHRASE = re.compile(r"[^\W\d]{2} \S*[^\W\d]|^[^\W\d].* ")
_SETTING = re.compile(r"[^\W\d].*[:=]\s*(?:\d|[A-Z]+$)")  # as in `mode:DIO, clock div:1`


class OpenQuote(ValueError):
    """A line whose last cell goes on below it."""


def split(line: str, delimiter: str, quoting: Any) -> list[str]:
    """The trimmed cells of one line, as the table reader will see them."""
    line = line.replace("\t", " ").strip() if delimiter == " " else line.rstrip(" ")
    if '"' not in line or quoting == csv.QUOTE_NONE:
        return line.split() if delimiter == " " else [*map(str.strip, line.split(delimiter))]
    try:
        rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        return [cell.strip() for cell in next(rows)]
    except csv.Error:
        raise OpenQuote from None


def has_numbers(cells: Sequence[str]) -> bool:
    return any(map(_NUMERIC.match, cells[:_MOST_COLUMNS]))


def _decimals(cell: str) -> int:
    return len(cell.partition(".")[2])


class Shape:
    """Learned from `rows`, which have one width."""

    def __init__(self, rows: Sequence[list[str]], numbers: Numbers) -> None:
        self.width = len(rows[0])
        self._is_missing = numbers.is_missing
        columns = list(zip(*rows, strict=True))
        filled = [at for at, column in enumerate(columns) if any(column)] or [0]
        self._filled, self._least = len(filled), filled[-1] + 1
        self._ends = columns[0], columns[-1]
        self.numeric: list[int] = []
        """The columns of numbers, dates and other cells that start with digits."""
        self._words: dict[int, set[str]] = {}
        self._prose = False
        for at in dict.fromkeys([*filled[:_MOST_COLUMNS], filled[-1]]):
            counts = Counter(columns[at])
            cells = [cell for cell in counts if not self._is_missing(cell)]
            digits = sum(counts[cell] for cell in cells if _NUMERIC.match(cell))
            if digits > 0.8 * sum(counts[cell] for cell in cells):
                self.numeric.append(at)
            else:
                self._words[at] = set(cells)
            self._prose |= 5 * sum(counts[cell] for cell in cells if _PHRASE.search(cell)) > len(
                rows
            )

    def _fits_width(self, cells: list[str]) -> bool:
        return len(cells) >= self._least and not any(cells[self.width :])

    def _tally(self, cells: list[str]) -> tuple[int, int, int]:
        """How many cells are numbers in their place, words in place of them, and familiar words."""
        given = [cells[at] for at in self.numeric if at < len(cells)]
        given = [cell for cell in given if not self._is_missing(cell)]
        numbers = sum(map(bool, map(_NUMERIC.match, given)))
        known = sum(cells[at] in words for at, words in self._words.items() if at < len(cells))
        return numbers, len(given) - numbers, known

    def is_row(self, cells: list[str]) -> bool:
        """Whether it is surely a row, and no header."""
        numbers, odd, _ = self._tally(cells)
        return self._fits_width(cells) and (numbers >= max(1, odd) or not self.numeric)

    def fault(self, cells: list[str]) -> Fault | None:
        """Why a line is not a row. None leaves it to the table reader, to read or to refuse."""
        numbers, odd, known = self._tally(cells)
        if self._fits_width(cells):
            spoken = not self._prose and any(re.search("[ :]", cell) for cell in cells)
            if numbers or known or not odd or (odd == 1 and not spoken):
                return None
            if self.header_rank(cells) and not spoken:
                return "it looks like a header, but the table does not start with it", Harm.MESSAGE
            return "it has words where the rows have numbers", Harm.MESSAGE
        why = f"it has {counted(len(cells), 'cell')} where the table has {self._least:,}"
        if len(cells) > self.width and (numbers or known):
            if self._prose:
                return None  # text with a delimiter in it: such rows are no accident
            why += ", so two rows may be joined"
        return why, Harm.ROW if known or has_numbers(cells) else Harm.MESSAGE

    def header_rank(self, cells: list[str]) -> int:
        """How well a line would do as the header, from 0 for not at all."""
        names = [cell for cell in cells if cell]
        settings = sum(map(bool, map(_SETTING.match, names)))
        if len(names) < max(min(2, self.width), self._filled - 1) or 2 * settings > len(names):
            return 0
        words = not any(" " in name or name.endswith((".", "!")) for name in names)
        if self._fits_width(cells):
            _, odd, known = self._tally(cells)
            if not odd or known:
                return 0  # a row with no readings
            units = 2 * sum(is_unit(name.strip("()[]")) for name in names) > len(names)
            return (2 if units else 4) + words
        if len(cells) > self.width:
            return int(words and not has_numbers(cells))
        firsts = self._ends[0]  # R leaves its row names out of the header
        named_rows = len(set(firsts)) == len(firsts) and not any("." in cell for cell in firsts)
        return int((named_rows or words) and not has_numbers(cells))

    def starts_cut(self, cells: list[str]) -> bool:
        """Whether a row's first cell is only the end of one."""
        if re.search(r"\d", cells[0]) and not is_number(cells[0]):  # or of a stamp before it
            return all(map(is_number, self._ends[0]))
        return bool(cells[0]) and self._is_part(cells[0], self._ends[0], at_start=True)

    def ends_cut(self, cells: list[str]) -> bool:
        """Whether a row's last cell is only the start of one, or runs on into a message."""
        last, column = cells[-1], list(self._ends[1])
        if column.count(last) == 1:  # this very row may be in the sample
            column.remove(last)
        runs_on = last.count(" ") > 1 and not any(" " in cell for cell in column)
        return len(cells) == self.width and (runs_on or self._is_part(last, column, at_start=False))

    def _is_part(self, cell: str, column: Sequence[str], at_start: bool) -> bool:
        values = set(column)
        if cell in values or len(column) < 10:
            return False
        if cell in ("", "-"):
            return not at_start
        places = {_decimals(value) for value in values}
        if len(places) == 1 and min(places) and all(map(_NUMERIC.match, values)):
            short = cell.startswith(".") or _decimals(cell) < min(places)
            return short and _NUMERIC.match(cell) is not None
        holds = str.endswith if at_start else str.startswith
        few = 4 * len(values) <= len(column) and not _NUMERIC.match(cell)
        whole = fold(cell) in map(fold, values)
        return few and not whole and any(holds(value, cell) for value in values)
