import copy
import io

import numpy as np
import pytest

import kilosketch
import streams
from kilosketch import (
    AWMSketch,
    CountSketch,
    Deltoids,
    DualSketch,
    Features,
    IncoherentSketch,
    JLSketch,
    KernelSketch,
    LineFilter,
    OutlierExplainer,
    PairPMI,
    TensorHeavyHitters,
    TensorSketch,
    WMSketch,
)
from kilosketch._core import step as _step
from kilosketch_sim.merging import MergeError, merge, scaling
from support import saved

LEARNERS = {
    "awm": lambda **more: AWMSketch(2048, **more),
    "awm on the schedule": lambda **more: AWMSketch(2048, rate=0.5, l2=1e-4, **more),
    "wm": lambda **more: WMSketch(4096, **more),
    "averaged jl": lambda **more: JLSketch(8192, average=True, **more),
    "incoherent": lambda **more: IncoherentSketch(4096, depth=7, **more),
    "averaged dual": lambda **more: DualSketch(8192, average=True, ids=5000, **more),
}


def taught(model, rows):
    streams.teach(model, rows)
    return model


def margin(model, x):
    score = model._METHOD[0](x._example_words, model._h, model._b, model._s, 0)
    return _step.margin(model._s, 0, score) / 65536


def reloaded(model):
    return kilosketch.load(io.BytesIO(saved(model)))


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", LEARNERS)
def test_weights_are_averaged_by_examples_and_the_model_learns_on(name, classes):
    rows, telling = streams.planted(220, 1, classes, ids=5000 if "dual" in name else 1 << 26)
    others, more = streams.planted(50, 2, classes, ids=5000)
    boards = [taught(LEARNERS[name](classes=classes), part) for part in (rows[:150], others)]
    before = [saved(board) for board in boards]
    merged = reloaded(merge(boards))
    assert [saved(board) for board in boards] == before
    assert merged.examples == 200 and merged.nbytes == boards[0].nbytes
    for feature in telling + more:
        own = [board.weight(feature, 1) for board in boards]
        slack = 0.6 if getattr(merged, "_MEDIAN", False) else 0.04  # a median is not linear
        trust = [0.75, 0.25]
        if name == "awm":  # a cell counts a third as much as an entry
            held = [feature in dict(board.top(999, 1)) for board in boards]
            trust = np.where(held, 3, 1) * trust
        assert merged.weight(feature, 1) == pytest.approx(np.average(own, None, trust), abs=slack)
    for features, _ in rows[:10] if hasattr(merged, "depth") else ():
        x = streams.example(features)
        own = [margin(board, x) for board in boards]
        assert margin(merged, x) == pytest.approx(0.75 * own[0] + 0.25 * own[1], abs=0.02)
    assert {telling[1], more[1]} <= {feature for feature, _ in merged.top(100, 1)}
    weight = merged.weight(telling[1], 1)
    assert streams.teach(merged, rows[150:]) < 0.1
    assert weight < merged.weight(telling[1], 1) < 2 * weight


@pytest.mark.parametrize("name", LEARNERS)
def test_the_average_of_a_model_and_itself_or_a_new_one_is_that_model(name):
    rows, _ = streams.planted(100)
    model = taught(LEARNERS[name](), rows)
    for merged in merge([model, model]), merge([LEARNERS[name](), model]):
        for features, _ in rows[:20]:
            x = streams.example(features)
            assert merged.probability(x) == model.probability(x)
        assert dict(merged.top(2)) == pytest.approx(dict(model.top(2)), rel=0.02)


def test_an_id_that_loses_its_entry_keeps_a_third_of_its_weight_in_the_tail():
    boards = [AWMSketch(1024) for _ in range(3)]
    for number, board in enumerate(boards):
        ids = np.random.default_rng(number).integers(1 << 26, size=30).tolist()
        taught(board, [({one: 4096}, at & 1) for at, one in enumerate(ids)] * 3)
    merged = merge(boards)
    active = {feature for board in boards for feature, _ in board.top(99)}
    evicted = active - {feature for feature, _ in merged.top(99)}
    assert len(evicted) > 20
    errors = [
        3 * merged.weight(one) / np.mean([b.weight(one) for b in boards]) - 1 for one in evicted
    ]
    assert np.median(np.abs(errors)) < 0.1


def test_of_two_like_weights_the_one_in_more_use_keeps_an_entry():
    boards = [AWMSketch(1024) for _ in range(2)]
    for board, first in zip(boards, (0, 1000), strict=True):
        taught(board, [({first + at: 4096}, at & 1) for at in range(200)])
    count = len(boards[0].top(99))
    boards[1]._b[count : 2 * count] = bytes([64]) * count  # every entry's wear
    assert sum(feature >= 1000 for feature, _ in merge(boards).top(99)) > 0.9 * count


def test_a_fleet_on_real_data_is_between_one_board_and_one_model_that_saw_everything():
    from memory_budgets.merging import compare

    rows = streams.batch(streams.rcv1(8000))
    alone, merged, rounds, one = compare(AWMSketch(8192), rows.rows(0, 6000), rows.rows(6000, 8000))
    assert max(merged, rounds) < alone - 0.01
    assert max(merged, rounds) < one + 0.025


def test_scaling_is_pooled():
    boards = [AWMSketch(2048, features=Features(scale=["lux", "unseen"])) for _ in range(3)]
    rng, readings = np.random.default_rng(0), []
    for board, values in zip(
        boards, (rng.uniform(-909, -891, 100), rng.uniform(-540, -260, 300)), strict=False
    ):
        for lux in values.tolist():
            board.learn_one({"lux": lux}, lux > -400)
            readings.append(lux)
    for lux in rng.permutation(readings).tolist():  # in order, it would follow the new level
        boards[2].learn_one({"lux": lux}, lux > -400)
    merged = merge(boards[:2])
    for lux in (-1000, -500, 0):
        ours, whole = (
            model.encode({"lux": lux})._example_words[6] for model in (merged, boards[2])
        )
        assert abs(ours - whole) < 40
    assert scaling.strangers(merged, boards[0]) == [kilosketch.feature_id("lux")]
    assert scaling.strangers(merged, boards[2]) == []


