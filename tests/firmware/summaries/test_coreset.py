import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kilosketch
from kilosketch import KernelFilter, LineFilter, LineKernelFilter, LineLewisFilter
from kilosketch._summaries.filter_layout import SCORES, SEEN
from kilosketch._summaries.thinning import lewis_weights
from kilosketch_sim.jit.summaries import filter_of_size, offer_rows, stored_rows
from kilosketch_sim.reference import coreset as reference
from support import saved

KINDS = [LineFilter, KernelFilter, LineKernelFilter, LineLewisFilter]


def skewed(rows=4000):
    """Rank 4 in 6 columns whose units span 10^24. One direction is in five rows only."""
    random = np.random.default_rng(0)
    table = random.standard_t(5, (rows, 4)).astype(np.float32).astype(float)
    table[:, 3] = 0
    table[random.choice(rows, 5, replace=False), 3] = [1, 2, -1, 3, 2]
    return np.column_stack([table, table[:, 0], np.zeros(rows)]) * 2.0 ** np.array(
        [40, 0, -40, -20, 3, 0]
    )


@pytest.mark.parametrize(
    ("kind", "order"),
    [(LineFilter, order) for order in (2, 2.5, 3, 4)]
    + [(KernelFilter, order) for order in (2, 3, 4, 5)],
)
def test_weights_are_those_of_the_paper(kind, order):
    table = skewed(1500)
    table[:, 3:5] = 0
    table[500:, 5] = table[:1000, 0]
    bounds = reference.line_bounds if kind is LineFilter else reference.kernel_bounds
    chances = reference.chances(bounds(table, order), 300)
    weights = offer_rows(kind(1 << 14, 6, order=order, oversample=300, capacity=0), table)
    kept = weights > 0
    assert weights[kept] == pytest.approx(1 / chances[kept], rel=0.01)
    assert kept[chances == 1].all()
    assert abs(kept.sum() - chances.sum()) < 4 * np.sqrt(chances @ (1 - chances))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_two_stages_keep_as_many_rows_as_the_paper(order):
    table, random = skewed(1500), np.random.default_rng(0)
    ours, theirs = [], []
    for seed in range(6):
        keeper = LineKernelFilter(1 << 14, 6, seed, order=order, oversample=40, capacity=0)
        ours.append(np.count_nonzero(offer_rows(keeper, table)))
        theirs.append(np.count_nonzero(reference.line_kernel_filter(table, order, 160, 40, random)))
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.15)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_store_is_reduced_by_lewis_weights(order):
    table = np.random.default_rng(0).standard_t(3, (60, 4))
    keeper = filter_of_size(LineLewisFilter, 60, 4, order=order, oversample=1e6)
    offer_rows(keeper, table)
    lewis_weights(keeper._s, keeper._f)
    found = keeper._f[keeper._s[SCORES] :][:60]
    ratios = found / reference.lewis_weights(table, order)
    assert 0.9 < ratios.min() <= ratios.max() < {2: 1.001, 3: 1.2, 4: 2}[order]


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_contraction_and_subspace_errors_are_far_below_uniform_sampling(kind, order):
    table, random = skewed(), np.random.default_rng(0)
    queries = reference.directions(table, 40, random)
    stored, offered, uniform = [], [], []
    for seed in range(5):
        keeper = filter_of_size(kind, 400, 6, seed, order=order)
        weights = offer_rows(keeper, table)
        offered.append(reference.errors(table, table, weights, order, queries))
        _, weights, rows = stored_rows(keeper)
        stored.append(reference.errors(table, rows, weights, order, queries))
        rows, weights = reference.uniform_sample(table, 400, random)
        uniform.append(reference.errors(table, rows, weights, order, queries))
    assert np.median(stored, axis=0).max() < 0.25
    assert np.median(offered, axis=0).max() < 0.25
    assert np.median(uniform, axis=0).min() > 0.75


