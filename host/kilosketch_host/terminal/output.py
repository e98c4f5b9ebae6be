"""What commands print: tables, warnings, progress and JSON. Users' text stays text."""

import contextlib
import io
import json
import os
import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

_FORMULA_STARTS = ("=", "+", "-", "@")
_HIDDEN = ("Cc", "Cf", "Cs", "Zl", "Zp")
_JOINERS = "\u200c\u200d"  # part of ordinary spelling in Persian, Hindi and emoji


def safe(text: object, most: int | None = None) -> str:
    r"""Text for a terminal: control characters spelled out, and cut to `most` characters.

    >>> print(safe("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    shown = str(text)
    if most is not None and len(shown) > most:
        shown = shown[: most - 3] + "..."
    if shown.isprintable():
        return shown
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in _HIDDEN and letter not in _JOINERS
        else letter
        for letter in shown
    )


def quoted(text: object) -> str:
    """A user's value, for a message."""
    return f"'{safe(text, 40)}'"


def listed(names: Iterable[object], most: int = 12) -> str:
    """Users' names with commas between, and a count in place of all past the first `most`."""
    shown = [safe(name, 40) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def csv_text(text: object) -> str:
    """Text for a cell of `csv.writer`, which a spreadsheet will not run as a formula."""
    shown = safe(text)
    with contextlib.suppress(ValueError):
        if float(shown) - float(shown) == 0:
            return shown
    return "'" + shown if shown.lstrip().startswith(_FORMULA_STARTS) else shown


def plot_text(text: object, most: int | None = 40) -> str:
    """Text for matplotlib, which reads what is between dollar signs as mathematics."""
    return safe(text, most).replace("$", r"\$")


def escape_unwritable() -> None:
    """Spell out, from now on, the letters that the output's code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(message: str = "") -> None:
    """Print a line on standard error, over any status line."""
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def print_json(result: dict[str, Any]) -> None:
    """The one object that `--json` prints."""
    print(json.dumps(result, allow_nan=False))


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "") -> str:
    """Aligned columns of safe text. `align` has `<` or `>` for each column; the default is `<`.

    >>> print(table(["name", "weight"], [["door", "+1.5"]], "<>"))
    name  weight
    door    +1.5
    """
    lines = [[safe(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def padded(at: int, cell: str) -> str:
        room = " " * (widths[at] - _width(cell))
        return room + cell if align[at : at + 1] == ">" else cell + room

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in lines)


class Progress:
    """A status line on standard error, if that is a terminal. Use it in a `with`."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._due = time.monotonic() + 0.5

    def show(self, status: str) -> None:
        if self._live and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.2
            print(f"\r\x1b[K{status}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def check_output(path: str | Path | None, *inputs: str | Path | None) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is an input."""
    if path is None:
        return
    target = Path(path).resolve()
    if target.is_dir():
        raise ValueError(f"{path} is a folder: name a file to write")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise ValueError(f"cannot write {path}: permission denied")
    for source in inputs:
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise ValueError(f"{path} is the input: writing to it would destroy it")


@contextlib.contextmanager
def replacing(path: str | Path, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only once it is whole. Text is UTF-8."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, mode, **text) as stream:
            yield stream
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
    try:
        with open(draft, mode, **text) as stream:
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o777)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
