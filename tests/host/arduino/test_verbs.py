"""The C++ classes against the Python ones, on this computer under the sanitizer."""

import math
import random

import pytest

from arduino_support import (
    FRESH,
    Status,
    count_alike,
    fields,
    learn_alike,
    loaded,
    messages,
    readings,
    weigh_alike,
)
from kilosketch import ONE, feature_id
from streams import planted, rcv1
from support import saved

PREDICT, PROBABILITY = -1, 0  # in place of a weight, for the verbs F and T
AWKWARD = ["", "A", "Größe ÉCOLE", "Ελλάδα — МОСКВА…", "日本語 🙂", "a=b", "x " * 40 + "y" * 300]


@pytest.fixture(params=["plain", "narrow"])
def form(request):
    """The kernels as a 32-bit board has them, and as an AVR does."""
    return request.param


@pytest.mark.parametrize("name", [f"{name}<1024>" for name in FRESH] + ["AWMSketch<32768>"])
def test_each_method_learns_real_rows_to_the_same_bits(twins, name):
    remote, model = twins(name)
    learn_alike(remote, model, rcv1(1000 if "AWM" in name else 150))
    weigh_alike(remote, model)


@pytest.mark.parametrize(
    "name", ["Trained", "Schedule", "Classes", "Averaged", "AveragedClasses", "FewIds"]
)
def test_an_exported_model_goes_on_with_its_state_and_settings(twins, name):
    remote, model = twins(name)
    classes = 3 if "Classes" in name else 2
    learn_alike(remote, model, planted(400, classes=classes, ids=50000)[0])
    for label in range(classes):
        weigh_alike(remote, model, label)


@pytest.mark.parametrize("name", ["AWMSketch<1024>", "WMSketch<1024>", "Schedule", "Averaged"])
def test_extreme_values_overflow_nothing(twins, name):
    remote, model = twins(name)
    draw = random.Random(0)
    ids = [0, (1 << 26) - 1, *draw.sample(range(1 << 26), 60)]
    rows = [
        ({at: draw.choice([-most, most]) for at in draw.sample(ids, draw.randrange(40))}, row & 1)
        for most in (1, 32767)
        for row in range(100)
    ]
    learn_alike(remote, model, rows)


@pytest.mark.parametrize("name", ["WMSketch<1024>", "Averaged", "AveragedClasses"])
def test_error_bars_agree(twins, name):
    remote, model = twins(name)
    learn_alike(remote, model, planted(200, classes=3 if "Classes" in name else 2)[0])
    assert 0 < remote.ask("E", 1) == pytest.approx(model.error_bar(1) * ONE, abs=3, rel=2e-3)


def test_bad_input_is_refused_and_nothing_is_learned(twins):
    remote, model = twins("Classes")
    for features in ({-1: 1}, {1 << 26: 1}, {1: 8 * ONE}, {1: -8 * ONE}):
        assert remote.fill(features) == Status.OUT_OF_RANGE
    assert remote.fill(dict.fromkeys(range(601), 1)) == Status.FULL
    assert [remote.ask("l", label, ONE) for label in (-1, 3)] == [Status.BAD_LABEL] * 2
    assert [remote.ask("l", 1, w) for w in (0, 1024 * ONE + 1)] == [Status.OUT_OF_RANGE] * 2
    assert remote.ask("q", 3) == Status.BAD_LABEL
    assert (remote.top(3), remote.ask("w", -1, 0), remote.ask("w", 1, 3)) == ([], 0, 0)
    assert remote.saved() == saved(model)


def test_a_bad_field_leaves_the_scaling_alone(twins):
    remote, model = twins("Sensors")
    for bad, status in [
        ({"CO2": math.nan}, Status.NOT_A_NUMBER),
        ({"CO2": -math.inf}, Status.NOT_A_NUMBER),
        ({"CO2": "high"}, Status.NOT_A_NUMBER),
        ({"unscaled": 8}, Status.OUT_OF_RANGE),
    ]:
        assert remote.ask("F", 1, ONE, fields({"Light": 400, **bad})) == status
    assert remote.ask("F", 2, ONE, fields({"Light": 400})) == Status.BAD_LABEL
    assert remote.saved() == saved(model)


