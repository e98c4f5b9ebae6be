"""The flags of the commands that take items. Importing this loads nothing heavy."""

import argparse

from ..readers.dataset import add_table_arguments, natural
from ..terminal.sizes import parse_size

DATA_HELP = "lines of items, a table or JSON Lines; plain, gz, bz2 or xz; - for standard input"
SPLITS = ("spaces", "commas", "words", "none")
DEFAULT_BUDGET = 32768


def add_item_arguments(parser: argparse.ArgumentParser, bins: int = 0) -> None:
    """`bins` is the default of --bins. Model settings are None unless given, for `--resume`."""
    parser.add_argument(
        "-k", "--top", type=natural, default=20, metavar="K", help="results to show (default: 20)"
    )
    parser.add_argument(
        "--exact",
        action="store_true",
        help="read the data again, to show exact figures beside them",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--budget", type=parse_size, help="up to 64KB (default: 32KB)")
    parser.add_argument("--seed", type=natural, metavar="N", help="(default: 1)")
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the sketch here")
    parser.add_argument(
        "--resume", metavar="MODEL", help="go on from a saved sketch; with no data, only show it"
    )
    group = parser.add_argument_group("items (COLUMNS are names or numbers, between commas)")
    group.add_argument(
        "--split", choices=SPLITS, help="how a line or a cell is cut up (default: lines at spaces)"
    )
    for name, about in {
        "column": "read only these",
        "ignore": "set these aside",
        "category": "each cell is one item, whatever it looks like",
        "text": "each word is an item",
    }.items():
        group.add_argument(f"--{name}", action="append", metavar="COLUMNS", help=about)
    group.add_argument(
        "--bins",
        type=natural,
        default=bins,
        metavar="N",
        help=f"put a column's numbers in about N ranges, or with 0 in none (default: {bins})",
    )
    group.add_argument("--shuffle", action="store_true", help="take rows in an order from --seed")
    add_table_arguments(parser).add_argument("--format", choices=("lines", "table", "jsonl"))


def add_forget_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--forget", type=natural, metavar="N", help=f"a half-life, in {what}")