def test_kernel_weights_are_averaged_in_entries_and_out_of_them():
    rng = np.random.default_rng(0)
    boards = [KernelSketch(1024, gamma=1) for _ in range(2)]
    for first, board in zip((0, 10), boards, strict=True):
        for values in rng.choice([-0.5, 0.5], (150, 6)).tolist():
            board.learn_one(dict(enumerate(values, first)), values[0] == values[1])
    merged = reloaded(merge(boards, [1, 3]))
    assert [product for product, _ in merged.top(2)] == [(10, 11), (0, 1)]
    products = {product for board in boards for product, _ in board._entries(0)}
    assert len(products) > len(list(merged._entries(0)))
    for product in products:
        mean = 0.25 * boards[0].weight(product) + 0.75 * boards[1].weight(product)
        assert merged.weight(product) == pytest.approx(mean, abs=0.05 * merged.top(1)[0][1])


def test_tensors_are_averaged_and_heavy_hitters_added():
    learners = [TensorSketch(2048, order=2, size=50) for _ in range(2)]
    counters = [TensorHeavyHitters(4096, size=50) for _ in range(2)]
    for learner, counter, size in zip(learners, counters, (1, 0.25), strict=True):
        for sign in (1, -1) * 5:
            learner.learn_one([[{7: sign}, {42: size}]], sign > 0)
            counter.update_one({7: 1, 42: 4 * size})
    mean = np.mean([learner.weight((7, 42)) for learner in learners])
    assert reloaded(merge(learners)).weight((7, 42)) == pytest.approx(mean, rel=0.01)
    merged = reloaded(merge(counters))
    assert merged.query((7, 42)) == pytest.approx(50, rel=0.02) and merged.updates == 20


def test_analyses_are_averaged_with_their_samples():
    slow, ports, pairs = (
        [make(), make()]
        for make in (
            lambda: OutlierExplainer(2048, quantile=0.75),
            lambda: Deltoids(2048),
            lambda: PairPMI(2048),
        )
    )
    for board in (0, 1):
        for tick in range(400):
            slow[board].update([tick % 4], tick % 4 * 100 + tick % 100 + 400 * board)
            ports[board].update(board if tick % 8 == 0 else 5 + tick % 3, tick % 2 == 0)
            pairs[board].update(
                *(90 + board, 99 - board) if tick % 9 == 0 else (tick % 3, tick % 5)
            )
    assert reloaded(merge(slow)).threshold == pytest.approx(600, abs=60)
    assert reloaded(merge(ports)).query(1) == pytest.approx(ports[1].query(1) / 2, abs=0.05)
    merged = reloaded(merge(pairs))
    assert {pair[:2] for pair in merged.top(2)} == {(90, 99), (91, 98)}
    merged.update(1, 2)


@pytest.mark.parametrize(
    ("one", "other", "reason"),
    [
        (AWMSketch(2048), WMSketch(2048), "kind: AWMSketch and WMSketch"),
        (AWMSketch(2048), AWMSketch(4096), "budget: 2048 and 4096"),
        (AWMSketch(2048), AWMSketch(2048, 2), "seed: 1 and 2"),
        (AWMSketch(2048), AWMSketch(2048, classes=3), "classes: 2 and 3"),
        (AWMSketch(2048), AWMSketch(2048, loss="hinge"), "loss: logistic and hinge"),
        (AWMSketch(2048), AWMSketch(2048, rate=0.5), "rate: adaptive and 0.5"),
        (AWMSketch(2048), AWMSketch(2048, features=Features(ngrams=2)), "ngrams: 1 and 2"),
        (AWMSketch(2048), AWMSketch(2048, features=Features(scale=[4])), r"scale: \[\] and \[4\]"),
        (AWMSketch(2048), AWMSketch(2048), "none of the models has learned anything"),
        (WMSketch(2048, depth=1), WMSketch(2048, depth=3), "depth: 1 and 3"),
        (IncoherentSketch(2048, ids=99), IncoherentSketch(2048), "depth"),
        (DualSketch(8192, ids=99), DualSketch(8192), "depth|ids"),
        (KernelSketch(2048), KernelSketch(2048, kernel="gaussian"), "poly:2 and gaussian"),
        (CountSketch(512), CountSketch(512, 2), "seeds differ: 1 and 2"),
        (OutlierExplainer(2048, above=1), OutlierExplainer(2048, below=1), "above: 1.0 and none"),
        (PairPMI(2048), PairPMI(2048, ordered=False), "ordered: True and False"),
        (LineFilter(2048, 2), LineFilter(2048, 2), "cannot be merged"),
    ],
)
def test_incompatible_models_are_refused_with_the_reason(one, other, reason):
    with pytest.raises(MergeError, match=reason):
        merge([one, copy.deepcopy(one), other])


def test_kernels_whose_gammas_are_far_apart_are_refused():
    boards = [taught(KernelSketch(1024, gamma=g), [({1: 4096}, 1)]) for g in (1, 1.2, 4)]
    assert merge(boards[:2]).gamma == pytest.approx(1.2**0.5, rel=0.01)
    with pytest.raises(MergeError, match="gamma: 1 and 4"):
        merge(boards)


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, float("nan")], [1, float("inf")]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(MergeError, match="weights"):
        merge([AWMSketch(1024), AWMSketch(1024)], weights)
