"""Algorithm 3."""

import io

import numpy as np
import pytest
from memory_budgets.kernels import TRIPLES, buried_rows

import kilosketch
from kilosketch import ONE, Features, TensorHeavyHitters
from streams import READ_ROWS, as_file, example
from support import run_unix, run_wasm, saved
from tensors import blocks, extreme_rows, gap, loaded, twin


def summed(maker, rows, run=run_unix, then=""):
    """The sketch of some weighted rows, from MicroPython with the heap locked, and what it said."""
    script = f"""
def locked(sketch, x):
    micropython.heap_lock()
    try:
        for row in ROWS:
            sketch.update(fill(x, row), row[0])
    finally:
        micropython.heap_unlock()
sketch = kilosketch.{maker}
locked(sketch, Example(3000))
show(sketch)
{then}
"""
    state, *said = run(READ_ROWS + script, {"rows.txt": as_file(rows)}).splitlines()
    return loaded(state), said


@pytest.mark.parametrize("symmetric", [True, False])
def test_triples_buried_in_a_billion_entries_are_found_at_8_kb_on_micropython(symmetric):
    maker = f"TensorHeavyHitters(8192, order=3, size=1000, symmetric={symmetric})"
    rows = buried_rows(0.4, 1, symmetric)
    _, [said] = summed(maker, rows, then="print(sketch.top(3))")
    top = dict(eval(said))
    assert {*top} == {*TRIPLES}
    entry = rows[-1][1] / ONE * (4 if symmetric else 1)
    assert list(top.values()) == pytest.approx([entry] * 3, rel=0.25)


def test_the_blocks_are_those_of_the_reference_and_deletions_cancel():
    rng = np.random.default_rng(0)
    factors, weights = rng.integers(-ONE, ONE, (30, 3, 20)), rng.integers(-ONE, ONE, 30).tolist()
    rows = [(dict(enumerate(x.ravel().tolist())), w) for x, w in zip(factors, weights, strict=True)]
    rows += [(x, -w) for x, w in rows[20:]]
    sketch, _ = summed("TensorHeavyHitters(8192, order=3, size=20, symmetric=False)", rows)
    product = twin(sketch, 20).product
    wanted = sum(weights[at] / ONE * product(factors[at] / ONE) for at in range(20))
    assert gap(blocks(sketch), wanted) < 0.03 and sketch.updates == 40


def test_reorderings_count_once_only_when_symmetric():
    same = TensorHeavyHitters(4096, size=50)
    same.update_one({7: 2, 30: -1}, 3)
    assert [product for product, _ in same.top(3)] == [(7, 7), (7, 30), (30, 30)]
    assert same.query((30, 7)) == same.query((7, 30)) == pytest.approx(-6, rel=0.01)
    assert same.top(1, distinct=True)[0][0] == (7, 30)
    apart = TensorHeavyHitters(4096, size=50, symmetric=False)
    apart.update_one([{7: 2}, {30: -1}])
    assert apart.top(1)[0][0] == (7, 30) and apart.query((30, 7)) == 0


def test_the_tree_finds_names_among_all_ids():
    sketch = TensorHeavyHitters(8192)
    for at in range(12):
        sketch.update_one({"tea": 1, "milk": 1, f"other {at}": 1})
    [(product, total)] = sketch.top(1, distinct=True)
    assert {*product} == {*map(kilosketch.feature_id, ("tea", "milk"))}
    assert total == sketch.query(("tea", "milk")) == pytest.approx(12, abs=1)


def test_two_equal_entries_that_share_a_prefix_do_not_cancel():
    for seed in range(10):
        sketch = TensorHeavyHitters(4096, seed, order=3, size=30, symmetric=False)
        sketch.update_one([{1: 1}, {2: 1}, {3: 1, 4: -1}])
        assert {product for product, _ in sketch.top(2)} == {(1, 2, 3), (1, 2, 4)}


@pytest.mark.parametrize("shape", ["order=4", "order=3, size=20, symmetric=False"])
def test_both_micropythons_match_cpython_even_after_a_reload(shape):
    weights = (1, ONE, -1024 * ONE, 1024 * ONE, 0)
    rows = [(x, w) for (x, _), w in zip(extreme_rows(range(60)), weights, strict=True)] * 2
    maker = f"TensorHeavyHitters(2048, 5, {shape})"
    sketch = eval(maker)
    for features, weight in rows:
        sketch = kilosketch.load(io.BytesIO(saved(sketch)))
        sketch.update(example(features), weight)
    assert [saved(summed(maker, rows, run)[0]) for run in (run_unix, run_wasm)] == [
        saved(sketch)
    ] * 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda sketch: sketch.update_one({0: 500, 50: 1}), "too large"),
        (lambda sketch: sketch.update(example({50: 1})), "too large"),
        (lambda sketch: sketch.update({1: 1}), "an Example"),
        (lambda sketch: sketch.update(example({1: 1}), 0.5), "weight"),
        (lambda sketch: sketch.update_one([1], float("nan")), "w must"),
        (lambda sketch: sketch.query((1, 2, 3)), "tuple of 2"),
        (lambda sketch: sketch.top(-1), "k must"),
        (lambda _: TensorHeavyHitters(2048, order=5), "2 to 4"),
        (lambda _: TensorHeavyHitters(1024, order=8, symmetric=False), "too small"),
        (lambda _: TensorHeavyHitters(2048, symmetric=False, features=Features()), "symmetric"),
    ],
)
def test_bad_arguments_name_the_cause_and_change_nothing(call, cause):
    sketch = TensorHeavyHitters(2048, size=50, features=Features(scale=[0]))
    before = saved(sketch)
    with pytest.raises((ValueError, TypeError), match=cause):
        call(sketch)
    assert saved(sketch) == before


@pytest.mark.parametrize("field", [3, 8, 18, 19, 20, 21, 26, 27, 28, 29])
def test_a_file_whose_shape_is_wrong_is_refused(field):
    sketch = TensorHeavyHitters(2048)
    sketch._s[field] += 16
    with pytest.raises(kilosketch.FormatError, match="do not match"):
        kilosketch.load(io.BytesIO(saved(sketch)))
