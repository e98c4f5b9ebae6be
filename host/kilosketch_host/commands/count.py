"""Find the most frequent items in a stream, with a CountSketch."""

import argparse
import functools
import operator
from typing import TYPE_CHECKING, Any

from ..items.flags import DATA_HELP, add_item_arguments
from ..readers.dataset import natural
from ..terminal.output import quoted, warn

if TYPE_CHECKING:
    from ..items.reader import Chunk, Ids, ItemReader

_COLUMNS = (("name", "item", ""), ("count", "count", ","), ("exact", "exact", ","))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="?", help=DATA_HELP)
    parser.add_argument(
        "--weight", metavar="COLUMN", help="how much a row adds: a whole number, maybe negative"
    )
    parser.add_argument(
        "--query", action="append", default=[], metavar="ITEM", help="estimate this item's count"
    )
    parser.add_argument("--rows", type=natural, metavar="N", help="an odd number (default: 3)")
    parser.add_argument(
        "--track",
        type=natural,
        metavar="N",
        help="top items to track, at 8 bytes each (default: one for every 64 bytes, up to 128)",
    )
    add_item_arguments(parser)


def _amounts(reader: "ItemReader", chunk: "Chunk") -> "Ids | int":
    """What each item adds."""
    from kilosketch_sim.jit.counting import MOST_COUNT

    if not reader.key:
        return 1
    weights = reader.numbers(chunk)
    if (bad := ~((weights % 1 == 0) & (abs(weights) <= MOST_COUNT))).any():
        cell = quoted(chunk.group.full(reader.key)[bad.argmax()])
        cause = f"the weight {cell} is not a whole number within {MOST_COUNT:,} of 0"
        raise reader.source.error(chunk.group.lines[bad.argmax()], cause)
    return weights.astype("int64")[chunk.rows]


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.jit.counting import noise, update_many
    from kilosketch_sim.merging import settings_of

    from ..items.job import Job, tally

    job = Job(args, "CountSketch", args.data)
    job.start(rows=args.rows, top=args.track)
    sketch = job.sketch
    if args.data:
        reader = job.open(args.data, args.weight)
        for chunk in job.read(reader):
            update_many(sketch, chunk.items, _amounts(reader, chunk))
    if sketch.saturated:
        warn("a count reached its limit of 2^29 - 1, so some updates were lost")
    top: list[dict[str, Any]] = [job.named(item) | {"count": n} for item, n in sketch.top(args.top)]
    if len(top) == settings_of(sketch)["top"] < args.top:
        warn(f"the sketch tracks only {len(top)} top items: see --track")
    asked = [job.id_of(name) for name in args.query]
    queries = [job.named(item) | {"count": sketch._believed(item)} for item in asked]
    if args.exact:
        wanted = [one["id"] for one in top + queries]
        parts = (tally(wanted, chunk.items, _amounts(reader, chunk)) for chunk in job.read(reader))
        for one, exact in zip(top + queries, functools.reduce(operator.add, parts), strict=True):
            one["exact"] = int(exact)
    result = {"total": sketch.total, "rows": sketch.rows, "width": sketch.width}
    result |= {
        "noise": noise(sketch),
        "saturated": sketch.saturated,
        "top": top,
        "queries": queries,
    }
    summary = [("total", f"{sketch.total:,}"), ("counters", f"{sketch.rows} x {sketch.width:,}")]
    if queries:
        summary.append(("noise", f"about {result['noise']:,.0f} in the count of an untracked item"))
    job.finish(result, summary, _COLUMNS)
