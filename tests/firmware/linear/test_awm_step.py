"""Each line of the AWM step, seen in the weights that it leaves. None needs outside data."""

import itertools
import random

import pytest

from kilosketch import ONE, AWMSketch, Example
from kilosketch._core.fixed import OCTAVE, next_noise
from kilosketch._core.state import ENERGY, NOISE, SCALE, SCORE, UPDATE
from kilosketch._linear import active_set, buckets
from kilosketch_sim.engines import open_engine
from streams import batch

CELL = 1 / 64  # what a cell's 1 stands for in `bench`


def bench(budget=1024, **settings):
    """A model whose stored 1 is 2^-10, whose cell's 1 is CELL, and whose shared rate is 1."""
    model = AWMSketch(budget, **settings)
    model._s[SCALE] += 10 * OCTAVE
    model._s[ENERGY] = 65536
    model._s[buckets.TAIL] = 4
    return model


def push(model, *changes, gradient=0, vector=0):
    """One step of the method alone, on (id, amount) pairs."""
    x = Example(len(changes) + 1)
    for feature, amount in changes:
        x.add(feature, round(amount * ONE))
    arrays = x._example_words, model._h, model._b, model._s, vector
    model._s[NOISE] = next_noise(model._s[NOISE])
    model._k[SCORE](*arrays)
    model._k[UPDATE](*arrays, 1, gradient)


def place(model, feature, vector=0):
    extra = buckets.extra_of(model._s)
    return buckets.place_of(model._s, vector, feature & 0xFFFF, feature >> 16, extra)


def rivals(model, count):
    """Ids in one bucket, each with a pair of cells to itself."""
    found = {}
    for feature in itertools.count(1):
        if buckets.bucket_of(model._s, place(model, feature)) == 1:
            found.setdefault(place(model, feature) >> 2, feature)
            if len(found) == count:
                return list(found.values())


def filled(**settings):
    """A model with one full bucket, the four ids in it, weakest first, and one more."""
    model = bench(**settings)
    *held, newcomer = rivals(model, 5)
    for feature, amount in zip(held, (0.5, -0.75, 1, -1.25), strict=True):
        push(model, (feature, amount))
    return model, held, newcomer


def wear_of(model, feature):
    """Where in `b` an active id's wear is."""
    entry = next(entry for entry, held, _ in active_set.entries(model) if held == feature)
    return buckets.wear_at(model._s, entry)


def active(model):
    return dict(model.top(1000))


