"""The figures of docs/logreg.md: loss on the whole table, as a ratio to that of the full fit."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from kilosketch import ONE, LogRegSketch
from kilosketch_host.summaries.logistic import (
    PRIOR,
    TOP_SHARE,
    Floats,
    fit_rows,
    fit_sketch,
    loss,
    sketch_errors,
)
from kilosketch_host.terminal.output import table
from kilosketch_sim.jit.summaries import add_rows, sketch_of_size, sketched_rows

from .tables import BUDGETS, covtype, occupancy

SEEDS = range(1, 12)
RATES = np.array([0.01, 0.1, 1, 10])


def signed(values: Floats, positive: Floats) -> Floats:
    """Each row, with a 1 for the intercept, times its label."""
    return np.column_stack([values, np.ones(len(values))]) * np.where(positive, 1, -1)[:, None]


def decisive(rows: int = 100_000) -> Floats:
    """Two columns that both predict the label, and five huge readings that contradict one."""
    random = np.random.default_rng(0)
    values = random.normal(size=(rows, 2))
    positive = random.random(rows) < expit(2 * values.sum(axis=1))
    few = random.choice(rows, 5, replace=False)
    values[few, 1], positive[few] = rows, False
    return signed(values, positive)


def sketch_fits(
    rows: Floats, sketch: LogRegSketch, settings: Sequence[tuple[float, float]]
) -> list[Floats]:
    """The weights for each (top share, prior)."""
    add_rows(sketch, np.rint(rows * ONE).astype(np.int64), np.ones(len(rows)))
    sums, weights = sketched_rows(sketch)
    return [fit_sketch(sums / ONE, weights, *setting) for setting in settings]


def one_pass_sgd(rows: Floats) -> float:
    """The median loss over shuffles, at the best of four rates r / sqrt(t)."""
    orders = np.array([np.random.default_rng(seed).permutation(len(rows)) for seed in SEEDS])
    w = np.zeros((len(RATES), len(SEEDS), rows.shape[1]))
    for step, places in enumerate(orders.T, 1):
        batch = rows[places]
        w += (RATES[:, None] / step**0.5 * expit(-(w * batch).sum(axis=2)))[..., None] * batch
    return float(min(np.median([loss(rows, each) for each in at_rate]) for at_rate in w))


def compare(title: str, rows: Floats, sizes: Sequence[int]) -> None:
    best, lines = loss(rows, fit_rows(rows)), []
    for size in sizes:
        losses = []
        for seed in SEEDS:
            sketch = sketch_of_size(size, rows.shape[1], len(rows), seed)
            fits = sketch_fits(rows, sketch, [(TOP_SHARE, PRIOR), (1, PRIOR), (TOP_SHARE, np.inf)])
            sample = rows[np.random.default_rng(seed).choice(len(rows), size, replace=False)]
            fits += [fit_rows(sample, PRIOR), fit_rows(sample)]
            losses.append([loss(rows, w) / best for w in fits])
        medians = [f"{ratio:.3f}" for ratio in np.median(losses, axis=0)]
        lines.append([size, sketch.nbytes, *medians, f"{np.max(losses, axis=0)[0]:.2f}"])
    print(f"\n{title}: full loss {best:.4f}; one-pass SGD {one_pass_sgd(rows) / best:.3f}")
    header = "rows,bytes,clipped,weighted,no prior,uniform,uniform with no prior,worst clipped"
    print(table(header.split(","), lines), flush=True)


def check_errors(rows: Floats, budget: int) -> None:
    """The errors that each seed's sketch gives, over the deviation of the weights among seeds."""
    weights, errors = [], []
    for seed in SEEDS:
        sketch = LogRegSketch(budget, rows.shape[1], len(rows), seed)
        weights += sketch_fits(rows, sketch, [(TOP_SHARE, PRIOR)])
        sums, block_weights = sketched_rows(sketch)
        errors.append(sketch_errors(sums / ONE, block_weights, TOP_SHARE, PRIOR, 16))
    ratios = np.quantile(errors / np.std(weights, axis=0, ddof=1), [0.05, 0.5, 0.95])
    print(f"Errors over the true deviation at {budget} bytes, 5%, 50% and 95%: {ratios.round(2)}")


def main() -> None:
    values, kinds = covtype()
    compare("covtype", signed(values, kinds == 2), (1000, 5000))
    random = np.random.default_rng(0)
    noisy = random.choice(len(values), len(values) // 100, replace=False)
    values[noisy] += random.normal(0, 10, values[noisy].shape)
    compare("covtype with 1% noise", signed(values, kinds == 2), (1000, 5000))
    compare("five decisive points", decisive(), [LogRegSketch(8192, 3, 1).size])
    rows = signed(*occupancy())
    compare("occupancy", rows, [LogRegSketch(budget, 6, 1).size for budget in BUDGETS])
    check_errors(rows, BUDGETS[-1])

    print("\nRows in a sketch, by columns and budget")
    for columns in (2, 4, 6, 10, 20):
        fitting = [budget for budget in BUDGETS if budget > 160 * columns]
        print(columns, {budget: LogRegSketch(budget, columns, 1).size for budget in fitting})


if __name__ == "__main__":
    main()
