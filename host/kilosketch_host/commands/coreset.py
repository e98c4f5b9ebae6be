"""Write a few weighted rows that stand for a whole table.

Over them, the sum of weight * |row . x|^order is near its sum over the table, for every x.
DATA is a filter that a board saved, or a table, which is run through one.
"""

import argparse
import contextlib
import csv
import os
import sys
from typing import Any, NamedTuple

from ..models.modelfile import ModelFile, save_model
from ..summaries.flags import (
    FILTERS,
    INTERCEPT,
    add_table_flags,
    column_names,
    filter_class,
    load_saved,
)
from ..terminal.output import check_output, csv_text, print_json, replacing, say, warn
from ..terminal.sizes import parse_size

_BUDGET = "8KB"
_QUERIES = 200
_ROWS_A_SUM = 3


class _Coreset(NamedTuple):
    keeper: Any
    header: list[str]
    rows: list[list[Any]]
    """Where each came from, its weight, and its cells."""
    errors: dict[str, float]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="CSV", help="default standard output")
    parser.add_argument(
        "--calibrate",
        action="store_true",
        help="adjust the weights until the rows have the second moment of the whole stream",
    )
    making = add_table_flags(parser, "filter", _BUDGET)
    making.add_argument("--method", choices=FILTERS, help="default line")
    making.add_argument("--order", type=float, metavar="P", help="from 2, the default, to 32")
    making.add_argument("--intercept", action="store_true", help="add a constant column")
    making.add_argument(
        "--oversample",
        type=float,
        metavar="R",
        help="store nothing, and write each row that a board would send, at the paper's r",
    )
    making.add_argument("--save", metavar="FILTER", help="save the filter too")


def _filter(args: argparse.Namespace, columns: int) -> Any:
    from kilosketch_sim.jit.summaries import filter_of_size

    kind, seed = filter_class(args.method or "line"), 1 if args.seed is None else args.seed
    settings = {"order": 2 if args.order is None else args.order, "oversample": args.oversample}
    if args.oversample is not None:
        if args.size or args.method == "line-lewis":
            raise ValueError(
                "--oversample stores nothing, so it suits neither --size nor line-lewis"
            )
        if args.budget is not None:
            return kind(args.budget, columns, seed, capacity=0, **settings)
    if args.size or args.oversample is not None:
        return filter_of_size(kind, args.size or 0, columns, seed, **settings)
    return kind(
        parse_size(_BUDGET) if args.budget is None else args.budget, columns, seed, **settings
    )


def _errors(whole: Any, places: list[int], weights: list[float], order: float) -> dict[str, float]:
    import numpy as np

    from kilosketch_sim.reference.coreset import directions, errors, uniform_sample

    random = np.random.default_rng(0)
    queries = directions(whole, _QUERIES, random)
    ours = errors(whole, whole[places], np.array(weights), order, queries)
    uniform = errors(whole, *uniform_sample(whole, len(places), random), order, queries)
    names = ("contraction", "subspace", "uniform_contraction", "uniform_subspace")
    return {f"{name}_error": error for name, error in zip(names, ours + uniform, strict=True)}


def _calibrate(keeper: Any, rows: list[list[Any]], values: list[list[float]]) -> None:
    """Replace the weight in each of the rows, whose numbers are `values`."""
    import numpy as np

    from kilosketch_sim.jit.summaries import whitened

    from ..summaries.calibration import calibrated

    white = whitened(keeper, np.array(values))
    sums = white.shape[1] * (white.shape[1] + 1) // 2
    if len(rows) < min(_ROWS_A_SUM * sums, keeper.examples):
        warn(f"{len(rows):,} rows are few to match {sums:,} sums: calibrating may add error")
    weights = calibrated(white, np.array([row[1] for row in rows]))
    for row, weight in zip(rows, weights, strict=True):
        row[1] = float(f"{weight:.7g}")


