"""A learner that has run for years, or is fed the worst: nothing wraps and nothing passes 2^30."""

import io

import pytest

import kilosketch
from kilosketch import ONE, AWMSketch
from kilosketch._core.fixed import LOG_ZERO
from kilosketch._core.state import BIASES, CARRY, COUNT, ENERGY, RATE, SCALE
from streams import READ_ROWS, as_file, example, planted, teach
from support import run_unix, run_wasm, saved

OCTAVE = 65536
MOST_COUNT = 2**29 - 1
# Each takes the state and where its first bias is, and returns the fields to change.
STATES = {
    "count carries": lambda at: {COUNT: MOST_COUNT - 3},
    "count ends": lambda at: {COUNT: MOST_COUNT - 3, COUNT + 1: MOST_COUNT},
    "gradients full": lambda at: {at + 1: 2**29},
    "bias highest": lambda at: {at: 3 * 2**28 - 1},
    "bias lowest": lambda at: {at: 2**28},
    "scale lowest": lambda at: {SCALE: LOG_ZERO - 60 * OCTAVE, CARRY: 4095},
    "scale highest": lambda at: {SCALE: LOG_ZERO + 9 * OCTAVE - 1},
    "rate lowest": lambda at: {RATE: LOG_ZERO - 60 * OCTAVE},
    "energy highest": lambda at: {ENERGY: 2**28},
    "energy lowest": lambda at: {ENERGY: 0},
}
SETTINGS = [{}, {"rate": 1000, "l2": 1e-4}, {"rate": 1e-9}, {"forget": 16, "l2": 1000}]
WORST = [
    ({at * 1342177: 32767 for at in range(50)}, 1),
    ({at * 1342177: -32767 for at in range(50)}, 1),
    ({2**26 - 1: 1}, 0),
    ({}, 0),
    ({at * 1342177: 32767 for at in range(50)}, 0),
] * 3
WEIGHTS = [1024 * ONE, 1, ONE]
SCRIPT = f"""
def locked(model, x):
    micropython.heap_lock()
    try:
        for at in range(len(ROWS)):
            model.learn(fill(x, ROWS[at]), ROWS[at][0], WEIGHTS[at % 3])
            model.probability(x)
    finally:
        micropython.heap_unlock()
WEIGHTS = {WEIGHTS}
with open("models", "rb") as stream:
    for _ in range({len(STATES) * (len(SETTINGS) + 1)}):
        model = kilosketch.load(stream)
        locked(model, Example(50))
        show(model)
"""


def aged(name):
    for settings in [*SETTINGS, {"classes": 3}]:
        young = getattr(kilosketch, name)(2048, **settings)
        teach(young, planted(70)[0])
        for change in STATES.values():
            model = kilosketch.load(io.BytesIO(saved(young)))
            for field, value in change(model._s[BIASES]).items():
                model._s[field] = value
            yield model


@pytest.mark.parametrize("name", ["AWMSketch", "WMSketch"])
def test_states_at_every_limit_stay_in_small_integers_and_agree(name):
    models = list(aged(name))
    files = {"rows.txt": as_file(WORST), "models": b"".join(map(saved, models))}
    for model in models:
        for at, (features, label) in enumerate(WORST):
            model.learn(example(features), label, WEIGHTS[at % 3])
        assert 0 <= min(model._s) <= max(model._s) < 2**30
    for run in (run_wasm, run_unix):
        assert run(READ_ROWS + SCRIPT, files).split() == [saved(model).hex() for model in models]


def test_the_count_of_examples_passes_32_bits():
    model = AWMSketch(2048)
    model._s[COUNT], model._s[COUNT + 1] = MOST_COUNT - 99, 7
    assert teach(model, planted(200)[0]) < 0.2
    assert model.examples == 2**32 + 100


def test_a_model_whose_gradient_sums_are_full_still_learns():
    rows = planted(400)[0]
    model = AWMSketch(2048)
    teach(model, rows[:100])
    model._s[model._s[BIASES] + 1] = 2**29
    fresh = planted(600, seed=1)[0]
    teach(model, fresh[:400])
    assert teach(model, fresh[400:]) < 0.1


@pytest.mark.parametrize("label", [True, False])
@pytest.mark.parametrize("name", ["AWMSketch", "WMSketch"])
def test_weights_saturate_and_never_wrap(name, label):
    model = getattr(kilosketch, name)(2048, rate=1000)
    x, sizes = example({9: 1}), []
    bias = model._s[BIASES]
    for _ in range(60):
        model._s[bias] = 2**28 if label else 3 * 2**28 - 1  # so that it is always wrong
        model.learn(x, label, 1024 * ONE)
        sizes.append(model.weight(9, label))
    assert sizes == sorted(sizes) and sizes[0] > 0

    x = example({9: 32767})
    for _ in range(20):
        model.learn(x, not label, 1024 * ONE)
        model.learn(x, label, 1024 * ONE)
        assert model.weight(9, label) >= 0