@pytest.mark.parametrize("kind", KINDS)
def test_a_store_that_is_thinned_again_and_again_is_unbiased(kind):
    table = np.random.default_rng(0).exponential(size=(300, 2))
    thirds = np.zeros((400, 3))
    for seed in range(400):
        keeper = filter_of_size(kind, 12, 2, seed, order=3)
        offer_rows(keeper, table)
        places, weights, rows = stored_rows(keeper)
        assert 10 <= len(places) <= 12
        assert (rows == table[places].astype(np.float32)).all()
        thirds[seed] = np.bincount(places // 100, weights * rows.sum(axis=1) ** 3, 3)
    exact = (table.sum(axis=1) ** 3).reshape(3, -1).sum(axis=1)
    assert (abs(thirds.mean(axis=0) - exact) < 4 * thirds.std(axis=0) / 20).all()
    assert thirds.mean(axis=0) == pytest.approx(exact, rel=0.15)


values = st.sampled_from([0, 1, -1, 1e-38, 9e29]) | st.floats(-(2.0**99), 2.0**99, width=32)


@given(
    st.sampled_from(KINDS),
    st.sampled_from([2, 3, 4, 9]),
    st.lists(st.lists(values, min_size=3, max_size=3), min_size=10, max_size=30),
)
def test_wild_values_leave_everything_finite(kind, order, rows):
    keeper = filter_of_size(kind, 4, 3, order=order)
    weights = offer_rows(keeper, np.array(rows * 3, float))
    assert np.isfinite(keeper._f).all()
    assert ((weights == 0) | (weights >= 1)).all()
    assert all(weight >= 1 for _, weight, _ in keeper.rows())


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_filter_carries_on_as_if_never_saved(kind):
    table = skewed(300).tolist()
    whole, halved = kind(3000, 6, order=3), kind(3000, 6, order=3)
    for at, row in enumerate(table):
        if at == 150:
            halved = kilosketch.load(io.BytesIO(saved(halved)))
        assert whole.offer(row) == halved.offer(row)
    assert type(halved) is kind
    assert (saved(whole), whole.examples) == (saved(halved), 300)


@pytest.mark.parametrize("row", [[1, float("nan")], [float("inf"), 1], [1e30, 0], [1], [1, 2, 3]])
def test_a_bad_row_changes_nothing(row):
    keeper = LineFilter(1024, 2)
    with pytest.raises(ValueError, match=r"finite|2 values"):
        keeper.offer(row)
    with pytest.raises(ValueError, match=r"finite|2 values"):
        offer_rows(keeper, np.array([row], float))
    assert saved(keeper) == saved(LineFilter(1024, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KernelFilter(2048, 10, order=4), r"10 columns at order 4 need \d+ bytes"),
        (lambda: LineFilter(2048, 4, capacity=500), "to store 500 rows"),
        (lambda: LineFilter(2048, 4, order=1), "order must"),
        (lambda: KernelFilter(2048, 4, order=2.5), "whole number"),
        (lambda: LineFilter(2048, 4, oversample=0), "oversample"),
        (lambda: LineFilter(2048, 4, capacity=0), "capacity"),
        (lambda: LineFilter(2048, 4, oversample=5, capacity=0.0), "capacity"),
        (lambda: LineLewisFilter(2048, 4, oversample=5, capacity=0), "capacity"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("field", [2, 3, 4, 5, 6, 7, 11, 16])
def test_a_file_whose_shape_is_wrong_is_refused(field):
    keeper = KernelFilter(2048, 3, order=4)
    keeper._s[field] += 1000
    with pytest.raises(kilosketch.FormatError):
        kilosketch.load(io.BytesIO(saved(keeper)))


def test_the_count_of_rows_goes_on_past_30_bits():
    keeper = LineFilter(1024, 1)
    keeper._s[SEEN] = 2**30 - 1
    keeper.offer([1])
    keeper.offer([1e6])
    assert keeper.examples == 2**30 + 1
    assert [place for place, _, _ in keeper.rows()] == [2**30 - 1, 0]
