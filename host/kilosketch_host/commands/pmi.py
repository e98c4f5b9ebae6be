"""Find the pairs of items that occur together more often than chance would have them.

Pairs are ranked by pointwise mutual information: ln(p(u, v) / (p(u) p(v))).
"""

import argparse
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..items.flags import DATA_HELP, add_forget_argument, add_item_arguments
from ..readers.dataset import natural

if TYPE_CHECKING:
    from ..items.job import Job
    from ..items.reader import Ids, ItemReader

    Pairs = Iterator[tuple[Ids, Ids]]

_COLUMNS = (
    ("first", "first", ""),
    ("second", "second", ""),
    ("pmi", "PMI", ".2f"),
    ("exact", "exact", ".2f"),
    ("count", "count", ","),
)
_LARGEST_SET = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="?", help=DATA_HELP)
    parser.add_argument(
        "--window",
        type=natural,
        metavar="N",
        help="pair each item with the next N in its row; 0 takes every pair in a row, in no order"
        " (default: 1 for words or two columns, otherwise 0)",
    )
    parser.add_argument(
        "--negatives", type=natural, metavar="N", help="chance pairs for each real one (default: 5)"
    )
    add_forget_argument(parser, "pairs")
    add_item_arguments(parser)


def _pairs(job: "Job", reader: "ItemReader", window: int) -> "Pairs":
    import numpy as np

    from kilosketch_sim.jit.analyses import pairs_in_rows

    for chunk in job.read(reader):
        if not window:
            chunk = chunk.distinct()
            sizes = np.bincount(chunk.rows, minlength=1)
            if sizes.max() > _LARGEST_SET:
                cause = f"it has {sizes.max():,} items, and the limit for every pair is"
                line = chunk.group.lines[int(sizes.argmax())]
                raise reader.source.error(line, f"{cause} {_LARGEST_SET:,}: give --window")
        yield from pairs_in_rows(chunk.items, chunk.rows, window)


def _add_exact(pairs: "Pairs", top: list[dict[str, Any]], ordered: bool, total: int) -> None:
    import numpy as np

    from ..items.job import tally

    us, vs = [one["first_id"] for one in top], [one["second_id"] for one in top]
    joint = [u << 26 | v for u, v in zip(us, vs, strict=True)]
    counts = np.zeros((3, len(top)), np.int64)
    for piece in pairs:
        for u, v in [piece] if ordered else [piece, piece[::-1]]:
            counts += [tally(joint, u << 26 | v), tally(us, u), tally(vs, v)]
    total *= 1 if ordered else 2
    for one, (both, first, second) in zip(top, counts.T.tolist(), strict=True):
        one |= {"exact": math.log(both * total / (first * second)) if both else None, "count": both}


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.jit.analyses import observe_pairs
    from kilosketch_sim.merging import settings_of

    from ..items.job import Job

    job = Job(args, "PairPMI", args.data)
    reader = job.open(args.data) if args.data else None
    window = job.notes.get("window", args.window)
    if args.window not in (None, window):
        raise ValueError(f"--window {args.window} differs from the sketch's ({window})")
    if window is None and args.resume:
        window = int(settings_of(job.sketch)["ordered"])
    elif window is None and reader:
        window = int("words" in reader.plan.values() or len(reader.plan) == 2)
    job.start(negatives=args.negatives, ordered=window > 0, forget=args.forget)
    result: dict[str, Any] = {}
    summary = []
    if reader:
        job.notes["window"] = window
        total = 0
        for firsts, seconds in _pairs(job, reader, window):
            observe_pairs(job.sketch, firsts, seconds)
            total += len(firsts)
        if not total:
            raise reader.source.error(None, "no row has two items: see --split")
        result |= {"pairs": total, "window": window}
        which = f"each item with the next {window}" if window else "every two items of a row"
        summary.append(("pairs", f"{total:,}: {which}"))
    name = job.vocabulary.name
    top = [
        {"first": name(u), "second": name(v), "first_id": u, "second_id": v, "pmi": pmi}
        for u, v, pmi in job.sketch.top(args.top)
    ]
    if args.exact and reader:
        _add_exact(_pairs(job, reader, window), top, window > 0, total)
    job.finish(result | {"top": top}, summary, _COLUMNS)
