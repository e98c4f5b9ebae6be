"""Any delimited table's header and rows."""

import argparse
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from ..terminal.output import counted, listed, quoted
from .cells import MISSING, Numbers, fold, is_date, is_number
from .logs.forms import unwrap
from .logs.strays import sift_table
from .source import LONGEST_LINE, InputError, Source
from .unpack import PIECE

MOST_COLUMNS = 20_000
LABEL_NAMES = ("label", "labels", "class", "target", "y")
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}

Row = tuple[int, list[str]]
_SAMPLE = 200
_ENDLESS = (
    f"a quote opens here, and the row goes on past the limit of {LONGEST_LINE // PIECE} MB"
    f" or {MOST_COLUMNS:,} cells"
)
_TOTALS = ("total", "totals", "grand total", "sum")


def is_nameless(names: Iterable[str]) -> bool:
    """Whether these are the names that a table with no header gets."""
    return all(re.fullmatch(r"c\d+", name) for name in names)


def find_column(names: Sequence[str], wanted: str) -> int | None:
    """Where a column is, by its name in any letter case or else by its number from 1."""
    folded = [fold(name) for name in names]
    if wanted in names:
        return names.index(wanted)
    if fold(wanted) in folded:
        return folded.index(fold(wanted))
    if re.fullmatch(r"-?[1-9]\d{0,5}", wanted) and abs(int(wanted)) <= len(names):
        return int(wanted) - 1 if int(wanted) > 0 else len(names) + int(wanted)
    return None


