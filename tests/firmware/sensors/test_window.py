import io
import math
import zlib
from array import array

import numpy as np
import pytest

import kilosketch
from kilosketch import AWMSketch, Features, Window
from kilosketch_sim.reference import window as reference
from support import run_cpython, run_unix, run_wasm, saved

LEARNERS = ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch", "DualSketch", "KernelSketch"]


def noise(count, axes=2, seed=0):
    return np.random.default_rng(seed).normal(size=(count, axes))


def features_of(samples, **settings):
    window = Window([f"a{n}" for n in range(samples.shape[1])], len(samples), **settings)
    assert window.push(samples.ravel().tolist())
    return np.array([*window.as_dict().values()])


def ready(length=16, axes=("x", "y")):
    window = Window(axes, length)
    window.push(noise(length, len(axes)).ravel())
    return window


@pytest.mark.parametrize("length", [8, 9, 33, 50, 100, 128, 512, 1500, 4096])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-20, 3e-20), (3e30, 0), (2, 101325)])
def test_features_match_float64_in_any_unit(length, unit, offset):
    samples = noise(length, 3, length) + 2 * np.abs(np.sin(np.arange(length) * 0.45))[:, None]
    samples = (samples * [1, -3, 2] * unit + offset).astype(np.float32)
    found, exact = features_of(samples).reshape(3, -1), reference.features(samples).reshape(3, -1)
    errors = np.abs(found - exact).max(axis=0)
    assert errors[0] < np.abs(samples).max() * 2.0**-20
    assert (errors[1:4] < [0.005, 0.03 if offset > 1 else 0.005, 0.005]).all()
    assert np.abs(2 ** found[:, 4:] - 2 ** exact[:, 4:]).max() < 0.008


def test_the_features_that_stored_models_were_taught_keep_their_meaning():
    window = Window(["x", "y", "z"], 600)
    window.push([at * at * 7919 % 2003 - at for at in range(1800)])
    assert zlib.crc32(repr(window.as_dict()).encode()) == 166416496


def test_a_tone_is_in_the_band_that_its_name_says():
    window = Window(["z"], 128)
    window.push([1000 * math.sin(2 * math.pi * 11 * at / 128) for at in range(128)])
    bands = {name: log for name, log in window.as_dict().items() if "band" in name}
    assert 2 ** bands.pop("z.band8-15/128") == pytest.approx(1, rel=0.01)
    assert max(bands.values()) < -9


@pytest.mark.parametrize("pair", [(0, 0), (7, 7), (3.4028234e38, -3.4028234e38), (1e-37, 0)])
def test_flat_and_extreme_samples_give_finite_features(pair):
    assert np.isfinite(features_of(np.array([pair * 8, pair[::-1] * 8]).T)).all()


@pytest.mark.parametrize("hop", [1, 5, 16, 40])
def test_a_window_depends_only_on_the_values_of_its_last_samples(hop):
    samples = (noise(100) * 10.0 ** np.linspace(8, 1, 100)[:, None]).astype(int)
    window, ends = Window(["a0", "a1"], 16, hop), []
    for at, sample in enumerate(samples.tolist(), 1):
        if window.push(*sample):
            ends.append(at)
            assert [*window.as_dict().values()] == [*features_of(samples[at - 16 : at] * 1.0)]
    assert ends == [*range(16, 101, hop)]


def test_a_block_gives_the_last_window_that_ends_in_it():
    samples = (noise(30) * 1000).astype(int)
    window = Window(["a0", "a1"], 16, 4)
    assert window.push(array("h", samples.ravel()))
    assert [*window.as_dict().values()] == [*features_of(samples[12:28])]
    assert [window.push([]), window.push((1, 2)), window.push(3, 4)] == [False, False, True]


