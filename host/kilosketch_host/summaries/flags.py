"""What `logreg`, `coreset` and `topics` share on the command line. It loads nothing heavy."""

import argparse
import os
from typing import Any

import kilosketch
from kilosketch._core.store import MAGIC

from ..models.modelfile import ModelFile, load_model
from ..readers.dataset import add_table_arguments, natural
from ..terminal.output import safe
from ..terminal.sizes import parse_size

FILTERS = {
    "line": "LineFilter",
    "kernel": "KernelFilter",
    "line-kernel": "LineKernelFilter",
    "line-lewis": "LineLewisFilter",
}
INTERCEPT = "(intercept)"


def positive(text: str) -> int:
    if not natural(text):
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def add_table_flags(parser: argparse.ArgumentParser, saved: str, budget: str) -> Any:
    """DATA, and the flags that turn a table into a summary. Returns their group."""
    parser.add_argument(
        "data", metavar="DATA", help=f"a table of numbers, - for standard input, or a saved {saved}"
    )
    parser.add_argument("--names", metavar="A,B,C", help=f"the columns of a board's {saved}")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    group = parser.add_argument_group(f"making the {saved} from a table")
    room = group.add_mutually_exclusive_group()
    room.add_argument("--budget", type=parse_size, help=f"its bytes on a board (default {budget})")
    room.add_argument(
        "--size", type=positive, metavar="ROWS", help="its rows, at any cost in bytes"
    )
    group.add_argument("--seed", type=natural, metavar="N", help="default 1")
    group.add_argument("--columns", action="append", help="use only these; default all numbers")
    group.add_argument("--ignore", action="append", metavar="COLUMNS", help="set these aside")
    group.add_argument("--compare", action="store_true", help="measure it against the whole table")
    add_table_arguments(parser)
    return group


def load_saved(args: argparse.Namespace, kinds: list[str], *table_only: str) -> ModelFile | None:
    """The summary in DATA, or None if DATA is a table. Flags that would do nothing are refused."""
    is_model = False
    if os.path.isfile(args.data):
        with open(args.data, "rb") as stream:
            is_model = stream.read(len(MAGIC)) == MAGIC
    if not is_model:
        if args.names:
            raise ValueError("--names is for a saved file: a table's header names its columns")
        return None
    loaded = load_model(args.data)
    if (kind := type(loaded.model).__name__) not in kinds:
        raise ValueError(f"{safe(args.data)} is a {kind}, and this needs a {' or a '.join(kinds)}")
    for flag in ("budget", "size", "seed", "columns", "ignore", "compare", *table_only):
        if (given := getattr(args, flag)) is not None and given is not False:
            raise ValueError(
                f"--{flag.replace('_', '-')} needs a table, and this is a saved {kind}"
            )
    return loaded


def column_names(args: argparse.Namespace, loaded: ModelFile, columns: int) -> list[str]:
    """From `--names`, or else from the file's notes, or else c1, c2 and so on."""
    names: Any = args.names.split(",") if args.names else loaded.notes.get("columns")
    if args.names and len(names) != columns:
        raise ValueError(f"--names has {len(names)} names for {columns} columns")
    if not (isinstance(names, list) and len(names) == columns):
        return [f"c{at + 1}" for at in range(columns)]
    return [str(name).strip() for name in names]


def filter_class(method: str) -> Any:
    return getattr(kilosketch, FILTERS[method])
