"""The loss, the rates and the decay that every learner shares, against their formulas."""

import random

import numpy as np
import pytest

from kilosketch import ONE, AWMSketch
from kilosketch._core.describe import unlogged
from kilosketch._core.fixed import OCTAVE, next_noise
from kilosketch._core.state import NOISE, RATE
from kilosketch._core.step import NOTHING, slope
from kilosketch_sim.engines import open_engine
from kilosketch_sim.jit.matrix import to_matrix
from kilosketch_sim.reference.sgd import sgd
from streams import batch, example


def noisy_rows(count, classes):
    """Six features, of which one favours each class."""
    draw = random.Random(0)
    labels = (draw.randrange(classes) for _ in range(count))
    return [
        ({at: draw.randint(-ONE, ONE) // 2 + ONE // 2 * (at == y) for at in range(6)}, y)
        for y in labels
    ]


@pytest.mark.parametrize("classes", [2, 4])
def test_weighted_rows_with_decay_give_the_weights_and_odds_of_plain_sgd(classes):
    rows = batch(noisy_rows(1500, classes))
    rows.weights[::3] = 2 * ONE
    exact = sgd(to_matrix([rows], None, classes), 0.25, 0.01)
    model = AWMSketch(8192, rate=0.25, l2=0.01, classes=classes)
    open_engine("jit", model).learn(rows)
    labels = range(classes) if classes > 2 else [1]
    weights = [[model.weight(at, label) for at in range(6)] for label in labels]
    assert np.abs(weights - exact.weights).max() < 0.01 * np.abs(exact.weights).max()
    odds = np.exp(exact.biases if classes > 2 else [0, *exact.biases])
    assert list(model.predict_proba_one({}).values()) == pytest.approx(odds / odds.sum(), rel=0.02)


def test_with_no_label_the_verdict_is_on_the_likeliest_class():
    model = AWMSketch(2048, classes=3)
    for _ in range(20):
        model.learn(example({1: ONE}), 2)
    rows = batch([({1: ONE}, 2), ({1: ONE}, 2)])
    rows.labels[0] = -1
    unlabelled, labelled = open_engine("jit", model).predict(rows)
    assert unlabelled == labelled


def test_skipping_easy_examples_leaves_the_expected_step():
    s, slopes = AWMSketch(1024)._s, []
    for _ in range(4000):
        s[NOISE] = next_noise(s[NOISE])
        slopes.append(slope(s, 3 * OCTAVE))
    taken = [2 ** (log / OCTAVE) for log in slopes if log > NOTHING]
    assert len(taken) < len(slopes) / 2
    assert sum(taken) / len(slopes) == pytest.approx(1 / (1 + np.exp(3)), rel=0.1)


def rate_after(count, **settings):
    """The tail's rate after so many rows that cannot be learned."""
    model = AWMSketch(1024, **settings)
    open_engine("jit", model).learn(batch([({1: ONE}, at % 2) for at in range(count)]))
    return unlogged(model._s[RATE])


def test_the_shared_rate_falls_with_the_root_of_the_gradients_unless_it_forgets():
    assert rate_after(2000) / rate_after(8000) == pytest.approx(2, rel=0.1)
    assert rate_after(2000, forget=200) / rate_after(8000, forget=200) == pytest.approx(1, rel=0.1)


def test_one_huge_example_moves_its_margin_by_a_bounded_step():
    model = AWMSketch(2048)
    open_engine("jit", model).learn(batch([({1: ONE // 8}, at % 2) for at in range(2000)]))
    model.learn(example({2: 7 * ONE}), True)
    assert 1 < 7 * model.weight(2) < 20
