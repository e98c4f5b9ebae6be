"""Fit a logistic regression to a table, or to its oblivious sketch.

A row here is a reading times its label, +1 or -1, so its loss is log(1 + exp(-row · w)).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from kilosketch_sim.reference.logreg import LEVELS

Floats = NDArray[np.float64]

TOP_SHARE = 0.25
"""The share of each level that the clipped objective keeps, as in the paper's experiments."""
PRIOR = 2.5
"""How far one column's typical step is expected to move the log odds."""
_STEPS = 5


def loss(rows: Floats, w: Floats) -> float:
    """The mean loss."""
    return float(np.logaddexp(0, -(rows @ w)).mean())


def _typical_steps(sample: Floats, sums: Floats) -> Floats:
    """How far each column's size tends to rise above its least: 1 for a flag, 0 for a constant.

    A column that the sample lacks is rare, so that most of its `sums` are single readings.
    """
    steps = np.zeros(sample.shape[1])
    sample = sample[sample.any(axis=1)]
    for column, sizes in enumerate(np.abs(sample).T):
        rises = sizes - sizes.min() if sizes.any() else np.abs(sums[:, column])
        if rises.any():
            steps[column] = np.median(rises[rises > 0])
    return steps


def _whitening(rows: Floats) -> Floats:
    """A basis of the rows' span in which the problem is well conditioned, whatever their units."""
    lengths = np.linalg.norm(rows, axis=0)
    lengths[lengths == 0] = np.inf
    _, singular, turn = np.linalg.svd(np.linalg.qr(rows / lengths, "r"), full_matrices=False)
    kept = singular > 1e-9 * singular.max(initial=0)
    return turn[kept].T / singular[kept] / lengths[:, None]


def _minimize(
    rows: Floats, weights: Floats, ridge: Floats, start: Floats, buckets: int = 0, top: int = 0
) -> Floats:
    """If `top`, the rows start with the levels, and only the `top` worst of each count."""
    curvature = ridge.T @ ridge

    def objective(w: Floats) -> tuple[float, Floats]:
        wrong = -(rows @ w)
        counted = weights
        if top:
            counted = weights.copy()
            order = np.argpartition(wrong[: LEVELS * buckets].reshape(LEVELS, -1), -top, axis=1)
            counted[order[:, :-top] + buckets * np.arange(LEVELS)[:, None]] = 0
        pull = curvature @ w
        value = counted @ np.logaddexp(0, wrong) + pull @ w / 2
        return float(value), pull - (counted * expit(wrong)) @ rows

    if not len(start):
        return start
    options = {"maxiter": 1000, "maxcor": 30, "maxls": 60, "ftol": 1e-11, "gtol": 1e-9}
    return minimize(objective, start, jac=True, method="L-BFGS-B", options=options).x


def fit_rows(rows: Floats, prior: float = np.inf) -> Floats:
    """The w with the least loss, under a normal prior as in `fit_sketch` if one is given."""
    ridge = np.diag(_typical_steps(rows, rows) / prior)
    basis = _whitening(np.vstack([rows, ridge])) * np.sqrt(len(rows))
    weights = np.full(len(rows), 1 / len(rows))
    ridge = ridge @ basis / np.sqrt(len(rows))
    return basis @ _minimize(rows @ basis, weights, ridge, np.zeros(basis.shape[1]))


def fit_sketch(
    blocks: Floats, block_weights: Floats, top_share: float = TOP_SHARE, prior: float = PRIOR
) -> Floats:
    """Minimize section 5's f_w if `top_share` is 1, and otherwise f_w,c, which clips each level.

    `blocks` are the levels and then the sample. By Lemma 5.1 the levels' rows are multiplied by
    their number and weighted by its inverse, which makes their loss nearly a hinge. That factor
    is reached in steps, since the solver would stall on the hinge's corner if it started there.

    A small sketch is often separable along a rare column, and the objective then has no minimum.
    So each weight, times its column's typical step, has a normal prior with deviation `prior`.
    """
    _, buckets, columns = blocks.shape
    top = max(1, round(top_share * buckets)) if top_share < 1 else 0
    stride = block_weights[LEVELS]
    ridge = np.diag(_typical_steps(blocks[LEVELS], blocks[0]) / prior)
    rows = (blocks * (block_weights / stride)[:, None, None]).reshape(-1, columns)
    basis = _whitening(np.vstack([rows, ridge])) * np.sqrt(buckets)
    levels, sample = np.split(rows @ basis, [LEVELS * buckets])
    ridge = ridge @ basis / np.sqrt(buckets)
    w = np.zeros(basis.shape[1])
    for factor in np.geomspace(1, len(levels) * stride, _STEPS):
        weights = np.repeat([1 / factor, 1], [len(levels), buckets]) / buckets
        w = _minimize(np.vstack([levels * factor, sample]), weights, ridge, w, buckets, top)
    return basis @ w


def sketch_errors(
    blocks: Floats, block_weights: Floats, top_share: float, prior: float, refits: int
) -> Floats:
    """Each weight's standard deviation over the seeds that the sketch might have had.

    A block's rows are nearly independent, so each refit draws them again, with replacement.
    """
    random = np.random.default_rng(0)
    picks = random.integers(blocks.shape[1], size=(refits, *blocks.shape[:2], 1))
    redrawn = (np.take_along_axis(blocks, pick, axis=1) for pick in picks)
    fits = np.array([fit_sketch(each, block_weights, top_share, prior) for each in redrawn])
    deviations: Floats = fits.std(axis=0, ddof=1)
    return deviations
