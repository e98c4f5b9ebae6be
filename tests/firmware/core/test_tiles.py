import io
import random

import pytest

import kilosketch
from kilosketch import AWMSketch, Example, Features

LINEAR = ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"]


def ring(count):
    """Whether a point is near the middle, which no straight line can tell."""
    draw = random.Random(1).uniform
    for _ in range(count):
        across, up = draw(-1, 1), draw(-1, 1)
        yield {"lux": 400 + 300 * across, "heat": 20 + up}, across**2 + up**2 < 0.6


def late_error(model):
    wrong = []
    for row, label in ring(500):
        wrong.append(model.predict_one(row) != label)
        model.learn_one(row, label)
    return sum(wrong[250:]) / 250


@pytest.mark.parametrize("kind", LINEAR)
def test_every_linear_sketch_learns_a_curve(kind):
    model = getattr(kilosketch, kind)(4096, features=Features(scale=["lux", "heat"], tiles=8))
    assert late_error(model) < 0.16
    assert model.nbytes <= 4096


def test_without_tiles_it_cannot():
    assert late_error(AWMSketch(4096, features=Features(scale=["lux", "heat"]))) > 0.35


def test_learn_one_is_encode_and_learn_and_survives_saving():
    recipe = Features(scale=["lux", "heat"], text=["note"], cross=True, tiles=5)
    one, other = AWMSketch(2048, features=recipe), AWMSketch(2048, features=recipe)
    for row, label in ring(30):
        row["note"] = "door open"
        one.learn_one(row, label)
        other.learn(other.encode(row, learn=True), label)
        other.save(stream := io.BytesIO())
        other = kilosketch.load(io.BytesIO(stream.getvalue()))
    assert one._arrays() == other._arrays()


def test_an_example_needs_room_for_the_tiles():
    model = AWMSketch(2048, features=Features(scale=["lux"], tiles=8))
    assert len(model.encode({}, Example(8))) == 8
    with pytest.raises(ValueError, match="full"):
        model.encode({}, Example(7))


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="tiles must be an integer from 0 to 256"):
        Features(scale=["lux"], tiles=257)
    with pytest.raises(ValueError, match="tiles need columns in scale"):
        Features(text=["note"], tiles=8)
    for kind in (kilosketch.KernelSketch, kilosketch.TensorHeavyHitters):
        with pytest.raises(ValueError, match="tiles are for the linear sketches"):
            kind(8192, features=Features(scale=["lux"], tiles=8))
