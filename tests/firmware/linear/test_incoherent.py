"""The incoherent matrix, and the error bounds that follow from it on every stream."""

import io

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from kilosketch import ONE, IncoherentSketch, load
from kilosketch._core.records import learn_verdict
from kilosketch._linear.incoherent import _best_shape
from kilosketch_sim.reference import points
from kilosketch_sim.reference.columns import Columns, reed_solomon_columns
from point_support import as_matrix, columns_of, example, stream, train, unit, weights
from support import saved

RATE, L2 = 0.5, 1e-3


def overlaps(columns):
    matrix = columns.sparse().toarray()
    return matrix.T @ matrix


@pytest.mark.parametrize(
    ("budget", "ids", "depth"),
    [(1024, 200, None), (1024, 289, None), (1024, 2000, None), (1024, 900, 3), (4096, 1500, None)],
)
def test_columns_are_units_and_no_pair_passes_the_coherence(budget, ids, depth):
    model = IncoherentSketch(budget, ids=ids, depth=depth)
    gram = overlaps(columns_of(model, range(ids)))
    assert np.diag(gram) == pytest.approx(1)
    assert np.abs(gram - np.eye(ids)).max() == pytest.approx(model.coherence, abs=1e-12)
    assert model.coherence <= 1 / 3


@pytest.mark.parametrize("budget", [1024, 2048, 8192, 65536])
def test_columns_are_the_printed_code_over_the_whole_id_range(budget):
    model = IncoherentSketch(budget)
    ids = np.r_[0, (1 << 26) - 1, np.random.default_rng(0).choice(1 << 26, 150, replace=False)]
    columns = columns_of(model, ids)
    assert np.array_equal(
        columns.places, reed_solomon_columns(ids, model.depth, model.width).places
    )
    assert np.abs(overlaps(columns) - np.eye(len(ids))).max() <= model.coherence + 1e-12


