"""Windows, for docs/sensors.md: accuracy on recordings held out, and the costs on a Pico."""

import argparse
import ast
import csv
import gzip
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kilosketch import AWMSketch, Features, Prototypes, Window, feature_id
from kilosketch_host.readers._pack import number_records
from kilosketch_host.terminal.output import table
from kilosketch_sim.board import Board, install
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import SORT_FIELD, Batch
from kilosketch_sim.jit.windows import push_many
from kilosketch_sim.pico import Pico

from .data import DATA, data_file

_SETS = {"raw_hapt": (128, 5), "raw_cwru": (512, 4), "raw_emlearn": (128, 4)}  # length and folds
_BUDGET = 8192
_SEEDS = range(1, 6)
_SHOTS = 3
_TO_FILL = 120  # windows
_NOT_AXES = ("subject", "recording", "label")

Rows = NDArray[np.int64]


class Windows(NamedTuple):
    names: list[str]
    features: NDArray[np.float32]
    labels: Rows
    folds: Rows
    subjects: Rows


def windows_of(name: str) -> Windows:
    """Folds are of people or loads, or else of recordings, spread by class."""
    length, count = _SETS[name]
    with gzip.open(data_file(f"sensors/{name}.csv.gz"), "rt", newline="") as stream:
        columns = {cells[0]: cells[1:] for cells in zip(*csv.reader(stream), strict=True)}
    axes = [column for column in columns if column not in _NOT_AXES]
    recordings = np.array(columns["recording"], np.int64)
    subjects = np.array(columns.get("subject", recordings), np.int64)
    labels = np.unique(columns["label"], return_inverse=True)[1]
    starts = np.diff([recordings, subjects, labels], prepend=-1).any(axis=0)
    window = Window(axes, length)
    ends, features = push_many(window, np.array([columns[a] for a in axes], float).T, starts)
    labels, subjects = labels[ends], subjects[ends]
    folds = subjects.copy()
    if "subject" not in columns:
        for label in set(labels):
            folds[labels == label] = np.unique(subjects[labels == label], return_inverse=True)[1]
    return Windows(window.names, features, labels, folds % count, subjects)


def _batch(data: Windows, rows: Rows) -> Batch:
    ids = np.array([*map(feature_id, data.names)])
    records = (number_records(ids, row).tobytes() + SORT_FIELD for row in data.features[rows])
    return Batch.of(records, data.labels[rows])


def _ours(make: Any, data: Windows, taught: Rows, asked: Rows, seed: int) -> Any:
    classes = int(data.labels.max()) + 1
    model = make(_BUDGET, seed, classes=classes, features=Features(scale=data.names))
    with open_engine("jit", model) as engine:
        engine.learn(_batch(data, taught))
        return engine.predictions(engine.predict(_batch(data, asked)))


def _river(make: Callable[[int], Any], data: Windows, taught: Rows, asked: Rows, seed: int) -> Any:
    model = make(seed)
    for row in taught:
        model.learn_one(dict(enumerate(data.features[row].tolist())), int(data.labels[row]))
    return [model.predict_one(dict(enumerate(data.features[row].tolist()))) for row in asked]


def _softmax(seed: int) -> Any:
    from river import linear_model, preprocessing

    return preprocessing.StandardScaler() | linear_model.SoftmaxRegression()


def _forest(seed: int) -> Any:
    from river import forest

    return forest.AMFClassifier(seed=seed)


def held_out(data: Windows, draw: np.random.Generator) -> Iterator[tuple[Rows, Rows]]:
    """One shuffled pass over the other folds."""
    for fold in np.unique(data.folds):
        yield (
            draw.permutation(np.flatnonzero(data.folds != fold)),
            np.flatnonzero(data.folds == fold),
        )


def few_shots(data: Windows, draw: np.random.Generator) -> Iterator[tuple[Rows, Rows]]:
    """From nothing, class by class: a few of each person's own windows, and then the rest."""
    for subject in np.unique(data.subjects):
        own = draw.permutation(np.flatnonzero(data.subjects == subject))
        order = draw.permutation(np.unique(data.labels))
        taught = np.concatenate([own[data.labels[own] == at][:_SHOTS] for at in order])
        yield taught, np.setdiff1d(own, taught)


def accuracy(learn: Any, make: Any, data: Windows, splits: Any, seeds: range) -> str:
    def right(seed: int) -> float:
        return mean(
            float(np.mean(learn(make, data, taught, asked, seed) == data.labels[asked]))
            for taught, asked in splits(data, np.random.default_rng(seed))
        )

    return f"{100 * median(map(right, seeds)):.1f}"


def recordings(peers: bool) -> None:
    sets = {name: windows_of(name) for name in _SETS}
    trials = [(name, data, held_out) for name, data in sets.items()]
    trials += [(f"raw_hapt, {_SHOTS} a class", sets["raw_hapt"], few_shots)]
    learners = {"Prototypes": (_ours, Prototypes, _SEEDS), "AWMSketch": (_ours, AWMSketch, _SEEDS)}
    if peers:
        learners["River's softmax"] = _river, _softmax, _SEEDS[:1]
        learners["River's Mondrian forest"] = _river, _forest, _SEEDS[:1]
    rows = [
        [name, *(accuracy(by, make, data, splits, seeds) for by, make, seeds in learners.values())]
        for name, data, splits in trials
    ]
    print(table(["% right", *learners], rows, "<" + ">" * len(learners)), end="\n\n")


def on_pico() -> None:
    source = ast.unparse(ast.parse(Path(__file__).with_name("_window.py").read_text("utf-8")))
    with Pico() as pico, Board(pico.port) as board:
        install(board)
        runs = []
        for windows in (_TO_FILL, 2):  # the second run starts from the first one's checkpoint
            board.reset()
            runs.append(board.value(f"{source}\nprint(program({windows}))", 600))
    (kept, block, learning, samples), (resumed, *_) = runs
    rows = [
        ("a hop of 64 samples as a block, with the window's features", f"{block:,} µs"),
        ("the same, a sample at a time", f"{samples:,} µs"),
        ("`learn_one` in a full 4 KB model", f"{learning:,} µs"),
        ("heap kept by the whole program", f"{kept:,} B"),
        ("the same, from its checkpoint", f"{resumed:,} B"),
    ]
    print(f"{board.info}, emulated", table([], rows, "<>"), "", sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("ours", "recordings", "pico"))
    only = parser.parse_args().only
    if only != "pico" and (only or (DATA / "sensors").exists()):
        recordings(only != "ours")
    if only in (None, "pico"):
        on_pico()
