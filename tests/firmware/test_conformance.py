"""What every learner must do."""

import io
import math

import numpy as np
import pytest

import kilosketch
from kilosketch import ONE, Example, Features
from kilosketch_sim.engines import open_engine
from streams import READ_ROWS, as_file, batch, example, planted, rcv1, teach
from support import run_unix, run_wasm, saved

LEARNERS = ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"]
SETTINGS = [{}, {"rate": 0.5, "l2": 1e-3}, {"loss": "hinge", "forget": 100}]
INTERPRETERS = pytest.mark.parametrize("run", [run_unix, run_wasm], ids=["unix", "32-bit"])


@pytest.fixture(params=LEARNERS)
def name(request):
    return request.param


@pytest.fixture
def make(name):
    return getattr(kilosketch, name)


def assert_same_everywhere(name, variants, rows):
    """Each variant is a learner's keyword arguments."""
    script = f"""
x = Example(1000)
for settings in {variants!r}:
    model = kilosketch.{name}(4096, 7, **settings)
    for row in ROWS:
        model.learn(fill(x, row), row[0])
    show(model)
"""
    states = run_wasm(READ_ROWS + script, {"rows.txt": as_file(rows)}).split()
    for settings, state in zip(variants, states, strict=True):
        verdicts = []
        for engine_name in ("jit", "cpython", "micropython"):
            model = getattr(kilosketch, name)(4096, 7, **settings)
            with open_engine(engine_name, model) as engine:
                verdicts.append(engine.learn(batch(rows)))
                assert saved(engine.model()).hex() == state, (engine_name, settings)
                assert engine.model().examples == len(rows)
        assert np.array_equal(verdicts[0], verdicts[1]) and np.array_equal(verdicts[0], verdicts[2])


def test_every_engine_reaches_the_same_state_on_real_rows(name):
    assert_same_everywhere(name, SETTINGS, rcv1(300 if name == "AWMSketch" else 40))


def test_every_engine_reaches_the_same_state_on_wide_ids_and_extreme_values(name):
    rows = planted(60)[0]
    rows[20:20] = [({at * 671087: 32767 - 65534 * (at & 1) for at in range(100)}, 1), ({}, 0)] * 2
    assert_same_everywhere(name, SETTINGS, rows)


def test_every_engine_reaches_the_same_state_with_three_classes(name):
    assert_same_everywhere(name, [{"classes": 3, "l2": 1e-4}], planted(60, classes=3)[0])


@INTERPRETERS
def test_learning_and_predicting_allocate_nothing(name, run):
    script = f"""
def locked(model, x, rounds):
    right = 0
    micropython.heap_lock()
    try:
        for at in range(rounds):
            row = ROWS[at % len(ROWS)]
            model.learn(fill(x, row), row[0], ONE if at & 7 else 3 * ONE)
            if at & 3 == 0:
                right += model.predict(x) == row[0] and model.probability(x, row[0]) > ONE // 3
    finally:
        micropython.heap_unlock()
    return right * 4 / rounds
for settings in {[*SETTINGS, {"classes": 3}]!r}:
    print(locked(kilosketch.{name}(2048, **settings), Example(16), 200 if settings else 2000))
"""
    said = run(READ_ROWS + script, {"rows.txt": as_file(planted(500)[0])}).split()
    assert len(said) == 4 and min(map(float, said)) > 0.7


def test_the_heap_that_a_model_holds_is_within_its_budget_and_over_nine_tenths(name):
    budgets = [1024, 2048, 3000, 4096, 8192, 16384, 32768, 65536]
    # This interpreter frees nothing in mid-script, so garbage would count too.
    script = f"""
import gc, kilosketch
def held(make, budget, classes, features):
    before = gc.mem_alloc()
    model = make(budget, classes=classes, features=features)
    after = gc.mem_alloc()
    return after - before, model.nbytes
kilosketch.{name}(8192), kilosketch.{name}(32768)  # these load the code
for budget in {budgets}:
    print(budget, *held(kilosketch.{name}, budget, 2, None))
"""
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert [line[0] for line in lines] == budgets
    for budget, held, claimed in lines:
        assert 0.9 * budget < held == claimed <= budget


def test_classes_and_the_recipe_are_paid_for_inside_the_budget(make):
    recipe = Features(scale=list(range(20)), text=["body"])
    for classes in (2, 5):
        assert 0.9 * 8192 < make(8192, classes=classes, features=recipe).nbytes <= 8192


@pytest.mark.parametrize("classes", [2, 3])
def test_it_learns_and_names_the_telling_ids_exactly(make, classes):
    rows, telling = planted(300, classes=classes)
    model = make(8192, classes=classes)
    teach(model, rows[:200])
    assert teach(model, rows[200:]) < 0.05
    for label in range(classes):
        top = model.top(3, label)
        assert max(top, key=lambda pair: pair[1])[0] == telling[label]
        assert [abs(w) for _, w in top] == sorted((abs(w) for _, w in top), reverse=True)
        assert dict(top)[telling[label]] == pytest.approx(model.weight(telling[label], label))


