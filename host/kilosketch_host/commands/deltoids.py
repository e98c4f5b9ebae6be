"""Find the items whose relative frequency differs most between two streams.

The streams are two files, or the rows of one that --by and --first part. A weight is the natural
log of an item's share of the first stream over its share of the second.
"""

import argparse
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..items.flags import DATA_HELP, add_forget_argument, add_item_arguments
from ..terminal.output import listed, quoted, safe

if TYPE_CHECKING:
    from ..items.job import Job
    from ..items.reader import Ids, ItemReader

    Pieces = Iterator[tuple[Ids, Any]]
    """Items, and whether each is of the first stream."""

_COLUMNS = (
    ("name", "item", ""),
    ("weight", "weight", "+.2f"),
    ("exact", "exact", "+.2f"),
    ("first", "in first", ","),
    ("second", "in second", ","),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="?", help=DATA_HELP)
    parser.add_argument("second", metavar="SECOND", nargs="?", help="the second stream")
    parser.add_argument("--by", metavar="COLUMN", help="in one file, what names a row's stream")
    parser.add_argument("--first", metavar="VALUE", help="the first stream's value of --by")
    add_forget_argument(parser, "items")
    add_item_arguments(parser)


def _parted(job: "Job", reader: "ItemReader", first: str) -> "Pieces":
    import numpy as np

    from ..readers.labels import key

    seen: dict[str, str] = {}
    for chunk in job.read(reader):
        cells = chunk.group.full(reader.key)
        keys = np.array([key(cell) for cell in cells], object)
        for cell in dict.fromkeys(cells):
            if key(cell) and (len(seen) < 100 or key(cell) == key(first)):
                seen.setdefault(key(cell), cell)
        known, sides = keys != "", keys == key(first)
        if not known.all():
            reader.source.warn(f"passed over rows with no {quoted(reader.key)}")
        job.watch_order(sides[known])
        yield chunk.items[known[chunk.rows]], sides[chunk.rows[known[chunk.rows]]]
    if (key(first) not in seen or len(seen) < 2) and not job.args.resume:
        cause = f"--first {quoted(first)} leaves a stream empty: {quoted(reader.key)} holds"
        raise reader.source.error(None, f"{cause} {listed(seen.values()) or 'nothing'}")


def _interleaved(job: "Job", readers: list["ItemReader"]) -> "Pieces":
    """Two files' items, spread so that both end together."""
    import numpy as np

    totals = [sum(len(chunk.items) for chunk in job.read(reader)) for reader in readers]
    streams = [job.read(reader) for reader in readers]
    job.pending = held = [np.empty(0, np.int64)] * 2
    read = [0, 0]
    while read != totals:
        behind = int(read[1] * totals[0] < read[0] * totals[1])
        if (chunk := next(streams[behind], None)) is None or read[behind] > totals[behind]:
            raise readers[behind].source.error(None, "it changed while it was being read")
        held[behind] = np.concatenate([held[behind], chunk.items])
        read[behind] += len(chunk.items)
        times = [
            (np.arange(n - len(h), n) + 1) / t for h, n, t in zip(held, read, totals, strict=True)
        ]
        now = min(n / total for n, total in zip(read, totals, strict=True))
        due = [int(time.searchsorted(now, "right")) for time in times]
        order = np.concatenate([times[0][: due[0]], times[1][: due[1]]]).argsort(kind="stable")
        yield np.concatenate([held[0][: due[0]], held[1][: due[1]]])[order], order < due[0]
        held[:] = held[0][due[0] :], held[1][due[1] :]


def _add_exact(pieces: "Pieces", top: list[dict[str, Any]], totals: list[int]) -> None:
    from ..items.job import tally

    wanted = [one["id"] for one in top]
    counts: list[Any] = [0, 0]
    for items, first in pieces:
        counts = [counts[0] + tally(wanted, items[first]), counts[1] + tally(wanted, items[~first])]
    for one, first, second in zip(top, counts[0].tolist(), counts[1].tolist(), strict=True):
        ratio = math.log(first * totals[1] / (second * totals[0])) if first and second else None
        one |= {"exact": ratio, "first": first, "second": second}


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.jit.analyses import observe_many

    from ..items.job import Job

    parted = args.by is not None and args.first is not None
    if args.data and (not parted if args.second is None else args.by or args.first):
        raise ValueError("name two files, or one with --by COLUMN and --first VALUE")
    if args.data == args.second == "-":
        raise ValueError("only one of the two streams can be standard input")
    job = Job(args, "Deltoids", args.data, args.second)
    job.start(forget=args.forget)
    readers = [job.open(path, args.by, not parted) for path in (args.data, args.second) if path]

    def pieces() -> "Pieces":
        return _parted(job, readers[0], args.first) if parted else _interleaved(job, readers)

    result: dict[str, Any] = {}
    summary = []
    if readers:
        totals = [0, 0]
        for items, first in pieces():
            observe_many(job.sketch, items, first)
            totals = [totals[0] + int(first.sum()), totals[1] + int((~first).sum())]
        names = [reader.source.name for reader in readers]
        if parted:
            names = [safe(f"{readers[0].key}={args.first}"), "the other rows"]
        for side, total, name in zip(("first", "second"), totals, names, strict=True):
            result[side] = total
            summary.append((side, f"{total:,} items of {name}"))
    top = [job.named(item) | {"weight": weight} for item, weight in job.sketch.top(args.top)]
    if args.exact:
        _add_exact(pieces(), top, totals)
    job.finish(result | {"top": top}, summary, _COLUMNS)
