"""Fit a logistic regression from an oblivious sketch.

DATA is a LogRegSketch that a board saved, or a labelled table, which is sketched first.
"""

import argparse
import math
from typing import Any

from kilosketch import ONE

from ..models.modelfile import ModelFile, save_model
from ..readers.dataset import natural
from ..summaries.flags import add_table_flags, column_names, load_saved, positive
from ..terminal.output import check_output, print_json, safe, table, warn
from ..terminal.sizes import parse_size

_BUDGET = "32KB"
_ROWS_A_COLUMN = 25
_REFITS = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    solving = parser.add_argument_group("solving")
    solving.add_argument(
        "--objective",
        choices=("clipped", "weighted"),
        default="clipped",
        help="clipped (the default) counts only the worst rows of each level",
    )
    solving.add_argument(
        "--top-share", type=float, metavar="S", help="the share that clipped counts (default 0.25)"
    )
    solving.add_argument(
        "--prior",
        type=float,
        metavar="SD",
        help="how far a column's typical step may move the log odds (default 2.5; inf for none)",
    )
    solving.add_argument(
        "--refits",
        type=natural,
        default=_REFITS,
        metavar="N",
        help=f"fits that measure each weight's error (default {_REFITS}; 0 is quickest)",
    )
    making = add_table_flags(parser, "sketch", _BUDGET)
    making.add_argument("--label", metavar="COLUMN", help="a name, or a number from 1")
    making.add_argument("--positive", metavar="VALUE", help="this label against all the others")
    making.add_argument("--no-intercept", action="store_true", help="add no constant column")
    making.add_argument("--rows", type=positive, metavar="N", help="rows in all parts, to merge")
    making.add_argument("--first-row", type=natural, metavar="N", help="where this part starts")
    making.add_argument("-o", "--output", metavar="SKETCH", help="save the sketch")


def _sketched(args: argparse.Namespace, data: Any) -> ModelFile:
    from kilosketch.logreg import LogRegSketch
    from kilosketch_sim.jit.summaries import sketch_of_size

    first, seed = args.first_row or 0, 1 if args.seed is None else args.seed
    end = first + len(data.signed)
    if end > (args.rows or end):
        raise ValueError(f"the table ends at row {end:,}, beyond --rows {args.rows}")
    shape = len(data.names), args.rows or end, seed
    if args.size:
        sketch = sketch_of_size(args.size, *shape)
    else:
        sketch = LogRegSketch(parse_size(_BUDGET) if args.budget is None else args.budget, *shape)
    units = data.add_to(sketch, first)
    notes = {"columns": data.names, "label": data.label, "positive": data.labels.name(1)}
    notes["spans"] = [[first, end]]
    if set(units) != {ONE}:
        notes["units"] = units
    if args.output:
        save_model(args.output, sketch, notes)
    return ModelFile(sketch, notes)


def _solved(args: argparse.Namespace, summary: ModelFile) -> tuple[Any, list[Any]]:
    """The weights, and their errors."""
    import numpy as np

    from kilosketch_sim.jit.summaries import sketched_rows

    from ..summaries.logistic import PRIOR, TOP_SHARE, fit_sketch, sketch_errors

    sums, block_weights = sketched_rows(summary.model)
    if not sums.any():
        raise ValueError("the sketch is empty, so there is nothing to fit")
    columns = sums.shape[2]
    if summary.model.size < _ROWS_A_COLUMN * columns:
        warn(f"{summary.model.size} rows are few for {columns} columns: the fit may be poor")
    units = summary.notes.get("units", [ONE] * columns)
    if not (
        isinstance(units, list)
        and len(units) == columns
        and all(isinstance(unit, int | float) and 0 < unit < np.inf for unit in units)
    ):
        raise ValueError(f"{safe(args.data)}: its notes do not give each column's unit")
    share = 1 if args.objective == "weighted" else args.top_share or TOP_SHARE
    problem = sums / ONE, block_weights, share, args.prior or PRIOR
    weights = fit_sketch(*problem) * units / ONE
    if not args.refits:
        return weights, [None] * columns
    return weights, (sketch_errors(*problem, args.refits) * units / ONE).tolist()


