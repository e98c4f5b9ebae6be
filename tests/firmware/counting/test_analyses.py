"""OutlierExplainer, Deltoids and PairPMI."""

import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kilosketch
from kilosketch import Deltoids, OutlierExplainer, PairPMI
from kilosketch._counting.pairs import joined, offer, second_member
from kilosketch_sim.jit.analyses import observe_many, observe_pairs, observe_rows, pairs_in_rows
from support import run_cpython, run_unix, run_wasm, saved

BIG = 2**26 - 1
readings = st.floats(-1e30, 1e30) | st.integers(-1000, 1000)


def two_streams(first_share, count=200_000, seed=0):
    """Noise, with BIG 8 times commoner in the first stream and 7 so 4 times in the second."""
    rng = np.random.default_rng(seed)
    first = rng.random(count) < first_share
    draws, items = rng.random(count), rng.integers(100, 20_000, count)
    items[draws < np.where(first, 0.08, 0.01)] = BIG
    items[draws > np.where(first, 0.98, 0.92)] = 7
    return items, first


@pytest.mark.parametrize("first_share", [0.5, 0.1, 0.9])
def test_deltoids_are_log_ratios_of_shares_whatever_the_streams_sizes(first_share):
    sketch = Deltoids(4096)
    observe_many(sketch, *two_streams(first_share))
    assert [item for item, _ in sketch.top(1)] == [BIG]
    assert sketch.query(BIG) == pytest.approx(math.log(8), abs=0.25)
    assert sketch.query(7) == pytest.approx(-math.log(4), abs=0.25)
    assert all(sketch.query(item) == weight for item, weight in sketch.top(50))


def test_forgetting_follows_a_change():
    items, first = two_streams(0.5)
    weights = []
    for forget in (20_000, 0):
        sketch = Deltoids(4096, forget=forget)
        observe_many(sketch, items, first)
        observe_many(sketch, np.where(items == BIG, 50, items), first)
        weights.append(sketch.query(BIG))
    assert abs(weights[0]) < 0.7 < 1.8 < weights[1]


@pytest.mark.parametrize(
    "rule", [{"above": 1.28}, {"quantile": 0.9}, {"below": -1.28}, {"quantile": 0.1}]
)
def test_an_explainer_finds_the_attribute_and_its_risk(rule):
    rng = np.random.default_rng(1)
    rows = rng.integers(200, size=(40_000, 3)) + np.array([0, 200, 400])
    side = 1 if rule.get("quantile", 1) > 0.5 and "below" not in rule else -1
    values = rng.normal(size=len(rows)) + side * 1.5 * (rows[:, 0] == 5)
    sketch = OutlierExplainer(8192, **rule)
    marks = observe_rows(sketch, rows.ravel(), [3] * len(rows), values)
    assert marks.mean() == pytest.approx(0.1, abs=0.02)
    assert sketch.threshold == pytest.approx(side * 1.28, abs=0.15)
    assert sketch.top(1)[0][0] == 5
    assert sketch.risk(5) == pytest.approx(marks[rows[:, 0] == 5].mean(), abs=0.08)
    assert max(weight for _, weight in sketch.top(20, outliers=False)) < 0


@given(readings, readings)
def test_a_reading_is_an_outlier_if_it_is_past_the_threshold(limit, reading):
    above, below = (OutlierExplainer(2048, **{side: limit}) for side in ("above", "below"))
    assert above.threshold == pytest.approx(limit, rel=1e-6, abs=2e-38)
    verdicts = above.update([1], reading), below.update([1], reading)
    if not math.isclose(limit, reading, rel_tol=1e-6, abs_tol=3e-38):
        assert verdicts == (reading > limit, reading < limit)
    assert not above.update([1], limit) and not below.update([1], limit)


