"""The error bars of the point-query sketches and the CountSketch."""

import re

import numpy as np
import pytest
from scipy.stats import binom

from kilosketch import (
    ONE,
    CountSketch,
    DualSketch,
    IncoherentSketch,
    JLSketch,
    WMSketch,
    feature_id,
)
from kilosketch._core import error_bars
from kilosketch._core.records import learn_verdict
from kilosketch_sim.jit.counting import query_many, update_many
from kilosketch_sim.reference.sgd import sgd
from point_support import as_matrix, stream, train, unit, weights
from support import ROOT, run_cpython, run_unix, run_wasm, saved

METHODS = [WMSketch, JLSketch, IncoherentSketch, DualSketch]
IDS = np.random.default_rng(0).choice(1 << 26, 1500, replace=False)


def surveyed(add, sizes):
    scratch = np.zeros(error_bars.BAR_WORDS, int).tolist()
    for size in sizes.tolist():
        add(scratch, size)
    assert max(scratch) < 1 << 16
    return scratch


@pytest.mark.parametrize("scale", [50, 10**4, 10**7])
def test_a_mean_s_bar_is_its_formula(scale):
    sizes = (np.random.default_rng(0).exponential(size=20000) * scale).astype(int)
    bar = error_bars.mean_bar(surveyed(error_bars.add_square, sizes), len(sizes), 5)
    assert bar == pytest.approx(1.96 * np.sqrt(np.mean(sizes**2.0) / 5), rel=0.01)


@pytest.mark.parametrize("depth", [1, 3, 5, 7, 15, 101])
def test_a_median_passes_its_bar_one_time_in_twenty(depth):
    sizes = np.abs(np.random.default_rng(0).standard_cauchy(20000) * 1000).astype(int)
    bar = error_bars.median_bar(surveyed(error_bars.add_size, sizes), len(sizes), depth)
    one_way = np.mean(sizes > bar) / 2
    assert 2 * binom.sf(depth // 2, depth, one_way) == pytest.approx(0.05, abs=0.008)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("average", [False, True])
def test_it_covers_most_weights_and_changes_nothing(method, average):
    rows, labels = stream(2000, IDS, each=10)
    model = method(4096, rate=0.5, average=average)
    assert model.error_bar() == 0
    train(model, rows, labels)
    before, bar = saved(model), model.error_bar()
    assert bar == model.error_bar(False) and saved(model) == before
    unseen = weights(model, range(400))
    assert 0.9 <= np.mean(np.abs(unseen) <= bar) <= 0.99
    if not average:
        exact = sgd(as_matrix(rows, labels), 0.5)
        errors = weights(model, exact.matrix.ids[:400]) - exact.weights[0][:400]
        assert 0.9 <= np.mean(np.abs(errors) <= bar) <= 0.99


def test_each_class_has_its_own_bar():
    model = JLSketch(4096, classes=3, rate=0.5)
    train(model, [{at: ONE} for at in range(300)], [0, 1] * 150, "cpython")
    assert model.error_bar(0) > 5 * model.error_bar(2) > 0
    with pytest.raises(ValueError, match="label must be"):
        model.error_bar(3)


def test_a_code_with_a_cell_for_each_id_has_no_error():
    model = IncoherentSketch(2048, ids=100)
    model.learn_one({3: 1}, True)
    assert model.error_bar() == model.coherence == 0
    model.learn_one({5000: 1}, False)
    assert model.error_bar() > 0


@pytest.mark.parametrize("rows", [1, 3, 7])
def test_it_covers_most_counts(rows):
    items = np.random.default_rng(0).zipf(1.1, 100_000) % 2**26
    sketch = CountSketch(8192, rows=rows)
    assert sketch.error_bar() == 0
    update_many(sketch, items)
    ids, counts = np.unique(items, return_counts=True)
    assert 0.93 <= np.mean(np.abs(query_many(sketch, ids) - counts) <= sketch.error_bar()) <= 0.975


def test_every_interpreter_gives_the_same_bars():
    script = """
        import kilosketch
        counts = kilosketch.CountSketch(1024)
        for name in ("WMSketch", "JLSketch", "IncoherentSketch", "DualSketch"):
            model = getattr(kilosketch, name)(1024, average=name == "JLSketch")
            for at in range(60):
                model.learn_one({at: 1, at * at + 60: -2}, at % 3 == 0)
                counts.update(at * len(name), at * 1000)
            print(round(model.error_bar() * 100), counts.error_bar())
    """
    assert run_cpython(script) == run_unix(script) == run_wasm(script)


class Watched(IncoherentSketch):
    """Keeps the sum of its own steps with no sketch, and the manual's worst case for rounding."""

    def __init__(self, budget, rate):
        super().__init__(budget, rate=rate)
        self.rate, self.steps, self.rounding = rate, {}, 0

    def learn_one(self, row, label):
        before = unit(self)
        margin = learn_verdict(self, self._s, self.encode(row), label, ONE) / 65536
        step = self.rate * (label - 1 / (1 + np.exp(-margin)))
        for name in row:
            self.steps[feature_id(name)] = self.steps.get(feature_id(name), 0) + step
        each = unit(self) + abs(step) / 1000
        self.rounding += (
            self.coherence * len(row) * each + unit(self) / self.depth + abs(step) / 1000
        )
        self.rounding += 2 * (unit(self) - before)


def test_the_manual_s_worked_example_is_true():
    page = (ROOT / "docs/point-queries.md").read_text("utf-8")
    (code,) = re.findall(r"(?s)```python\n(.*?)```", page)
    assert run_cpython(code).splitlines() == re.findall(r"(?m)^print\(.*\)  # (.*)", code)
    said = {"IncoherentSketch": Watched}
    exec(code.split("\n", 1)[1], said)
    model = said["model"]
    assert model.rounding <= said["rounding"]
    assert sum(map(abs, model.steps.values())) <= said["norm"]
    assert all(abs(model.weight(at) - step) <= said["bound"] for at, step in model.steps.items())
