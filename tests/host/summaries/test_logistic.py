import numpy as np
import pytest
from memory_budgets.logreg import decisive, signed, sketch_fits
from memory_budgets.tables import covtype
from scipy.optimize import minimize

from kilosketch import LogRegSketch
from kilosketch_host.summaries.logistic import PRIOR, TOP_SHARE, fit_rows, fit_sketch, loss
from kilosketch_sim.jit.summaries import sketch_of_size
from kilosketch_sim.reference.logreg import Placement, sketch
from support import data_file

DEFAULT = [(TOP_SHARE, PRIOR)]


@pytest.mark.parametrize("top", [40, 10, 2])
def test_it_reaches_the_least_of_each_objective(top):
    random = np.random.default_rng(0)
    rows = random.normal(0.2, 1, (400, 2)) * random.exponential(size=(400, 1))
    blocks, weights = sketch(rows, Placement.draw(400, 160, 0))

    def objective(w):
        levels = np.logaddexp(0, -120 * weights[:3, None] * (blocks[:3] @ w))
        return np.sort(levels)[:, -top:].sum() / 120 + weights[3] * 40 * loss(blocks[3], w)

    least = minimize(objective, [0.1, 0.1], method="Nelder-Mead", tol=1e-9).fun
    assert objective(fit_sketch(blocks, weights, top / 40, np.inf)) == pytest.approx(least, 1e-4)


def test_units_and_repeated_columns_change_no_prediction():
    rows = np.random.default_rng(0).normal(0.5, 1, (2000, 2))
    odd = np.column_stack([rows * [1e8, 1e-8], np.zeros(2000)])
    placement = Placement.draw(2000, 200, 0)
    plain = rows @ fit_sketch(*sketch(rows, placement))
    assert odd @ fit_sketch(*sketch(odd, placement)) == pytest.approx(plain, abs=0.01)
    twice = np.column_stack([odd, rows])
    assert twice @ fit_rows(twice) == pytest.approx(rows @ fit_rows(rows), abs=0.01)


def test_it_finds_the_decisive_points_that_a_uniform_sample_misses():
    rows = decisive()
    best = loss(rows, fit_rows(rows))
    summary = LogRegSketch(8192, 3, len(rows))
    assert loss(rows, *sketch_fits(rows, summary, DEFAULT)) < 1.1 * best
    assert loss(rows, fit_rows(rows[: summary.size], PRIOR)) > 10 * best


def test_covtype_is_within_the_published_ratios():
    data_file("covtype.csv.gz")
    values, kinds = covtype()
    rows = signed(values, kinds == 2)
    best = loss(rows, fit_rows(rows))
    for size, published in ((1000, 1.14), (5000, 1.05)):
        sketches = [sketch_of_size(size, 55, len(rows), seed) for seed in (1, 2, 3)]
        losses = [loss(rows, *sketch_fits(rows, each, DEFAULT)) for each in sketches]
        assert np.median(losses) / best < published + 0.05
