"""The figures of docs/analyses.md: each analysis beside exact counts, on real data."""

import argparse
import contextlib
import io
import json
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import Deltoids, OutlierExplainer
from kilosketch_host.cli import main as run_command
from kilosketch_host.items.flags import add_item_arguments
from kilosketch_host.items.reader import Ids, ItemReader
from kilosketch_host.items.vocabulary import Vocabulary
from kilosketch_host.terminal.output import table
from kilosketch_sim.jit.analyses import observe_many, observe_rows
from kilosketch_sim.reference.contrast import paired_count_min, uncompressed

from .data import data_file

SEEDS = (1, 2, 3)
LISTED = {32768: 2048, 8192: 512}
"""How many results are taken at each budget."""
RATES = (0.05, 0.1, 0.2, 0.5)
RATIOS = (10, 30)


def read(name: str, key: str | None = None, *flags: str) -> tuple[Ids, Ids, NDArray[Any]]:
    """A file's items as the commands read them, the row of each, and each row's key."""
    parser = argparse.ArgumentParser()
    add_item_arguments(parser)
    reader = ItemReader(str(data_file(name)), parser.parse_args(flags), Vocabulary({}), key=key)
    items, rows, keys = [], [], list[str]()
    for chunk in reader.chunks():
        items.append(chunk.items)
        rows.append(chunk.rows + len(keys))
        keys += chunk.group.full(reader.key if key else "no column")
    return np.concatenate(items), np.concatenate(rows), np.array(keys)


def correlations(items: Ids, rows: Ids, readings: NDArray[Any], budget: int) -> tuple[float, float]:
    """Of the heaviest weights with log relative risk: the sketch's, and the best uncompressed."""
    ids, dense = np.unique(items, return_inverse=True)
    outliers = readings > np.quantile(readings, 0.8)
    having, marked = np.bincount(dense), np.bincount(dense, outliers[rows])
    lacking = (outliers.sum() - marked + 0.5) / (len(outliers) - having + 1)
    risks = np.log((marked + 0.5) / (having + 1) / lacking)
    ours, plain = [], []
    for seed in SEEDS:
        sketch = OutlierExplainer(budget, seed, quantile=0.8)
        observe_rows(sketch, items, np.bincount(rows, minlength=len(readings)), readings)
        found, weights = zip(*sketch._heaviest(LISTED[budget], 0), strict=True)
        ours.append(np.corrcoef(weights, risks[ids.searchsorted(found)])[0, 1])
    for rate in RATES:
        every = uncompressed(dense, outliers[rows], rate)
        top = np.argsort(-np.abs(every))[: LISTED[budget]]
        plain.append(np.corrcoef(every[top], risks[top])[0, 1])
    return float(np.median(ours)), float(max(plain))


def explain() -> None:
    items, rows, keys = read("covtype.csv.gz", "Elevation")
    _, dense, counts = np.unique(items, return_inverse=True, return_counts=True)
    rarer = counts[dense] < len(keys) / 2
    baskets = read("retail.dat.gz")[:2]
    lines = [
        [name, budget, *(f"{r:.3f}" for r in correlations(*data, budget))]
        for name, data in {
            "covtype, by elevation": (items, rows, keys.astype(float)),
            "without attributes of most rows": (items[rarer], rows[rarer], keys.astype(float)),
            "retail, by basket size": (*baskets, np.bincount(baskets[1])),
        }.items()
        for budget in LISTED
    ]
    print(table(["explain", "budget", "sketch", "uncompressed"], lines, "<>>>"), end="\n\n")


def recalls(items: Ids, first: NDArray[np.bool_], budget: int) -> list[list[float]]:
    """For each ratio: its items, and the recall of the sketch, Count-Min, 8 times it, no limit."""
    times = np.where(first, first.cumsum() / first.sum(), (~first).cumsum() / (~first).sum())
    order = times.argsort(kind="stable")
    items, first = items[order], first[order]
    ids, dense = np.unique(items, return_inverse=True)
    ratios = (np.bincount(dense, first) + 1) / (np.bincount(dense, ~first) + 1)
    sizes = np.abs(np.log(ratios * (~first).sum() / first.sum()))
    truths = [np.flatnonzero(sizes >= np.log(ratio)) for ratio in RATIOS]
    k = LISTED[budget]

    def recall(found: Ids) -> list[float]:
        return [float(np.isin(truth, found).mean()) for truth in truths]

    def sketched(seed: int) -> list[float]:
        sketch = Deltoids(budget, seed)
        observe_many(sketch, items, first)
        return recall(ids.searchsorted([item for item, _ in sketch.top(k)]))

    def count_min(size: int) -> Any:
        tried = [recall(paired_count_min(dense, first, size, k, depth, 1)) for depth in (1, 2, 4)]
        return np.max(tried, axis=0)

    plain = [recall(np.argsort(-np.abs(uncompressed(dense, first, r)))[:k]) for r in RATES]
    ours = np.median([sketched(seed) for seed in SEEDS], axis=0)
    columns = [*map(len, truths)], ours, count_min(budget), count_min(8 * budget), np.max(plain, 0)
    return list(np.column_stack(columns).tolist())


def deltoids() -> None:
    lines = []
    for name, key, is_first in (
        ("imdb.tsv.gz", "1", lambda keys: keys == "1"),
        ("newsgroups.tsv.gz", "1", lambda keys: np.char.startswith(keys, "comp.")),
        ("retail.dat.gz", None, lambda keys: 2 * np.arange(len(keys)) < len(keys)),
    ):
        items, rows, keys = read(name, key)
        found = recalls(items, is_first(keys)[rows], 32768)
        for ratio, (count, *shares) in zip(RATIOS, found, strict=True):
            gain = f"{shares[0] / shares[1]:.1f}"
            lines.append([name, ratio, int(count), *(f"{share:.2f}" for share in shares), gain])
    header = [
        "deltoids",
        "ratio",
        "items",
        "sketch",
        "Count-Min",
        "8 times",
        "uncompressed",
        "gain",
    ]
    print(table(header, lines, "<>>>>>>>"), end="\n\n")


def command(*arguments: object) -> dict[str, Any]:
    """What a command prints with `--json`."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if run_command([*map(str, arguments), "--json"]):
            raise SystemExit(1)
    return dict(json.loads(out.getvalue()))


def pmi() -> None:
    for name, *flags in (("imdb.tsv.gz", "--column", "2"), ("retail.dat.gz",)):
        result = command("pmi", data_file(name), *flags, "--exact", "-k", 100)
        top = result["top"]
        exact = np.array([-np.inf if one["exact"] is None else one["exact"] for one in top])
        error = np.median(np.abs(exact - [one["pmi"] for one in top]))
        print(
            f"pmi of {name}, {result['pairs']:,} pairs. Of the top 100: exact PMI has median"
            f" {np.median(exact):.2f} and least {exact.min():.2f}; median error {error:.2f};"
            f" median count {np.median([one['count'] for one in top]):.0f}"
        )
        for one in top[:5]:
            print(f"  {one['first']} {one['second']}: {one['pmi']:.2f}, exactly {one['exact']:.2f}")


if __name__ == "__main__":
    for measure in (explain, deltoids, pmi):
        if measure.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            measure()
