"""Columns whose mean and deviation are given."""

import io

import pytest

import kilosketch
from kilosketch import ONE, AWMSketch, Features
from kilosketch._core.slots import X_FIRST, value_at
from kilosketch_sim.merging import MergeError, merge
from point_support import command
from support import run_unix, saved


def value(model, lux):
    return value_at(model.encode({"lux": lux})._example_words, X_FIRST) / ONE


def taught(features, low, high):
    model = AWMSketch(2048, features=features)
    for lux in list(range(low, high, 7)) * 3:
        model.learn_one({"lux": lux}, lux > 300)
    return model


@pytest.mark.parametrize("mean", [0, -250.5, 300])
def test_given_scaling_survives_learning_saving_and_merging(mean):
    features = Features(fixed={"lux": (mean, 50)})
    boards = [taught(features, 0, 400), taught(features, 200, 900)]
    for model in (*boards, kilosketch.load(io.BytesIO(saved(merge(boards))))):
        assert value(model, mean + 100) == pytest.approx(1, abs=0.002)
        assert value(model, mean - 25) == pytest.approx(-0.25, abs=0.002)


def test_scaling_is_copied_from_a_model():
    first = taught(Features(scale=["lux"]), 0, 1000)
    second = taught(Features(scale=["lux"], fixed=first), 5000, 6000)
    assert value(second, 700) == pytest.approx(value(first, 700), rel=0.01)


def test_other_fixed_scalings_are_not_merged():
    one = taught(Features(fixed={"lux": (1, 2)}), 0, 50)
    for other in (Features(fixed={"lux": (1, 3)}), Features(scale=["lux"])):
        with pytest.raises(MergeError, match="fixed scaling"):
            merge([one, taught(other, 0, 50)])


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ({"lux": (1, 0)}, "above 0"),
        ({"lux": 3}, "mean, deviation"),
        ({"note": (1, 2)}, "both text and fixed"),
        (["lux"], "a learner, or a dict"),
        (AWMSketch(2048), "no columns"),
        (AWMSketch(2048, features=Features(scale=["lux"])), "vary"),
    ],
)
def test_bad_scaling_is_refused(fixed, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Features(text=["note"], fixed=fixed)


def test_micropython_makes_the_same_model():
    script = """
import binascii, io
from kilosketch import AWMSketch, Features
stream = io.BytesIO()
AWMSketch(2048, features=Features(fixed={"lux": (-2.5, 50)})).save(stream)
print(binascii.hexlify(stream.getvalue()).decode())
"""
    model = AWMSketch(2048, features=Features(fixed={"lux": (-2.5, 50)}))
    assert run_unix(script).strip() == saved(model).hex()


@pytest.mark.parametrize("name", ["WMSketch", "DualSketch", "KernelSketch", "TensorHeavyHitters"])
def test_a_release_that_would_let_the_scaling_drift_cannot_open_the_file(name):
    online, fixed = Features(scale=[1, 2]), Features(scale=[1], fixed={2: (0, 1)})
    files = [saved(getattr(kilosketch, name)(4096, features=one)) for one in (online, fixed)]
    assert [file[4] for file in files] == [1, 2]


def test_train_says_that_the_scaling_is_fixed(tmp_path, capsys):
    data, first = tmp_path / "rows.csv", tmp_path / "first.ksk"
    rows = [f"{at * 37 % 500}.5,{at * 37 % 500 > 200}\n" for at in range(99)]
    data.write_text("lux,label\n" + "".join(rows))
    assert "number, scaled online" in command(capsys, "train", data, "-o", first)[2]
    for flag in ("--scaling", "--resume"):
        said = command(capsys, "train", data, flag, first, "-o", first)[2]
        assert "number, with fixed scaling" in said and "scaled online" not in said
