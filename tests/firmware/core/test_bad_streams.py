"""Idle starts and wild readings cost a learner little, and a true change of level is followed."""

import random
from functools import cache

import numpy as np
import pytest

from kilosketch import ONE, AWMSketch, Features, KernelSketch, OutlierExplainer, WMSketch
from kilosketch._core.describe import columns_of
from kilosketch._core.recipe import READINGS
from kilosketch._core.state import CARRY
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import SORT_FIELD, Batch, number_field, text_field, values_field
from support import saved

LEARNERS = {
    "awm": (AWMSketch, {}),
    "three classes": (AWMSketch, {"classes": 3}),
    "schedule": (AWMSketch, {"rate": 0.3, "l2": 1e-4}),
    "wm": (WMSketch, {}),
    "kernel": (KernelSketch, {}),
}


def falls_short(request, condition, reason):
    """A case that is known to miss its target. It fails once it no longer does."""
    request.applymarker(pytest.mark.xfail(condition, reason=reason, strict=True))


def points(count, seed, classes=2):
    """Six numbers a row, and a label that is linear in them."""
    xs = np.random.default_rng(seed).normal(0, 0.5, (count, 6))
    labels = xs[:, :3].argmax(1) if classes > 2 else xs[:, 0] + xs[:, 1] - xs[:, 2] > 0.2
    return xs, labels.astype(int).tolist()


def raw(x, size=1):
    values = np.clip(np.rint(x * size * ONE), -32767, 32767).astype(int).tolist()
    return values_field(dict(enumerate(values)))


def scaled(x, size=1):
    return (
        b"".join(number_field(at, (20 + 4 * v) * size) for at, v in enumerate(x.tolist()))
        + SORT_FIELD
    )


def error(model, records, labels, engine="jit"):
    """Online, in points."""
    running = open_engine(engine, model)
    verdicts = running.learn(Batch.of(records, labels))
    return 100 * np.mean(running.predictions(verdicts) != np.array(labels))


@cache
def stream(form, classes):
    xs, labels = points(8000, 1, classes)
    return [form(x) for x in xs], labels


@cache
def idle_starts(form, classes):
    return list(_idle_starts(form, classes))


def _idle_starts(form, classes):
    """A thousand rows of each kind, with labels that mean nothing or that never change."""
    xs, labels = points(5000, 2, classes)
    rows = {
        "empty": [b""] * 1000,
        "stuck": [form(xs[0], 1 if form is raw else 0)] * 1000,
        "tiny": [form(x, 0.003) for x in xs[:1000]],
        "huge": [form(x, 30) for x in xs[:1000]],
    }
    for kind, records in rows.items():
        yield kind, records, labels[-1000:]
        yield kind + ", one class", records, [0] * 1000
    yield (
        "one class",
        [form(x) for x, y in zip(xs, labels, strict=False) if y == 0][:1000],
        [0] * 1000,
    )


@pytest.mark.parametrize("form", [raw, scaled])
@pytest.mark.parametrize("learner", LEARNERS)
def test_an_idle_start_costs_under_a_point(learner, form):
    kind, settings = LEARNERS[learner]
    features = Features(scale=range(6)) if form is scaled else None
    rows, labels = stream(form, settings.get("classes", 2))
    usual = error(
        kind(1024 if kind is KernelSketch else 2048, features=features, **settings), rows, labels
    )
    assert usual < 6
    for name, records, idle_labels in idle_starts(form, settings.get("classes", 2)):
        for length in (64, 5000):
            model = kind(1024 if kind is KernelSketch else 2048, features=features, **settings)
            error(model, (records * 10)[:length], (idle_labels * 10)[:length])
            assert error(model, rows, labels) < usual + 1, (name, length)


def messages(count):
    draw = random.Random(1)
    for _ in range(count):
        label = draw.randrange(2)
        words = [draw.randrange(2000) for _ in range(25)]
        words += [2000 + 2 * draw.randrange(300) + label for _ in range(4)]
        yield text_field(" ".join(f"w{word}" for word in words).encode()), label


