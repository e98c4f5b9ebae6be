"""Estimate the weight or the count of any feature, whether or not it is among the top."""

import argparse
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from kilosketch._linear.point_layout import ALL_IDS

from ..models.modelfile import ModelFile, is_learner, load_model
from ..models.ranking import class_number, top_table
from ..terminal.output import print_json, quoted, safe, table, warn

_PROBES = 400
_ANSWERS = {
    "CountSketch": "count",
    "OutlierExplainer": "log_ratio",
    "Deltoids": "log_ratio",
    "PairPMI": "pmi",
    "TensorHeavyHitters": "value",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL")
    # With nargs="*", Python 3.11 would refuse features that follow a flag.
    forms = "an index, a word, COLUMN, COLUMN=VALUE or A*B"
    add("features", metavar="FEATURE", nargs="+", default=[], help=forms).required = False
    add("--id", action="store_true", help="the features are ids, not names")
    add("--class", dest="only", metavar="LABEL", help="weights toward this class only")
    add(
        "--heavy",
        type=float,
        metavar="E",
        help="search a dual model for every weight of at least E times the l2 norm",
    )
    add("--json", action="store_true", help="print one JSON object")


def _noise(reads: list[Callable[[int], float]]) -> float:
    """What 95% of ids read within, when drawn from so many that hardly any was ever seen."""
    probes = random.Random(0).sample(range(ALL_IDS), _PROBES)
    sizes = sorted(abs(reads[at % len(reads)](probe)) for at, probe in enumerate(probes))
    return sizes[_PROBES * 95 // 100]


def _classes(saved: ModelFile, only: str | None) -> dict[int, str]:
    """The classes to answer for. Of two, the positive stands for both."""
    shown = saved.reading().labels.shown()
    if only is None and len(shown) > 2:
        return dict(enumerate(shown))
    number = 1 if only is None else class_number(saved, only)
    return {number: shown[number]}


def _weights(
    saved: ModelFile, asked: list[dict[str, Any]], args: argparse.Namespace
) -> dict[str, Any]:
    from ..models.lookup import takes_tuples

    model, classes = saved.model, _classes(saved, args.only)
    found = [
        one | {"label": label, "weight": model.weight(one["id"], number)}
        for one in asked
        for number, label in classes.items()
    ]
    result: dict[str, Any] = {"features": found}
    if args.heavy is not None:
        found += [
            {"id": feature, "name": saved.name(feature), "label": label, "weight": weight}
            for number, label in classes.items()
            for feature, weight in model.heavy_hitters(args.heavy, number)
        ]
        result["resolution"] = model.resolution
        if args.heavy < model.resolution:
            warn(
                f"this model resolves about {model.resolution:.2g} of the norm: below that,"
                " expect misses and ids that were never seen"
            )
    if hasattr(model, "error_bar"):
        bars = {label: model.error_bar(number) for number, label in classes.items()}
        for one in found:
            one["error_bar"] = bars[one["label"]]
    if hasattr(model, "coherence"):
        result["coherence"] = model.coherence
        if model.ids < ALL_IDS:  # few of its ids are unseen, and others alias them
            for one in asked:
                if one["id"] >= model.ids:
                    warn(
                        f"{quoted(one['name'])} was never learned: the model's ids are below"
                        f" {model.ids:,}, so what it reads belongs to other features"
                    )
            return result
    if not takes_tuples(model):
        result["noise"] = _noise([partial(model.weight, label=number) for number in classes])
    return result


def _counts(model: Any, asked: list[dict[str, Any]], key: str) -> dict[str, Any]:
    if key == "count":
        bar = model.error_bar()
        found = [one | {key: model._believed(one["id"]), "error_bar": bar} for one in asked]
        if model.saturated:
            warn("a count reached its limit of 2^29 - 1, so some updates were lost")
        return {"features": found, "noise": _noise([model.query])}
    read = (lambda pair: model.query(*pair)) if key == "pmi" else model.query
    return {"features": [one | {key: read(one["id"])} for one in asked]}


def _about_bars(found: list[dict[str, Any]], key: str) -> list[str]:
    if key == "count":
        said, caveat = f"{found[0]['error_bar']:,}", "Tracked items are sharper."
    else:
        bars = {one["label"]: f"{one['error_bar']:.3f}" for one in found}
        each = [bar if len(bars) == 1 else f"{bar} for {safe(at)}" for at, bar in bars.items()]
        said, caveat = ", ".join(each), "Those that read heaviest often err by more."
    return [f"Error bar: +/- {said}. It is an estimate for 95% of answers, not a bound.", caveat]


def _show(saved: ModelFile, result: dict[str, Any], key: str) -> None:
    found, notes = result["features"], []
    if not found:
        print("No weight is that heavy.")
        return
    if key == "weight":
        labels = saved.reading().labels.shown()
        print(top_table(found, labels, labels.index(found[0]["label"])))
    else:
        form = "," if key == "count" else "+.3f"
        rows = [[format(one[key], form), safe(one["name"], 60)] for one in found]
        print(table([key.replace("_", " "), "item"], rows, "><"))
    if "error_bar" in found[0]:
        notes += _about_bars(found, key)
    elif "noise" in result:
        notes.append(f"Noise: 95% of those never seen read within {result['noise']:.3f} of 0.")
    if "coherence" in result:
        share = f"{result['coherence']:.3g}"
        notes.append(f"Bound: within {share} of the l1 norm of the weights learned, plus rounding.")
    if notes:
        print("", *notes, sep="\n")


def run(args: argparse.Namespace) -> None:
    from ..models.lookup import Lookup

    if not args.features and args.heavy is None:
        raise ValueError("name a feature to query. To list the heaviest, use kilosketch top")
    saved = load_model(args.model)
    model, kind = saved.model, type(saved.model).__name__
    key = "weight" if is_learner(model) else _ANSWERS.get(kind)
    if key is None:
        raise ValueError(f"{safe(args.model)} is a {kind}, which has no point queries")
    if args.heavy is not None and not hasattr(model, "heavy_hitters"):
        raise ValueError(f"--heavy needs a model trained with --method dual, not this {kind}")
    if args.heavy is not None and not 0.001 <= args.heavy <= 1:
        raise ValueError("--heavy is a share of the norm, from 0.001 to 1")
    if args.only is not None and key != "weight":
        raise ValueError(f"--class is for classifiers, not this {kind}")
    lookup = Lookup(saved, args.model, args.id)
    asked = [{"id": lookup(name), "name": name} for name in args.features]
    result = _weights(saved, asked, args) if key == "weight" else _counts(model, asked, key)
    if args.json:
        print_json(result)
    else:
        _show(saved, result, key)
