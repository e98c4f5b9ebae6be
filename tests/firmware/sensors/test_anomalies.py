"""AnomalySketch: what it flags, how often it is wrong, and what it costs."""

import io
import random

import numpy as np
import pytest

from kilosketch import AnomalySketch, Checkpoint, Features, FormatError, Window, load
from kilosketch_sim.jit.anomalies import watch
from support import run_unix, run_wasm, saved


def detector(columns, budget=2048, **settings):
    return AnomalySketch(budget, features=Features(scale=list(range(columns))), **settings)


def alarms(model, rows):
    said = watch(model, range(rows.shape[1]), rows)
    return said.scores > said.thresholds


def taught(rows, **settings):
    model = detector(rows.shape[1], learn_for=len(rows), **settings)
    alarms(model, rows)
    return model


def normal(rows, columns, seed=1):
    return np.random.default_rng(seed).normal(size=(rows, columns))


SHAPES = {
    "one column": lambda draw, n: draw.normal(size=(n, 1)),
    "correlated": lambda draw, n: draw.normal(size=(n, 3)) @ [[1, 2, 0, 9], [0, 1, 1, 9], [1] * 4],
    "heavy tails": lambda draw, n: draw.standard_t(3, size=(n, 6)),
    "skewed": lambda draw, n: draw.lognormal(size=(n, 3)) * 1e6,
    "two modes": lambda draw, n: draw.normal(size=(n, 4)) + 12 * draw.integers(2, size=(n, 1)),
    "wide": lambda draw, n: draw.normal(size=(n, 30)),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate", [0.05, 0.01, 0.002])
def test_the_false_alarm_rate_holds_while_it_learns(shape, rate):
    rows = SHAPES[shape](np.random.default_rng(1), int(150 / rate))
    assert 0.7 < alarms(detector(rows.shape[1], false_alarms=rate), rows).mean() / rate < 1.25


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("learned", [300, 3000])
def test_the_false_alarm_rate_holds_once_it_has_stopped(shape, learned):
    draw = np.random.default_rng(2)
    rates = [
        alarms(taught(SHAPES[shape](draw, learned)), SHAPES[shape](draw, 1500)).mean()
        for _ in range(12)
    ]
    assert 0.002 < np.mean(rates) < 0.0135


def test_a_rate_too_low_for_the_rows_learned_still_flags_what_is_far():
    model = taught(normal(400, 4), false_alarms=0.0001)
    assert alarms(model, normal(20000, 4, 2)).mean() < 0.0005
    assert model.is_odd_one({0: 0, 1: 0, 2: 0, 3: 40})


def test_nothing_is_odd_to_a_new_model_or_in_a_constant_stream():
    assert not detector(1).is_odd_one({0: 1e30})
    model = detector(2)
    assert not alarms(model, np.full((500, 2), 7.0)).any()
    assert model.is_odd_one({0: 7, 1: 7.5})


def test_readings_that_are_odd_only_together_score_higher_and_are_named():
    rows = normal(3000, 4)
    rows[:, 3] = rows[:, 1] + rows[:, 3] / 20
    model = taught(rows)
    assert not model.is_odd_one({0: 0, 1: 1.7, 2: 0, 3: 1.7})
    apart = {0: 0, 1: 1.7, 2: 0, 3: -1.7}
    assert model.score_one(apart) > model.score_one({0: 0, 1: 1.7, 2: 0, 3: 1.7}) + 0.5
    assert {name for name, _ in model.explain_one(apart, 2)} == {1, 3}


@pytest.mark.parametrize("columns", [2, 9, 40])
def test_the_column_that_is_far_comes_first_and_further_is_odder(columns):
    model = taught(normal(1000, columns))
    for odd in range(0, columns, 1 + columns // 5):
        rows = [dict.fromkeys(range(columns), 0.1) | {odd: far} for far in (7, 6000)]
        assert all(map(model.is_odd_one, rows))
        assert [model.explain_one(row)[0][0] for row in rows] == [odd] * 2
        assert model.score_one(rows[0]) < model.score_one(rows[1])


def test_it_stops_learning_and_starts_again_and_a_checkpoint_knows(tmp_path):
    model = detector(1, learn_for=3)
    for value in range(5):
        model.learn_one({0: value})
    Checkpoint(str(tmp_path / "m")).save(model)
    again = Checkpoint(str(tmp_path / "m")).load()
    again.learn_one({0: 9})
    assert (again.examples, again.learning, saved(again)) == (3, False, saved(model))
    again.learn_for(None)
    again.learn_one({0: 9})
    assert (again.examples, again.learning) == (4, True)


def test_only_a_model_that_forgets_finds_a_former_level_odd():
    low, high = normal(2000, 2), normal(2000, 2, 2) + 40
    above = []
    for forget in (0, 200):
        model = detector(2, forget=forget)
        assert alarms(model, np.concatenate([low, high] * 3))[-1000:].mean() < 0.03
        model.learn_for(0)
        above.append(np.median(watch(model, [0, 1], low).scores) - model.threshold)
    assert above[0] < 0 and above[1] > 5


def test_counts_never_overflow():
    model = detector(1, 1024)
    assert watch(model, [0], np.full((150000, 1), 7.0)).scores.max() < 0.01
    assert model.score_one({0: 8}) > 15  # the log of the rows that the counts stand for


def test_a_window_is_a_row():
    window, draw = Window(["z"], 32, 32), np.random.default_rng(1)
    model = AnomalySketch(2048, features=Features(scale=window.names))
    for _ in range(100):
        window.push(draw.normal(size=32).tolist())
        model.learn_one(window)
    window = Window.of(load(io.BytesIO(saved(model))))
    window.push((draw.normal(size=32) + 9).tolist())
    assert model.is_odd_one(window) and model.explain_one(window)[0][0] == "z.mean"
    assert model.score_one(window) == model.score_one(window.as_dict())


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({0: 1, "hum": 0}, "hum is not among"),
        ({0: 1, 1: float("nan")}, "finite"),
        ({0: 1, 1: "hot"}, "must be a number"),
        ("a text", "dict of numbers"),
        (Window(["z"]), "does not fit"),
    ],
)
def test_a_bad_row_is_refused_and_changes_nothing(row, cause):
    model = detector(2)
    before = saved(model)
    for verb in (model.learn_one, model.score_one, model.is_odd_one, model.explain_one):
        with pytest.raises((ValueError, TypeError), match=cause):
            verb(row)
    assert saved(model) == before


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"features": None}, "needs features"),
        ({"features": Features(scale=["a"], text=["b"])}, "needs features"),
        ({"features": Features(scale=["a"], tiles=4)}, "no other option"),
        ({"features": Features(scale=list(range(99)))}, "99 columns need a budget of at least"),
        *(({"false_alarms": rate}, "false_alarms") for rate in (0, -0.1, 1e-6, 1e-30, 0.3, 5)),
        ({"forget": 3}, "forget"),
        ({"learn_for": -1}, "learn_for"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        AnomalySketch(2048, **{"features": Features(scale=["a"])} | settings)


@pytest.mark.parametrize("run", [run_unix, run_wasm], ids=["unix", "32-bit"])
def test_every_engine_reaches_the_same_bits_and_a_board_allocates_nothing(run):
    values = np.round(normal(200, 3) ** 3 * 64) / 64
    values[::7, 1] = np.nan
    values[::9, 2] = 0
    rows = [{at: v for at, v in enumerate(row) if v == v} for row in values.tolist()]
    script = f"""
import io, micropython
from kilosketch import AnomalySketch, Features
model = AnomalySketch(1024, features=Features(scale=[0, 1, 2]), false_alarms=0.125, forget=64)
def locked(rows):
    odd = 0
    if {run is run_unix}:  # bytecode takes a row's scratch from the heap
        micropython.heap_lock()
    for row in rows:
        odd += model.is_odd_one(row)
        model.learn_one(row)
    if {run is run_unix}:
        micropython.heap_unlock()
    return odd
odd = locked({rows!r})
stream = io.BytesIO()
model.save(stream)
print(odd, stream.getvalue().hex())
"""
    plain, fast = (detector(3, 1024, false_alarms=0.125, forget=64) for _ in range(2))
    scores = []
    for row in rows:
        scores.append(plain.score_one(row))
        plain.learn_one(row)
    said = watch(fast, range(3), values)
    assert said.scores.tolist() == scores and saved(fast) == saved(plain)
    odd = (said.scores > said.thresholds).sum()
    assert odd and run(script).split() == [str(odd), saved(plain).hex()]


def test_any_state_is_refused_or_safe():
    model, draw, outcomes = detector(2, 1024, forget=100), random.Random(1), set()
    alarms(model, normal(150, 2))
    s = model._s
    for at, right in list(enumerate(s))[1:]:
        for s[at] in {0, right + 1, right * 2 % 2**31, draw.randrange(2**30), 2**31 - 1}:
            try:
                opened = load(io.BytesIO(saved(model)))
            except FormatError:
                outcomes.add("refused")
                continue
            outcomes.add("opened")
            row = {name: -3e9 for name in (0, 1) if name in (s[-5], s[-10])}
            opened.learn_one(row)
            assert opened.score_one(row) >= 0 <= opened.threshold
            assert min(opened._s) >= 0 and opened._loaded()
        s[at] = right
    assert outcomes == {"refused", "opened"}
