"""`Prototypes` as a person with a button and a sensor uses it."""

import io
import random

import numpy as np
import pytest

from damage_support import Strict, wrong_values
from kilosketch import ONE, Example, Features, FormatError, Prototypes, feature_id, load
from kilosketch._core.describe import recipe_settings
from kilosketch._sensors.codebook import CODEBOOK_END, room
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import SORT_FIELD, Batch, number_field
from kilosketch_sim.reference import prototypes as reference
from support import run_unix, run_wasm, saved

NAMES = ["pressure", "glow", "tilt", "hum"]
UNITS = [(101325, 3), (0, 1e-9), (-40, 1e4), (5, 1)]  # each column's zero and its step


def make(budget=2048, classes=4, seed=1):
    return Prototypes(budget, seed, classes=classes, features=Features(scale=NAMES))


def reading(draw, label, noise=0.1):
    """Each class is a corner of a square in the first two columns. The others are noise."""
    place = [draw.gauss(label >> bit & 1, noise) for bit in (0, 1)]
    place += [draw.gauss(0, 1), draw.gauss(0, 1)]
    return {n: zero + step * at for n, (zero, step), at in zip(NAMES, UNITS, place, strict=True)}


def stream(labels, seed=1, noise=0.1):
    draw = random.Random(seed)
    return [(reading(draw, label, noise), label) for label in labels]


def mixed(count, classes=4, seed=1, noise=0.1):
    return stream(random.Random(-seed).choices(range(classes), k=count), seed, noise)


def batch(rows):
    records = [b"".join(number_field(*at) for at in row.items()) + SORT_FIELD for row, _ in rows]
    return Batch.of(records, [label for _, label in rows])


def errors(model, rows, learn=True):
    with open_engine("jit", model) as engine:
        said = (engine.learn if learn else engine.predict)(batch(rows))
        return np.mean(engine.predictions(said) != [label for _, label in rows])


def taught(rows, **settings):
    model = make(**settings)
    errors(model, rows)
    return model


def test_a_few_rows_of_each_class_in_turn_are_enough_in_any_unit():
    models = [taught(stream(sorted([0, 1, 2, 3] * 5), seed)) for seed in range(8)]
    assert np.mean([errors(model, mixed(200), learn=False) for model in models]) < 0.15


@pytest.mark.parametrize("each", [40, 400, 5000])
def test_long_lessons_leave_the_earlier_classes_standing(each):
    model = taught(stream(sorted([0, 1, 2, 3] * each)), budget=1024)
    assert errors(model, mixed(400), learn=False) < 0.08


def test_a_class_that_comes_late_is_learned_at_once_however_far_it_lies():
    model = taught(mixed(3000, classes=3, noise=0.4), budget=1024)
    late = [({**row, "hum": row["hum"] + 60}, 3) for row, _ in mixed(103, seed=2)]
    before = errors(model, mixed(500, 3, seed=3), learn=False)
    errors(model, late[:3])
    assert errors(model, late[3:], learn=False) < 0.05
    assert errors(model, mixed(500, 3, seed=3), learn=False) < before + 0.05


def test_wild_readings_do_not_blur_a_column():
    rows = mixed(2000)
    for at in range(100, 2000, 97):
        rows[at][0]["pressure"] = (-127, 3e38)[at & 1]
    assert errors(taught(rows), mixed(400, seed=2), learn=False) < 0.02


def test_a_missing_reading_is_left_out_of_the_distance():
    model = taught(mixed(600, classes=2), classes=2)
    rows = [({"pressure": row["pressure"]}, label) for row, label in mixed(200, 2, seed=2)]
    assert errors(model, rows, learn=False) < 0.02
    assert model.predict_one({**rows[0][0], "glow": None}) is bool(rows[0][1])


def test_top_names_the_columns_that_matter_for_every_label():
    model = taught(mixed(1500, noise=0.25))
    assert {at for at, _ in model.top(2)} == {feature_id("pressure"), feature_id("glow")}
    assert model.weight("glow", 3) == model.weight("glow", 0) > 1 > model.weight("hum") > 0
    assert model.weight("other") == 0 and make().top() == []


