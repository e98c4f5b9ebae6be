import io
import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from memory_budgets.counting import zipf_variance

import kilosketch
from kilosketch import CountSketch, feature_id
from kilosketch._counting.counters import cube
from kilosketch_sim.jit.counting import MOST_COUNT, query_many, update_many
from kilosketch_sim.reference.countsketch import ReferenceCountSketch
from support import run_cpython, run_unix, run_wasm, saved

POLYNOMIAL = 1 << 27 | 0x129
ids = st.integers(0, 30) | st.integers(0, 2**26 - 1)
streams = st.lists(st.tuples(ids, st.integers(-(10**6), 10**6)), max_size=40)


def product(a, b):
    """Schoolbook multiplication in GF(2^27)."""
    whole = 0
    for bit in range(27):
        whole ^= (a << bit) * (b >> bit & 1)
    while whole >> 27:
        whole ^= POLYNOMIAL << (whole.bit_length() - 28)
    return whole


def reference_of(sketch, items):
    """The reference, with the hash functions that the kernels' docstring specifies."""
    columns, signs = [], []
    keys = [(item + 1, product(item + 1, product(item + 1, item + 1))) for item in items]
    for row in range(sketch.rows):
        *multipliers, addend, linear, cubic = sketch._s[11 + 8 * row : 18 + 8 * row]
        sums = [sum(m * (c >> 7 * i & 127) for i, m in enumerate(multipliers)) for _, c in keys]
        columns.append([(one + addend) % 2**21 // 64 * sketch.width // 2**15 for one in sums])
        signs.append(
            [(-1) ** ((x & linear).bit_count() + (c & cubic).bit_count()) for x, c in keys]
        )
    return ReferenceCountSketch(columns, signs, sketch.width)


def fed(stream, budget=512, **settings):
    sketch = CountSketch(budget, **settings)
    for item, count in stream:
        sketch.update(item, count)
    return sketch


@given(streams, streams, st.sampled_from([1, 3, 5]), st.integers(0, 2**30 - 1))
def test_queries_and_inner_products_are_the_papers(one, other, rows, seed):
    items = sorted({item for item, _ in one + other} | {5})
    sketches = [fed(stream, rows=rows, seed=seed) for stream in (one, other)]
    references = [reference_of(sketch, items) for sketch in sketches]
    for reference, stream in zip(references, (one, other), strict=True):
        for item, count in stream:
            reference.update(np.array([items.index(item)]), count)
    expected = references[0].query(np.arange(len(items)))
    assert [sketches[0].query(item) for item in items] == list(expected)
    assert sketches[0].inner(sketches[1]) == references[0].inner(references[1])
    assert sketches[0].total == sum(count for _, count in one)


def test_the_modulus_makes_a_field():
    # Its factors' degrees divide 27 and not all divide 9, so one has degree 27.
    powers = list(itertools.accumulate(range(27), lambda x, _: product(x, x), initial=2))
    assert powers[27] == 2 != powers[9]


def test_no_four_signs_depend_on_each_other():
    # Four vectors sum to zero only if two pairs have one sum; three, if a pair's is a vector.
    keys = [*range(1, 700), *range(2**26 - 300, 2**26 + 1), *range(2**13, 2**26, 2**18)]
    vectors = np.array([0] + [key << 27 | cube(key) for key in keys])
    sums = (vectors[:, None] ^ vectors)[np.triu_indices(len(vectors), 1)]
    assert len(np.unique(sums)) == len(sums)


@pytest.mark.parametrize("other", [1, 128, 2**25])
def test_two_items_collide_once_in_width_seeds_with_either_sign(other):
    seen = Counter(fed([(0, 1)], rows=1, top=0, width=5, seed=s).query(other) for s in range(3000))
    assert abs(seen[1] - 300) < 66 and abs(seen[-1] - 300) < 66  # four deviations


@pytest.mark.parametrize(
    ("alpha", "one", "three"), [(0.8, 9.56e-6, 2.09e-7), (1.2, 6.94e-5, 3.99e-7)]
)
def test_table_1(alpha, one, three):
    variances = {
        (rows, width): zipf_variance(alpha, rows, width, 600)
        for rows in (1, 3)
        for width in (128, 1024)
    }
    assert variances[1, 1024] == pytest.approx(one, rel=0.15)
    assert three / 2 < variances[3, 1024] < three * 2
    assert np.log(variances[1, 128] / variances[1, 1024]) / np.log(8) == pytest.approx(1, abs=0.1)
    for width in (128, 1024):
        assert variances[3, width] * width**2 < 0.5  # Theorem 1 allows 3
        ideal = zipf_variance(alpha, 3, width, 600, ideal=True)
        assert variances[3, width] == pytest.approx(ideal, rel=0.3)


@given(streams, streams)
def test_merging_and_subtracting_are_exact(one, other):
    merged = fed(one, top=0)
    merged.merge(fed(other, top=0))
    assert saved(merged) == saved(fed(one + other, top=0))
    merged.subtract(fed(one, top=0))
    assert saved(merged) == saved(fed(other, top=0))
    merged.subtract(merged)
    assert saved(merged) == saved(fed([], top=0))


@given(streams, streams)
def test_top_is_exact_while_every_item_fits(one, other):
    sketch = fed(one, 2048, top=80)
    sketch.subtract(fed(other, 2048, top=80))
    exact = Counter()
    for item, count in one + [(item, -count) for item, count in other]:
        exact[item] += count
    assert dict(sketch.top(80)) == {item: count for item, count in exact.items() if count}


def test_rare_items_that_share_heavy_counters_stay_out_of_the_top():
    items = np.random.default_rng(0).zipf(1.1, 200_000) % 2**26
    whole, first, second = (CountSketch(2048) for _ in range(3))
    update_many(whole, items)
    update_many(first, items[:50_000])
    update_many(second, items[50_000:])
    first.merge(second)
    exact = Counter(items.tolist())
    rare = np.array([item for item, count in exact.items() if count == 1])
    assert query_many(whole, rare).max() > exact[2]  # ranking by `query` would list these
    for sketch in (whole, first):
        assert [item for item, _ in sketch.top(8)] == list(range(1, 9))
        assert all(count == pytest.approx(exact[item], rel=0.02) for item, count in sketch.top(8))


def test_the_top_follows_deletions():
    sketch = fed([(item, 1000 if item < 8 else 100) for item in range(12)], 8192, top=8)
    for item in range(8):
        sketch.update(item, -1000)
    sketch.update(11, 1)
    assert sketch.top() == [(11, 101)]


@pytest.mark.parametrize("sign", [1, -1])
def test_counts_stop_at_their_limit_and_say_so(sign):
    sketch = fed([(7, sign * MOST_COUNT)])
    before = saved(sketch)
    with pytest.raises(ValueError, match="would not be exact"):
        sketch.merge(fed([(7, sign)]))
    assert saved(sketch) == before and not sketch.saturated
    sketch.update(7, sign * MOST_COUNT)
    assert sketch.saturated and sketch.total == 2 * sign * MOST_COUNT
    assert sketch.top() == [(7, sketch.query(7))] == [(7, sign * MOST_COUNT)]
    sketch.clear()
    assert saved(sketch) == saved(fed([]))


def test_a_sum_is_saturated_if_either_part_reached_the_limit():
    sketch = fed([])
    sketch.merge(fed([(7, MOST_COUNT), (7, 1), (7, -MOST_COUNT)]))
    assert sketch.saturated


def test_names_count_as_their_ids_and_a_query_changes_nothing():
    sketch = fed([("door", 3), (b"door", 2), (feature_id("door"), 1)])
    before = saved(sketch)
    assert sketch.query("door") == 6
    assert saved(sketch) == before == saved(kilosketch.load(io.BytesIO(before)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CountSketch(100), "budget"),
        (lambda: CountSketch(1024, rows=2), "odd"),
        (lambda: CountSketch(1024, top=500), "too small"),
        (lambda: CountSketch(1024, width=500), "width"),
        (lambda: fed([(-1, 1)]), "id"),
        (lambda: fed([(1, 2**29)]), "count"),
        (lambda: fed([(1, 0.5)]), "count"),
        (lambda: fed([]).merge(fed([], seed=2)), "seeds differ: 1 and 2"),
        (lambda: fed([]).inner(fed([], 1024)), "widths differ"),
        (lambda: update_many(fed([]), [2**26]), "id"),
        (lambda: update_many(fed([]), [1], [2**29]), "count"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_file_whose_shape_is_wrong_is_refused():
    sketch = fed([])
    sketch._s[3] += 1
    with pytest.raises(kilosketch.FormatError):
        kilosketch.load(io.BytesIO(saved(sketch)))


SCRIPT = """
import binascii, io
from kilosketch import CountSketch
try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

def feed(sketch):
    heap_lock()
    try:
        for step in range(2000):
            item = 0x3FFFFFF - step * step % 97 * 691843
            sketch.update(item, step % 23 - 9 if step % 400 else 0x1FFFFFFF - step % 800 * 2000000)
            sketch.query(step)
    finally:
        heap_unlock()

sketch = CountSketch(1024, 0x3FFFFFFF)
feed(sketch)
stream = io.BytesIO()
sketch.save(stream)
print(binascii.hexlify(stream.getvalue()).decode(), sketch.top(), sketch.inner(sketch))
"""


def test_every_interpreter_gives_the_same_bits_with_the_heap_locked():
    expected = run_cpython(SCRIPT)
    assert run_unix(SCRIPT) == expected == run_wasm(SCRIPT)
    steps = np.arange(2000)
    sketch = CountSketch(1024, 0x3FFFFFFF)
    counts = np.where(steps % 400, steps % 23 - 9, 0x1FFFFFFF - steps % 800 * 2000000)
    update_many(sketch, 0x3FFFFFF - steps * steps % 97 * 691843, counts)
    assert saved(sketch).hex() == expected.split()[0]


def test_the_budget_is_true_on_32_bits():
    script = """
        import gc
        from kilosketch import CountSketch
        def held(budget):
            before = gc.mem_alloc()
            sketch = CountSketch(budget)
            after = gc.mem_alloc()
            return after - before, sketch.nbytes
        held(512)
        for budget in (512, 1000, 2048, 65536):
            print(budget, *held(budget))
    """
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 4
    for budget, held, nbytes in lines:
        assert budget - 64 < held <= nbytes <= budget