def test_names_hash_alike(twins):
    remote, _ = twins("AWMSketch<1024>")
    for name in AWKWARD:
        assert remote.ask("n", then=name.encode() + b"\0") == feature_id(name)


def learn_rows_alike(remote, model, rows):
    for row, label in rows:
        verb, data = ("F", fields(row)) if isinstance(row, dict) else ("T", row + b"\0")
        predicted = model.predict_one(row)
        assert remote.ask(verb, 0, PREDICT, data) == predicted
        odds = remote.ask(verb, label, PROBABILITY, data)
        assert odds == pytest.approx(model.predict_proba_one(row)[label] * ONE, abs=3)
        assert remote.ask(verb, label, ONE, data) >= 0
        model.learn_one(row, label)
    assert remote.saved() == saved(model)


@pytest.mark.parametrize("name", ["AWMSketch<1024>", "Phrases"])
def test_real_texts_become_the_same_words(twins, name):
    odd = [text.encode() for text in AWKWARD] + [b"caf\xe9 \xc3", b"\xe2\x80"]
    named = [({"note": "Call NOW", "room": "Hall"}, 1)]
    learn_rows_alike(*twins(name), messages(200) + [(text, 1) for text in odd] + named)


def test_real_sensors_scale_alike(twins):
    remote, model = twins("Sensors")
    learn_rows_alike(remote, model, readings(every=12))
    assert remote.top()[0][0] == feature_id("Light")


def test_integers_round_as_floats_do(twins):
    edges = [0, 1, -1, 2**24 + 1, 2**24 + 3, 2**25 - 1, 2**31 - 1, -(2**31), 2**32 - 1, 1e-40, 3e38]
    draw = random.Random(0)
    numbers = [draw.randrange(-(2**31), 2**32) >> draw.randrange(30) for _ in range(60)]
    remote, model = twins("Sensors")
    for number in edges + numbers:  # a column's first reading is its mean, to the last bit
        remote.ask("0")
        learn_rows_alike(remote, loaded(saved(model)), [({"CO2": number}, 1)])


def test_categories_texts_squashing_and_crosses_mix_alike(twins):
    draw = random.Random(0)
    rows = [
        {
            "lux": draw.randrange(1000),
            "note": draw.choice(["Door open", "ÉTÉ", ""]),
            "room": draw.choice(["Hall", "hall", "Küche", "", None]),
            "bytes": draw.uniform(-1e6, 1e6),
        }
        for _ in range(150)
    ]
    remote, model = twins("Mixed")
    for row in rows:
        assert remote.ask("f", 1, then=fields(row)) == Status.OK
        label = int(row["lux"] > 500)
        assert remote.ask("l", label, ONE) == model.learn(model.encode(row, learn=True), label)
    assert remote.saved() == saved(model)
    learn_rows_alike(remote, model, [(row, 1) for row in rows[:40]])


@pytest.mark.parametrize("name", ["CountSketch<1024>", "FiveRows"])
def test_counts_are_the_same(twins, name):
    remote, counts = twins(name)
    start = saved(counts)
    words = [(word, 1) for text, _ in messages(100) for word in text.split()]
    count_alike(remote, counts, words + [(at * 9973, 50 - at) for at in range(100)])
    count_alike(remote, counts, [(5, 2**29 - 1)] * 5 + [(2**26 - 1, 1 - 2**29)] * 11)
    assert counts.saturated and counts.total < -(2**31)
    assert [remote.ask("u", *bad) for bad in [(-1, 1), (1, 2**29)]] == [Status.OUT_OF_RANGE] * 2
    remote.ask("c")
    assert remote.saved() == start