def _from_table(args: argparse.Namespace) -> _Coreset:
    import numpy as np

    from kilosketch_sim.jit.summaries import offer_rows, stored_rows, whitened

    from ..summaries.numeric import NumericTable

    numeric = NumericTable(args)
    names = numeric.names + [INTERCEPT] * args.intercept
    keeper = _filter(args, len(names))
    if args.calibrate:
        whitened(keeper, np.zeros((1, len(names))))  # a filter that cannot says so at once
    kept: dict[int, list[Any]] = {}  # the rows as the file has them, by their place in the stream
    whole = []
    for rows, values in numeric.chunks():
        first = keeper.examples
        values = np.column_stack([values, np.ones((len(values), int(args.intercept)))])
        weights = offer_rows(keeper, values)
        if keeper.capacity:
            places, stored, _ = stored_rows(keeper)
            chosen = dict(zip(places.tolist(), stored.tolist(), strict=True))
            kept = {place: row for place, row in kept.items() if place in chosen}
        else:
            chosen = {first + at: weights[at] for at in np.flatnonzero(weights).tolist()}
        for place, weight in chosen.items():
            if place >= first:
                line, texts = rows[place - first]
                cells: list[Any] = [text.strip() for text in texts]
                for at, value in zip(numeric.places, values[place - first].tolist(), strict=False):
                    cells[at] = value
                kept[place] = [line, 0, *cells]
            kept[place][1] = float(f"{weight:.7g}")
        whole += [values] * args.compare
    if not kept:
        raise numeric.source.error(None, "every number is zero, so no row is worth keeping")
    if args.save:
        save_model(args.save, keeper, {"columns": names})
    if args.calibrate:
        constant = [1.0] * args.intercept
        numbers = [[row[2 + at] for at in numeric.places] + constant for row in kept.values()]
        _calibrate(keeper, [*kept.values()], numbers)
    errors = {}
    if args.compare:
        errors = _errors(np.vstack(whole), [*kept], [r[1] for r in kept.values()], args.order or 2)
    return _Coreset(keeper, ["line", "weight", *numeric.table.names], [*kept.values()], errors)


def _from_filter(args: argparse.Namespace, loaded: ModelFile) -> _Coreset:
    import numpy as np

    rows = [
        [place, *(float(str(np.float32(value))) for value in (weight, *row))]
        for place, weight, row in loaded.model.rows()
    ]
    if not rows:
        raise ValueError("the filter has stored no rows")
    if args.calibrate:
        _calibrate(loaded.model, rows, [row[2:] for row in rows])
    names = column_names(args, loaded, len(rows[0]) - 2)
    return _Coreset(loaded.model, ["place", "weight", *names], rows, {})


def run(args: argparse.Namespace) -> None:
    if args.size and not 4 <= args.size <= 10**7:
        raise ValueError("--size must be from 4 to 10,000,000")
    check_output(args.output, args.data)
    check_output(args.save, args.data)
    if args.save and args.output and os.path.realpath(args.save) == os.path.realpath(args.output):
        raise ValueError("--save and --output name the same file")
    table_only = ("method", "order", "intercept", "oversample", "save")
    loaded = load_saved(args, [*FILTERS.values()], *table_only)
    keeper, header, rows, errors = _from_filter(args, loaded) if loaded else _from_table(args)
    for at in range(2):  # the table may have a column called weight
        while header[at] in header[2:]:
            header[at] = "_" + header[at]

    if args.output or not args.json:
        with replacing(args.output) if args.output else contextlib.nullcontext(sys.stdout) as out:
            csv.writer(out, lineterminator="\n").writerows(
                map(csv_text, r) for r in [header, *rows]
            )
    if args.json:
        facts = {"examples": keeper.examples, "size": len(rows), "bytes": keeper.nbytes}
        print_json({**facts, **errors, "columns": header, "rows": rows})
        return
    say(f"Kept {len(rows):,} of {keeper.examples:,} rows, in {keeper.nbytes:,} bytes")
    for kind in ("contraction", "subspace") * bool(errors):
        say(
            f"Worst {kind} error in {_QUERIES} directions: {errors[f'{kind}_error']:.3f}"
            f" (a uniform sample: {errors[f'uniform_{kind}_error']:.3f})"
        )
