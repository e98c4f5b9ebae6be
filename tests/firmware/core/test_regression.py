import io
import math
import random

import numpy as np
import pytest

import kilosketch
from kilosketch import AWMSketch, Features, FormatError, JLSketch
from kilosketch._core import codes, state, values
from kilosketch._core.grids import all_tiles, axes_of
from kilosketch._core.recipe import POWER
from kilosketch._core.squared import target_at
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import SORT_FIELD, Batch, codes_of, number_field, numbers_of
from kilosketch_sim.merging import merge
from kilosketch_sim.reference.regression import Column, NormalizedLMS, tiles_of
from support import run_unix, run_wasm, saved

LINEAR = ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"]
NOISE = 0.4  # the mean size of the noise in `readings`


def readings(count, seed=1, low=0, high=1000):
    draw = random.Random(seed)
    for _ in range(count):
        raw, heat = draw.uniform(low, high), draw.gauss(20, 4)
        yield {0: raw, 1: heat}, 1000 + raw / 20 - heat + draw.gauss(0, 0.5)


def fresh(kind=AWMSketch, tiles=0, **settings):
    return kind(2048, loss="squared", features=Features(scale=[0, 1], tiles=tiles), **settings)


def late_error(model, rows, last=100):
    sizes = []
    for row, target in rows:
        sizes.append(abs(model.predict_one(row) - target))
        model.learn_one(row, target)
    return sum(sizes[-last:]) / last


@pytest.mark.parametrize("kind", LINEAR)
def test_every_linear_sketch_calibrates_a_sensor(kind):
    model = fresh(getattr(kilosketch, kind))
    assert late_error(model, readings(300)) < 1.5 * NOISE
    assert model.nbytes <= 2048
    assert model._version() == 2


@pytest.mark.parametrize("unit", [1e-30, -1.0, 1e30])
def test_the_units_do_not_matter(unit):
    rows = ((row, unit * target) for row, target in readings(300))
    assert late_error(fresh(), rows) < 1.5 * NOISE * abs(unit)


@pytest.mark.parametrize("at", [0, 1, 5, 20, 200])
@pytest.mark.parametrize("wild", [-999, 3e38])
def test_one_wild_target_does_not_ruin_it(at, wild):
    rows = list(readings(at + 250))
    rows[at] = rows[at][0], wild
    assert late_error(fresh(), rows) < 2 * NOISE


def test_it_follows_a_target_to_a_new_level():
    rows = [(row, y + 5000 * (at > 200)) for at, (row, y) in enumerate(readings(600))]
    assert late_error(fresh(), rows) < 2 * NOISE


def test_no_rate_or_weight_makes_it_diverge():
    model = fresh(rate=1000)
    for row, target in readings(200):
        model.learn_one(row, target, 1024)
    assert late_error(model, readings(100, 2)) < 3 * NOISE


def test_it_follows_the_reference():
    recipe = Features(scale=[0, 1], tiles=8)
    model = JLSketch(65536, loss="squared", features=recipe, depth=1)  # where few tiles collide
    tilings = [[(model._s[at], offset) for at, offset in axes_of(model, n)] for n in range(8)]
    reference, gaps = NormalizedLMS(2, tilings), []
    for row, target in readings(300):
        target += 10 * math.sin(row[0] / 100)
        own = model.learn(model.encode(row, learn=True), target)
        gaps.append(abs(own - reference.learn([row[0], row[1]], target)))
    assert np.mean(gaps) < 0.1  # of a target whose deviation is 16


def test_a_row_falls_in_the_reference_tiles():
    model = AWMSketch(2048, features=Features(scale=range(5), tiles=16))
    tilings = [[(model._s[at], offset) for at, offset in axes_of(model, n)] for n in range(16)]
    assert all(len({column for column, _ in axes}) == 3 for axes in tilings)
    known = {feature: (tiling, *cells) for feature, tiling, cells in all_tiles(model)}
    columns, same = [Column() for _ in range(5)], 0
    for row in np.random.default_rng(1).uniform(size=(60, 5)).tolist():
        x = model.encode(dict(enumerate(row)), learn=True)
        words = x._example_words[4 * len(x) - 60 : 4 * len(x) + 4]
        own = [known[low | high << 16] for low, high in zip(words[::4], words[1::4], strict=True)]
        scores = [column.add(reading) for column, reading in zip(columns, row, strict=True)]
        same += sum(map(tuple.__eq__, own, tiles_of(tilings, scores)))
    assert same > 0.99 * 60 * 16  # rounding moves a reading that is on a line


