"""Several files as one source, and the class that each one's name gives."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..terminal.output import counted, listed, safe, warn
from .blocks import Block
from .cells import fold
from .source import InputError, Source

_LINE_BITS = 40
_MOST_WARNINGS = 10
_PACKED = (".gz", ".bz2", ".xz")
_DATA = re.compile(
    r"|\.(?:[ctp]sv|txt|log|data?|arff|jsonl?|ndjson|(?:lib)?svm|svmlight|vw|\d+)", re.IGNORECASE
)
_NOT_DATA = re.compile(r"readme|licen[cs]e|notes?|thumbs|desktop", re.IGNORECASE)
_TAKE = re.compile(r"(?<=\D)(?:[ _-]*\(?\d+\)?)+$|^(?:\d+[ _-]+)+(?=\D)")

Opener = Callable[[Path, Callable[[str], None]], Source]


def _is_data(path: Path) -> bool:
    plain = path.with_suffix("") if path.suffix.lower() in _PACKED else path
    return bool(_DATA.fullmatch(plain.suffix)) and not _NOT_DATA.fullmatch(plain.stem)


def _files_in(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__", "System Vol"))]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    data = sorted(path for path in found if path.is_file() and _is_data(path))
    if others := sorted(set(found) - set(data)):
        warn(f"{safe(folder)}: left out {listed((path.name for path in others), 5)}, as not data")
    if not data:
        raise InputError(f"{safe(folder)}: the folder has no data files")
    return data


def data_files(given: Sequence[str | Path]) -> list[Path]:
    """The files that were named, and those in each folder and below it, in order of name."""
    if "-" in map(str, given):
        raise InputError("standard input cannot be one of several files")
    paths = [
        found
        for path in map(Path, given)
        for found in (_files_in(path) if path.is_dir() else [path])
    ]
    if pipes := [path for path in paths if path.stat() and not path.is_file()]:
        raise InputError(f"{safe(pipes[0])}: a pipe cannot be one of several files")
    empty = [path for path in paths if not path.stat().st_size]
    if empty and len(empty) < len(paths):
        warn(f"passed over {counted(len(empty), 'empty file')}: {listed(empty, 5)}")
        return [path for path in paths if path not in empty]
    return paths


def _stem(path: Path) -> str:
    return path.name.partition(".")[0] or path.name


def _untaken(path: Path) -> str:
    """`wave` for `wave.3.csv`, `wave_03.csv`, `wave (3).csv` and `03-wave.csv`."""
    return _TAKE.sub("", _stem(path)) or _stem(path)


def _folder(path: Path) -> str:
    return path.absolute().parent.name


def classes_of(paths: Sequence[Path]) -> list[str]:
    """By the files' names less their numbers, or else their folders, or else their whole names."""
    for way in (_untaken, _folder, _stem):
        names = [way(path) for path in paths]
        numbered = way is _untaken and not any(re.search(r"[^\W\d_]", name) for name in names)
        if len(set(map(fold, names))) > 1 and not numbered:
            break
    return names


def known_class(path: Path, classes: Sequence[str]) -> str | None:
    """The one of a model's classes that a file is named after."""
    known = {fold(name): name for name in classes if name}
    words = {
        known.get(word) for word in re.split(r"[\W_]+", fold(_untaken(path))) if word.isalpha()
    }
    words.discard(None)
    whole = (known.get(fold(way(path))) for way in (_untaken, _folder, _stem))
    return next(filter(None, whole), words.pop() if len(words) == 1 else None)


def numbered(at: int, lines: Sequence[int]) -> Sequence[int]:
    """The numbers that lines of the file at this place have among all the files."""
    first = at << _LINE_BITS
    if isinstance(lines, range):
        return range(first + lines.start, first + lines.stop)
    return [first + line for line in lines]


class Files(Source):
    """The lines of one file after another, and the head of the first. Only one is open at a time.

    `prepare` is given each file as it is opened, with its place.
    """

    def __init__(self, paths: list[Path], opener: Opener) -> None:
        self.paths = paths
        self.prepare: Callable[[Source, int], None] = lambda source, at: None
        self._open = opener
        self._done = set()
        self._warnings: set[str] = set()
        others = f" and {counted(len(paths) - 1, 'other file')}" if paths[1:] else ""
        self.name = safe(paths[0]) + others
        self.skip, self.suffixes, self.forms = 0, [], []
        self.rereadable, self.short, self.drained, self._live = True, False, False, False
        self._report = warn

    def part(self, at: int) -> Source:
        source = self._open(self.paths[at], self._report_once)
        self.prepare(source, at)
        return source

    def _report_once(self, message: str) -> None:
        if message not in self._warnings and len(self._warnings) <= _MOST_WARNINGS:
            self._warnings.add(message)
            more = len(self._warnings) > _MOST_WARNINGS
            warn("other files have warnings too, which are not shown" if more else message)

    def locate(self, line: int) -> tuple[str, int]:
        at, line = divmod(line, 1 << _LINE_BITS)
        return safe(self.paths[at]), line

    def place(self, line: int) -> str:
        return "line {1} of {0}".format(*self.locate(line))

    def head(self) -> Block:
        return self.part(0).head()

    def blocks(self) -> Iterator[Block]:
        for at in range(len(self.paths)):
            for block in self.part(at).blocks():
                yield Block(block.data, numbered(at, block.numbers))
