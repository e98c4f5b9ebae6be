"""Describe a saved model: its method, size, settings, classes and columns."""

import argparse
import os
from typing import Any

from kilosketch._core.describe import budget_of, seed_of
from kilosketch._sensors.anomaly_settings import anomaly_settings

from ..learning.methods import settings
from ..models.modelfile import ModelFile, is_learner, load_model, state_crc
from ..terminal.output import listed, print_json, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _learner(saved: ModelFile) -> dict[str, Any]:
    reading = saved.reading()
    return {
        **settings(saved.model),
        "examples": saved.model.examples,
        "classes": [] if reading.regression else reading.labels.shown(),
        "class_weights": reading.class_weights,
        "format": reading.format or None,
        "ngrams": reading.ngrams,
        "cross": reading.cross,
        "squash": reading.squash,
        "tiles": reading.tiles,
        "scaled_columns": len(reading.scale),
        "text_columns": len(reading.text),
        "window": reading.window and reading.window._asdict(),
        "columns": reading.columns,
    }


def _shown(name: str, value: Any) -> str:
    if name == "state_crc":
        return f"{value:08x}"
    if name == "rate" and value is None:
        return "adaptive"
    if name == "window":
        return f"{value['length']} samples of {listed(value['axes'], 32)}, every {value['hop']}"
    if isinstance(value, list):
        return listed((f"{one:.4g}" if isinstance(one, float) else one for one in value), 30)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) and name != "seed" else str(value)


def run(args: argparse.Namespace) -> None:
    saved = load_model(args.model)
    model = saved.model
    facts = {"kind": type(model).__name__, "budget": budget_of(model), "bytes": model.nbytes}
    facts |= {"file_bytes": os.path.getsize(args.model), "state_crc": state_crc(model)}
    facts |= _learner(saved) if is_learner(model) else {"seed": seed_of(model)}
    if facts["kind"] == "AnomalySketch":
        window = saved.reading().window
        facts |= anomaly_settings(model) | {"window": window and window._asdict()}
    if args.json:
        print_json(facts)
        return
    columns = facts.pop("columns", {})
    rows = [
        (name.replace("_", " ").replace("crc", "CRC"), _shown(name, value))
        for name, value in facts.items()
        if value or name in ("rate", "seed", "examples", "learning")
    ]
    print(table([], rows))
    if columns:
        print("\n" + table(["column", "read as"], columns.items()))
