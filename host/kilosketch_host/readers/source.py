"""A file or standard input as lines of UTF-8, however it was compressed and encoded."""

import codecs
import os
import shutil
import stat
import tempfile
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from ..terminal.output import quoted, safe, warn
from .blocks import Block as Block
from .blocks import Ledger, Step
from .decoding import as_utf8, check_encoding, decomposed
from .logs.blanks import MOST_BLANK_LINES, surely_blank, thin_blanks
from .logs.damage import NOT_TEXT, drop_damaged
from .unpack import PIECE, Unreadable, unpacked

LONGEST_LINE = 16 << 20
HEAD = 1 << 20
_ENOUGH_TO_JUDGE = 2000  # lines, before the end of a file


class InputError(ValueError):
    """Something in the data that the user has to settle."""


class Source:
    """`path` is a file, or `-` for standard input. It may be gzip, bzip2 or xz.

    A pipe can be read once, apart from `head`, unless `spool` copies it to a temporary file.
    `skip` drops that many lines from the top. With `live`, the head of a pipe is only what has
    arrived so far. Lines that cleaning takes out are an error if `strict`, and if they are too
    many unless it is False.
    """

    def __init__(
        self,
        path: str | Path,
        encoding: str | None = None,
        skip: int = 0,
        spool: bool = False,
        live: bool = False,
        strict: bool | None = None,
        report: Callable[[str], None] = warn,
    ) -> None:
        piped = str(path) == "-"
        self.name = "standard input" if piped else safe(path)
        self.suffixes = [] if piped else [suffix.lower() for suffix in Path(path).suffixes]
        self.skip = skip
        self._encoding = check_encoding(encoding) if encoding else None
        self._strict = strict
        self._report = report
        self._done: set[str] = set()
        self._steps: list[Step] = [thin_blanks, drop_damaged]
        self._cleaned_head: Block | None = None
        self.forms: list[str] = []
        """The names of what cleaning undoes."""
        if piped and os.isatty(0):
            raise InputError("name a data file, or pipe the data in")
        self._file: IO[bytes] = open(0 if piped else path, "rb", 0, closefd=not piped)  # noqa: SIM115
        self.rereadable = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        if spool and not self.rereadable:
            with self._file as pipe:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                shutil.copyfileobj(pipe, self._file)
            self._file.seek(0)
            self.rereadable = True
        self._start = self._file.tell() if self.rereadable else 0
        self._head: list[Block] = []
        self._rest: Iterator[Block] | None = self._read()
        self.short = False
        """Whether the head is all that there is."""
        self._live = live and not self.rereadable
        self.drained = False
        """Whether `lines` has given all that has arrived on a live pipe."""
        wanted = 1 if self._live else HEAD + 1
        while sum(len(block.data) for block in self._head) < wanted and not self.short:
            block = next(self._rest, None)
            self._head += [block] if block else []
            self.short = block is None
        if self.short:
            self._file.close()
        if len(self.head().strays) > len(self.head().numbers) and not self._live:
            raise self.error(None, NOT_TEXT)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def error(self, line: int | None, cause: str) -> InputError:
        """An error to raise, which names the file and the line."""
        where = "{}, line {}".format(*self.locate(line)) if line else self.name
        return InputError(f"{where}: {cause}")

    def locate(self, line: int) -> tuple[str, int]:
        """The file that a line is in, and its number there."""
        return self.name, line

    def place(self, line: int) -> str:
        """Where a line is, for a message that already names the source."""
        return f"line {line}"

    def first_time(self, task: str) -> bool:
        """True once for each task, however often the source is read."""
        new = task not in self._done
        self._done.add(task)
        return new

    def warn(self, message: str) -> None:
        if self.first_time(message):
            self._report(f"{self.name}: {message}")

    def clean(self, step: Step, form: str | None = None) -> None:
        """From now on, pass every line through one more step, which undoes `form`."""
        self._cleaned_head = next(step(iter([self.head()])))
        self._steps.append(step)
        self.forms += [form] if form else []

    def replace(self, lines: Block, form: str) -> None:
        """From now on, these are all the lines."""
        self._head, self._rest, self.short, self.skip = [lines], None, True, 0
        self._cleaned_head = lines
        self.forms.append(form)

    def head(self) -> Block:
        """The whole lines in the first megabyte, and at least one. This uses nothing up."""
        if self._cleaned_head is None:
            data = b"".join(block.data for block in self._head)
            data = data[: data.rfind(b"\n", 0, HEAD) + 1 or data.find(b"\n") + 1]
            first = self._head[0].numbers[0] if self._head else 1
            unended = self.short and any(block.unended for block in self._head)
            block = Block(data, range(first, first + _count_lines(data)), (), unended)
            self._cleaned_head = next(drop_damaged(thin_blanks(iter([block]))))
        return self._skipped(self._cleaned_head)

    def blocks(self) -> Iterator[Block]:
        """All the lines from the top, about a megabyte at a time."""
        rest, self._rest = self._rest, None
        if rest is None and not (self.rereadable or self.short):
            raise self.error(None, "a pipe cannot be read twice: save the data to a file")
        blocks = chain(self._head, rest or ()) if rest or self.short else self._read()
        for step in self._steps:
            blocks = step(blocks)
        return self._accounted(map(self._skipped, blocks))

    def _accounted(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """The blocks that have lines, and one warning or error for what was taken out."""
        ledger = Ledger()
        for block in blocks:
            ledger.add(block)
            if (first := ledger.first) and self._strict:
                cause = f"{first.why}, and --strict passes over no line: {quoted(first.text)}"
                raise self.error(first.line, cause)
            if block.strays and max(ledger.kept, len(block.strays)) > _ENOUGH_TO_JUDGE:
                self._refuse_too_many(ledger)
            if block.data:
                yield block
        if ledger.first:
            self._refuse_too_many(ledger)
            self.warn(f"passed over {ledger.summary()}")

    def _refuse_too_many(self, ledger: Ledger) -> None:
        if self._strict is None and not self._live and ledger.too_many():
            advice = "Those are too many to be accidents: mend them, or add --no-strict"
            raise self.error(None, f"it has {ledger.summary()}. {advice}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number, and its text with no line ending. Blank lines are included."""
        for block in self.blocks():
            *lines, last = block.numbered()
            self.drained = False
            yield from lines
            self.drained = self._live
            yield last

    def _skipped(self, block: Block) -> Block:
        if not block.data or block.numbers[0] > self.skip:
            return block
        drop = bisect_right(block.numbers, self.skip)
        return block._replace(data=block.data.split(b"\n", drop)[-1], numbers=block.numbers[drop:])

    def _guessed(self, encoding: str) -> None:
        self.warn(f"it is not UTF-8, so it is read as {encoding}. If that is wrong, use --encoding")

    def _read(self) -> Iterator[Block]:
        place = self._start

        def read(size: int) -> bytes:
            nonlocal place
            if not self.rereadable:
                return self._file.read(size)
            if hasattr(os, "pread"):  # an abandoned pass may still be reading ahead
                piece = os.pread(self._file.fileno(), size, place)
            else:
                self._file.seek(place)
                piece = self._file.read(size)
            place += len(piece)
            return piece

        line, blank = 1, 0
        try:
            for data in _whole_lines(as_utf8(unpacked(read), self._encoding, self._guessed)):
                unended = not data.endswith(b"\n")
                data += b"\n" * unended
                count = _count_lines(data)
                blank += surely_blank(data, count)
                if blank > MOST_BLANK_LINES:
                    raise Unreadable(f"its blank lines pass the limit of {MOST_BLANK_LINES:,}")
                self.check_accents(data)
                block = self._skipped(Block(data, range(line, line + count), (), unended))
                if block.data:
                    yield block
                line += count
        except Unreadable as error:
            raise self.error(line, str(error)) from None

    def check_accents(self, data: bytes) -> None:
        if (letter := decomposed(data)) and self.first_time("accents"):
            self.warn(
                f"it has decomposed accents, as in {quoted(letter)}, so its words differ from the"
                " same words composed, as most keyboards give them: convert it to Unicode NFC"
            )


def _count_lines(data: bytes) -> int:
    import numpy as np

    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))  # 5 times `bytes.count`


def _whole_lines(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Cut at line ends, make every ending LF, and drop byte-order marks. The last may lack one."""
    held: list[bytes] = []
    size = 0
    after_return = False
    for piece in filter(None, pieces):
        if after_return:
            piece = piece.removeprefix(b"\n")
        after_return = piece.endswith(b"\r")
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = piece.rfind(b"\n") + 1
        if size + (piece.find(b"\n") if end else len(piece)) > LONGEST_LINE:
            raise Unreadable(f"the line is longer than the limit of {LONGEST_LINE // PIECE} MB")
        if end:
            yield _unmarked(b"".join([*held, memoryview(piece)[:end]]))
            held, size = [], 0
        held.append(piece[end:])
        size += len(piece) - end
    if last := b"".join(held).rstrip(b"\x1a"):  # DOS ends a file with Ctrl-Z
        yield _unmarked(last)


def _unmarked(data: bytes) -> bytes:
    return data.replace(codecs.BOM_UTF8, b"") if b"\xef" in data else data
