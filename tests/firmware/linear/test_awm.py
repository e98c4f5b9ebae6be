import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilosketch import ONE, AWMSketch
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_sim.engines import open_engine
from kilosketch_sim.jit.matrix import to_matrix
from kilosketch_sim.reference.sgd import sgd
from streams import batch, example, rcv1
from support import data_file


def run(model, rows):
    """The margin before each row."""
    with open_engine("jit", model) as engine:
        return engine.learn(rows) / 65536


def error(model, rows, skip=0):
    return np.mean(((run(model, rows) > 0) != rows.labels)[skip:])


@given(st.integers(1024, 65536), st.sampled_from([None, 0.5]))
def test_it_fills_any_budget(budget, rate):
    assert 0.9 * budget < AWMSketch(budget, rate=rate).nbytes <= budget


@given(st.integers(0, 2**26 - 1), st.integers(0, 2**30 - 1), st.integers(1024, 65536))
def test_any_id_comes_back_exactly(feature, seed, budget):
    model = AWMSketch(budget, seed)
    model.learn(example({feature: ONE}), False)
    assert model.top(5) == [(feature, model.weight(feature))] and model.weight(feature) < 0


@pytest.mark.parametrize("loss", ["logistic", "hinge"])
@pytest.mark.parametrize("l2", [0, 1e-3])
def test_with_room_for_every_feature_it_tracks_uncompressed_sgd(loss, l2):
    """Weights are within 1% in l2 norm, and margins within 0.01 on average."""
    rows = batch([({at: v for at, v in x.items() if at < 400}, y) for x, y in rcv1(4000)])
    exact = sgd(to_matrix([rows]), 0.5, l2, loss)
    model = AWMSketch(65536, rate=0.5, l2=l2, loss=loss)
    margins = run(model, rows)
    weights = np.array([model.weight(at) for at in exact.matrix.ids.tolist()])
    assert len(weights) > 100
    assert np.linalg.norm(weights - exact.weights[0]) < 0.01 * np.linalg.norm(exact.weights[0])
    assert np.abs(margins - exact.margins[:, 0]).mean() < 0.01


def test_the_defaults_suit_a_few_dense_features_at_any_scale():
    draw = np.random.default_rng(0)
    x, truth = draw.normal(size=(6000, 6)), draw.normal(size=6) * 2
    labels = draw.random(len(x)) < 1 / (1 + np.exp(-(x @ truth + 1)))
    best = np.mean(((x @ truth + 1 > 0) != labels)[2000:])
    for scale in (0.02, 1.5):
        values = np.rint(x * scale * ONE).astype(int).tolist()
        rows = batch([(dict(enumerate(row)), y) for row, y in zip(values, labels, strict=True)])
        assert error(AWMSketch(2048), rows, 2000) < best + 0.01


def test_the_defaults_find_a_positive_class_of_three_in_a_hundred():
    draw = random.Random(0)
    positive = [row for row in rcv1() if row[1]]
    rows = [row for row in rcv1() if not row[1]]
    rows += positive[: len(rows) * 3 // 97]
    draw.shuffle(rows)
    rows = batch(rows)
    assert error(AWMSketch(8192), rows, len(rows) // 2) < 0.8 * rows.labels.mean()


# Online error in % at 2, 4, 8, 16 and 32 KB: the most allowed, and the better of two peers
# (the authors' own AWM, and Vowpal Wabbit 9.11 with a table of that size).
TARGETS = {
    "rcv1.svm.gz": ([11.8, 9.3, 8.2, 7.7, 7.4], [17.3, 14.0, 11.6, 9.8, 9.2]),
    "imdb.tsv.gz": ([19.5, 17.0, 15.7, 15.2, 15.0], [27.0, 22.9, 19.9, 18.5, 17.3]),
}


@pytest.mark.parametrize("name", TARGETS)
def test_the_defaults_beat_the_targets_and_both_peers_at_every_budget(name):
    dataset = open_dataset(data_file(name))
    batches = list(dataset.batches())
    for kilobytes, target, peer in zip([2, 4, 8, 16, 32], *TARGETS[name], strict=True):
        errors = []
        for seed in range(1, 6):
            model = AWMSketch(kilobytes * 1024, seed, features=dataset.features)
            errors.append(100 * sum(error(model, b) * len(b) for b in batches) / model.examples)
        assert np.median(errors) <= target and max(errors) < peer, (kilobytes, errors)


def test_it_recalls_the_top_128_of_uncompressed_sgd():
    rows = batch(rcv1())
    exact = dict(sgd(to_matrix([rows]), 0.5, 1e-6).top(128))
    for budget, target in [(2048, 0.68), (4096, 0.85), (8192, 0.93)]:
        recalls = []
        for seed in range(1, 6):
            model = AWMSketch(budget, seed, rate=0.5, l2=1e-6)
            run(model, rows)
            recalls.append(len(exact.keys() & dict(model.top(128))) / 128)
        assert np.median(recalls) >= target, (budget, recalls)