@given(st.lists(st.integers(-999, 999), min_size=1, max_size=60))
def test_a_quantile_is_exact_while_the_sample_has_room(values):
    sketch = OutlierExplainer(2048, quantile=0.75)
    assert sketch.threshold is None
    for value in values:
        sketch.update([], value)
    assert sketch.threshold == sorted(values)[len(values) * 3 // 4]


@pytest.mark.parametrize(("negatives", "ordered"), [(1, True), (5, True), (20, True), (5, False)])
def test_pmi_is_corrected_for_the_ratio_of_negatives(negatives, ordered):
    rng = np.random.default_rng(2)
    firsts, seconds = rng.integers(40, size=(2, 60_000))
    firsts[::20], seconds[::20] = BIG, 90
    sketch = PairPMI(8192, negatives=negatives, ordered=ordered)
    observe_pairs(sketch, firsts, seconds)
    ((*pair, pmi),) = sketch.top(1)
    assert pair == ([BIG, 90] if ordered else [90, BIG])
    assert pmi == pytest.approx(math.log(20 if ordered else 40), abs=0.35)
    assert (sketch.query(90, BIG) == sketch.query(BIG, 90)) != ordered
    assert abs(np.median([sketch.query(one, one + 1) for one in range(39)])) < 0.3
    assert all(sketch.query(u, v) == pmi for u, v, pmi in sketch.top(100))


def test_of_two_pairs_with_one_id_the_real_one_keeps_the_name():
    sketch = PairPMI(2048)
    for tick in range(300):
        sketch.update(*(90, 91) if tick % 5 == 0 else (tick % 3, tick % 7))
    twin = 5, second_member(joined(sketch._s, 90, 91), 5)
    assert sketch.query(*twin) == sketch.query(90, 91) > 1
    offer(sketch._x, sketch._h, sketch._b, sketch._s, *twin, -1)
    assert sketch.top(1)[0][:2] == (90, 91)


@given(st.lists(st.integers(0, 5), max_size=6), st.integers(0, 3))
def test_pairs_stay_within_their_rows_and_window(lengths, window):
    rows = np.repeat(np.arange(len(lengths)), lengths)
    places = range(len(rows))
    found = [
        pair
        for part in pairs_in_rows(np.array(places), rows, window)
        for pair in zip(*part, strict=True)
    ]
    near = [(u, v) for u in places for v in places if 0 < v - u <= (window or 9)]
    assert found == [(u, v) for u, v in near if rows[u] == rows[v]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Deltoids(1024), "budget"),
        (lambda: Deltoids(2048).update(1, 2), "True or False"),
        (lambda: Deltoids(2048).update(2**26, True), "id"),
        (lambda: PairPMI(2048, negatives=0), "negatives"),
        (lambda: PairPMI(2048).update(1, -1), "id"),
        (lambda: OutlierExplainer(2048), "give one of"),
        (lambda: OutlierExplainer(2048, above=1, below=0), "give one of"),
        (lambda: OutlierExplainer(2048, quantile=80), "between 0 and 1"),
        (lambda: OutlierExplainer(2048, quantile=-0.5), "between 0 and 1"),
        (lambda: OutlierExplainer(2048, quantile=0.999), "too small for this quantile"),
        (lambda: OutlierExplainer(2048, above=0).update("room=hall", 1), "list of ids or names"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(("row", "reading"), [([1, -1], 2), ([1, 2], math.nan)])
def test_a_bad_row_changes_nothing(row, reading):
    sketch = OutlierExplainer(2048, quantile=0.8)
    before = saved(sketch)
    with pytest.raises(ValueError):
        sketch.update(row, reading)
    assert saved(sketch) == before


@pytest.mark.parametrize("field", [19, 29, 30])
def test_a_file_whose_shape_is_wrong_is_refused(field):
    sketch = PairPMI(2048)
    sketch._s[field] += 1
    with pytest.raises(kilosketch.FormatError):
        kilosketch.load(io.BytesIO(saved(sketch)))


SCRIPT = """
import binascii, io, kilosketch
from kilosketch import Deltoids, OutlierExplainer, PairPMI
try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

def feed(slow, ports, pairs, start, row):
    heap_lock()
    try:
        for step in range(start, start + 600):
            row[0] = 0x3FFFFFF - step * step % 397 * 169003
            row[1] = step % 7
            slow.update(row, step % 7 * 100 - step % 31)
            ports.update(row[0], step % 3 == 0)
            pairs.update(row[1], row[0])
    finally:
        heap_unlock()

def saved(sketch):
    stream = io.BytesIO()
    sketch.save(stream)
    return stream.getvalue()

sketches = [
    OutlierExplainer(2048, 0x3FFFFFFF, quantile=0.8),
    Deltoids(2048, 0, forget=300),
    PairPMI(2048, negatives=2, ordered=False),
]
for start in (0, 600):
    feed(sketches[0], sketches[1], sketches[2], start, [0, 0])
    sketches = [kilosketch.load(io.BytesIO(saved(sketch))) for sketch in sketches]
for sketch in sketches:
    print(binascii.hexlify(saved(sketch)).decode(), [one[:-1] for one in sketch.top(5)])
print(round(sketches[0].threshold), round(100 * sketches[0].risk(6)))
"""


def test_every_interpreter_gives_the_same_bits_with_the_heap_locked_and_across_a_save():
    expected = run_cpython(SCRIPT)
    assert run_unix(SCRIPT) == expected == run_wasm(SCRIPT)
    steps = np.arange(1200)
    items = BIG - steps * steps % 397 * 169003
    slow, ports = OutlierExplainer(2048, 0x3FFFFFFF, quantile=0.8), Deltoids(2048, 0, forget=300)
    pairs = PairPMI(2048, negatives=2, ordered=False)
    observe_rows(slow, np.c_[items, steps % 7].ravel(), [2] * 1200, steps % 7 * 100 - steps % 31)
    observe_many(ports, items, steps % 3 == 0)
    observe_pairs(pairs, steps % 7, items)
    states = [line.split()[0] for line in expected.splitlines()[:3]]
    assert [saved(sketch).hex() for sketch in (slow, ports, pairs)] == states


def test_the_budgets_are_true_on_32_bits():
    script = """
        import gc
        from kilosketch import Deltoids, OutlierExplainer, PairPMI
        def held(make, budget):
            before = gc.mem_alloc()
            sketch = make(budget)
            after = gc.mem_alloc()
            return after - before, sketch.nbytes
        for make in (
            Deltoids,
            PairPMI,
            lambda budget: OutlierExplainer(budget, above=3),
            lambda budget: OutlierExplainer(budget, quantile=0.95),
        ):
            held(make, 2048)
            for budget in (2048, 3000, 32768, 65536):
                print(budget, *held(make, budget))
    """
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 16
    for budget, held, nbytes in lines:
        assert budget - 128 < held <= nbytes <= budget
