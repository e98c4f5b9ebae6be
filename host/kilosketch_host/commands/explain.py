"""Find the attributes that mark the rows where a column is unusually high or low.

`risk` is the estimated share of outliers among the rows that have an attribute.
"""

import argparse
from typing import TYPE_CHECKING, Any

from ..items.flags import DATA_HELP, add_forget_argument, add_item_arguments
from ..terminal.output import counted, quoted, safe, warn

if TYPE_CHECKING:
    from ..items.job import Job
    from ..items.reader import ItemReader

_COLUMNS = (
    ("name", "attribute", ""),
    ("weight", "weight", "+.2f"),
    ("risk", "risk", ".1%"),
    ("exact_risk", "exact risk", ".1%"),
    ("rows", "rows", ","),
    ("relative_risk", "relative risk", ".3g"),
)
_USUAL_QUANTILE = 0.8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="?", help=DATA_HELP.partition(", ")[2])
    parser.add_argument("--by", metavar="COLUMN", help="the number that makes a row an outlier")
    rule = parser.add_mutually_exclusive_group()
    rule.add_argument("--above", type=float, metavar="X", help="outliers are above this")
    rule.add_argument("--below", type=float, metavar="X", help="outliers are below this")
    rule.add_argument(
        "--quantile",
        type=float,
        metavar="Q",
        help=f"outliers are past this quantile, on its far side (default: {_USUAL_QUANTILE})",
    )
    parser.add_argument("--inliers", action="store_true", help="show what marks the other rows")
    add_forget_argument(parser, "attributes")
    add_item_arguments(parser, bins=10)


def _learn(job: "Job", reader: "ItemReader") -> tuple[int, int]:
    """Returns how many rows had a reading, and how many of them were outliers."""
    import numpy as np

    from kilosketch_sim.jit.analyses import observe_rows

    rows = outliers = empty = 0
    for chunk in job.read(reader):
        readings = reader.numbers(chunk)
        filled = ~np.isnan(readings)
        chunk = chunk.distinct()
        lengths = np.bincount(chunk.rows, minlength=len(filled))[filled]
        marks = observe_rows(job.sketch, chunk.items[filled[chunk.rows]], lengths, readings[filled])
        job.watch_order(marks)
        rows, outliers = rows + len(marks), outliers + int(marks.sum())
        empty += len(filled) - len(marks)
    if not rows:
        raise reader.source.error(None, f"column {quoted(reader.key)} holds no numbers")
    if empty:
        warn(f"passed over {counted(empty, 'row')} with no {quoted(reader.key)}")
    if outliers in (0, rows):
        which = "every" if outliers else "no"
        warn(f"{which} row here is an outlier, so they explain nothing: see --above and --below")
    return rows, outliers


def _add_exact(job: "Job", reader: "ItemReader", top: list[dict[str, Any]]) -> None:
    """Count again, with the outliers as the last threshold has them."""
    import numpy as np

    from kilosketch_sim.jit.analyses import past_threshold

    from ..items.job import tally

    wanted = [one["id"] for one in top]
    counts = np.zeros((2, len(top) + 1), np.int64)  # rows and outliers: with each, and in all
    for chunk in job.read(reader):
        readings = reader.numbers(chunk)
        chunk = chunk.distinct()
        for at, marks in enumerate((~np.isnan(readings), past_threshold(job.sketch, readings))):
            counts[at] += [*tally(wanted, chunk.items[marks[chunk.rows]]), marks.sum()]
    *each, (all_rows, all_outliers) = counts.T.tolist()
    for one, (rows, outliers) in zip(top, each, strict=True):
        risk = outliers / rows if rows else None
        others = (all_outliers - outliers) / max(all_rows - rows, 1)
        one |= {"rows": rows, "outliers": outliers, "exact_risk": risk}
        one["relative_risk"] = risk / others if others and risk is not None else None


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.jit.analyses import marks_low

    from ..items.job import Job

    job = Job(args, "OutlierExplainer", args.data)
    rule = {name: getattr(args, name) for name in ("above", "below", "quantile")}
    usual = {"quantile": _USUAL_QUANTILE} if set(rule.values()) == {None} else {}
    job.start(usual, forget=args.forget, **rule)
    sketch, by = job.sketch, args.by or job.notes.get("by")
    result: dict[str, Any] = {}
    summary = []
    if args.data:
        if not by:
            raise ValueError("say which column makes a row an outlier, with --by")
        reader = job.open(args.data, by)
        job.notes["by"] = by = reader.key
        rows, outliers = _learn(job, reader)
        result |= {"rows": rows, "outliers": outliers}
        summary.append(
            ("rows", f"{rows:,}, with {counted(outliers, 'outlier')} ({outliers / rows:.1%})")
        )
    top = [
        job.named(item) | {"weight": weight, "risk": sketch.risk(item)}
        for item, weight in sketch.top(args.top, not args.inliers)
    ]
    if args.exact:
        _add_exact(job, reader, top)
    side = "below" if marks_low(sketch) else "above"
    if sketch.threshold is not None:
        summary.append(("outliers", f"{safe(by or 'readings')} {side} {sketch.threshold:.6g}"))
    result |= {"by": by, "side": side, "threshold": sketch.threshold, "top": top}
    job.finish(result, summary, _COLUMNS)
