"""Hashing, words, n-grams, crosses and scaling: right, and the same on every interpreter."""

import math
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilosketch import ONE, AWMSketch, Example, Features, feature_id
from kilosketch._core.records import fill
from kilosketch._core.scaling import pair_id
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import SORT_FIELD, Batch, number_field, text_field
from support import run_cpython, run_unix, run_wasm, saved


def encoded(row, **recipe):
    return pairs(AWMSketch(2048, features=Features(**recipe)).encode(row))


def pairs(x):
    words = x._example_words[4 : 4 + 4 * len(x)]
    return {
        words[at] | words[at + 1] << 16: words[at + 2] - 32768 for at in range(0, len(words), 4)
    }


def ids(*names):
    return set(map(feature_id, names))


@given(st.text("abAB01 ,'-_\téÉжЖΩ—«", max_size=40), st.integers(1, 3))
def test_a_text_is_its_distinct_words_and_runs_of_words_at_length_one(text, ngrams):
    words = re.findall(r"[^\W_]+", text.lower())
    runs = [" ".join(words[at : at + n + 1]) for n in range(ngrams) for at in range(len(words) - n)]
    features = encoded(text, ngrams=ngrams)
    assert features.keys() == ids(*runs)
    assert all(abs(value - ONE / len(features) ** 0.5) < 2 for value in features.values())


def test_names_of_words_categories_and_numbers():
    row = {"room": "CAFÉ Ж", "body": "Hi there", "door": True, 7: -0.5, "gone": None, "blank": ""}
    beside = encoded(row, text=["body", "title"])
    assert beside.keys() == ids("room=café ж", "body=hi", "body=there", "door", 7)
    assert (beside[feature_id("door")], beside[7]) == (ONE, -ONE // 2)
    assert encoded({"body": "Hi there"}, text=["body"]) == encoded("Hi there")


def test_ids_are_fixed_for_ever_and_collide_no_more_than_chance():
    assert [feature_id(name) for name in ("door", "é", "")] == [19222019, 1747840, 54723633]
    names = [f"{prefix}{at}" for prefix in ("", "x", "sensor=") for at in range(10000)]
    expected = len(names) ** 2 / 2 / 2**26
    assert len(names) - len(ids(*names)) < 3 * expected


def test_a_cross_adds_each_product_whatever_the_order():
    row = {1: 0.5, 2: -3, 3: 4}
    crossed = encoded(row, cross=True)
    products = {pair_id(1, 2): -1.5 * ONE, pair_id(3, 1): 2 * ONE, pair_id(2, 3): -32767}
    assert crossed == {**encoded(row), **products}
    assert list(encoded(dict(reversed(row.items())), cross=True).items()) == list(crossed.items())


@pytest.mark.parametrize(("mean", "spread"), [(0, 1), (1013, 2), (-5e9, 1e8), (4e-9, 1e-9)])
def test_scaling_follows_the_running_mean_and_deviation(mean, spread):
    model, draw, seen = AWMSketch(2048, features=Features(scale=[1])), random.Random(1), []
    for _ in range(400):
        seen.append(float(np.float32(draw.gauss(mean, spread))))
        value = pairs(model.encode({1: seen[-1]}, learn=True)).get(1, 0) / ONE
        exact = (seen[-1] - np.mean(seen)) / (2 * np.std(seen) or 1)
        assert value == pytest.approx(exact, abs=0.01)


def test_outliers_keep_their_order_and_predicting_changes_nothing():
    model = AWMSketch(2048, features=Features(scale=[1]))
    for at in range(2000):
        model.encode({1: at % 3}, learn=True)
    before = saved(model)
    values = [pairs(model.encode({1: reading}))[1] for reading in (-3e38, -9, 5, 9, 20, 3e38)]
    assert values == sorted(set(values)) and saved(model) == before


@given(st.floats(-4e9, 4e9))
def test_squashing_takes_the_log(number):
    value = encoded({1: number}, squash=True).get(1, 0)
    assert value == pytest.approx(math.copysign(math.log2(1 + abs(number)), number) * 1024, abs=1.5)


@pytest.mark.parametrize(
    "row",
    [{"lux": 5, "raw": 8}, {"lux": 5, "x": math.nan}, {"lux": "bright"}, {"lux": 5, 2**26: 1}, [1]],
)
def test_a_bad_row_raises_and_teaches_nothing(row):
    model = AWMSketch(2048, features=Features(scale=["lux"]))
    before = saved(model)
    with pytest.raises((ValueError, TypeError)):
        model.learn_one(row, True)
    assert saved(model) == before


def test_a_row_too_long_for_the_callers_example():
    model, x = AWMSketch(2048), Example(3)
    assert len(model.encode("a b c a b c", x)) == 3
    with pytest.raises(ValueError, match="full"):
        model.encode("a b c d", x)


RECORD = number_field("lux", 410.5) + text_field(b"Door open", "note") + SORT_FIELD


@given(st.integers(0, len(RECORD) - 1), st.integers(0, 255), st.integers(0, len(RECORD)))
def test_a_damaged_record_is_never_read_past_its_end(at, byte, length):
    s = AWMSketch(2048, features=Features(scale=["lux"], text=["note"]))._s
    record = (RECORD[:at] + bytes([byte]) + RECORD[at + 1 :])[:length]
    assert fill(Example(9)._example_words, s, record, 0, len(record), 1, s, 0) in (0, -1, -2, -3)


def test_every_interpreter_and_engine_makes_the_same_features():
    draw = random.Random(2)
    words = ["Not", "good", "ÉTÉ", "Привет", "ΩMEGA", "日本語", "it’s", "42", "—"]
    rows = [
        {
            "lux": draw.choice([0, 3, -2.5e12, 1e-20, draw.gauss(400, 90)]),
            "count": draw.randrange(10**9),
            "note": " ".join(draw.choices(words, k=3)),
        }
        for _ in range(60)
    ]
    recipe = {"scale": ["lux"], "text": ["note"], "ngrams": 3, "cross": True, "squash": True}
    script = f"""
        import io, kilosketch
        model = kilosketch.AWMSketch(2048, features=kilosketch.Features(**{recipe!r}))
        for at, row in enumerate({rows!r}):
            model.learn_one(row, at % 3 == 0)
        for word in {words!r}:
            model.learn_one({{"kind": word}}, True, 2.5)
        stream = io.BytesIO()
        model.save(stream)
        print(stream.getvalue().hex())
    """
    records = [
        number_field("count", row["count"])
        + text_field(row["note"].encode(), "note")
        + number_field("lux", row["lux"])
        + SORT_FIELD
        for row in rows
    ]
    model = AWMSketch(2048, features=Features(**recipe))
    open_engine("jit", model).learn(Batch.of(records, [at % 3 == 0 for at in range(60)]))
    for word in words:
        model.learn_one({"kind": word}, True, 2.5)
    for run in (run_cpython, run_unix, run_wasm):
        assert run(script).strip() == saved(model).hex(), run.__name__


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_bytes_into_the_callers_example_allocate_nothing(run):
    script = """
        import micropython, kilosketch
        model = kilosketch.AWMSketch(2048, features=kilosketch.Features(ngrams=3))
        x, text = kilosketch.Example(40), "Win a FREE prize, señor Ж".encode()
        model.encode(text, x)
        def locked():
            micropython.heap_lock()
            try:
                model.learn(model.encode(text, x), True)
            finally:
                micropython.heap_unlock()
        locked()
        print(len(x))
    """
    assert run(script) == "15\n"
