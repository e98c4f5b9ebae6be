"""The flags and the openers through which every command reads users' files.

    labelled rows   add_input_arguments    open_dataset   .features .classes .batches()
    a raw table     add_table_arguments    open_table     .names .column() .rows() .numbers
    lines           add_source_arguments   open_source    .lines() .blocks() .error()

Only `add_input_arguments` adds the positional DATA, as `data` and `more_data`.
Importing this loads nothing heavy.
"""

import argparse
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..terminal.output import check_output
from .files import Files, data_files, known_class
from .source import Source
from .table import Table

if TYPE_CHECKING:
    from .reading import Reading
    from .stream import Dataset

FORMATS = ("libsvm", "vw", "text", "table", "csv", "tsv", "jsonl")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_COLUMN_FLAGS = {
    "scale": "standardize these numbers online",
    "number": "use these numbers as they are, within 8 of 0 unless squashed",
    "category": "one feature for each value",
    "text": "one feature for each word",
    "hour": "one feature for each hour of the day",
    "ignore": "set these aside",
}


def natural(text: str) -> int:
    """An argument that is a whole number, 0 or more."""
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def _delimiter(text: str) -> str:
    mark = _DELIMITERS.get(text.lower(), text)
    if len(mark) != 1 or mark in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, or tab or space")
    return mark


def _decimal(text: str) -> str:
    if text not in _MARKS:
        raise argparse.ArgumentTypeError("give point or comma")
    return _MARKS[text]


def add_source_arguments(parser: argparse.ArgumentParser) -> Any:
    """The flags of `open_source`. Returns their group."""
    group = parser.add_argument_group("how the file is saved (found from the file unless given)")
    group.add_argument("--encoding", help="such as utf-8, utf-16 or cp1252")
    group.add_argument("--skip", type=natural, default=0, metavar="N", help="lines to pass over")
    group.add_argument(
        "--strict",
        action=argparse.BooleanOptionalAction,
        help="refuse any line that is not a row, or pass over any number (default: a few)",
    )
    return group


def add_table_arguments(parser: argparse.ArgumentParser) -> Any:
    """The flags of `open_table`, with those of `open_source`. Returns their group."""
    group = add_source_arguments(parser)
    group.add_argument("--delimiter", type=_delimiter, metavar="CHAR", help="between cells")
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns"
    )
    group.add_argument("--decimal", type=_decimal, metavar="point|comma", help="the decimal mark")
    group.add_argument(
        "--missing", action="append", metavar="TEXT", help="one more way to write an empty cell"
    )
    return group


def add_input_arguments(parser: argparse.ArgumentParser, training: bool = True) -> None:
    """DATA and the flags of `open_dataset`. Without `training`, a model settles the features."""
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a table, a board's log, label<TAB>text, LIBSVM, Vowpal Wabbit text or JSON Lines;"
        " plain, gz, bz2 or xz; a folder of them; - for standard input",
    )
    parser.add_argument(
        "more_data",
        nargs="*",
        default=[],
        metavar="DATA",
        help="more files. With no label column, each file's name gives its class",
    )
    labels = parser.add_argument_group("labels")
    labels.add_argument("--label", metavar="COLUMN", help="a name, or a number from 1")
    labels.add_argument("--positive", metavar="VALUE", help="this label against all the others")
    labels.add_argument("--classes", metavar="A,B,C", help="every label, in the order of classes")
    add_table_arguments(parser).add_argument("--format", choices=FORMATS)
    windows = parser.add_argument_group("raw samples (a model remembers these)")
    windows.add_argument("--window", type=natural, metavar="N", help="make one row of N samples")
    windows.add_argument("--hop", type=natural, metavar="N", help="(default: half the window)")
    windows.add_argument("--group", metavar="COLUMN", help="no window spans a change in it")
    if not training:
        parser.add_argument(
            "--ignore", action="append", metavar="COLUMNS", help="that a board's model never saw"
        )
        return
    labels.add_argument("--weight", metavar="COLUMN", help="each row's weight, from 0 to 1024")
    labels.add_argument(
        "--class-weight", action="append", metavar="LABEL=W", help="or `balanced`; may be repeated"
    )
    labels.add_argument("--shuffle", action="store_true", help="take rows in an order from --seed")
    columns = parser.add_argument_group("features (COLUMNS are names or numbers, between commas)")
    for kind, about in _COLUMN_FLAGS.items():
        columns.add_argument(f"--{kind}", action="append", metavar="COLUMNS", help=about)
    columns.add_argument("--ngrams", type=int, choices=(1, 2, 3), help="the longest run of words")
    columns.add_argument("--cross", action="store_true", help="add the product of every pair")
    columns.add_argument(
        "--tiles", type=natural, metavar="N", help="learn curves in the scaled numbers: try 32"
    )
    columns.add_argument("--squash", action="store_true", help="take logs of unscaled numbers")


def _defaults() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    return parser.parse_args(["-"])


def open_source(path: str | Path, args: argparse.Namespace | None = None, **how: Any) -> Source:
    """The lines of a file, or of standard input for `-`. `how` is `spool` or `live`."""
    encoding, skip = getattr(args, "encoding", None), getattr(args, "skip", 0)
    return Source(path, encoding, skip, strict=getattr(args, "strict", None), **how)


def is_several(args: argparse.Namespace) -> bool:
    return bool(args.more_data) or os.path.isdir(args.data)


def open_data(args: argparse.Namespace, reading: "Reading | None" = None, **how: bool) -> Source:
    """The lines of DATA, be it one file or many. One may be named after a class of `reading`."""

    def opener(path: Path, report: Callable[[str], None]) -> Source:
        return open_source(path, args, report=report)

    named = reading and reading.label and known_class(Path(args.data), reading.labels.names)
    if not (is_several(args) or (named and os.path.isfile(args.data))):
        return open_source(args.data, args, **how)
    paths = data_files([args.data, *args.more_data])
    output = getattr(args, "output", None)
    if output and os.path.isfile(output):
        check_output(output, *paths)
    return Files(paths, opener)


def open_table(
    path: str | Path,
    args: argparse.Namespace | None = None,
    expected: Iterable[str] = (),
    spool: bool = False,
) -> Table:
    """A table's header and rows. `expected` are columns that the user named."""
    return Table.open(open_source(path, args, spool=spool), args or _defaults(), expected)


def open_dataset(
    args: argparse.Namespace | str | Path,
    budget: int = 8192,
    reading: "Reading | None" = None,
    use: Literal["train", "test", "predict"] = "train",
    hasty: bool = False,
    spool: bool = False,
    **flags: Any,
) -> "Dataset":
    """Labelled rows, from the parsed flags, or from a path and any `flags` by name.

    `budget` limits how many columns are scaled. An existing model gives its `reading` instead.
    A file is read once beforehand to find its labels and ranges, unless `hasty`: see `Dataset`.
    With `spool`, a pipe can be gone through again, as a file can.
    """
    from .stream import Dataset

    given = vars(args) if isinstance(args, argparse.Namespace) else {"data": args}
    options = argparse.Namespace(**{**vars(_defaults()), **given, **flags})
    twice = "balanced" in (options.class_weight or ()) or (options.shuffle and reading is None)
    live = use == "predict"
    source = open_data(options, None if live else reading, spool=spool or twice, live=live)
    return Dataset(source, options, budget, reading, use, hasty)