def test_heavy_features_that_come_late_evict_the_light_ones_that_came_first():
    draw, late = random.Random(0), range(5000, 5010)
    rows = [({at: ONE // 4 for at in draw.sample(range(2000), 16)}, n % 2) for n in range(40)]
    model = AWMSketch(2048)
    engine = open_engine("jit", model)
    engine.learn(batch(rows))
    assert len(active(model)) == buckets.entry_count(model._s)
    engine.learn(batch([({at: ONE}, at % 2) for at in late] * 200))
    assert set(late) <= active(model).keys()


def test_a_heavier_feature_takes_the_weakest_entry_whose_weight_goes_to_the_tail():
    model, held, newcomer = filled(rate=1)
    push(model, (newcomer, -0.375))
    assert active(model).keys() == set(held) and model.weight(newcomer) == -0.375
    push(model, (newcomer, -0.25))
    assert active(model).keys() == {*held[1:], newcomer}
    assert (model.weight(newcomer), model.weight(held[0])) == (-0.625, 0.5)


def test_a_promoted_feature_leaves_half_of_its_cell():
    model, _, newcomer = filled(rate=1)
    twin = next(at for at in itertools.count(10000) if place(model, at) == place(model, newcomer))
    push(model, (newcomer, 0.375))
    push(model, (newcomer, 0.25))
    assert model.weight(twin) == 0.1875


def test_floors_lapse_so_an_entry_that_has_shrunk_is_contested():
    model, held, newcomer = filled(rate=1)
    push(model, (newcomer, 0.375))  # it loses, and the floor rises to 0.5
    push(model, (held[0], -0.4375))
    for _ in range(200):
        push(model)
    push(model, (newcomer, CELL))
    assert newcomer in active(model) and held[0] not in active(model)


def test_an_id_that_is_twice_in_an_example_takes_one_entry():
    model = bench(rate=1)
    push(model, (7, 0.5), (7, 0.5))
    assert [feature for feature, _ in model.top()] == [7]


def test_the_step_of_a_feature_just_evicted_does_not_go_to_its_successor():
    model, held, newcomer = filled(rate=1)
    push(model, (held[0], 0.25), (newcomer, 1.5))
    assert model.weight(newcomer) == 1.5


def test_steps_too_small_for_a_cell_add_up():
    model, _, newcomer = filled(rate=1)
    for _ in range(400):
        push(model, (newcomer, CELL / 16))
    assert model.weight(newcomer) == pytest.approx(25 * CELL, rel=0.35)


def test_a_tail_that_saturates_coarsens_and_keeps_its_weights():
    model = bench(rate=1)
    *held, small, large = rivals(model, 6)
    push(model, *((feature, 7) for feature in held))
    push(model, (small, -0.5))
    for _ in range(40):
        push(model, (large, 3 - model.weight(large)))
    assert (model.weight(small), model.weight(large)) == (-0.5, 3)


def test_halving_the_stored_weights_changes_no_real_one():
    model, held, newcomer = filled(rate=1)
    push(model, (newcomer, 0.25))
    for _ in range(20):
        push(model, (held[3], -5))
    assert [model.weight(at) for at in (newcomer, *held)] == [0.25, 0.5, -0.75, 1, -101.25]


def stride(model, feature):
    """How far one small step moves a weight."""
    before = model.weight(feature)
    push(model, (feature, 1), gradient=-4 * OCTAVE)
    return model.weight(feature) - before


def shake(model, feature, times):
    for _ in range(times):
        push(model, (feature, 1), (feature, -1))


def test_an_entry_slows_with_the_root_of_its_squared_gradients():
    model = bench()
    push(model, (7, 1))
    shake(model, 7, 50)
    early = stride(model, 7)
    shake(model, 7, 750)
    assert early / stride(model, 7) == pytest.approx(4, rel=0.35)


def test_a_worn_entry_is_harder_to_evict_and_its_successor_starts_new():
    model, held, newcomer = filled()
    wear = wear_of(model, held[0])
    model._b[wear] = 32  # which doubles its strength, to 1
    push(model, (newcomer, 0.875))
    assert active(model).keys() == {held[0], *held[2:], newcomer}
    push(model, (newcomer, 1))
    push(model, (held[1], -1))
    assert held[0] not in active(model) and model._b[wear] == 0


@pytest.mark.parametrize(("forget", "gain"), [(0, 1), (64, 4)])
def test_forgetting_heals_wear_by_half_an_octave_a_half_life(forget, gain):
    model = bench(forget=forget)
    push(model, (7, 1))
    shake(model, 7, 20)
    before = stride(model, 7)
    for _ in range(4 * 64):
        push(model)
    assert stride(model, 7) / before == pytest.approx(gain, rel=0.4)


WORN = 24576  # a budget whose cells wear


def test_a_worn_cell_slows_and_the_others_keep_their_rate():
    model = bench(WORN)
    *held, busy, rare = rivals(model, 6)
    push(model, *((feature, 3) for feature in held))
    for _ in range(200):
        push(model, (busy, 0.25))
        push(model, (busy, -0.25))
    assert stride(model, rare) > 3 * stride(model, busy) > 0


def test_wear_goes_with_a_weight_from_cell_to_entry_and_back():
    model = bench(WORN)
    *held, newcomer = rivals(model, 5)
    push(model, (held[0], 0.02), *((feature, 3) for feature in held[1:]))
    cells = [buckets.cell_wear_at(model._s, place(model, at)) for at in (held[0], newcomer)]
    wear = wear_of(model, held[0])
    model._b[wear], model._b[cells[1]] = 20, 48
    push(model, (newcomer, 1))
    assert wear_of(model, newcomer) == wear
    assert (model._b[cells[0]], model._b[wear]) == (20, pytest.approx(48, abs=3))


def test_an_entry_wears_faster_only_where_it_is_contested():
    strides = []
    for floor in (0, 1):
        model = bench(WORN)
        feature = rivals(model, 1)[0]
        push(model, (feature, 1))
        for _ in range(100):
            model._b[model._s[buckets.FLOORS] + 1] = floor
            shake(model, feature, 1)
        strides.append(stride(model, feature))
    assert strides[0] / strides[1] == pytest.approx(2**1.5, rel=0.35)


def test_forgetting_heals_the_cells_too():
    model = bench(WORN, forget=16)
    last = model._s[buckets.FLOORS] - 1
    model._b[last] = 8
    for _ in range(50):
        push(model)
    assert model._b[last] == 0


def test_a_class_that_evicts_another_sends_its_weight_to_that_class_s_cell():
    model, held, _ = filled(rate=1, classes=3)
    in_bucket = (at for at in itertools.count(5000) if place(model, at, 2) >> 5 == 1)
    newcomer = next(
        at for at in in_bucket if place(model, at, 2) >> 1 != place(model, held[0]) >> 1
    )
    push(model, (newcomer, 2), vector=2)
    assert model.top(9, 2) == [(newcomer, 2)] and model.top(9, 1) == []
    assert dict(model.top(9, 0)).keys() == set(held[1:]) and model.weight(held[0], 0) == 0.5


def test_two_classes_keep_their_own_weights_for_one_id_in_one_bucket():
    model = bench(rate=1, classes=3)
    feature = next(
        at for at in itertools.count(1) if place(model, at) >> 5 == place(model, at, 1) >> 5
    )
    push(model, (feature, 1))
    push(model, (feature, -2), vector=1)
    assert [model.top(9, label) for label in range(3)] == [[(feature, 1)], [(feature, -2)], []]


def test_among_many_classes_a_weight_against_one_is_the_first_to_go():
    model, held, newcomer = filled(classes=3)
    push(model, (newcomer, 0.25))
    assert dict(model.top(9, 0)).keys() == {held[0], *held[2:], newcomer}