def _scores(data: Any, weights: Any, compare: bool) -> dict[str, Any]:
    import numpy as np

    from ..summaries.logistic import fit_rows, loss

    rows = len(data.signed)
    scores: dict[str, Any] = {"examples": rows, "loss": 0.0, "error_rate": 0.0}
    for _, piece in data.pieces():
        scores["loss"] += loss(piece, weights) * len(piece) / rows
        scores["error_rate"] += int((piece @ weights <= 0).sum()) / rows
    if compare:
        whole = np.array(data.signed)
        scores["full_loss"] = best = loss(whole, fit_rows(whole))
        scores["loss_ratio"] = scores["loss"] / best if best > 1e-6 else None
    return scores


def _weight_cells(name: str, weight: float, error: float | None) -> tuple[str, str, str, str]:
    """Both numbers stop at the error's second digit."""
    if not error:
        return name, f"{weight:+.5g}", "" if error is None else "0", ""
    places = 1 - math.floor(math.log10(error))
    shown = (round(number, places) + 0.0 for number in (weight, error))
    form = f".{max(places, 0)}f" if abs(places) < 8 else ".6g"
    doubt = "sign in doubt" if abs(weight) < 2 * error else ""
    return name, format(next(shown), "+" + form), format(next(shown), form), doubt


def _show(result: dict[str, Any]) -> None:
    print(f"A sketch of {result['size']:,} rows in {result['bytes']:,} bytes")
    if result["positive"] is not None:
        event = safe(f"{result['label']} is {result['positive']}")
        print(f"The log odds that {event}, for each unit of a column:")
    rows = [_weight_cells(**entry) for entry in result["weights"]]
    if any(error for _, _, error, _ in rows):
        print(table(["column", "weight", "error", ""], rows, "<>><"))
        print("The error is how far another seed would typically move the weight.")
    else:
        print(table(["column", "weight"], [row[:2] for row in rows], "<>"))
    if "examples" in result:
        print(
            f"On the table's {result['examples']:,} rows: loss {result['loss']:.4f},"
            f" error {result['error_rate']:.2%}"
        )
    if result.get("loss_ratio"):
        print(
            f"The full fit: loss {result['full_loss']:.4f}, a ratio of {result['loss_ratio']:.3f}"
        )
    elif "full_loss" in result:
        print("The full fit separates the classes, so there is no ratio of losses")


def run(args: argparse.Namespace) -> None:
    if args.top_share is not None and not (args.objective == "clipped" and 0 < args.top_share <= 1):
        raise ValueError("--top-share is above 0 and at most 1, for the clipped objective")
    if args.prior is not None and not args.prior >= 1e-6:
        raise ValueError("--prior must be 1e-6 or more")
    if args.refits == 1:
        raise ValueError("--refits must be 0, or 2 or more")
    check_output(args.output, args.data)
    table_only = ("label", "positive", "no_intercept", "rows", "first_row", "output")
    summary, data = load_saved(args, ["LogRegSketch"], *table_only), None
    if summary is None:
        from ..summaries.logistic_table import LogisticTable

        data = LogisticTable(args)
        summary = _sketched(args, data)
    weights, errors = _solved(args, summary)
    names = column_names(args, summary, len(weights))
    result = {
        "size": summary.model.size,
        "bytes": summary.model.nbytes,
        "objective": args.objective,
        "label": summary.notes.get("label"),
        "positive": summary.notes.get("positive"),
        "weights": [
            {"name": name, "weight": float(weight), "error": error}
            for name, weight, error in zip(names, weights, errors, strict=True)
        ],
        **(_scores(data, weights, args.compare) if data else {}),
    }
    (print_json if args.json else _show)(result)
