"""The figures of docs/point-queries.md: the point-query sketches on an RCV1 subset."""

from typing import Any

import numpy as np

import kilosketch
from kilosketch_host.learning.guarantees import TASKS
from kilosketch_host.learning.methods import METHODS
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.sweep.recovery import Truth
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines import open_engine
from kilosketch_sim.jit.matrix import to_matrix
from kilosketch_sim.reference.sgd import sgd

from .data import data_file

RATE = 0.5
TOP = 128
RCV1_IDS = 47237
SEEDS = range(1, 6)


class Bench:
    """A data set, and the weights that uncompressed descent learns from it."""

    def __init__(self, name: str = "rcv1.svm.gz") -> None:
        dataset = open_dataset(data_file(name))
        self._batches, self._features = list(dataset.batches()), dataset.features
        self.exact = sgd(to_matrix(self._batches, self._features), RATE)
        self.ids, self.weights = self.exact.matrix.ids, self.exact.weights[0]
        self.norm = float(np.linalg.norm(self.weights))

    def train(self, method: str, budget: int, **options: int) -> tuple[Any, float, Any]:
        """The model, its online error, and its recall of the top weights."""
        make = getattr(kilosketch, METHODS[method])
        model = make(budget, rate=RATE, features=self._features, **options)
        with open_engine("jit", model) as engine:
            verdicts = np.concatenate([engine.learn(batch) for batch in self._batches])
        error = float(np.mean((verdicts > 0) != self.exact.matrix.labels))
        return model, error, Truth(self.exact, 0, TOP).recall(model.top(TOP))

    def miss(self, model: Any) -> float:
        """The 95th percentile of a query's error over 2,000 features, as a share of the norm."""
        some = np.random.default_rng(0).choice(len(self.ids), 2000, replace=False)
        read = [model.weight(feature) for feature in self.ids[some].tolist()]
        return float(np.quantile(np.abs(read - self.weights[some]), 0.95) / self.norm)


def _accuracy(bench: Bench, method: str, **options: int) -> list[str]:
    seeds = [1] if method == "incoherent" else SEEDS
    models, errors, recalls = zip(
        *(bench.train(method, 32768, seed=seed, **options) for seed in seeds), strict=True
    )
    return [
        method + "".join(f" --{name} {value}" for name, value in options.items()),
        f"{models[0].depth} x {models[0].width}",
        f"{np.median(errors):.2%} ({max(errors):.2%})",
        f"{np.median(recalls):.2f} ({min(recalls):.2f})",
        f"{np.median([bench.miss(model) for model in models]):.4f}",
        f"{TASKS[method].error(models[0], 0.05):.4f} {TASKS[method].norm}",
    ]


def _search(bench: Bench, budget: int, ids: int, epsilon: float) -> list[object]:
    """Totals over the seeds, with the tracker blinded so that only the search counts."""
    heavy = set(bench.ids[np.abs(bench.weights) >= epsilon * bench.norm].tolist())
    found = unseen = 0
    for seed in SEEDS:
        model = bench.train("dual", budget, seed=seed, ids=ids)[0]
        model._tracked = lambda _: []
        listed = {feature for feature, _ in model.heavy_hitters(epsilon)}
        found += len(listed & heavy)
        unseen += len(listed.difference(bench.ids.tolist()))
    of = f"{found} of {len(heavy) * len(SEEDS)}"
    return [budget >> 10, ids, f"{model.resolution:.2f}", of, unseen]


def main() -> None:
    bench = Bench()
    print(
        f"uncompressed: error {bench.exact.error_rate:.2%}, l2 norm {bench.norm:.1f}, l1 norm"
        f" {np.abs(bench.weights).sum():.0f}, heaviest weight {np.abs(bench.weights).max():.1f}\n"
    )
    rows = [_accuracy(bench, method) for method in ("wm", "jl", "incoherent", "dual")]
    rows.insert(3, _accuracy(bench, "incoherent", ids=RCV1_IDS))
    header = ["32 KB", "shape", "error (worst)", "recall (worst)", "query error", "size says"]
    print(table(header, rows), end="\n\n")
    cases = [(size << 10, ids) for size in (8, 32, 64) for ids in (RCV1_IDS, 1 << 26)]
    header = ["KB", "ids", "resolution", "found at 0.1", "never seen"]
    print(table(header, [_search(bench, *case, 0.1) for case in cases]))


if __name__ == "__main__":
    main()
