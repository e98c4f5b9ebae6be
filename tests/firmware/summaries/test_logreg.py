import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import kilosketch
from kilosketch import ONE, LogRegSketch
from kilosketch._summaries.levels import BRANCH, bucket_of, sample_of
from kilosketch_sim.jit.summaries import add_rows, sketch_of_size, sketched_rows
from kilosketch_sim.reference import logreg as reference
from support import run_cpython, run_unix, run_wasm, saved

ROWS, COLUMNS = 500, 3
LARGEST = 2**30 - 1
updates = st.lists(
    st.tuples(
        st.integers(0, ROWS - 1),
        st.integers(0, COLUMNS - 1),
        st.integers(-(2**25), 2**25),
        st.booleans(),
    ),
    max_size=30,
)


def fed(stream, budget=1024, columns=COLUMNS, rows=ROWS, seed=1):
    sketch = LogRegSketch(budget, columns, rows, seed)
    for update in stream:
        sketch.update(*update)
    return sketch


def placement_of(sketch, rows):
    buckets = sketch.size // 4
    level, bucket = np.divmod([bucket_of(sketch._s, row) for row in range(rows)], buckets)
    sample = np.flatnonzero([sample_of(sketch._s, row) for row in range(rows)])
    return reference.Placement(buckets, sketch._s[BRANCH], level, bucket, sample)


def test_the_sums_and_weights_are_those_of_the_paper():
    random = np.random.default_rng(0)
    sketch = sketch_of_size(80, COLUMNS, 4000)
    table = random.integers(-(2**26), 2**26, (4000, COLUMNS))
    labels = random.integers(2, size=4000)
    add_rows(sketch, table, labels)
    blocks, weights = reference.sketch(
        table * (2 * labels - 1)[:, None], placement_of(sketch, 4000)
    )
    sums, found = sketched_rows(sketch)
    assert (sums == blocks).all()
    assert found == pytest.approx(weights)


@pytest.mark.parametrize("seed", [0, 1, LARGEST])
def test_rows_are_placed_as_if_at_random(seed):
    rows = 20000
    placement = placement_of(sketch_of_size(200, 1, rows, seed), rows)
    shares = 1 / reference.level_weights(placement.branch)
    assert chisquare(np.bincount(placement.level), rows * shares).pvalue > 1e-3
    neighbours = placement.bucket[::2] * 50 + placement.bucket[1::2]
    assert chisquare(np.bincount(neighbours, minlength=2500)).pvalue > 1e-3
    assert (placement.sample // 400 == np.arange(50)).all()
    assert len(set(placement.sample % 400)) > 40


@given(updates, updates, st.randoms(use_true_random=False))
def test_order_merging_and_deletion_are_exact(first, second, random):
    both = first + second
    random.shuffle(both)
    sketch = fed(first)
    sketch.merge(fed(second))
    assert saved(sketch) == saved(fed(both))
    sketch.subtract(fed(first))
    assert saved(sketch) == saved(fed(second))
    for row, column, value, label in second:
        sketch.update(row, column, -value, label)
    assert saved(sketch) == saved(fed([]))


def test_boards_that_measure_one_column_each_add_up_to_the_table():
    random = np.random.default_rng(1)
    table, labels = random.integers(-ONE, ONE, (ROWS, COLUMNS)), random.integers(2, size=ROWS)
    merged, by_rows, compiled = fed([]), fed([]), fed([])
    for column in range(COLUMNS):
        board = fed((row, column, int(table[row, column]), labels[row]) for row in range(ROWS))
        merged.merge(kilosketch.load(io.BytesIO(saved(board))))
    for row in range(ROWS):
        by_rows.update_row(row, table[row].tolist(), labels[row])
    add_rows(compiled, table, labels)
    assert saved(merged) == saved(by_rows) == saved(compiled)
    merged.clear()
    assert not sketched_rows(merged)[0].any()


def test_an_overflow_changes_nothing():
    row = next(row for row in range(ROWS) if sample_of(fed([])._s, row))
    sketch = fed([(row, 2, LARGEST, True)] * 2)
    before = saved(sketch)
    for call in (
        lambda: sketch.update(row, 2, 2, True),
        lambda: sketch.update_row(row, [5, 6, -7], False),
        lambda: add_rows(sketch, np.array([[5, 6, 7]]), np.ones(1), row),
        lambda: sketch.merge(sketch),
        lambda: sketch.subtract(fed([(row, 2, 2, False)])),
    ):
        with pytest.raises(ValueError, match="overflow"):
            call()
        assert saved(sketch) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LogRegSketch(2048, 55, 1000), r"55 columns need a budget of at least \d+ bytes"),
        (lambda: fed([], rows=0), "rows"),
        (lambda: fed([(ROWS, 0, 1, True)]), "row must"),
        (lambda: fed([(0, COLUMNS, 1, True)]), "column must"),
        (lambda: fed([(0, 0, 0.5, True)]), "value must"),
        (lambda: fed([(0, 0, 1, 2)]), "label"),
        (lambda: fed([]).update_row(0, [1], True), "3 values"),
        (lambda: fed([]).merge(fed([], seed=2)), "seeds differ: 1 and 2"),
        (lambda: fed([]).merge(fed([], columns=2)), "columns differ"),
        (lambda: fed([]).merge(fed([], rows=400)), "rows differ"),
        (lambda: fed([]).subtract(fed([], 2048)), "buckets differ"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("field", range(2, 7))
def test_a_file_whose_shape_is_wrong_is_refused(field):
    sketch = fed([])
    sketch._s[field] = 0
    with pytest.raises(kilosketch.FormatError):
        kilosketch.load(io.BytesIO(saved(sketch)))


SCRIPT = """
import binascii, io, kilosketch
try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

def feed(wide, dense, values):
    heap_lock()
    try:
        for step in range(1000):
            wide.update(0x3FFFFFFE - step * 1000003, step % 3, 0x3FFFFFFF - step * step, step & 1)
            values[step % 3] = 500000 - step * step
            dense.update_row(step, values, step % 5 < 2)
    finally:
        heap_unlock()

wide = kilosketch.LogRegSketch(1024, 3, 0x3FFFFFFF, 0x3FFFFFFF)
dense = kilosketch.LogRegSketch(1024, 3, 1000)
feed(wide, dense, [0, 0, 0])
stream = io.BytesIO()
dense.save(stream)
other = kilosketch.load(io.BytesIO(stream.getvalue()))
dense.merge(dense)
other.subtract(dense)
wide.save(stream)
other.save(stream)
print(binascii.hexlify(stream.getvalue()).decode())
"""


def test_every_interpreter_gives_the_same_bits_with_the_heap_locked():
    assert run_unix(SCRIPT) == run_cpython(SCRIPT) == run_wasm(SCRIPT)


def test_the_budget_is_true_on_32_bits():
    script = """
        import gc
        from kilosketch import LogRegSketch
        def held(budget, columns):
            before = gc.mem_alloc()
            sketch = LogRegSketch(budget, columns, 100000)
            return gc.mem_alloc() - before, sketch.nbytes
        held(512, 1)
        for budget, columns in ((512, 1), (2048, 3), (3000, 7), (32768, 6)):
            print(budget, columns, *held(budget, columns))
    """
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 4
    for budget, columns, held, nbytes in lines:
        assert budget - 18 * columns - 32 < held <= nbytes <= budget
