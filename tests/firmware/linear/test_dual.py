"""Heavy hitters by search, with no help from the tracker."""

import io

import numpy as np
import pytest

from kilosketch import ONE, DualSketch, load
from point_support import example, train
from support import saved

RATE = 1e-3


def planted(model, heavy, ids, seed=0):
    """Teach these weights, over 1,500 light ones. Returns every weight, and blinds the tracker."""
    random = np.random.default_rng(seed)
    light = dict(
        zip(random.integers(ids, size=1500).tolist(), random.normal(size=1500) / 40, strict=True)
    )
    truth = {**light, **heavy}
    # At a tiny rate every margin stays near 0, so a step adds rate * value / 2.
    rows = [
        {feature: round(weight * ONE * (-1) ** at)}
        for at, (feature, weight) in enumerate(truth.items())
    ]
    train(model, rows, [1 - at % 2 for at in range(len(rows))])
    model._tracked = lambda _: []
    return {feature: weight * RATE / 2 for feature, weight in truth.items()}


@pytest.mark.parametrize("ids", [1000, 40000, 1 << 21, 1 << 26])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_search_finds_every_heavy_weight(ids, seed):
    heavy = {0: 1, ids - 1: -1, ids // 3: 1.2, ids // 2: -1.5}
    model = DualSketch(16384, seed, rate=RATE, ids=ids)
    truth = planted(model, heavy, ids, seed)
    norm = np.linalg.norm(list(truth.values()))
    assert min(abs(truth[feature]) for feature in heavy) >= 0.35 * norm
    found = model.heavy_hitters(0.35)
    assert dict(found) == pytest.approx({at: truth[at] for at in heavy}, abs=0.05 * norm)
    assert found[0][0] == ids // 2
    assert model._real(model._norm(0), 1) == pytest.approx(norm, rel=0.05)


def test_opposite_weights_on_neighbouring_or_aligned_ids_do_not_cancel():
    heavy = {4096: 1, 4097: -1, 4096 + (1 << 16): -1, 4096 + (1 << 25): 1}
    model = DualSketch(16384, rate=RATE)
    planted(model, heavy, 1 << 26)
    assert set(dict(model.heavy_hitters(0.4))) == set(heavy)


def test_the_work_grows_as_the_log_of_the_id_range():
    work = {}
    for ids in (1 << 15, 1 << 26):
        model = DualSketch(16384, rate=RATE, ids=ids)
        planted(model, {7: 1, ids - 7: -1}, ids)
        column, calls = model._column, []
        model._column = lambda *args, f=column, calls=calls: calls.append(args) or f(*args)
        assert set(dict(model.heavy_hitters(0.5))) == {7, ids - 7}
        work[ids] = len(calls)
    assert work[1 << 26] < 2 * work[1 << 15] < 5000


def test_it_searches_the_average_and_each_class():
    model = DualSketch(16384, classes=3, average=True, rate=0.5)
    for step in range(90):
        model.learn(example({50_000_000 + step % 3: ONE}), step % 3)
    model._tracked = lambda _: []
    for label in range(3):
        feature, weight = model.heavy_hitters(0.7, label)[0]
        assert (feature, weight) == (50_000_000 + label, model.weight(feature, label))


def test_the_list_is_short_even_where_the_sketch_is_all_noise():
    model = DualSketch(1024, rate=RATE)
    assert model.heavy_hitters() == []
    planted(model, {}, 1 << 26)
    assert model.resolution == 1
    assert 0 < len(model.heavy_hitters(0.25)) <= 64
    for epsilon in (0, 2, float("nan")):
        with pytest.raises(ValueError, match="epsilon must be"):
            model.heavy_hitters(epsilon)


def test_it_refuses_a_search_that_could_not_reach_an_id_it_has_learned():
    model = DualSketch(4096, ids=2000)
    model.learn(example({40000: ONE}), True)  # past `ids`, but the same levels reach it
    model._tracked = lambda _: []
    assert [feature for feature, _ in model.heavy_hitters(0.9)] == [40000]
    model.learn(example({50_000_000: ONE}), False)
    with pytest.raises(ValueError, match="id 50000000, past"):
        load(io.BytesIO(saved(model))).heavy_hitters()
