"""The figures of docs/merge.md: a fleet's merged model beside one that saw everything."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

import kilosketch
from kilosketch_host.learning.methods import METHODS
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import Batch
from kilosketch_sim.merging import merge

from .data import data_file

BOARDS = 4
BUDGET = 8192
SEEDS = (1, 2, 3)


def _rows(name: str, **flags: Any) -> tuple[Batch, dict[str, Any]]:
    """A whole file, and the settings that a learner needs for it."""
    dataset = open_dataset(data_file(name), BUDGET, **flags)
    records, labels = [], []
    for batch in dataset.batches():
        records += [batch.record(row) for row in range(len(batch))]
        labels += batch.labels.tolist()
    return Batch.of(records, labels), {"features": dataset.features, "classes": dataset.classes}


def _error(model: Any, rows: Batch) -> float:
    engine = open_engine("jit", model)
    return float(np.mean(engine.predictions(engine.predict(rows)) != rows.labels))


def _taught(model: Any, rows: Batch, part: int = 0, parts: int = 1) -> Any:
    model = copy.deepcopy(model)
    start, stop = (len(rows) * at // parts for at in (part, part + 1))
    open_engine("jit", model).learn(rows.rows(start, stop))
    return model


def compare(fresh: Any, train: Batch, test: Batch, rounds: int = 10) -> list[float]:
    """Held-out error of: a board alone, the boards merged once, merged in rounds, one model."""
    boards = [_taught(fresh, train, board, BOARDS) for board in range(BOARDS)]
    shared = fresh
    for turn in range(rounds):
        parts = (board * rounds + turn for board in range(BOARDS))
        shared = merge([_taught(shared, train, part, BOARDS * rounds) for part in parts])
    alone = float(np.mean([_error(board, test) for board in boards]))
    return [
        alone,
        *(_error(model, test) for model in (merge(boards), shared, _taught(fresh, train))),
    ]


def _line(make: Callable[..., Any], train: Batch, test: Batch, **settings: Any) -> list[str]:
    errors = [compare(make(BUDGET, seed, **settings), train, test) for seed in SEEDS]
    return [f"{error:.1%}" for error in np.median(errors, axis=0)]


def _held_out(rows: Batch) -> tuple[Batch, Batch]:
    cut = len(rows) * 4 // 5
    return rows.rows(0, cut), rows.rows(cut, len(rows))


def main() -> None:
    lines = []
    rows, settings = _rows("rcv1.svm.gz")
    for method, kind in METHODS.items():
        make = getattr(kilosketch, kind)
        lines.append(["an RCV1 subset", method, *_line(make, *_held_out(rows), **settings)])
    for name in ("imdb.tsv.gz", "newsgroups.tsv.gz"):
        rows, settings = _rows(name)
        lines.append([name, "awm", *_line(kilosketch.AWMSketch, *_held_out(rows), **settings)])
    test, _ = _rows("occupancy_test.csv", label="Occupancy")
    for order in ("shuffled", "in time order"):
        train, settings = _rows(
            "occupancy_train.csv", label="Occupancy", shuffle=order == "shuffled", seed=1
        )
        name = f"occupancy, {order}"
        lines.append([name, "awm", *_line(kilosketch.AWMSketch, train, test, **settings)])
        if order == "shuffled":
            lines.append([name, "poly:2", *_line(kilosketch.KernelSketch, train, test, **settings)])
    seen = _taught(kilosketch.AWMSketch(BUDGET, **settings), train)
    settings["features"] = kilosketch.Features(fixed=seen)
    name += ", fixed scaling"
    lines.append([name, "awm", *_line(kilosketch.AWMSketch, train, test, **settings)])
    print(table(["data", "method", "alone", "merged", "10 rounds", "one model"], lines, "<<>>>>"))


if __name__ == "__main__":
    main()
