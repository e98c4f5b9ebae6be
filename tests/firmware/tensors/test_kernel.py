"""The polynomial and Gaussian kernel classifiers."""

import io
import math

import numpy as np
import pytest
from memory_budgets.kernels import PAIR, pair_rows

import kilosketch
from kilosketch import ONE, KernelSketch
from kilosketch._core.calls import judge_example
from kilosketch._tensors.layout import SEEN, WIDTH, WINDOW
from kilosketch._tensors.series import example_length, sketch_series
from kilosketch_sim.reference.tensor import series
from streams import example, planted, teach
from support import run_wasm, saved
from tensors import extreme_rows, gap, learned, twin


def test_the_sign_of_one_product_among_20_is_learned_and_named_at_8_kb():
    makers = ["KernelSketch(8192, kernel='poly:2')", "AWMSketch(8192)"]
    (model, wrong), (_, linear) = learned(makers, pair_rows(2000, 1))
    assert wrong.mean() < 0.15 and linear.mean() > 0.45
    (first, weight), (_, second) = model.top(2)
    assert first == PAIR and weight > 5 * abs(second)
    assert model.weight(PAIR[::-1]) == weight == -model.weight(PAIR, False)


def test_the_gaussian_learns_a_ring_that_no_conic_can():
    points = np.random.default_rng(0).normal(size=(2000, 2))
    labels = abs(np.hypot(*points.T) - 1.2) < 0.45
    rows = [
        (dict(enumerate(map(int, x * ONE))), int(y)) for x, y in zip(points, labels, strict=True)
    ]
    makers = [f"KernelSketch(2048, kernel={kernel!r})" for kernel in ("gaussian", "poly:2")]
    (_, gaussian), (_, conic) = learned(makers, rows)
    assert gaussian[1000:].mean() < 0.15 and conic[1000:].mean() > 0.3


@pytest.mark.parametrize("kernel", ["poly:1", "poly:2", "poly:4", "gaussian"])
@pytest.mark.parametrize("size", [3, 40])  # by direct sums, and by transforms
def test_the_features_are_those_of_the_reference(kernel, size):
    model = KernelSketch(2048, kernel=kernel, gamma=0.4)
    values = np.rint(np.random.default_rng(size).normal(size=size) * 1.5 / size**0.5 * ONE)
    x = example(dict(enumerate(map(int, values))))._example_words
    norm = sketch_series(x, model._h, model._s, 1, example_length(x))
    found = (np.array(model._h[: model._s[WIDTH]]) - 32768.0) / ONE * 2 ** (norm / 65536)
    wanted = twin(model, size).series(values / ONE, series(kernel, 0.4, values / ONE))
    assert gap(found, wanted[1]) < 0.01
    assert (model.kernel, model.gamma) == (kernel, pytest.approx(0.4, rel=0.001))


def test_the_weights_of_the_products_add_up_to_the_margin():
    model = KernelSketch(8192, kernel="poly:2")
    teach(model, [({3: x[3], 11: x[11]}, y) for x, y in pair_rows(40, 2)])

    def margin(a, b):
        return judge_example(model, example({3: int(a * ONE), 11: int(b * ONE)}), 1) / 65536

    terms = {3: 0.5, 11: -1, (3, 3): 0.25, (3, 11): -0.5, (11, 11): 1}
    total = math.fsum(model.weight(product) * value for product, value in terms.items())
    assert total == pytest.approx(margin(0.5, -1) - margin(0, 0), rel=0.02)


def test_both_micropythons_allocate_nothing_and_match_cpython_even_after_a_reload():
    rows = planted(14, classes=2)[0] + pair_rows(4, 1)
    rows[6:6] = extreme_rows(range(0, 1 << 26, 671089))
    settings = [
        "kernel='poly:3', forget=16",
        "kernel='gaussian', gamma=1000, loss='hinge'",
        "kernel='poly:6', gamma=1000, rate=0.5, l2=1e-3",
        "kernel='poly:2', classes=3",
    ]
    makers = [f"KernelSketch(1024, 7, {one})" for one in settings]
    results = zip(makers, learned(makers, rows), learned(makers, rows, run_wasm), strict=True)
    for maker, (unix, _), (narrow, _) in results:
        model = eval(maker)
        teach(model, rows[:12])
        model = kilosketch.load(io.BytesIO(saved(model)))
        teach(model, rows[12:])
        assert saved(model) == saved(unix) == saved(narrow), maker


def test_each_of_three_classes_gets_its_own_product():
    signs = np.random.default_rng(0).choice([-ONE, ONE], (900, 4)).tolist()
    rows = [(dict(enumerate(x)), 0 if x[0] == x[1] else 1 + (x[2] == x[3])) for x in signs]
    [(model, wrong)] = learned(["KernelSketch(4096, classes=3)"], rows)
    assert wrong[600:].mean() < 0.03
    assert [model.top(1, label)[0][0] for label in (0, 2)] == [(0, 1), (2, 3)]


def test_names_and_queries_leave_the_model_as_it_was():
    model = KernelSketch(2048)
    assert model.top() == [] and model.weight(("door", "dark")) == 0
    for door, dark in [(1, 1), (1, -1), (-1, -1), (-1, 1)] * 8:
        model.learn_one({"door": door, "dark": dark}, door == dark)
    before = saved(model)
    assert model.predict_proba_one({"door": 1, "dark": 1})[True] > 0.8
    product, weight = model.top(1)[0]
    assert {*product} == {*map(kilosketch.feature_id, ("door", "dark"))}
    assert model.weight(("door", "dark")) == weight and saved(model) == before


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        *[(lambda k=k: KernelSketch(2048, kernel=k), "poly:6") for k in ("poly:0", "poly:10", 2)],
        (lambda: KernelSketch(2048, gamma=0), "gamma"),
        (lambda: KernelSketch(1024, classes=30), "too small"),
        (lambda: KernelSketch(2048).weight((1, 2, 3)), "1 to 2 factors"),
        (lambda: KernelSketch(2048).weight((1, -2)), "id must"),
    ],
)
def test_bad_arguments_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("field", [18, 19, 20, 21, 27, 28, 29])
def test_a_file_whose_shape_is_wrong_is_refused(field):
    model = KernelSketch(2048)
    model._s[field] += 5
    with pytest.raises(kilosketch.FormatError, match="do not match"):
        kilosketch.load(io.BytesIO(saved(model)))


def test_an_id_that_repeats_cannot_make_a_cell_too_tall_to_multiply():
    model, x = KernelSketch(1024, kernel="poly:1"), kilosketch.Example(49)
    for _ in range(49):
        x.add(7)
    words = x._example_words
    sketch_series(words, model._h, model._s, 0, example_length(words))
    assert max(abs(word - 32768) for word in model._h[: model._s[WIDTH]]) == 16383


def test_the_size_of_the_inputs_is_a_mean_of_the_last_thousand_or_so():
    model = KernelSketch(1024, loss="hinge")
    model._s[SEEN] = WINDOW - 1
    teach(model, [({1: ONE}, 1), ({1: ONE}, 0), ({1: ONE}, 1)])
    assert model._s[SEEN] == WINDOW
