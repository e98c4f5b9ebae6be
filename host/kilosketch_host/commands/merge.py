"""Make one model from several, such as those of a fleet of boards.

Counting sketches are added exactly. Learners and analyses are averaged. The models must have been
made with the same budget, seed and settings.
"""

import argparse
from itertools import pairwise
from typing import Any

from kilosketch import feature_id

from ..models.modelfile import is_learner, load_model, save_model, state_crc
from ..terminal.output import check_output, listed, print_json, safe, table, warn


def _weights(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give one number for each model, between commas") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("models", metavar="MODEL", nargs="+", help="two or more saved models")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="save it here")
    parser.add_argument(
        "--weights",
        type=_weights,
        metavar="W,W,...",
        help="each model's weight in an average (default: the examples that it has learned)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.merging import MergeError, is_exact, is_summed, merge, scaling, shares

    from ..models.merged_notes import merged_notes

    paths = args.models
    if len(paths) < 2:
        raise ValueError("name two or more models to merge")
    check_output(args.output, *paths)
    files = [load_model(path) for path in paths]
    models = [file.model for file in files]
    try:
        model = merge(models, args.weights)
        notes = merged_notes(files)
    except MergeError as error:
        if error.other is None:
            raise
        both = " and ".join(safe(paths[at]) for at in (error.first, error.other))
        raise ValueError(f"cannot merge {both}: {safe(error)}") from None
    spans = sorted(notes.get("spans", ()))
    if any(before[1] > after[0] for before, after in pairwise(spans)):
        warn(
            "the parts share row numbers, so those rows are added together: see logreg --first-row"
        )
    crcs = [state_crc(one) for one in models]
    for at, crc in enumerate(crcs):
        if (twin := crcs.index(crc)) < at:
            warn(f"{safe(paths[twin])} and {safe(paths[at])} are the same, so it counts twice")
    exact, averaged = is_exact(model), not is_summed(model)
    parts: list[dict[str, Any]] = [{"path": path} for path in paths]
    if averaged:
        for part, share in zip(parts, shares(models, args.weights), strict=True):
            part["share"] = share
    if is_learner(model):
        names = {feature_id(name): name for name in notes.get("reading", {}).get("columns", ())}
        for part, one in zip(parts, models, strict=True):
            part["examples"] = one.examples
            if part["share"] and (strange := scaling.strangers(model, one)):
                columns = listed(names.get(column, column) for column in strange)
                warn(
                    f"{safe(part['path'])} saw other ranges of {columns}: test the merged model, "
                    "or give all one scaling with train --scaling or Features(fixed=...)"
                )
    save_model(args.output, model, notes)
    result = {"kind": type(model).__name__, "exact": exact, "models": parts}
    result |= {"bytes": model.nbytes, "state_crc": state_crc(model)}
    if args.json:
        print_json(result)
        return
    if averaged:
        forms = {"path": "", "examples": ",", "share": ".1%"}
        shown = [key for key in forms if key in parts[0]]
        rows = [[format(part[key], forms[key]) for key in shown] for part in parts]
        print(table(["model", *shown[1:]], rows, "<>>") + "\n")
    how = "weighted average" if averaged else "exact sum" if exact else "sum"
    print(f"Saved {safe(args.output)}: one {result['kind']}, the {how} of {len(paths)}")