def test_rivers_verbs(make):
    model = make(2048, seed=1)
    assert model.top(5) == [] and model.weight("door") == 0
    for at in range(80):
        model.learn_one({"door": at & 1, "hour=23": 1}, bool(at & 1))
    assert model.predict_one({"door": 1, "hour=23": 1}) is True
    assert model.predict_one({"hour=23": 1}) is False
    odds = model.predict_proba_one({"door": 1, "hour=23": 1})
    assert set(odds) == {False, True} and odds[True] > 0.8
    assert math.fsum(odds.values()) == pytest.approx(1)
    assert model.top(1)[0][0] == kilosketch.feature_id("door")


def test_learn_returns_the_prediction_from_before_and_predicting_changes_nothing(make):
    model = make(2048)
    for features, label in planted(40)[0]:
        x, before = example(features), saved(model)
        guess, odds = model.predict(x), model.probability(x)
        model.top(3)
        assert saved(model) == before
        assert odds >= ONE // 2 - 1 if guess else odds <= ONE // 2 + 1
        assert model.learn(x, label) is guess


@pytest.mark.parametrize("settings", SETTINGS)
def test_resuming_equals_never_having_stopped(make, settings):
    rows = planted(120)[0]
    straight, stopped = make(2048, **settings), make(2048, **settings)
    teach(straight, rows)
    teach(stopped, rows[:50])
    resumed = kilosketch.load(io.BytesIO(saved(stopped)))
    teach(resumed, rows[50:])
    assert type(resumed) is make and saved(resumed) == saved(straight)


def test_a_weight_counts_for_more(make):
    model, x = make(2048), example({5: ONE})
    for _ in range(150):
        model.learn(x, True, 4 * ONE)
        model.learn(x, False)
    assert model.probability(x) / ONE == pytest.approx(0.8, abs=0.12)


def test_with_forgetting_it_recovers_sooner_after_the_labels_flip(make):
    rows = planted(900)[0]
    errors = []
    for forget in (0, 50):
        model = make(2048, forget=forget)
        teach(model, rows[:700])
        errors.append(teach(model, [(x, 1 - y) for x, y in rows[700:]]))
    assert errors[1] < errors[0] and errors[1] < 0.2


BAD_CALLS = """
from array import array
model = kilosketch.%s(2048)
x = Example(2)
x.add(1, ONE)
model.learn(x, True)
full = Example(1)
full.add(1, 1)
make = type(model)
nan = float("nan")
show(model)
for call in [
    lambda: x.add(-1, 1), lambda: x.add(1 << 26, 1), lambda: x.add(1 << 70, 1),
    lambda: x.add(1, 8 * ONE), lambda: x.add(1, -8 * ONE), lambda: x.add(1, 0.5),
    lambda: x.add("door", 1), lambda: x.add(1, None), lambda: full.add(2, 1),
    lambda: Example(0), lambda: Example(1.5), lambda: Example(65536),
    lambda: model.learn(array("H", [9, 9, 9, 9]), True), lambda: model.learn(4096, True),
    lambda: model.predict(bytearray(8)), lambda: model.probability({1: 1}),
    lambda: model.learn(x, 2), lambda: model.learn(x, "yes"), lambda: model.learn(x, None),
    lambda: model.learn(x, True, 0), lambda: model.learn(x, True, 0.5),
    lambda: model.learn(x, True, 1 << 40),
    lambda: model.learn_one({"a": 1, "b": nan}, True), lambda: model.learn_one({"a": 1e9}, True),
    lambda: model.learn_one({-1: 1}, True), lambda: model.learn_one([1, 2], True),
    lambda: model.learn_one({"a": 1}, 3), lambda: model.learn_one({"a": 1}, True, nan),
    lambda: model.weight(1 << 26), lambda: model.top(-1), lambda: model.top(3, 7),
    lambda: make(1023), lambda: make(65537), lambda: make(2048.0), lambda: make(2048, -1),
    lambda: make(1024, classes=200), lambda: make(2048, loss="square"),
    lambda: make(2048, rate=0), lambda: make(2048, rate=nan), lambda: make(2048, l2=-1),
    lambda: make(2048, rate=10, l2=1), lambda: make(2048, forget=1),
]:
    try:
        print("accepted", call())
    except (ValueError, TypeError) as error:
        print("refused:", error)
print(len(x), len(full))
show(model)
"""


@INTERPRETERS
def test_bad_arguments_are_refused_and_leave_the_model_untouched(name, run):
    before, *said, lengths, after = run(
        READ_ROWS + BAD_CALLS % name, {"rows.txt": b""}
    ).splitlines()
    assert len(said) == 42
    assert [at for at, line in enumerate(said) if not line.startswith("refused: ")] == []
    assert min(map(len, said)) > len("refused: ") + 15
    assert before == after and lengths == "1 1"


def test_an_empty_example_teaches_the_bias(make):
    model, x = make(2048), Example(1)
    for _ in range(20):
        model.learn(x, True)
    assert model.probability(x) > 0.8 * ONE and model.top(5) == []
