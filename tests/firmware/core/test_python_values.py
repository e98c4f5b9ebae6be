"""numpy scalars and bools mean what the plain numbers mean, and a model can be pickled."""

import pickle

import numpy as np
import pytest

import kilosketch
from kilosketch import AWMSketch, Example, Features
from support import run_cpython, run_unix, run_wasm, saved

LEARNERS = ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch", "DualSketch", "KernelSketch"]

# Every argument that can be 0 or 1 goes through `bit`, and the others through `whole` and `real`.
LIFE = """
def life(kind, classes, bit, whole, real):
    recipe = Features(
        scale=[bit(1)], text=[whole(7)], ngrams=bit(1), cross=bit(0), squash=bit(1),
        fixed={whole(9): (bit(0), real(2.5))},
    )
    model = kind(
        whole(4096), seed=bit(1), classes=whole(classes), forget=whole(100), l2=bit(0),
        rate=bit(1), features=recipe,
    )
    x, said = Example(bit(1)), []
    for step in range(12):
        row = {bit(0): bit(step % 2), bit(1): real(step / 4), whole(9): whole(100 + step)}
        model.learn_one(row, bit(step % 2), bit(1))
        model.learn_one(row, whole(step % classes), real(0.5))
        x.clear()
        x.add(bit(step % 2), whole(ONE) if step % 3 else bit(1))
        said += [model.learn(x, bit(step % 2), whole(ONE)), model.probability(x, bit(1))]
    said += [model.predict_one(row), model.weight(bit(1), bit(0)), model.top(bit(1), bit(1))]
    stream = io.BytesIO()
    model.save(stream)
    return repr(said), stream.getvalue()
"""
IMPORTS = "import io, kilosketch\nfrom kilosketch import ONE, Example, Features\n"


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", LEARNERS)
def test_numpy_scalars_and_bools_give_the_model_that_plain_numbers_give(name, classes):
    names = {}
    exec(IMPORTS + LIFE, names)
    life, kind = names["life"], getattr(kilosketch, name)
    plain = life(kind, classes, int, int, float)
    for forms in (
        (bool, np.int64, np.float64),
        (np.bool_, np.int16, np.float32),
        (np.uint8, np.uint16, np.float16),
        (np.int8, np.uint64, np.array),
    ):
        assert life(kind, classes, *forms) == plain, forms


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_bools_give_the_same_model_on_micropython(run):
    script = f"""
for name in {LEARNERS}:
    for classes in 2, 3:
        print(life(getattr(kilosketch, name), classes, bool, int, float)[1].hex())
"""
    assert run(IMPORTS + LIFE + script) == run_cpython(IMPORTS + LIFE + script)


@pytest.mark.parametrize("number", [np.int64(2**32 + 1), np.uint64(2**64 - 1), np.int8(-1)])
def test_a_numpy_integer_out_of_range_is_refused_and_does_not_wrap(number):
    model = AWMSketch(2048, classes=3)
    before = saved(model)
    for call in (
        lambda: Example(1).add(number),
        lambda: Example(number),
        lambda: Features(scale=[number]),
        lambda: AWMSketch(2048, seed=number),
        lambda: model.learn_one({number: 1}, 1),
        lambda: model.learn_one({1: 1}, number),
        lambda: model.learn_one({1: 1}, 1, number),
    ):
        with pytest.raises(ValueError):
            call()
    assert saved(model) == before


def test_pickled_models_learn_on_in_a_new_process():
    recipe = Features(scale=["lux"])
    models = [getattr(kilosketch, name)(4096, classes=3, features=recipe) for name in LEARNERS]
    script = """
        import io, pickle
        for model in pickle.load(open("models", "rb")):
            model.learn_one({"lux": 3, "door": 1}, 2)
            model.save(stream := io.BytesIO())
            print(stream.getvalue().hex())
    """
    said = run_cpython(script, {"models": pickle.dumps(models)})
    for model in models:
        model.learn_one({"lux": 3, "door": 1}, 2)
    assert said.split() == [saved(model).hex() for model in models]
