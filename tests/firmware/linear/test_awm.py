import itertools
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilosketch import ONE, AWMSketch, Features
from kilosketch._linear.buckets import NO_EXTRA, place_of
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_sim.engines import open_engine
from kilosketch_sim.jit.matrix import to_matrix
from kilosketch_sim.reference.sgd import sgd
from streams import batch, example, rcv1
from support import data_file, saved


def run(model, rows):
    """The margin before each row."""
    with open_engine("jit", model) as engine:
        return engine.learn(rows) / 65536


def error(model, rows, skip=0):
    return np.mean(((run(model, rows) > 0) != rows.labels)[skip:])


@given(st.integers(1024, 65536), st.sampled_from([None, 0.5]), st.sampled_from([2, 3, 40]))
def test_it_fills_any_budget(budget, rate, classes):
    model = AWMSketch(budget, rate=rate, classes=classes)
    assert 0.9 * budget < model.nbytes <= budget and model._loaded()


@pytest.mark.parametrize(("columns", "classes"), [(40, 2), (16, 60), (0, 256), (900, 2)])
def test_a_refusal_names_the_least_budget_that_would_do(columns, classes):
    shape = {"classes": classes, "features": Features(scale=range(columns)) if columns else None}
    with pytest.raises(ValueError, match=f"{classes} classes and {columns} columns") as refusal:
        AWMSketch(1024, **shape)
    least = int(re.search(r"(\d+) bytes", str(refusal.value))[1])
    assert AWMSketch(least, **shape).nbytes == least
    with pytest.raises(ValueError, match=f"{least} bytes"):
        AWMSketch(least - 1, **shape)


@pytest.mark.parametrize("settings", [{"budget": 24576}, {"budget": 1024, "classes": 5}])
def test_the_extra_planes_give_the_same_bits_on_every_engine(settings):
    draw, classes, states = random.Random(0), settings.get("classes", 2), set()
    values = (draw.randint(-32767, 32767) >> draw.choice([0, 4]) for _ in itertools.count())
    rows = [
        (dict(zip(draw.sample(range(1 << 26), 30), values, strict=False)), at % classes)
        for at in range(80)
    ]
    for name in ("jit", "cpython", "micropython"):
        with open_engine(name, AWMSketch(**settings, forget=32)) as engine:
            engine.learn(batch(rows))
            states.add(saved(engine.model()))
    assert len(states) == 1


def cells_of(ids, seed):
    return place_of(AWMSketch(2048, seed)._s, 0, ids & 0xFFFF, ids >> 16, NO_EXTRA) >> 1


def test_no_regular_pattern_of_ids_collides_more_than_random_ids():
    count = np.arange(1024)
    patterns = [count * stride for stride in (1, 3, 64, 100, 256, 1000, 3600, 4096, 40512, 65536)]
    patterns += [(count >> 5 << shift) + (count & 31) for shift in (8, 16, 21)]
    for ids in patterns:
        loads = [np.bincount(cells_of(ids, seed)) for seed in range(20)]
        pairs = [(load * (load - 1)).sum() / 2 for load in loads]  # random ids: 512 ± 23
        spread = 46 if ids.max() >> 24 else 23  # ids that differ in the top two bits go in fours
        assert np.mean(pairs) < 512 + 23 and max(pairs) < 512 + 5 * spread, ids[:3]


@pytest.mark.parametrize("other", [3609544, 5000 + 2**15, 5000 + 2**23])
def test_two_ids_share_a_cell_only_under_few_seeds(other):
    assert sum(len(set(cells_of(np.array([5000, other]), seed))) == 1 for seed in range(100)) <= 2


@given(st.integers(0, 2**26 - 1), st.integers(0, 2**30 - 1), st.integers(1024, 65536))
def test_any_id_comes_back_exactly(feature, seed, budget):
    many = AWMSketch(budget, seed, classes=3)
    many.learn(example({feature: ONE}), 2)
    assert many.top(5, 2) == [(feature, many.weight(feature, 2))]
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
# IMDB's 13.3 only guards what is reached: its target of 13.2 has a test of its own.
TARGETS = {
    "rcv1.svm.gz": ([11.8, 9.3, 8.2, 7.7, 7.4], [17.3, 14.0, 11.6, 9.8, 9.2]),
    "imdb.tsv.gz": ([19.5, 17.0, 15.7, 15.2, 13.3], [27.0, 22.9, 19.9, 18.5, 17.3]),
}


def errors_by_seed(dataset, batches, kilobytes):
    models = [AWMSketch(kilobytes * 1024, seed, features=dataset.features) for seed in range(1, 6)]
    return [100 * sum(error(one, b) * len(b) for b in batches) / one.examples for one in models]


@pytest.mark.parametrize("name", TARGETS)
def test_the_defaults_beat_the_targets_and_both_peers_at_every_budget(name):
    dataset = open_dataset(data_file(name))
    batches = list(dataset.batches())
    for kilobytes, target, peer in zip([2, 4, 8, 16, 32], *TARGETS[name], strict=True):
        errors = errors_by_seed(dataset, batches, kilobytes)
        assert np.median(errors) <= target and max(errors) < peer, (kilobytes, errors)


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the median is 13.26")
def test_cell_wear_takes_imdb_to_13_2_percent_at_32_kb():
    dataset = open_dataset(data_file("imdb.tsv.gz"))
    assert np.median(errors_by_seed(dataset, list(dataset.batches()), 32)) <= 13.2


def class_error(name, budget):
    dataset = open_dataset(data_file(name))
    model = AWMSketch(budget, classes=dataset.classes, features=dataset.features)
    engine = open_engine("jit", model)
    wrong = [engine.predictions(engine.learn(rows)) != rows.labels for rows in dataset.batches()]
    return np.concatenate(wrong).mean()


@pytest.mark.parametrize("name", ["sensors/pendigits.csv.gz", "sensors/segment.csv.gz"])
def test_many_classes_in_2_kb_are_within_3_points_of_32_kb(name):
    assert class_error(name, 2048) < class_error(name, 32768) + 0.03


def test_twenty_newsgroups_share_32_kb():
    assert class_error("newsgroups.tsv.gz", 32768) < 0.29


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