def test_it_tells_a_row_that_is_like_nothing_it_was_taught():
    model = taught(mixed(300, classes=2), classes=2)
    known = [model.novelty_one(row) > 1 for row, _ in mixed(40, 2, seed=2)]
    strange = [model.novelty_one(row) > 1 for row, _ in stream([2, 3] * 20)]
    assert np.mean(known) < 0.15 and np.mean(strange) > 0.9
    assert make().novelty_one({"hum": 1}) > 1


@pytest.mark.parametrize("classes", [2, 4])
def test_probabilities_add_up_and_asking_changes_nothing(classes):
    model = make(classes=classes)
    for row, label in mixed(30, classes):
        x, before = model.encode(row, learn=True), saved(model)
        odds = [model.probability(x, other) for other in range(classes)]
        guess, _ = model.predict(x), (model.novelty(x), model.top(), model.predict_proba_one(row))
        assert saved(model) == before
        assert sum(odds) == pytest.approx(ONE, abs=8) and odds[guess] == max(odds)
        assert model.learn(x, label) == guess


def test_a_hand_made_example_holds_readings_in_fixed_point():
    by_hand, by_row = (Prototypes(1024, features=Features(scale=[3, 9])) for _ in range(2))
    for at in range(40):
        x, row = Example(2), {9: at % 7 - 3, 3: at / 8}
        for feature, value in row.items():
            x.add(feature, int(value * ONE))
        by_hand.learn(x, at % 7 > 3)
        by_row.learn_one(row, at % 7 > 3)
    assert saved(by_hand) == saved(by_row)


def test_a_light_row_counts_for_less():
    model = taught(mixed(200, classes=2), classes=2)
    row = mixed(1, 2)[0][0]
    before = model.predict_one(row)
    for weight, changed in ((1 / 1024, False), (1, True)):
        for _ in range(12):
            model.learn_one(row, not before, weight)
        assert (model.predict_one(row) != before) == changed


@pytest.mark.parametrize("classes", [2, 4])
def test_it_errs_as_the_float_reference_does(classes):
    rows = mixed(2500, classes, noise=0.3)
    model = make(1024, classes)
    peer = reference.Prototypes(room(model._s), len(NAMES), classes)
    wrong = [peer.learn(np.array([*row.values()]), label) != label for row, label in rows]
    assert errors(model, rows) == pytest.approx(np.mean(wrong), abs=0.015)
    assert np.log2(model.weight("pressure")) == pytest.approx(peer.log_relevances[0], abs=1)


@pytest.mark.parametrize("classes", [2, 4])
def test_every_engine_and_a_resumed_model_reach_the_same_state(classes):
    rows = mixed(90, classes, noise=0.5) + stream([1] * 60) + mixed(20, classes)
    rows[30][0].update(glow=-3e38, hum=1e-44)
    del rows[0][0]["tilt"]
    script = f"""
import io
from kilosketch import Features, Prototypes, load
model = Prototypes(1024, classes={classes}, features=Features(scale={NAMES}))
for at, (row, label) in enumerate({rows}):
    model.learn_one(row, label)
    if at % 85 == 84:
        stream = io.BytesIO()
        model.save(stream)
        model = load(io.BytesIO(stream.getvalue()))
print(stream.getvalue().hex())
"""
    states = {bytes.fromhex(run(script)) for run in (run_unix, run_wasm)}
    verdicts = set()
    for name in ("jit", "cpython", "micropython"):
        with open_engine(name, make(1024, classes)) as engine:
            verdicts.add(engine.learn(batch(rows)).tobytes())
            states.add(saved(engine.model()))
    assert len(states) == len(verdicts) == 1


