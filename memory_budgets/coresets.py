"""The figures of docs/coresets.md: errors at orders 2, 3 and 4, and the rows that fit a budget."""

import numpy as np

from kilosketch import KernelFilter, LineFilter, LineKernelFilter, LineLewisFilter
from kilosketch_host.summaries.calibration import calibrated
from kilosketch_host.terminal.output import table
from kilosketch_sim.jit.summaries import filter_of_size, offer_rows, stored_rows, whitened
from kilosketch_sim.reference.coreset import Floats, directions, errors, uniform_sample

from .tables import BUDGETS, occupancy

KINDS = (LineFilter, KernelFilter, LineKernelFilter, LineLewisFilter)
CALIBRATED = (LineFilter, LineLewisFilter)
SEEDS = range(1, 12)
CAPACITY = 200


def awkward(rows: int = 20_000) -> Floats:
    """Rank 4 in 5 columns whose units span 10^18. One direction is in ten rows only."""
    random = np.random.default_rng(0)
    a, b, c = random.standard_t(5, (3, rows))
    rare = np.zeros(rows)
    rare[random.choice(rows, 10, replace=False)] = random.uniform(1, 2, 10)
    return np.column_stack([a * 1e9, b, c * 1e-9, rare, a + b])


def compare(title: str, rows: Floats) -> None:
    queries, lines = directions(rows, 200, np.random.default_rng(0)), []
    for order in (2, 3, 4):
        found = []
        for seed in SEEDS:
            coresets, adjusted = [], []
            for kind in KINDS:
                keeper = filter_of_size(kind, CAPACITY, rows.shape[1], seed, order=order)
                offer_rows(keeper, rows)
                _, weights, kept = stored_rows(keeper)
                coresets.append((kept, weights))
                if kind in CALIBRATED:
                    adjusted.append((kept, calibrated(whitened(keeper, kept), weights)))
            coresets += adjusted
            coresets.append(uniform_sample(rows, CAPACITY, np.random.default_rng(seed)))
            found.append([errors(rows, *coreset, order, queries) for coreset in coresets])
        for at, name in enumerate(("contraction", "subspace")):
            lines.append([order, name, *(f"{e:.2f}" for e in np.median(found, axis=0)[:, at])])
    print(f"\n{title}, at most {CAPACITY} rows")
    names = [kind.__name__ for kind in KINDS] + [f"calibrated {k.__name__}" for k in CALIBRATED]
    print(table(["order", "error", *names, "uniform"], lines))
    for settings in ({}, {"oversample": 1600}):
        sent = [
            offer_rows(filter_of_size(LineFilter, CAPACITY, rows.shape[1], seed, **settings), rows)
            for seed in SEEDS
        ]
        count = np.median(np.count_nonzero(sent, axis=1))
        error = np.median([errors(rows, rows, weights, 2, queries)[1] for weights in sent])
        print(f"LineFilter {settings} accepts {count:.0f} rows, with error {error:.2f}", flush=True)


def capacities() -> None:
    print(f"\nRows stored in {BUDGETS} bytes")
    for kind in KINDS:
        for columns in (3, 6, 10, 20):
            found = []
            for budget in BUDGETS:
                try:
                    found.append(kind(budget, columns, order=4).capacity)
                except ValueError:
                    found.append(0)
            print(f"{kind.__name__}, {columns} columns, order 4: {found}")


def main() -> None:
    compare("occupancy", occupancy()[0])
    compare("awkward", awkward())
    capacities()


if __name__ == "__main__":
    main()