@pytest.mark.parametrize("number", [0.0, 1e-40, 2.5, -2.5, 0.1, -1.2e-38, 3.4e38, 101325.25])
def test_codes_agree_and_keep_22_bits(number):
    code = codes.code_of(values.mantissa_of(number), values.power_of(number))
    assert code == codes_of([number])[0]
    decoded = math.ldexp(codes.mantissa_in(code), codes.power_in(code))
    assert decoded == numbers_of(codes_of([number]))[0] == fresh()._numbers[code]
    assert decoded == pytest.approx(number, rel=2**-21, abs=1e-39)


@pytest.mark.parametrize("engine", ["jit", "cpython", "micropython"])
def test_every_engine_gives_the_bits_of_learn_one(engine):
    rows, model = list(readings(80)), fresh(tiles=4)
    records = [number_field(0, x[0]) + number_field(1, x[1]) + SORT_FIELD for x, _ in rows]
    with open_engine(engine, fresh(tiles=4)) as running:
        running.learn(Batch.of(records, codes_of([target for _, target in rows])))
        said = numbers_of(running.predict(Batch.of(records[:1], [-1])))
        late_error(model, rows)
        assert saved(running.model()) == saved(model)
    assert said[0] == model.predict_one(rows[0][0])


@pytest.mark.parametrize("kind", [AWMSketch, JLSketch])
@pytest.mark.parametrize("fixed", [None, {0: (500, 300), 1: (20, 4)}])
def test_boards_that_saw_different_ranges_merge(kind, fixed):
    recipe = Features(scale=[0, 1], fixed=fixed)
    fleet = [kind(2048, loss="squared", features=recipe) for _ in range(2)]
    split = (600, 400) if fixed else (1000, 0)
    late_error(fleet[0], readings(500, 1, high=split[0]))
    late_error(fleet[1], readings(500, 2, low=split[1]))
    merged = kilosketch.load(io.BytesIO(saved(merge(fleet))))
    assert np.mean([abs(merged.predict_one(x) - y) for x, y in readings(100, 3)]) < 2 * NOISE


def test_bad_input_is_refused_and_nothing_is_lost():
    model = fresh()
    before = saved(model)
    for target, error in (("warm", TypeError), (None, TypeError), (math.nan, ValueError)):
        with pytest.raises(error, match="number"):
            model.learn_one({0: 1}, target)
    with pytest.raises(ValueError, match="no probabilities"):
        model.predict_proba_one({0: 1})
    assert saved(model) == before
    with pytest.raises(ValueError, match="loss must be"):
        fresh(classes=3)
    with pytest.raises(ValueError, match="for the linear sketches"):
        kilosketch.KernelSketch(4096, loss="squared")


def test_a_file_with_no_room_for_a_sound_target_is_refused():
    classifier, model = AWMSketch(2048), fresh()
    classifier._s[state.FLAGS] |= state.SQUARED
    model._s[target_at(model._s) + POWER] = 512
    for altered in (classifier, model):
        with pytest.raises(FormatError, match="damaged"):
            kilosketch.load(io.BytesIO(saved(altered)))


def test_learning_allocates_nothing_on_micropython():
    script = """
import micropython
from kilosketch import AWMSketch, Features
model = AWMSketch(2048, loss="squared", features=Features(scale=["raw", "heat"], tiles=32))
rows = [({"raw": at * 3.7 % 10, "heat": at % 3}, at * 3.7 % 10 * 2) for at in range(200)]
def learn():
    micropython.heap_lock()
    for row, target in rows:
        model.learn_one(row, target)
    micropython.heap_unlock()
learn()
print(round(model.predict_one({"raw": 5, "heat": 1})))
"""
    assert run_unix(script).strip() == "10"


def test_it_holds_no_more_heap_than_it_says_on_32_bits():
    """This interpreter frees nothing in mid-script, so a classifier shows what is garbage."""
    script = """
import gc
from kilosketch import AWMSketch, Features
def beyond_nbytes(loss, recipe):
    before = gc.mem_alloc()
    model = AWMSketch(2048, loss=loss, features=recipe)
    made = gc.mem_alloc()
    model._loaded()  # whose imports leave garbage each time
    return made - before - model.nbytes - (gc.mem_alloc() - made)
for loss, tiles in (("logistic", 0), ("squared", 32)):
    recipe = Features(scale=["raw", "heat"], tiles=tiles)
    beyond_nbytes(loss, recipe)  # loads the code
    print(beyond_nbytes(loss, recipe))
"""
    classifier, regression = run_wasm(script).split()
    assert regression == classifier