def test_learning_and_asking_allocate_nothing():
    script = f"""
import micropython
from kilosketch import Example, Features, Prototypes
def locked(model, rows, x):
    right = 0
    micropython.heap_lock()
    for row, label in rows:
        right += model.predict_one(row) == label
        model.learn_one(row, label)
        model.learn(model.encode(row, x), label)
        model.novelty(x) + model.probability(x, label) + model.predict(x)
    micropython.heap_unlock()
    return right
model = Prototypes(1024, classes=4, features=Features(scale={NAMES}))
print(locked(model, {mixed(200)}, Example(4)))
"""
    assert int(run_unix(script)) > 160


def test_the_heap_held_on_32_bits_is_nbytes_and_fills_the_budget():
    script = f"""
import gc
from kilosketch import Features, Prototypes
def held(budget, features):
    before = gc.mem_alloc()
    model = Prototypes(budget, classes=5, features=features)
    made = gc.mem_alloc()
    features._write(model._s, {CODEBOOK_END})  # whose garbage this interpreter never frees
    garbage = gc.mem_alloc() - made
    print(budget, made - before - garbage, model.nbytes)
features = Features(scale=range(9))
Prototypes(1024, features=features)  # loads the code
for budget in (1024, 3001, 8192, 65536):
    held(budget, features)
"""
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 4
    for budget, held, claimed in lines:
        assert 0.98 * budget < held == claimed <= budget


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("the door is open", "not text"),
        ({"hum": 1, "room": "hall"}, "room is not among"),
        ({"room": "hall", "hum": 1}, "room is not among"),
        ({"hum": 1, 77: 1}, "sparse input: 77 is not among"),
        ({"hum": "loud"}, "hum is scaled"),
        ({"hum": float("nan")}, "not a finite number"),
    ],
)
def test_what_is_not_a_reading_is_refused_by_name(row, cause):
    model = taught(mixed(20))
    before = saved(model)
    for verb in (lambda row: model.learn_one(row, 1), model.predict_one, model.novelty_one):
        with pytest.raises((ValueError, TypeError), match=cause):
            verb(row)
    assert saved(model) == before


def test_sparse_examples_and_other_recipes_are_refused():
    x = Example(1)
    x.add(77)
    with pytest.raises(ValueError, match="id 77 is not a column"):
        make().learn(x, 1)
    options = [{"text": ["note"]}, {"cross": True}, {"tiles": 4}, {"fixed": {"a": (0, 1)}}]
    for features in [None, Features(), *(Features(scale=NAMES, **more) for more in options)]:
        with pytest.raises(ValueError, match="needs features"):
            Prototypes(2048, features=features)


def test_a_budget_that_is_too_small_is_told_the_least_that_would_do():
    features = Features(scale=range(40))
    with pytest.raises(ValueError, match="too small: 2 classes and 40 columns need") as refusal:
        Prototypes(1024, features=features)
    least = int(str(refusal.value).split()[-2])
    assert Prototypes(least, features=features).nbytes <= least
    with pytest.raises(ValueError, match="too small"):
        Prototypes(least - 1, features=features)


def test_any_state_is_refused_or_safe():
    draw, outcomes = random.Random(1), set()
    model = taught(mixed(900, noise=0.6), budget=1024)
    for held, most in ((model._s, 2**31), (model._h, 2**16), (model._b, 2**8)):
        for at in range(1, min(len(held), 36)):
            right = held[at]
            for wrong in (draw.choice(wrong_values(right, draw)), most - 1):
                held[at] = wrong % most
                try:
                    opened = load(io.BytesIO(saved(model)))
                except FormatError:
                    outcomes.add("refused")
                    continue
                outcomes.add("opened")
                opened._s, opened._h = Strict(opened._s, 31), Strict(opened._h, 16)
                opened._b = Strict(opened._b, 8)
                for named, label in mixed(3, seed=at, noise=3):
                    row = dict(zip(recipe_settings(opened)["scale"], named.values(), strict=False))
                    opened.learn_one(row, label)
                assert opened.novelty_one(row) >= 0
            held[at] = right
    assert outcomes == {"refused", "opened"}