@pytest.mark.parametrize("cells", [30, 290, 1000, 4000])
@pytest.mark.parametrize("ids", [2, 31, 1000, 47237, 1 << 26])
def test_no_code_that_fits_is_less_coherent(cells, ids):
    def coherence(prime, depth):
        degree = next(r for r in range(30) if prime ** (r + 1) >= ids)
        return min(1, degree / depth) if degree <= 5 else 2

    primes = [q for q in range(2, cells + 1) if all(q % f for f in range(2, int(q**0.5) + 1))]
    prime, depth = divmod(_best_shape(cells, ids, 0), 256)
    assert prime in primes and depth <= prime and depth * prime <= cells
    assert coherence(prime, depth) == min(coherence(q, min(q, cells // q)) for q in primes)


@pytest.mark.parametrize("highest", [199, 250, 1 << 20, (1 << 26) - 1])
def test_the_coherence_covers_ids_learned_past_the_range(highest):
    model = IncoherentSketch(1024, ids=200, depth=17)
    assert model.coherence == 1 / 17
    model.learn(example({3: ONE, highest: ONE}), True)
    assert load(io.BytesIO(saved(model))).ids == highest + 1
    ids = np.unique(np.r_[np.linspace(0, highest, 200).astype(int), 17**6 % highest])
    worst = np.abs(overlaps(columns_of(model, ids)) - np.eye(len(ids))).max()
    assert worst <= model.coherence + 1e-12
    assert model.coherence == {1 << 20: 4 / 17, (1 << 26) - 1: 1}.get(highest, 1 / 17)


def test_nothing_depends_on_the_seed():
    models = [IncoherentSketch(2048, seed, average=True, l2=1e-3) for seed in (1, 987654321)]
    for model in models:
        train(model, *stream(500, range(100)))
    assert saved(models[0]) == saved(models[1])
    assert models[0]._s[11] == 0  # NOISE, which any rounding would draw on


def test_steps_far_below_one_stored_unit_still_add_up():
    model = IncoherentSketch(4096, rate=0.5)
    model.learn(example({1: 8 * ONE - 1}), True)
    rows = [{2: 1}, {}] * 2000
    margins = train(model, rows, [1, 0] * 2000)[::2] / 65536
    assert unit(model) * 2 > 0.5 / ONE
    assert model.weight(2) == pytest.approx((0.5 * expit(-margins) / ONE).sum(), rel=0.02)


class Ledger:
    """Learns, and keeps the weights that the sketch's own gradients add up to, with no sketch.

    `rounding` bounds what 16-bit cells have done to each estimate, as docs/point-queries.md has it.
    """

    def __init__(self, budget, ids):
        self.model = IncoherentSketch(budget, rate=RATE, l2=L2, ids=ids)
        self.weights, self.rounding = np.zeros(ids), np.zeros(ids)

    def learn(self, row, label):
        model, before = self.model, unit(self.model)
        margin = learn_verdict(model, model._s, example(row), label, ONE) / 65536
        rate = RATE / (1 + RATE * L2 * model.examples)
        ids, steps = list(row), rate * (label - expit(margin)) * np.array(list(row.values())) / ONE
        self.weights *= 1 - rate * L2
        self.weights[ids] += steps
        self.rounding += model.coherence * (len(ids) * unit(model) + np.abs(steps).sum() / 1000)
        self.rounding[ids] += unit(model) / model.depth + np.abs(steps) / 1000
        if unit(model) > before:
            self.rounding += unit(model)

    def check(self, ids):
        """Assert the bound. Returns the greatest share of it that an error takes."""
        ids, sizes = list(ids), np.abs(self.weights)
        bound = self.model.coherence * (sizes.sum() - sizes[ids]) + self.rounding[ids]
        error = np.abs(weights(self.model, ids) - self.weights[ids])
        assert np.all(error <= bound)
        return (error / np.maximum(bound, 1e-30)).max()


def ordered(order, rows, labels):
    keys = {"label": lambda at: labels[at], "id": lambda at: min(rows[at]), "none": lambda at: at}
    places = sorted(range(len(rows)), key=keys[order])
    return [rows[at] for at in places], [labels[at] for at in places]


@pytest.mark.parametrize("order", ["label", "id"])
@pytest.mark.parametrize("ids", [200, 1000])  # 200 fit one to a cell: only rounding is left
def test_the_bound_holds_all_along_a_sorted_stream(order, ids):
    ledger, chosen = Ledger(2048, ids), range(0, ids, ids // 20)
    for row, label in zip(*ordered(order, *stream(400, chosen, each=3)), strict=True):
        ledger.learn(row, label)
        if ledger.model.examples % 50 == 0:
            assert ledger.check(range(0, ids, 10)) > 0.02
    assert (ledger.model.coherence == 0) == (ids == 200)
    assert ledger.rounding.max() < 0.03 * np.abs(ledger.weights).max()


def test_the_bound_holds_and_is_reached_when_the_stream_adapts_to_the_answers():
    """The adversary sees only answers. It finds the ids that disturb id 0, and leans on them."""
    ledger, levers = Ledger(2048, 1000), {}
    for feature in range(1, 150):
        before = ledger.model.weight(0)
        ledger.learn({feature: ONE // 16}, feature & 1)
        moved = (ledger.model.weight(0) - before) * (1 if feature & 1 else -1)
        if abs(moved) > 1e-4:
            levers[feature] = np.sign(moved)
    assert len(levers) > 20
    for turn in range(400):
        feature = min(list(levers)[:10], key=lambda at: levers[at] * ledger.model.weight(at))
        ledger.learn({feature: levers[feature] * (ONE if turn & 1 else -ONE)}, turn & 1)
        reached = ledger.check([0, feature])
    assert reached > 0.85


def optimum(x, labels, l2):
    """The minimizer of the mean logistic loss plus l2/2 * |w|^2, with a free bias."""
    y = 2 * np.array(labels) - 1

    def objective(w):
        margins = y * (x @ w[:-1] + w[-1])
        slopes = -y * expit(-margins) / len(y)
        loss = np.logaddexp(0, -margins).mean() + l2 / 2 * w[:-1] @ w[:-1]
        return loss, np.r_[x.T @ slopes + l2 * w[:-1], slopes.sum()]

    options = {"gtol": 1e-10, "ftol": 0}
    return minimize(
        objective, np.zeros(x.shape[1] + 1), jac=True, method="L-BFGS-B", options=options
    ).x[:-1]


@pytest.mark.parametrize("order", ["none", "label", "id"])
def test_theorem_3_2_with_its_constant(order):
    """The averaged estimate is within epsilon * |w*|_1 of w*, plus what descent itself lacks."""
    l2, ids = 0.01, np.random.default_rng(0).choice(10000, 12, replace=False)
    rows, labels = ordered(order, *stream(4000, ids, each=2))
    matrix = as_matrix(rows, labels)
    model = IncoherentSketch(32768, rate=2, l2=l2, ids=10000, average=True)
    train(model, rows, labels)
    x, sketch = matrix.csr(), columns_of(model, matrix.ids).sparse()
    best = optimum(x, labels, l2)
    gamma = np.abs(x).sum(axis=1).max()
    bound = model.coherence * (1 + gamma / (4 * l2**0.5)) * np.abs(best).sum()
    assert bound < 0.5 * np.abs(best).max()  # or it would say nothing

    assert np.abs(sketch.T @ optimum(x @ sketch.T, labels, l2) - best).max() <= bound
    identity = Columns(np.arange(len(ids))[:, None], np.ones((len(ids), 1)), len(ids))
    descent = points.inner_product(matrix, identity, 2, l2, average=True).weights[0]
    error = np.abs(weights(model, matrix.ids) - best)
    assert np.all(error <= bound + np.abs(descent - best))
    if order == "none":
        assert error.max() <= bound
    if order == "label":  # no sketch is to blame: the average of a drifting iterate is not w*
        assert np.abs(descent - best).max() > bound