@pytest.mark.parametrize("before", [0, 1, 2000])
@pytest.mark.parametrize("length", [64, 30000])
def test_texts_with_no_words_cost_under_a_point_wherever_they_come(length, before, request):
    falls_short(request, (length, before) == (30000, 1), "a pause from the second row on")
    rows, labels = zip(*messages(6000), strict=False)
    errors = []
    for idle in (0, length):
        model = AWMSketch(8192)
        quiet = [text_field(b"...")] * idle
        error(
            model, [*rows[:before], *quiet, rows[-1]], [*labels[:before], *[0, 1] * (idle // 2), 0]
        )
        errors.append(error(model, rows[before:], labels[before:]))
    assert errors[1] < errors[0] + 1 < 30


@cache
def temperatures(count, seed, level=0):
    heats = np.random.default_rng(seed).uniform(18, 24, count)
    return [number_field(0, heat + level) for heat in heats], (heats > 21).astype(int).tolist()


def thermostat(before, **settings):
    model = AWMSketch(2048, features=Features(scale=[0]), **settings)
    if before:
        error(model, *temperatures(before, 1))
    return model


@pytest.mark.parametrize("forget", [0, 200])
@pytest.mark.parametrize("before", [0, 1, 3, 12, 40, 1000, 20000])
def test_a_few_wild_readings_cost_under_two_points(before, forget):
    after = temperatures(1000, 2)
    usual = error(thermostat(before, forget=forget), *after)
    assert usual < (3 if forget else 2)
    for wild in ([65535], [4294967295], [-127] * 3, [85] * 3, [0], [65535, 4294967295, -1e30]):
        model = thermostat(before, forget=forget)
        error(model, [number_field(0, one) for one in wild], [0] * len(wild))
        assert error(model, *after) < usual + 2, wild


def test_a_sensor_that_is_now_and_then_wild_is_still_read():
    rows, labels = temperatures(10000, 1)
    rows = list(rows)
    rows[50::100] = [number_field(0, 65535)] * 100
    assert error(thermostat(0), rows, labels) < 2.5


@pytest.mark.parametrize("before", [3, 40, 300, 20000])
@pytest.mark.parametrize("stuck", [0, 12, 30, 65535])
def test_a_sensor_that_fails_for_long_is_read_again_soon(stuck, before):
    model = thermostat(before)
    error(model, [number_field(0, stuck)] * 500, [0] * 500)
    assert error(model, *temperatures(2000, 2)) < 4


@pytest.mark.parametrize("level", [15, 100, -1e5])
def test_a_new_level_is_followed(level):
    assert error(thermostat(20000), *temperatures(2000, 2, level)) < 4


def test_forgetting_follows_a_small_change_of_level_sooner():
    values = []
    for forget in (0, 1000):
        model = thermostat(20000, forget=forget)
        error(model, *temperatures(3000, 2, 2))
        values.append(model.encode({0: 23.0})._example_words[6] - 32768)
    assert values[0] > 0.4 * ONE and 0 < values[1] < 0.1 * ONE  # three half-lives on


def test_a_level_that_is_a_class_of_its_own_is_kept():
    draw = random.Random(1)
    model = AWMSketch(2048, features=Features(scale=["lux"]))
    for level in (3, 400):
        for _ in range(300):
            model.learn_one({"lux": level + draw.random()}, level > 200)
    assert [model.predict_one({"lux": lux}) for lux in (3.5, 400.5)] == [False, True]


def test_heavy_rows_are_no_reason_to_start_again():
    xs, labels = points(2000, 1)
    weights = [1024 * ONE if at % 100 < 20 else ONE for at in range(len(xs))]
    model = AWMSketch(2048)
    running = open_engine("jit", model)
    rows = Batch.of(map(raw, xs), labels, weights)
    for at in range(0, len(rows), 20):
        running.learn(rows.rows(at, at + 20))
        assert model._s[CARRY] >> 17 == 0


def test_an_ordinary_stream_leaves_nothing_in_the_spare_bits():
    xs, labels = points(300, 1)
    model = AWMSketch(2048, features=Features(scale=range(6)))
    error(model, [scaled(x) for x in xs], labels)
    assert model._s[CARRY] == 0
    assert [model._s[at + READINGS] for at in columns_of(model)] == [300] * 6


def test_every_engine_starts_again_alike():
    xs, labels = points(400, 1)
    sizes = [0] * 30 + [1] * 100 + [3000] * 2 + [1] * 68 + [30] * 100 + [1] * 100
    rows = Batch.of(map(scaled, xs, sizes), labels)
    states = set()
    for engine in ("jit", "cpython", "micropython"):
        with open_engine(engine, AWMSketch(2048, features=Features(scale=range(6)))) as running:
            running.learn(rows)
            states.add(saved(running.model()))
    assert len(states) == 1


@pytest.mark.parametrize("idle", [[], ["mode=off"]], ids=["empty", "stuck"])
@pytest.mark.parametrize("rule", [{"above": 3}, {"quantile": 0.9}], ids=["limit", "quantile"])
def test_an_explainer_finds_the_cause_after_an_idle_start(idle, rule):
    draw, explainer = random.Random(1), OutlierExplainer(2048, **rule)
    for _ in range(1500):
        explainer.update(idle, 0)
    for _ in range(1500):
        unit = draw.randrange(20)
        explainer.update([unit, 100 + draw.randrange(7)], draw.gauss(5 if unit == 3 else 1, 0.5))
    assert explainer.top(1)[0][0] == 3
