"""Tiles and the squared loss in C++ against Python, on this computer under the sanitizer."""

import math
import re
import struct

import pytest

from arduino_support import Status, fields, readings, require_tools, weigh_alike
from kilosketch import ONE, AWMSketch, Features
from kilosketch_host.arduino import export
from kilosketch_sim.uno import Uno, build_sketch
from support import saved

PREDICT = -1  # in place of a weight
SKETCH = """
#include <Kilosketch.h>
kilosketch::Model model;
const float targets[] = {2.5, -1.25, 40.0};
void setup()
{
    Serial.begin(115200);
    for (int raw = 0; raw < 60; raw++) model.learn_one({{"raw", raw * 37 % 100}}, targets[raw % 3]);
    const float said = model.predict_one({{"raw", 80}});
    Serial.write(reinterpret_cast<const uint8_t *>(&said), sizeof said);
}
void loop() {}
"""


@pytest.fixture(params=["plain", "narrow"])
def form(request):
    return request.param


def bits(number):
    return struct.unpack("<i", struct.pack("<f", number))[0]


def test_tiles_give_the_same_bits(twins):
    remote, model = twins("Tiled")
    for row, label in readings(80):
        assert remote.ask("F", 0, PREDICT, fields(row)) == model.predict_one(row)
        assert remote.ask("F", label, ONE, fields(row)) >= 0
        model.learn_one(row, label)
    assert remote.saved() == saved(model)


def test_a_regression_gives_the_same_bits(twins):
    remote, model = twins("Numbers")
    for at, (row, _) in enumerate(readings(50)):
        target = {9: 3e38, 10: 0.0, 11: 1e-40}.get(at, 0.004 - row["HumidityRatio"])
        del row["HumidityRatio"]
        assert remote.ask("F", 0, PREDICT, fields(row)) == bits(model.predict_one(row))
        assert remote.ask("F", bits(target), (1 + at % 2) * ONE, fields(row)) == Status.OK
        model.learn_one(row, target, 1 + at % 2)
    assert remote.ask("T", bits(0.001), then=b"damp day\0") == Status.OK
    model.learn_one("damp day", 0.001)
    assert remote.ask("F", bits(math.inf), ONE, fields(row)) == Status.NOT_A_NUMBER
    assert remote.ask("F", 0, PREDICT, fields({"Light": "dim"})) == bits(math.nan)
    assert remote.saved() == saved(model)
    weigh_alike(remote, model)


def test_a_regression_runs_on_an_uno_with_no_floating_point_routine(tmp_path):
    require_tools()
    model = AWMSketch(1024, loss="squared", features=Features(scale=["raw"], tiles=8))
    export(library := tmp_path / "libraries/Kilosketch", Model=model)
    firmware = build_sketch(SKETCH, library, tmp_path)
    assert not re.search(r"__\w+sf\w*", " ".join(firmware.symbols))
    for raw in range(60):
        model.learn_one({"raw": raw * 37 % 100}, (2.5, -1.25, 40.0)[raw % 3])
    with Uno(firmware) as uno:
        assert uno.exchange(b"", 4) == struct.pack("<f", model.predict_one({"raw": 80}))
