"""`Prototypes` on nine sensor tables, beside `AWMSketch` and two of River's learners."""

import argparse
import csv
import gzip
import pickle
from collections.abc import Callable
from statistics import fmean, median
from typing import Any

import numpy as np
from numpy.typing import NDArray
from river import forest, linear_model, preprocessing

from kilosketch import AWMSketch, Features, Prototypes
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines.batch import SORT_FIELD, Batch, number_field
from kilosketch_sim.engines.jit import JitEngine

from .data import data_file

TABLES = (
    "pendigits",
    "letter",
    "satimage",
    "segment",
    "phoneme",
    "elec",
    "weather",
    "outdoor",
    "gas",
)
_SEEDS = range(1, 6)
_PEERS: dict[str, Callable[[], Any]] = {
    "River's softmax regression": lambda: (
        preprocessing.StandardScaler() | linear_model.SoftmaxRegression()
    ),
    "River's Mondrian forest": lambda: forest.AMFClassifier(seed=1),
}

Mistakes = NDArray[np.bool_]


class Table:
    def __init__(self, name: str) -> None:
        with gzip.open(data_file(f"sensors/{name}.csv.gz"), "rt", newline="") as stream:
            cells = list(csv.reader(stream))[1:]
        self.rows = [dict(enumerate(map(float, row[:-1]))) for row in cells]
        self.labels = np.unique([row[-1] for row in cells], return_inverse=True)[1]
        fields = ([number_field(*field) for field in row.items()] for row in self.rows)
        self._batch = Batch.of((b"".join(row) + SORT_FIELD for row in fields), self.labels)

    def mistakes(self, make: Any, budget: int, seed: int) -> Mistakes:
        features = Features(scale=list(self.rows[0]))
        engine = JitEngine(make(budget, seed, classes=self.labels.max() + 1, features=features))
        return np.asarray(engine.predictions(engine.learn(self._batch)) != self.labels)

    def peers_error(self, model: Any, head: int) -> float:
        wrong = []
        for row, label in zip(self.rows[:head], self.labels.tolist(), strict=False):
            wrong.append(model.predict_one(row) != label)
            model.learn_one(row, label)
        return fmean(wrong)


def _line(name: str, errors: list[float]) -> list[str]:
    return [name, *(f"{100 * error:.1f}" for error in (*errors, fmean(errors)))]


def _show(heading: str, lines: list[list[str]]) -> None:
    print(table([heading, *TABLES, "mean"], lines, "<" + ">" * (len(TABLES) + 1)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1000, help="of each table, for River")
    head = parser.parse_args().rows
    tables = [Table(name) for name in TABLES]
    whole: list[list[str]] = []
    heads: list[list[str]] = []
    for make, size in ((Prototypes, 2), (Prototypes, 8), (Prototypes, 32), (AWMSketch, 32)):
        runs = [[one.mistakes(make, 1024 * size, seed) for seed in _SEEDS] for one in tables]
        for lines, rows in ((whole, None), (heads, head)):
            errors = [median(float(wrong[:rows].mean()) for wrong in seeds) for seeds in runs]
            lines.append(_line(f"{make.__name__}, {size} KB", errors))
    print("Online error in %: the median of five seeds, and one seed for River\n")
    _show("every row", whole)
    for name, make_peer in _PEERS.items():
        models = [make_peer() for _ in tables]
        errors = [one.peers_error(model, head) for one, model in zip(tables, models, strict=True)]
        sizes = [len(pickle.dumps(model)) // 1024 for model in models]
        heads.append(_line(f"{name}, {min(sizes):,}-{max(sizes):,} KB pickled", errors))
    print()
    _show(f"the first {head:,} rows", heads)


if __name__ == "__main__":
    main()