@pytest.mark.parametrize("run", [run_cpython, run_unix])
def test_an_array_of_any_type_gives_what_a_list_does(run):
    script = """
        from array import array
        from kilosketch import Window
        def row(block):
            window = Window(["x", "y"], 8)
            window.push(block)
            return window.as_dict()
        for code, least in (("h", -32768), ("H", 0), ("i", -32768), ("f", -32768)):
            samples = [least + at * 4369 for at in range(16)]
            print(row(array(code, samples)) == row(samples))
    """
    assert run(script).split() == ["True"] * 4


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ((1,), "2 numbers, not 1"),
        ((1, 2, 3), "2 numbers, not 3"),
        ((1, "2"), "not a number"),
        ((1, math.nan), "finite"),
        (([1, 2, 3],), "whole samples"),
        (([1, 2, 3, math.inf],), "finite"),
        (([1, 2, 3, None],), "not a number"),
        ((b"1234",), "an array"),
    ],
)
def test_a_refused_push_changes_nothing(bad, cause):
    window, clean = ready(), ready()
    with pytest.raises((TypeError, ValueError), match=cause):
        window.push(*bad)
    for sample in noise(8, seed=1):
        assert window.push(*sample) == clean.push(*sample)
    assert window.as_dict() == clean.as_dict()


@pytest.mark.parametrize(
    "arguments", [("xyz",), ([],), ([1],), (["x", "x"],), (["x"], 7), (["x"], 16, 0), (["x"], 1e2)]
)
def test_bad_settings_are_refused(arguments):
    with pytest.raises((TypeError, ValueError)):
        Window(*arguments)


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_takes_it_as_it_takes_the_dict_and_remembers_it(name):
    window = Window(["x", "höhe"], 20, 3)
    model, twin = (
        getattr(kilosketch, name)(4096, features=Features(scale=window.names)) for _ in "ab"
    )
    for at, sample in enumerate(noise(80)):
        if window.push(*sample):
            assert model.predict_proba_one(window) == twin.predict_proba_one(window.as_dict())
            model.learn_one(window, at % 2)
            twin.learn_one(window.as_dict(), at % 2)
    assert model.examples == 21 and saved(model) == saved(twin) and model.nbytes <= 4096
    assert saved(model)[4] == 2 or name == "KernelSketch"  # which format 1 refuses by its length
    again = Window.of(kilosketch.load(io.BytesIO(saved(model))))
    assert (again.axes, again.length, again.hop) == (("x", "höhe"), 20, 3)


def test_a_window_that_does_not_fit_or_is_not_ready_is_refused():
    window = ready()
    model = AWMSketch(2048, features=Features(scale=window.names))
    before = saved(model)
    for other in (ready(17), ready(axes=["x"]), ready(axes=["x", "z"])):
        with pytest.raises(ValueError, match="does not fit"):
            model.learn_one(other, True)
    with pytest.raises(ValueError, match="does not fit"):
        AWMSketch(2048).predict_one(window)
    with pytest.raises(ValueError, match="not made with"):
        Window.of(AWMSketch(2048))
    window.clear()
    assert not window.push([1, 2] * 15)
    with pytest.raises(ValueError, match="not ready"):
        model.learn_one(window, True)
    assert saved(model) == before


PROGRAM = """
    import sys
    from array import array
    from kilosketch import AWMSketch, Features, Window
    window = Window(["x", "y", "z"], 50, 20)
    model = AWMSketch(2048, features=Features(scale=window.names))
    samples = [((at * at * 7919) % 16777213 - 8388606, at % 7 / 8, 2.0 ** 90 * (at & 1))
               for at in range(120)]
    block = array("h", [32767, -32768, 0, -32768, 32767, 0] * 30)
    def run():
        for x, y, z in samples:
            if window.push(x, y, z):
                model.learn_one(window, x > 0)
        window.push(block)
        model.learn_one(window, model.predict_one(window))
    def locked():
        import micropython
        micropython.heap_lock()
        try:
            run()
        finally:
            micropython.heap_unlock()
    locked() if {} else run()
    print(model.examples, list(model._s), list(window._window_words))
"""


def test_machine_code_gives_the_same_bits_with_the_heap_locked():
    assert run_unix(PROGRAM.format(True)) == run_cpython(PROGRAM.format(False))


def test_32_bit_bytecode_gives_the_same_bits():
    assert run_wasm(PROGRAM.format(False)) == run_cpython(PROGRAM.format(False))
