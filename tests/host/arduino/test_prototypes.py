"""`Prototypes` in C++ against Python, on this computer under the sanitizer."""

import random

import pytest

from arduino_support import SENSORS, Status, fields, learn_alike, readings, weigh_alike
from kilosketch import ONE
from support import saved


@pytest.fixture(params=["plain", "narrow"])
def form(request):
    return request.param


def test_it_learns_real_readings_to_the_same_bits(twins):
    remote, model = twins("Taught")
    for at, (row, occupied) in enumerate(readings(12)):
        label = 2 if row["Light"] == 0 else occupied
        row[SENSORS[at % 5]] = [None, 3e38, -1e-30, 0][at % 4] if at % 23 == 22 else 7 * at
        assert remote.ask("F", label, ONE, fields(row)) == model.predict_one(row)
        model.learn_one(row, label)
        if at % 9 == 0:
            assert remote.ask("f", then=fields(row)) == Status.OK
            assert remote.ask("N") == model.novelty(model.encode(row))
    assert remote.saved() == saved(model)


def test_examples_and_relevances_agree(twins):
    remote, model = twins("TaughtTwo")
    draw = random.Random(1)
    rows = [{at: draw.randint(-32767, 32767) >> at for at in range(8)} for _ in range(500)]
    learn_alike(remote, model, [(row, int(row[3] * row[5] > 0)) for row in rows])
    for label in (0, 1):
        weigh_alike(remote, model, label)


@pytest.mark.parametrize("row", [{"Light": 3, "room": "hall"}, {"room": "a", "Light": 3}, {"x": 1}])
def test_a_field_that_is_no_column_is_refused(twins, row):
    remote, model = twins("Taught")
    assert remote.ask("F", 1, ONE, fields(row)) == Status.OUT_OF_RANGE
    assert remote.saved() == saved(model)
