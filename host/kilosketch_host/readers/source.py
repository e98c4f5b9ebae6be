"""A file or standard input as lines of UTF-8, however it was compressed and encoded."""

import codecs
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from ..terminal.output import safe, warn
from .decoding import as_utf8, check_encoding
from .unpack import PIECE, Unreadable, unpacked

LONGEST_LINE = 16 << 20
HEAD = 1 << 20


class InputError(ValueError):
    """Something in the data that the user has to settle."""


class Block(NamedTuple):
    """Whole lines, each ending in LF, and the number that each has in the file."""

    data: bytes
    numbers: Sequence[int]

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]


class Source:
    """`path` is a file, or `-` for standard input. It may be gzip, bzip2 or xz.

    A pipe can be read once, apart from `head`, unless `spool` copies it to a temporary file.
    `skip` drops that many lines from the top. With `live`, the head of a pipe is only what has
    arrived so far.
    """

    def __init__(
        self,
        path: str | Path,
        encoding: str | None = None,
        skip: int = 0,
        spool: bool = False,
        live: bool = False,
    ) -> None:
        piped = str(path) == "-"
        self.name = "standard input" if piped else safe(path)
        self.suffixes = [] if piped else [suffix.lower() for suffix in Path(path).suffixes]
        self.skip = skip
        self._encoding = check_encoding(encoding) if encoding else None
        self._warned: set[str] = set()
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

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def error(self, line: int | None, cause: str) -> InputError:
        """An error to raise, which names the file and the line."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def warn(self, message: str) -> None:
        """Warn about this file once, however often it is read."""
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self.name}: {message}")

    def head(self) -> Block:
        """The whole lines in the first megabyte, and at least one. This uses nothing up."""
        data = b"".join(block.data for block in self._head)
        data = data[: data.rfind(b"\n", 0, HEAD) + 1 or data.find(b"\n") + 1]
        first = self._head[0].numbers[0] if self._head else 1
        return self._skipped(Block(data, range(first, first + data.count(b"\n"))))

    def blocks(self) -> Iterator[Block]:
        """All the lines from the top, about a megabyte at a time."""
        rest, self._rest = self._rest, None
        if rest is None and not (self.rereadable or self.short):
            raise self.error(None, "a pipe cannot be read twice: save the data to a file")
        blocks = chain(self._head, rest or ()) if rest or self.short else self._read()
        return (block for block in map(self._skipped, blocks) if block.data)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number, and its text with no line ending. Blank lines are included."""
        for block in self.blocks():
            *lines, last = zip(block.numbers, block.lines(), strict=True)
            self.drained = False
            yield from lines
            self.drained = self._live
            yield last

    def _skipped(self, block: Block) -> Block:
        if not block.data or block.numbers[0] > self.skip:
            return block
        drop = min(self.skip - block.numbers[0] + 1, len(block.numbers))
        return Block(block.data.split(b"\n", drop)[-1], block.numbers[drop:])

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

        line = 1
        try:
            for data in _whole_lines(as_utf8(unpacked(read), self._encoding, self._guessed)):
                if (zero := data.find(b"\0")) >= 0:
                    line += data.count(b"\n", 0, zero)
                    raise Unreadable("it holds a zero byte, so it is damaged or is not text")
                count = _count_lines(data)
                block = self._skipped(Block(data, range(line, line + count)))
                if block.data:
                    yield block
                line += count
        except Unreadable as error:
            raise self.error(line, str(error)) from None


def _count_lines(data: bytes) -> int:
    import numpy as np

    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))  # 5 times `bytes.count`


def _whole_lines(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Cut at line ends, make every ending LF, and drop byte-order marks."""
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
        yield _unmarked(last + b"\n")


def _unmarked(data: bytes) -> bytes:
    return data.replace(codecs.BOM_UTF8, b"") if b"\xef" in data else data
