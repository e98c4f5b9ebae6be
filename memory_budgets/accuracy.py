"""The AWM sketch's error and recall against its budget, and where its lead comes from."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import Any

from kilosketch import AWMSketch
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines import open_engine
from kilosketch_sim.jit.matrix import to_matrix
from kilosketch_sim.reference.charged import fit_in_budget
from kilosketch_sim.reference.sgd import adagrad, sgd

from .data import DATA, write_reviews

BUDGETS = [2048, 4096, 8192, 16384, 32768]
SEEDS = range(1, 6)
RATES = (0.1, 0.5, 1, 2)
TOP = 128


class Trial:
    """One data set, held in memory."""

    def __init__(self, path: Path) -> None:
        dataset = open_dataset(path)
        self.batches = list(dataset.batches())
        self.shape = {"features": dataset.features, "classes": dataset.classes}
        self.matrix = to_matrix(self.batches, dataset.features, dataset.classes)

    def learn(self, budget: int, seed: int, **settings: Any) -> tuple[Any, float]:
        """A model after one pass, and its online error."""
        model = AWMSketch(budget, seed, **self.shape, **settings)
        with open_engine("jit", model) as engine:
            wrong = [engine.predictions(engine.learn(b)) != b.labels for b in self.batches]
        return model, sum(map(sum, wrong)) / model.examples

    def error(self, budget: int, **settings: Any) -> float:
        return median(self.learn(budget, seed, **settings)[1] for seed in SEEDS)

    def papers_error(self, budget: int, rate: float) -> float:
        return median(
            fit_in_budget("paper-awm", self.matrix, budget, seed, rate, 0, "logistic").error_rate
            for seed in SEEDS
        )

    def recall(self, budget: int) -> float:
        exact = dict(sgd(self.matrix, 0.5, 1e-6).top(TOP))
        models = (self.learn(budget, seed, rate=0.5, l2=1e-6)[0] for seed in SEEDS)
        return median(len(exact.keys() & dict(model.top(TOP))) / TOP for model in models)

    def uncompressed(self) -> str:
        plain = min(sgd(self.matrix, rate).error_rate for rate in RATES)
        adaptive = min(adagrad(self.matrix, rate).error_rate for rate in RATES)
        return f"uncompressed, at their best rates: SGD {plain:.2%}, AdaGrad {adaptive:.2%}"


def _percent(errors: Iterable[float]) -> list[str]:
    return [f"{100 * error:.2f}" for error in errors]


def binary(name: str, trial: Trial) -> None:
    printed = (min(trial.papers_error(size, rate) for rate in RATES) for size in BUDGETS)
    layout = (min(trial.error(size, rate=rate) for rate in RATES) for size in BUDGETS)
    rows = [
        ["error %, AWM as printed, best rate", *_percent(printed)],
        ["error %, this layout, best rate", *_percent(layout)],
        ["error %, the defaults", *_percent(map(trial.error, BUDGETS))],
        [f"recall of SGD's top {TOP}", *(f"{trial.recall(size):.3f}" for size in BUDGETS)],
    ]
    print(table([name, *(f"{size // 1024} KB" for size in BUDGETS)], rows, "<>>>>>"))
    print(trial.uncompressed(), end="\n\n", flush=True)


def many_classes() -> None:
    sizes, rows = (2048, 32768), []
    for name in ("pendigits", "segment", "letter"):
        trial = Trial(DATA / "sensors" / f"{name}.csv.gz")
        rows.append([name, *_percent(map(trial.error, sizes))])
    print(table(["error %", *(f"{size // 1024} KB" for size in sizes)], rows, "<>>"), end="\n\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        binary("IMDB", Trial(write_reviews(Path(folder, "reviews.tsv"))))
    if not DATA.exists():
        print(f"No data in {DATA}, so only IMDB is measured.")
        return
    binary("RCV1 subset", Trial(DATA / "rcv1.svm.gz"))
    many_classes()
    news = Trial(DATA / "newsgroups.tsv.gz")
    print(f"20 newsgroups in 32 KB: {news.error(32768):.2%}; {news.uncompressed()}\n")


if __name__ == "__main__":
    main()
