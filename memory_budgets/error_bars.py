"""How many errors the error bars cover, for docs/point-queries.md and docs/counting.md."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import CountSketch
from kilosketch_host.terminal.output import table
from kilosketch_sim.jit.counting import update_many

from .analyses import read as read_items
from .counting import STREAMS
from .points import Bench

BUDGETS = (2048, 8192, 32768)
DATA = ("rcv1.svm.gz", "imdb.tsv.gz", "sms_spam.tsv.gz")
SAMPLE = 1000
HEAVIEST = 32


def coverage(
    ids: NDArray[Any], truth: NDArray[Any], sketch: Any, read: Callable[[int], float]
) -> list[float]:
    """The share within the bar: of random features, of the truly heaviest, and of `top`'s list."""
    some = np.random.default_rng(0).choice(ids, SAMPLE, replace=False)
    heaviest = ids[np.argsort(-np.abs(truth))[:HEAVIEST]]
    groups = [[(at, read(at)) for at in group.tolist()] for group in (some, heaviest)]
    right, bar = dict(zip(ids.tolist(), truth.tolist(), strict=True)), sketch.error_bar()
    return [
        float(np.mean([abs(said - right[at]) <= bar for at, said in group]))
        for group in (*groups, sketch.top(HEAVIEST))
    ]


def weight_coverage(bench: Bench, model: Any) -> list[float]:
    """Against the weights of uncompressed descent."""
    return coverage(bench.ids, bench.weights, model, model.weight)


def count_coverage(items: NDArray[Any], budget: int) -> list[float]:
    sketch = CountSketch(budget)
    update_many(sketch, items)
    return coverage(*np.unique(items, return_counts=True), sketch, sketch.query)


def _shown(shares: list[float]) -> str:
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def main() -> None:
    rows = []
    for name in DATA:
        bench = Bench(name)
        for method in ("wm", "jl", "incoherent", "dual"):
            models = [bench.train(method, budget)[0] for budget in BUDGETS]
            rows.append([name, method, *(_shown(weight_coverage(bench, one)) for one in models)])
    for name, flags in STREAMS.items():
        items = read_items(name, None, *flags)[0]
        rows.append([name, "count", *(_shown(count_coverage(items, size)) for size in BUDGETS)])
    print(
        f"Covered, in %: {SAMPLE:,} random features / the heaviest {HEAVIEST} / top({HEAVIEST})\n"
    )
    print(table(["data", "sketch", *(f"{budget >> 10} KB" for budget in BUDGETS)], rows))


if __name__ == "__main__":
    main()
