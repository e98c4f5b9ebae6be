"""The averaged iterate, against a plain sum of every iterate."""

import numpy as np
import pytest

from kilosketch import ONE, JLSketch
from kilosketch._core.fixed import ZERO
from kilosketch._linear.average import catch_up, fold
from kilosketch._linear.point_layout import (
    A_SUM,
    AVERAGE,
    PREDICTOR,
    WHOLE_SUM,
    first_cell,
    plane_of,
)
from kilosketch._linear.point_steps import column_mean
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import Batch, values_field
from point_support import example, stream, train, weights

IDS = range(12)


def iterate(model, ids):
    """The weights that predict."""
    stored = [column_mean(model._h, model._s, PREDICTOR, 0, feature) for feature in ids]
    return np.array([model._real(weight, 1) for weight in stored])


@pytest.mark.parametrize("settings", [{}, {"l2": 0.05}, {"loss": "hinge", "l2": 1e-3}])
def test_it_is_the_mean_of_the_iterates_at_the_adaptive_rate(settings):
    model, total = JLSketch(2048, depth=1, average=True, **settings), np.zeros(4)
    for count, (row, label) in enumerate(zip(*stream(1000, IDS), strict=True), 1):
        model.learn(example(row), label)
        total += iterate(model, range(4))
        if count in (1, 2, 3, 10, 64, 65, 300, 1000):
            error = np.abs(weights(model, range(4)) - total / count)
            # The first 64 steps reset the scale, which hides a heavy decay between two updates.
            if count <= 64:
                early = 0.03 * np.abs(total).max() * (settings.get("l2") == 0.05)
            assert error.max() * count <= 0.01 * np.abs(total).max() + early


def test_it_goes_on_through_steps_with_no_gradient():
    model, x = JLSketch(2048, average=True, loss="hinge", rate=8), example({1: ONE})
    for _ in range(100):
        model.learn(x, True)
    model.learn(example({1: ONE, 2: ONE}), False)
    for _ in range(99):
        model.learn(example({2: ONE}), False)
    # Feature 1 weighs 8 for 100 steps and then nothing, and feature 2 nothing and then -8.
    assert weights(model, [1, 2]) == pytest.approx([4, -4], abs=0.02)


def test_it_stays_true_over_millions_of_examples():
    rows, labels = stream(5000, IDS, each=3)
    before, after = (Batch.of(map(values_field, rows), y) for y in (labels, 1 - np.array(labels)))
    model = JLSketch(2048, depth=2, average=True, l2=1e-3)
    engine, samples = open_engine("jit", model), []
    for batch in [before] * 300 + [after] * 100:
        for start in (0, 2500):
            engine.learn(batch.rows(start, start + 2500))
            samples.append(iterate(model, range(4)))
    assert np.all(np.sign(samples[-1]) == -np.sign(np.mean(samples, axis=0)))
    error = np.abs(weights(model, range(4)) - np.mean(samples, axis=0))
    assert error.max() < 0.03 * np.abs(samples[-1]).max()


class Counted(list):
    writes = 0

    def __setitem__(self, at, value):
        self.writes += 1
        super().__setitem__(at, value)


def test_a_step_writes_as_few_cells_in_a_large_budget_as_in_a_small_one():
    rows, labels = stream(1024 + 64, IDS)
    for budget in (1024, 65536):
        model = JLSketch(budget, depth=3, average=True, rate=0.5, l2=1e-3)
        train(model, rows[:64], labels[:64])
        model._h, passes = Counted(model._h), 0
        for row, label in zip(rows[64:], labels[64:], strict=True):
            model._h.writes = 0
            model.learn(example(row), label)
            passes += model._h.writes > len(row) * (2 * 3 + 2)  # two planes, and an entry
        assert 0 < passes <= 2 * 4  # the stream doubles four times


def test_a_long_gap_in_which_the_weights_decay_is_summed_rightly():
    model = JLSketch(2048, depth=1, average=True, loss="hinge", rate=4, l2=0.01)
    total, x = 0, example({1: ONE})
    for count in range(1, 1001):  # after the first step the bias alone leaves no gradient
        model.learn(x, True)
        total += iterate(model, [1])[0]
        if count in (5, 15, 50, 1000):
            assert model.weight(1) == pytest.approx(total / count, rel=0.01)
    assert iterate(model, [1])[0] < 4 / 30


def test_a_plane_that_a_fold_fills_is_halved_before_the_next_step():
    model = JLSketch(2048, depth=1, average=True)
    model.learn(example({1: ONE}), True)
    h, s = model._h, model._s
    v = first_cell(s, PREDICTOR, 0)
    u = v + plane_of(s)
    h[v] = h[u] = ZERO + 16000
    s[s[AVERAGE] + A_SUM] = WHOLE_SUM // 2
    fold(h, s)
    assert h[u] - ZERO == 24000
    catch_up(h, s)
    assert h[u] - ZERO == 12000
