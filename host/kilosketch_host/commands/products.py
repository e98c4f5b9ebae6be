"""Find the products of features that go most with a label, without listing them all.

Sums each product of ORDER features over the rows: added for the positive class, and taken away
for the other. Reorderings of a product count as one.
"""

import argparse
import os
from typing import TYPE_CHECKING, Any

from kilosketch._tensors.settings import tensor_settings

from ..models.modelfile import ModelFile, load_model, notes_of, save_model, state_crc
from ..readers.dataset import add_input_arguments, natural, open_dataset
from ..terminal.output import Progress, check_output, listed, print_json, safe, table
from ..terminal.sizes import parse_size

if TYPE_CHECKING:
    from ..readers.stream import Dataset

_DEFAULTS = {"budget": 32768, "seed": 1, "order": 2, "size": 1 << 26}
_MOST_SHOWN = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="SKETCH", help="save the sketch here")
    parser.add_argument("--resume", metavar="SKETCH", help="add to a saved sketch")
    parser.add_argument(
        "--top", type=natural, default=10, metavar="K", help="products to show (default: 10)"
    )
    parser.add_argument("--distinct", action="store_true", help="show none that repeats a feature")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    group = parser.add_argument_group("the sketch (give a saved one as DATA to show it)")
    group.add_argument("--order", type=natural, help="features in a product, 2 to 4 (default: 2)")
    group.add_argument("--budget", type=parse_size, help="1KB to 1MB (default: 32KB)")
    group.add_argument(
        "--size", type=natural, metavar="N", help="LIBSVM indexes are below N, which saves memory"
    )
    group.add_argument("--seed", type=natural, metavar="N", help="(default: 1)")
    add_input_arguments(parser)


def _is_sketch(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        return stream.read(4) == b"KSKT"


def _load(args: argparse.Namespace, path: str) -> ModelFile:
    saved = load_model(path)
    if (kind := type(saved.model).__name__) != "TensorHeavyHitters":
        raise ValueError(f"{safe(path)} holds a {kind}, and this needs a TensorHeavyHitters")
    for name in _DEFAULTS:
        if getattr(args, name) not in (None, has := tensor_settings(saved.model)[name]):
            raise ValueError(f"--{name} differs from the sketch's ({has}), which cannot change")
    return saved


def _add(dataset: "Dataset", sketch: Any) -> None:
    from kilosketch_sim.jit.products import OutsideError, add_rows

    with Progress() as progress:
        for batch in dataset.batches():
            for first in range(0, len(batch), 256):
                part = batch.rows(first, first + 256)
                try:
                    with dataset.located(first):
                        add_rows(sketch, part, part.weights * (2 * part.labels - 1))
                except OutsideError as error:
                    size = tensor_settings(sketch)["size"]
                    cause = f"it has a name, or an index from {size:,} up"
                    line = int(dataset.current.lines[first + error.row])
                    raise dataset.source.error(line, f"{cause}: raise or omit --size") from None
                progress.show(f"{sketch.updates:,} rows")


def _read(args: argparse.Namespace) -> tuple[ModelFile, "Dataset"]:
    from kilosketch import TensorHeavyHitters

    saved = _load(args, args.resume) if args.resume else None
    if saved and not tensor_settings(saved.model)["symmetric"]:
        raise ValueError(f"{safe(args.resume)} is not symmetric, so rows cannot be added to it")
    shape = _DEFAULTS | {k: v for k in _DEFAULTS if (v := getattr(args, k)) is not None}
    dataset = open_dataset(args, shape["budget"], saved.reading() if saved else None, spool=True)
    if dataset.classes > 2:
        raise dataset.source.error(None, f"it has {dataset.classes} classes: choose a --positive")
    saved = saved or ModelFile(TensorHeavyHitters(**shape, features=dataset.features))
    _add(dataset, saved.model)
    return saved, dataset


def _how_read(saved: ModelFile) -> dict[str, Any]:
    """All that makes a sum differ from that of the numbers in the file."""
    reading = saved.reading()
    scaled = [name for name, kind in reading.columns.items() if kind == "scale"]
    weights = dict(zip(reading.labels.shown(), reading.class_weights, strict=False))
    return {
        "scaled": scaled or [saved.name(feature) for feature in reading.scale],
        "squashed": reading.squash,
        "class_weights": weights if set(weights.values()) - {1} else {},
        "weight_column": reading.weight,
    }


def _facts(result: dict[str, Any]) -> list[tuple[str, str]]:
    used = f"{result['bytes']:,} bytes of a budget of {result['budget']:,}"
    facts = [("rows", f"{result['examples']:,}"), ("sketch", used)]
    if result["scaled"]:
        how = "(x - mean) / (2 * deviation), over the rows so far"
        facts += [("scaled", listed(result["scaled"], 3)), ("", f"each read as {how}")]
    others = "other numbers" if result["scaled"] else "numbers"
    if result["squashed"]:
        facts.append(("squashed", f"{others} are read as log2(1 + |x|) / 4, with their sign"))
    else:
        facts.append(("unscaled", f"{others} are read as they are, and a word or category as 1"))
    weights = [f"{safe(label)} by {by:.3g}" for label, by in result["class_weights"].items()]
    if result["weight_column"]:
        weights.append(f"each row by {safe(result['weight_column'])}")
    return facts + [("weighted", ", ".join(weights))] * bool(weights)


def _size(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _show(result: dict[str, Any], labels: list[str]) -> None:
    print(table([], _facts(result), "<<"))
    rows = [
        (
            "-+"[one["sum"] > 0] + _size(abs(one["sum"])),
            _size(float(f"{one['noise']:.2g}")),
            one["name"],
            labels[one["sum"] > 0],
            "within the noise" * one["within_noise"],
        )
        for one in result["top"]
    ]
    print("\n" + table(["sum", "noise", "product", "toward", ""], rows, ">><<<"))
    if any(one["within_noise"] for one in result["top"]):
        print("\nA sum within the noise may be all collisions: raise --budget, or compare --seed.")


def run(args: argparse.Namespace) -> None:
    from ..models.names import find_names
    from ..summaries.product_noise import noise_of

    check_output(args.output, args.data)
    if args.top > _MOST_SHOWN:
        raise ValueError(f"--top must be at most {_MOST_SHOWN}")
    if (args.resume or args.more_data) and _is_sketch(args.data):
        raise ValueError("with --resume or several files, DATA must be rows, not a saved sketch")
    saved, dataset = (_load(args, args.data), None) if _is_sketch(args.data) else _read(args)
    sketch = saved.model
    top = sketch.top(args.top, args.distinct)
    if dataset:
        wanted = {feature for product, _ in top for feature in product}
        saved.notes |= notes_of(dataset.reading, find_names(dataset, saved, wanted))
    if args.output:
        save_model(args.output, sketch, saved.notes)
    made = tensor_settings(sketch)
    name = saved.name if made["symmetric"] else (lambda ids: ",".join(map(str, ids)))
    result = {"examples": sketch.updates, "budget": made["budget"], "bytes": sketch.nbytes}
    result |= {"order": made["order"], "state_crc": state_crc(sketch)}
    result |= _how_read(saved)
    result["top"] = [
        {"id": ids, "name": name(ids), "sum": total, "noise": by, "within_noise": abs(total) <= by}
        for (ids, total), by in zip(top, noise_of(sketch, [ids for ids, _ in top]), strict=True)
    ]
    if args.json:
        print_json(result)
        return
    _show(result, saved.reading().labels.shown())
    if args.output:
        print(f"\nSaved {safe(args.output)}")
