"""The figures of docs/counting.md: Table 1 of Larsen, Pagh and Tětek, and top items."""

import numpy as np

from kilosketch import CountSketch
from kilosketch_sim.jit.counting import query_many, update_many
from kilosketch_sim.reference.countsketch import ReferenceCountSketch

from .analyses import read

ITEMS = np.arange(1000)
STREAM = 1e8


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
    for name, *flags in (("retail.dat.gz",), ("imdb.tsv.gz", "--column", "2")):
        items = read(name, None, *flags)[0]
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


if __name__ == "__main__":
    table_1()
    top_items()
