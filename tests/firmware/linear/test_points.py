"""What the four point-query sketches share: references, hashes, the tracker and the options."""

import io

import numpy as np
import pytest

from kilosketch import (
    ONE,
    DualSketch,
    Features,
    FormatError,
    IncoherentSketch,
    JLSketch,
    WMSketch,
    load,
)
from kilosketch._linear.point_queries import mean_stored, median_stored
from kilosketch_sim.reference import points
from point_support import COUNT_SKETCH, as_matrix, columns_of, example, stream, train, weights
from support import run_cpython, run_unix, run_wasm, saved

METHODS = [WMSketch, JLSketch, IncoherentSketch, DualSketch]
IDS = np.random.default_rng(0).choice(1 << 26, 150, replace=False)
each_method = pytest.mark.parametrize("method", METHODS)


def reference(model, matrix, **settings):
    predictor = columns_of(model, matrix.ids)
    if isinstance(model, DualSketch):
        queried = columns_of(model, matrix.ids, COUNT_SKETCH)
        return points.dual(matrix, predictor, queried, **settings)
    fit = points.wm if isinstance(model, WMSketch) else points.inner_product
    return fit(matrix, predictor, **settings)


@each_method
@pytest.mark.parametrize(
    "settings",
    [
        {"rate": 0.5, "l2": 1e-4},
        {"rate": 0.5, "l2": 1e-4, "average": True},
        {"rate": 1, "l2": 0.02, "average": True},  # the scale halves many times
        {"rate": 0.2, "l2": 1e-3, "loss": "hinge", "average": True},  # many steps make no update
    ],
)
def test_it_follows_its_reference(method, settings):
    rows, labels = stream(1500, IDS)
    matrix, model = as_matrix(rows, labels), method(4096, **settings)
    margins = train(model, rows, labels) / 65536
    fit = reference(model, matrix, **settings)
    assert np.abs(margins - fit.margins[:, 0]).max() < 0.01 * np.abs(fit.margins).max()
    error = np.abs(weights(model, matrix.ids) - fit.weights[0])
    assert error.max() < 0.01 * np.abs(fit.weights).max()


@each_method
def test_each_class_follows_the_reference(method):
    rows, labels = stream(200, IDS[:40], classes=3, each=3)
    settings = {"rate": 1, "l2": 0.01, "average": True}
    matrix, model = as_matrix(rows, labels, 3), method(4096, classes=3, **settings)
    train(model, rows, labels, "cpython")
    fit = reference(model, matrix, **settings)
    for label in range(3):
        error = np.abs(weights(model, matrix.ids, label) - fit.weights[label])
        assert error.max() < 0.01 * np.abs(fit.weights).max()
        assert model.top(1, label)[0][0] == fit.top(1, label)[0][0]


@each_method
@pytest.mark.parametrize("options", [{"depth": 3}, {"depth": 4, "average": True}])
def test_the_integer_queries_give_the_weights(method, options):
    model, scratch = method(2048, **options), [0] * 9
    stored = median_stored if method in (WMSketch, DualSketch) else mean_stored
    for count in (2, 300):  # at first, an id's rows all agree
        train(model, *stream(count, IDS))
        read = [stored(scratch, model._h, model._b, model._s, 0, at) for at in IDS[:30].tolist()]
        real = [model._real(weight / 64, True) for weight in read]
        assert real == pytest.approx(weights(model, IDS[:30]), abs=2e-3)


def test_depth_one_is_feature_hashing():
    model = WMSketch(1024, depth=1, rate=1)
    model.learn(example({0: ONE}), True)
    hashed = columns_of(model, range(3000))
    shares = (hashed.places == hashed.places[0]) * hashed.signs * hashed.signs[0]
    assert 2 < np.count_nonzero(shares) < 30
    assert weights(model, range(3000)) == pytest.approx(0.5 * shares[:, 0], abs=1e-3)


@pytest.mark.parametrize("stride", [1, 1000, 3600, 1 << 8, 1 << 15])
def test_regular_ids_hash_like_random_ones(stride):
    ids = np.arange(1500) * stride
    first, second = (columns_of(JLSketch(2048, seed, depth=6), ids) for seed in (1, 2))
    pairs = np.triu_indices(len(ids), 1)
    places = np.hstack([first.places, second.places])
    signs = np.hstack([first.signs, second.signs])
    meets = np.array([np.equal.outer(row, row)[pairs] for row in places.T])
    agrees = np.array([np.equal.outer(row, row)[pairs] for row in signs.T])
    assert meets.mean(axis=1) * first.width == pytest.approx(1, abs=0.05)
    assert agrees[meets].mean() == pytest.approx(0.5, abs=0.01)
    # Rows, of one seed or of two, must be independent for a mean or a median to help.
    count = meets.sum(axis=0)
    assert (count * (count - 1)).mean() * first.width**2 == pytest.approx(12 * 11, rel=0.1)


@pytest.mark.parametrize("stride", [1, 3600, 1 << 12, 1 << 16, 1 << 18])
def test_regular_ids_do_not_crowd_the_tracker(stride):
    model = WMSketch(8192, rate=1)
    train(model, [{at * stride: ONE} for at in range(200)], [0, 1] * 100)
    assert len(model.top(200)) >= 180  # of 200 random ids, its 98 sets hold about 193


