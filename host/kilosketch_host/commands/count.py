"""Find the most frequent items in a stream, or compare two streams, with a CountSketch."""

import argparse
import copy
import functools
import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kilosketch import CountSketch
from kilosketch._core.store import MAGIC

from ..items.flags import DATA_HELP, add_item_arguments
from ..readers.dataset import natural
from ..terminal.output import check_output, quoted, safe, warn

if TYPE_CHECKING:
    from ..items.job import Job
    from ..items.reader import Chunk, Ids, ItemReader

_COLUMNS = (("name", "item", ""), ("count", "count", ","), ("exact", "exact", ","))
_SATURATED = "a count reached its limit of 2^29 - 1, so some updates were lost"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="?", help=DATA_HELP)
    parser.add_argument(
        "--weight", metavar="COLUMN", help="how much a row adds: a whole number, maybe negative"
    )
    parser.add_argument(
        "--query", action="append", default=[], metavar="ITEM", help="estimate this item's count"
    )
    parser.add_argument(
        "--inner",
        metavar="OTHER",
        help="estimate the inner product with the counts in other data, or in a saved sketch",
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


def _updates(job: "Job", reader: "ItemReader") -> "Iterator[tuple[Ids, Ids | int]]":
    return ((chunk.items, _amounts(reader, chunk)) for chunk in job.read(reader))


def _count(job: "Job", sketch: Any, path: str) -> "ItemReader":
    from kilosketch_sim.jit.counting import update_many

    reader = job.open(path, job.args.weight)
    for items, amounts in _updates(job, reader):
        update_many(sketch, items, amounts)
    return reader


def _saved_other(args: argparse.Namespace) -> Any:
    """The sketch that --inner names, or None if it names data."""
    from ..models.modelfile import load_model

    path = args.inner
    check_output(args.output, path)
    if path == "-" == args.data:
        raise ValueError("only one of DATA and --inner can be standard input")
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        if stream.read(len(MAGIC)) != MAGIC:
            return None
    if args.exact:
        raise ValueError("--exact cannot go with a saved sketch: its data is not at hand")
    other = load_model(path).model
    if not isinstance(other, CountSketch):
        raise ValueError(f"{safe(path)} holds a {type(other).__name__}, not a CountSketch")
    return other


def _start(job: "Job", other: Any) -> None:
    """Make the sketch. Unless the flags say otherwise, it has the shape of a saved `other`."""
    from kilosketch_sim.merging import settings_of

    args = job.args
    defaults = settings_of(other) if other else {}
    if args.budget or args.rows or args.track is not None:
        defaults.pop("width", None)
    job.start(defaults, rows=args.rows, top=args.track)
    if other:
        try:
            job.sketch._match(other)
        except ValueError as error:
            raise ValueError(f"{safe(args.inner)} does not go with this sketch: {error}") from None


def _inner(job: "Job", other: Any, readers: "list[ItemReader]") -> dict[str, Any]:
    from ..items.inner import compare, exact_counts, exact_product

    if other is None:
        other = copy.deepcopy(job.sketch)
        other.clear()
        readers = [*readers, _count(job, other, job.args.inner)]
    if other.saturated:
        warn(f"in {safe(job.args.inner)}, {_SATURATED}")
    found = compare(job.sketch, other)
    if job.args.exact:
        found["exact"] = exact_product(*(exact_counts(_updates(job, one)) for one in readers))
    return found


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.jit.counting import noise
    from kilosketch_sim.merging import settings_of

    from ..items import inner
    from ..items.job import Job, tally

    job = Job(args, "CountSketch", args.data)
    other = _saved_other(args) if args.inner else None
    _start(job, other)
    sketch = job.sketch
    readers = [_count(job, sketch, args.data)] if args.data else []
    if sketch.saturated:
        warn(_SATURATED)
    top: list[dict[str, Any]] = [job.named(item) | {"count": n} for item, n in sketch.top(args.top)]
    if len(top) == settings_of(sketch)["top"] < args.top:
        warn(f"the sketch tracks only {len(top)} top items: see --track")
    asked = [job.id_of(name) for name in args.query]
    queries = [job.named(item) | {"count": sketch._believed(item)} for item in asked]
    if args.exact:
        wanted = [one["id"] for one in top + queries]
        parts = (tally(wanted, *update) for update in _updates(job, readers[0]))
        for one, exact in zip(top + queries, functools.reduce(operator.add, parts), strict=True):
            one["exact"] = int(exact)
    result = {"total": sketch.total, "rows": sketch.rows, "width": sketch.width}
    result |= {
        "noise": noise(sketch),
        "error_bar": sketch.error_bar(),
        "saturated": sketch.saturated,
        "top": top,
        "queries": queries,
    }
    summary = [("total", f"{sketch.total:,}"), ("counters", f"{sketch.rows} x {sketch.width:,}")]
    if queries:
        said = f"{result['error_bar']:,}, an estimate that covers about 95% of untracked items"
        summary.append(("error bar", said))
    if args.inner:
        result["inner"] = _inner(job, other, readers)
        summary += inner.summary(result["inner"])
    job.finish(result, summary, _COLUMNS)