class Table:
    """Finds the delimiter, the quoting, any title and the header from the head of a source.

    `names` are the columns (`c1`, `c2`, ... with no header), `rows()` gives each row's line number
    and cells, and `numbers.read(cell)` reads a number. `expected` names columns that, if seen,
    mark the header.
    """

    def __init__(
        self,
        source: Source,
        delimiter: str | None = None,
        header: bool | None = None,
        numbers: Numbers | None = None,
        expected: Iterable[str] = (),
    ) -> None:
        csv.field_size_limit(LONGEST_LINE)
        self.source = source
        self.numbers = numbers or Numbers()
        self._heading: list[str] = []
        self._quoting: Any = csv.QUOTE_MINIMAL
        names = {fold(name) for name in expected if not is_number(name)}
        declared = self._take_head(header)
        self.delimiter = delimiter or declared or max(DELIMITERS, key=self._fit)
        self._fit(self.delimiter)
        before = source.head().data
        sift_table(source, self.delimiter, self._quoting, header, self.numbers, names)
        if source.head().data is not before:
            self._take_head(header)
        rows = list(islice(self._split(self._head, tolerant=True), _SAMPLE))
        if not rows:
            list(self._split(self._head))
            raise source.error(None, "it has no rows")
        self._lay_out(rows, header, names)
        self.numbers.study(
            (cell for _, cells in islice(self.sample(), 2000) for cell in cells),
            "," if self.delimiter == ";" else ".",
        )

    @classmethod
    def open(
        cls, source: Source, args: argparse.Namespace, expected: Iterable[str] = ()
    ) -> "Table":
        """A table read as the flags of `dataset.add_table_arguments` say."""
        numbers = Numbers(getattr(args, "decimal", None), getattr(args, "missing", None) or ())
        delimiter, header = getattr(args, "delimiter", None), getattr(args, "header", None)
        unwrap(source, args)
        return cls(source, delimiter, header, numbers, expected)

    def column(self, wanted: str) -> int:
        """The place of a column that the user named."""
        at = find_column(self.names, wanted)
        if at is None:
            cause = f"there is no column {quoted(wanted)}. The columns are {listed(self.names, 30)}"
            raise self.source.error(None, cause)
        return at

    def sample(self) -> Iterator[Row]:
        """The rows in the source's head. This uses nothing up."""
        return self._shaped(self._split(self._head, tolerant=not self.source.short))

    def rows(self, blank: list[int] | None = None) -> Iterator[Row]:
        """Every row that is not empty, with one cell for each of `names`.

        The line numbers of the empty ones are added to `blank` as they go by.
        """
        return self._shaped(self._split(self.source.lines(), blank=blank))

    def _take_head(self, header: bool | None) -> str | None:
        """Keep the head's lines below any comments. Returns the delimiter that they declare."""
        lines = list(self.source.head().numbered())
        delimiter = None
        at = 0
        while at + 1 < len(lines) and re.match(r'#(?: |#|$)|"?sep=.\W*$|\s*$', lines[at][1]):
            if declared := re.match(r'"?sep=(.)', lines[at][1]):
                delimiter = declared[1]
            elif lines[at][1].strip() and (header or _is_commented(lines[at][1], lines[at + 1][1])):
                break
            at += 1
        self._top = lines[at - 1][0] if at else 0  # the last line above the rows
        self._head = lines[at:]
        return delimiter

    def _fit(self, delimiter: str) -> tuple[float, float]:
        """Adopt a delimiter, and say how well it fits: by rows of one width, then by numbers."""
        self.delimiter = delimiter
        self._quoting = csv.QUOTE_MINIMAL
        lines = self._head[: 5 * _SAMPLE]
        if delimiter == "\t" and not quotes_pair_up(line for _, line in self._head):
            self._quoting = csv.QUOTE_NONE
        rows = [cells for _, cells in islice(self._split(lines, tolerant=True), _SAMPLE)]
        if not rows:
            return 0, 0
        width, count = Counter(map(len, reversed(rows))).most_common(1)[0]
        if width == 1:
            return 0.01 * (delimiter == ","), 0
        cells = [cell for row in rows[-20:] for cell in row[:50]]
        torn = sum(any(mark in cell for mark in "\t;") for cell in cells) / len(cells)
        agreement = count / len(rows) - torn / 2
        return (agreement / 3 if delimiter == " " else round(agreement * 4) / 4), 0

    def _split(
        self,
        lines: Iterable[tuple[int, str]],
        tolerant: bool = False,
        blank: list[int] | None = None,
    ) -> Iterator[Row]:
        """Rows of any width. With `tolerant`, bad quoting ends them quietly."""
        start = 0
        spaced = self.delimiter == " "

        def feed() -> Iterator[str]:
            nonlocal start
            top, closing = self._top, '"' + self.delimiter
            size = cells = 0  # of a row that spans lines
            for number, line in lines:
                if start:
                    size += len(line) + 1
                    cells += line.count(closing) - line.count('"' + closing)
                    if size > LONGEST_LINE or cells > MOST_COLUMNS:
                        raise self.source.error(start, _ENDLESS)
                elif number > top:
                    start, size, cells = number, 0, 0
                else:
                    continue
                yield (line.replace("\t", " ").strip() if spaced else line.rstrip(" ")) + "\n"

        reader = csv.reader(
            feed(),
            delimiter=self.delimiter,
            quoting=self._quoting,
            skipinitialspace=True,
            strict=True,
        )
        try:
            for cells in reader:
                if (cells and cells[0].strip()) or "".join(cells).strip():
                    yield start, cells
                elif blank is not None:
                    blank.append(start)
                start = 0
        except csv.Error as error:
            if not tolerant:
                cause = "a quote opens here and never closes"
                if "expected after" in str(error):
                    cause = 'a quoted cell has text after its closing quote: double any " inside it'
                raise self.source.error(start, cause) from None

    def _lay_out(self, rows: list[Row], header: bool | None, expected: set[str]) -> None:
        """Set `names`, and pass over the title and the header."""
        width = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
        if width > MOST_COLUMNS:
            cause = f"it has {width:,} columns, and the limit is {MOST_COLUMNS:,}"
            raise self.source.error(rows[0][0], cause)
        top = self._below_title(rows, width, header, expected)
        if top:
            self._top = rows[top][0] - 1
            title = quoted(" ".join(rows[0][1]).strip())
            self.source.warn(f"passed over {counted(top, 'line')} of title, from {title}")
        first = rows[top][1]
        body = [cells for _, cells in rows[top + 1 :] if len(cells) == width]
        # R leaves its row names out of the header. A delimiter may also end each row but that.
        last = max((at for at, cell in enumerate(first) if cell.strip()), default=0)
        self.row_names = len(first) == width - 1 and any(_cell(row, last + 1) for row in body)
        aligned = [""] * self.row_names + first
        if header is None:
            header = _is_header(aligned, body, expected)
        self.has_header = header
        self.row_names &= header
        if header:
            self._heading = [cell.strip() for cell in first]
            names = [" ".join(cell.split()) for cell in aligned]
            names[0] = names[0].removeprefix("# ") or ("row name" if self.row_names else "")
            while names and not names[-1] and not any(_cell(row, len(names) - 1) for row in body):
                names.pop()
        else:
            names = [""] * width
            while len(names) > 1 and not any(_cell(row, len(names) - 1) for row in [first, *body]):
                names.pop()
        self.names: list[str] = []
        taken: Counter[str] = Counter()
        for at, name in enumerate(names):
            name = name or f"c{at + 1}"
            taken[name] += 1
            self.names.append(name if taken[name] == 1 else f"{name}.{taken[name]}")

    def _below_title(
        self, rows: list[Row], width: int, header: bool | None, expected: set[str]
    ) -> int:
        """How many rows are a title: text that fills few of the columns, above a full row."""
        if header is False:
            return 0
        body = (row for _, row in rows[len(rows) // 2 :] if len(row) == width)
        full = sum(bool("".join(column).strip()) for column in zip(*body, strict=True))
        for at, (_, cells) in enumerate(rows[:30]):
            filled = [cell for cell in cells if cell.strip()]
            below = [row for _, row in rows[at + 1 :] if len(row) == width]
            if len(cells) >= width - 1 and len(filled) > 1 and expected & set(map(fold, cells)):
                return at
            if len(cells) > width and len(filled) > width and at + 1 < len(rows):
                if not _is_header(rows[at + 1][1], below[1:], expected):
                    return at
            elif len(filled) >= max(2, full - 1) or len(filled) == width:
                following = rows[at + 1][1] if at + 1 < len(rows) else []
                if len(filled) >= full or not _is_header(following, below[1:], expected):
                    plain = all(not is_number(row[0]) for _, row in rows[:at])
                    return at if plain or _is_header(cells, below, expected) else 0
        return 0

    def _shaped(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = len(self.names)
        heading = self._heading
        for line, cells in self._without_total(rows):
            if heading and cells[0].strip() == heading[0] and [*map(str.strip, cells)] == heading:
                continue  # the header, here or where files were joined
            if len(cells) != width:
                if len(cells) < width or "".join(cells[width:]).strip():
                    if cells[0].startswith("#"):
                        continue
                    raise self._misshapen(line, cells)
                del cells[width:]
            yield line, cells

    def _without_total(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Drop a last row that sums up the others, unless an earlier row starts like it."""
        rows = iter(rows)
        for row in rows:
            if len(row[1][0]) < 16 and row[1][0].strip(" :").lower() in _TOTALS:
                if (following := next(rows, None)) is None:
                    self.source.warn(f"passed over line {row[0]}, a row of totals")
                    return
                yield from chain([row, following], rows)
                return
            yield row

    def _misshapen(self, line: int, cells: list[str]) -> InputError:
        cause = f"it has {counted(len(cells), 'cell')} where the table has {len(self.names):,}"
        if len(cells) > len(self.names):
            cause += (
                f": quote any cell that holds {DELIMITERS.get(self.delimiter, 'the delimiter')}"
            ) + ", or see whether two rows are joined"
        return self.source.error(line, cause)


def _is_commented(first: str, second: str) -> bool:
    """Whether a line is a header behind a `#`, as numpy writes it."""
    return not second.startswith("#") and any(
        first.count(mark) == second.count(mark) > 0 and all(map(is_number, second.split(mark)))
        for mark in "\t;,"
    )


def _cell(row: list[str], at: int) -> str:
    return row[at].strip() if at < len(row) else ""


def quotes_pair_up(lines: Iterable[str]) -> bool:
    """Whether tab-separated lines use quotes as CSV does. Many use them as plain text."""
    try:
        for _ in csv.reader((line + "\n" for line in lines), delimiter="\t", strict=True):
            pass
    except csv.Error as error:
        return "end of data" in str(error)
    return True


def _is_header(first: list[str], body: list[list[str]], expected: set[str]) -> bool:
    """Whether a row is unlike the rows below it in the way that names are."""
    names = {fold(cell) for cell in first}
    if names & expected:
        return True
    if not body:
        return not any(map(is_number, first))
    if len(first) > 2 and [*map(str.strip, first)] == [str(at) for at in range(len(first))]:
        return True  # as pandas numbers unnamed columns
    votes = 0
    for at, cell in enumerate(first[:200]):
        column = [fold(_cell(row, at)) for row in body]
        values = [value for value in column if value not in MISSING]
        cell = fold(cell)
        if cell in MISSING or not values:
            continue
        if sum(is_number(value) or is_date(value) for value in values[:30]) > 0.8 * len(
            values[:30]
        ):
            if not (is_number(cell) or is_date(cell)):
                votes += 4
            elif not re.fullmatch(r"\d+", cell) or cell in values:  # years may head columns
                votes -= 4
        elif cell in values:
            votes -= 2
        elif cell in LABEL_NAMES or 2 * len(set(values)) <= len(values):
            votes += 1
    return votes > 0