@each_method
def test_the_tracker_holds_the_heaviest_estimates(method):
    rows, labels = stream(3000, np.r_[0, (1 << 26) - 1, IDS, np.arange(1, 800)], seed=1)
    model = method(4096)
    train(model, rows, labels)
    seen = np.unique([feature for row in rows for feature in row])
    assert len(seen) > 4 * len(model._b)
    heaviest = seen[np.argsort(-np.abs(weights(model, seen)))[:10]]
    top = dict(model.top(20))
    assert len(set(heaviest) - set(top)) <= 1
    assert list(top.values()) == weights(model, top).tolist()


@each_method
def test_forgetting_lets_a_new_feature_take_the_lead(method):
    rows, labels = stream(4000, IDS)
    marked = [
        {**row, 5 + (at >= 2000): ONE if label else -ONE}
        for at, (row, label) in enumerate(zip(rows, labels, strict=True))
    ]
    model = method(4096, forget=200)
    train(model, marked[:2000], labels[:2000])
    assert model.top(1)[0][0] == 5
    train(model, marked[2000:], labels[2000:])
    assert model.top(1)[0][0] == 6
    assert abs(model.weight(5)) < model.weight(6) / 4


@each_method
@pytest.mark.parametrize("budget", [1024, 65536])
def test_a_few_dense_features_settle_at_any_budget(method, budget):
    random = np.random.default_rng(0)
    truth, x = np.array([3, -2, 1, 0]), random.normal(size=(6000, 4)) / 2
    labels = x @ truth + random.logistic(size=len(x)) > 0
    model = method(budget)
    train(model, [dict(enumerate(row)) for row in (x * ONE).astype(int).tolist()], labels)
    assert weights(model, range(4)) == pytest.approx(truth, abs=0.5)


@each_method
@pytest.mark.parametrize("budget", [1024, 1025, 3000, 65536])
@pytest.mark.parametrize(
    "options",
    [{}, {"average": True}, {"classes": 3}, {"depth": 2, "ids": 10}, {"features": ["a", "b"]}],
)
def test_every_shape_fills_its_budget_and_loads(method, budget, options):
    if "features" in options:
        options = {"features": Features(scale=options["features"])}
    model = method(budget, **options)
    assert budget - 16 < model.nbytes <= budget
    assert model.top(5, 1) == []
    model.learn(example({(1 << 26) - 1: ONE}), 1)
    copy = load(io.BytesIO(saved(model)))
    assert [feature for feature, _ in copy.top(5, 1)] == [(1 << 26) - 1]


@each_method
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"depth": 0}, "depth must be"),
        ({"depth": 256}, "depth must be"),
        ({"depth": 200}, "too small"),
        ({"ids": 0}, "ids must be"),
        ({"ids": (1 << 26) + 1}, "ids must be"),
        ({"classes": 40}, "too small"),
        ({"average": True, "forget": 100}, "cannot go with forget"),
    ],
)
def test_bad_options_name_their_cause(method, options, cause):
    with pytest.raises(ValueError, match=cause):
        method(1024, **options)


@each_method
@pytest.mark.parametrize("field", [18, 19, 23, 24, 25, 26, 27, 28])
def test_a_shape_that_overruns_the_arrays_is_refused(method, field):
    model = method(2048, average=True)
    model._s[field] += 5
    with pytest.raises(FormatError, match="do not match"):
        load(io.BytesIO(saved(model)))


def test_every_option_gives_the_same_bits_everywhere_and_allocates_nothing():
    script = """
        import io, sys
        import kilosketch
        if sys.implementation.name == "micropython":
            from micropython import heap_lock, heap_unlock
        else:
            heap_lock = heap_unlock = lambda: None

        def feed(model, x, classes):
            r = 1
            heap_lock()
            try:
                for t in range(100):
                    x.clear()
                    for _ in range(3):
                        r = r * 75 % 65537
                        x.add(0x3FFFFFF - r % 40 * 1700021, (r % 65535 - 32767) >> (t & 3))
                    model.learn(x, r % classes, 4096 << (t % 11 if t > 70 else 0))
            finally:
                heap_unlock()

        for name in ("WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"):
            for options in (
                {"average": True, "rate": 2, "l2": 0.05},
                {"average": True, "classes": 3, "l2": 0.001},
                {"average": True, "loss": "hinge", "depth": 2, "ids": 5000},
            ):
                model = getattr(kilosketch, name)(2048, **options)
                feed(model, kilosketch.Example(3), options.get("classes", 2))
                file = io.BytesIO()
                model.save(file)
                print(list(file.getvalue()[-4:]), model.top(1, 1)[0][0])
                if name == "DualSketch" and "ids" not in options:
                    print(model.heavy_hitters(0.3, 1)[0][0])
    """
    assert run_cpython(script) == run_unix(script) == run_wasm(script)


def test_averaged_models_hold_no_more_32_bit_heap_than_they_say():
    script = """
        import gc
        import kilosketch

        def held(make, budget):
            make(budget, average=True)  # loads its modules
            before = gc.mem_alloc()
            model = make(budget, average=True)
            print(budget, gc.mem_alloc() - before, model.nbytes)

        for name in ("WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"):
            for budget in (1024, 2500, 32768):
                held(getattr(kilosketch, name), budget)
    """
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 12
    for budget, held, said in lines:
        assert 0.9 * budget < held <= said <= budget


@each_method
def test_an_average_resumes_as_if_it_had_never_stopped(method):
    rows, labels = stream(600, IDS)
    whole, part = (method(2048, average=True, l2=1e-2) for _ in range(2))
    train(whole, rows, labels)
    train(part, rows[:257], labels[:257])
    part = load(io.BytesIO(saved(part)))
    part.top()
    train(part, rows[257:], labels[257:])
    assert saved(part) == saved(whole)
