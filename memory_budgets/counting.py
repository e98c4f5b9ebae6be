"""The figures of docs/counting.md: Table 1 of Larsen, Pagh and Tětek, and real streams."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import CountSketch
from kilosketch_host.items.inner import compare
from kilosketch_sim.jit.counting import query_many, update_many
from kilosketch_sim.reference.countsketch import ReferenceCountSketch

from .analyses import read

ITEMS = np.arange(1000)
STREAM = 1e8
STREAMS = {
    "retail.dat.gz": (),
    "imdb.tsv.gz": ("--column", "2"),
    "newsgroups.tsv.gz": ("--column", "2"),
}
"""Each file, and the flags that it is read with."""
INNER_SEEDS = 200

Counts = tuple[NDArray[Any], NDArray[Any]]


def counts_of(name: str) -> Counts:
    """A stream's distinct ids, and how often each occurs."""
    return np.unique(read(name, None, *STREAMS[name])[0], return_counts=True)


def zipf_variance(alpha: float, rows: int, width: int, seeds: int, ideal: bool = False) -> float:
    """Mean squared error over every item and seed, for counts that sum to 1."""
    shares = (ITEMS + 1.0) ** -alpha
    counts = np.rint(shares / shares.sum() * STREAM)
    squares = 0.0
    for seed in range(seeds):
        if ideal:
            reference = ReferenceCountSketch.random(rows, width, len(ITEMS), seed)
            reference.update(ITEMS, counts)
            errors = reference.query(ITEMS) - counts
        else:
            sketch = CountSketch(65536, seed, rows=rows, top=0, width=width)
            update_many(sketch, ITEMS, counts)
            errors = query_many(sketch, ITEMS) - counts
        squares += np.mean(errors**2)
    return float(squares / seeds / STREAM**2)


def table_1() -> None:
    for alpha in (0.8, 1.2):
        for rows in (1, 3):
            for ideal in (False, True):
                found = [zipf_variance(alpha, rows, s, 2000, ideal) for s in (256, 1024, 4096)]
                powers = np.log(np.divide(found[:-1], found[1:])) / np.log(4)
                print(
                    f"alpha {alpha}, rows {rows}, {'ideal hashes' if ideal else 'firmware'}:",
                    f"{found[1]:.3g} at width 1024, falling as 1/s to the {powers.round(2)}",
                )


def top_items() -> None:
    for name in ("retail.dat.gz", "imdb.tsv.gz"):
        items = read(name, None, *STREAMS[name])[0]
        ids, counts = np.unique(items, return_counts=True)
        for budget in (2048, 8192, 32768):
            sketch = CountSketch(budget)
            update_many(sketch, items)
            found, estimates = np.transpose(sketch.top(20))
            exact = counts[ids.searchsorted(found)]
            recall = np.mean(exact >= np.sort(counts)[-20])
            error = np.sqrt(np.mean((query_many(sketch, ids) - counts) ** 2.0))
            print(
                f"{name}, {len(items):,} items, {budget} bytes: recall of the top 20 {recall:.2f},",
                f"their median error {np.median(np.abs(estimates / exact - 1)):.1%},",
                f"RMS error of query {error:,.0f}",
            )


def inner_errors(one: Counts, other: Counts, budget: int, rows: int) -> tuple[float, float]:
    """The RMS error of the inner product over seeds, and the bound that `count` gives for it.

    Both are shares of the exact product.
    """
    _, here, there = np.intersect1d(one[0], other[0], return_indices=True)
    exact = float(one[1][here] @ other[1][there])
    found = []
    for seed in range(INNER_SEEDS):
        sketches = [CountSketch(budget, seed, rows=rows, top=0) for _ in range(2)]
        update_many(sketches[0], *one)
        update_many(sketches[1], *other)
        found.append(compare(*sketches))
    error = np.sqrt(np.mean([(each["product"] / exact - 1) ** 2 for each in found]))
    return float(error), float(np.median([each["rms_error"] for each in found]) / exact)


def inner_products() -> None:
    baskets = read("retail.dat.gz")[0]
    halves = [np.unique(half, return_counts=True) for half in np.array_split(baskets, 2)]
    words = [counts_of(name) for name in ("imdb.tsv.gz", "newsgroups.tsv.gz")]
    for name, (one, other) in {"retail's halves": halves, "IMDB and newsgroups": words}.items():
        for budget in (2048, 8192):
            single = inner_errors(one, other, budget, 1)[0]
            error, bound = inner_errors(one, other, budget, 3)
            print(
                f"{name}, {budget} bytes: RMS error of the inner product {error:.2%},",
                f"with one row {single:.2%}, bound {bound:.1%}",
            )


if __name__ == "__main__":
    table_1()
    top_items()
    inner_products()
