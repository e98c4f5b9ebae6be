"""The classifier on tensors, and the budget of all three sketches that share its kernels."""

import io

import numpy as np
import pytest
from memory_budgets.kernels import tensor_rows, tensor_terms

import kilosketch
from kilosketch import ONE, TensorSketch
from kilosketch_sim.reference.tensor import SketchedClassifier
from streams import teach
from support import run_cpython, run_unix, run_wasm, saved
from tensors import blocks, extreme_rows, gap, learned, twin


def test_the_heap_held_on_32_bits_is_what_is_claimed_and_most_of_the_budget():
    script = """
import gc
from kilosketch import KernelSketch, TensorHeavyHitters, TensorSketch
def held(make, budget):
    before = gc.mem_alloc()
    model = make(budget)
    after = gc.mem_alloc()
    return after - before, model.nbytes
for make in (
    lambda budget: KernelSketch(budget),
    lambda budget: KernelSketch(budget, kernel="gaussian", classes=3),
    lambda budget: TensorSketch(budget, order=3, size=1000),
    lambda budget: TensorSketch(budget, order=2, size=9, search=True),
    lambda budget: TensorHeavyHitters(budget, order=3),
):
    make(4096)  # loads the code
    for budget in (2048, 3000, 8192, 32768, 65536):
        print(budget, *held(make, budget))
"""
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 25  # each is the budget, the heap held, and the claim
    assert [line for line in lines if not 0.88 * line[0] < line[1] == line[2] <= line[0]] == []


def test_it_follows_algorithm_2_in_float64_on_tensors_of_rank_two():
    terms = np.rint(tensor_terms(200, 1) * ONE) / ONE
    rows = tensor_rows(terms)
    [(model, _)] = learned(["TensorSketch(4096, order=3, size=8, rate=0.002, l2=0.5)"], rows)
    sketch = twin(model, 8)
    reference = SketchedClassifier(blocks(model).shape, 0.002, 0.5)
    for tensor, (_, label) in zip(terms, rows, strict=True):
        reference.learn(sum(map(sketch.product, tensor)), 2 * label - 1)
    assert gap(blocks(model), reference.table) < 0.02
    wanted = sketch.read(reference.table, (1, 2, 3)).mean()
    assert model.weight((1, 2, 3)) == pytest.approx(wanted, rel=0.2)


def test_the_deciding_entry_leads_the_point_queries_and_the_search():
    makers = [
        f"TensorSketch({one}, size=8)" for one in ("4096, order=3", "2048, order=3, search=1")
    ]
    (plain, wrong), (searching, _) = learned(makers, tensor_rows(tensor_terms(1000, 1)))
    assert wrong[500:].mean() < 0.42
    others = [abs(plain.weight(at)) for at in np.ndindex(8, 8, 8) if at != (1, 2, 3)]
    assert plain.weight((1, 2, 3)) > 2 * max(others)
    assert searching.top(1, False) == [((1, 2, 3), -searching.weight((1, 2, 3)))]


def test_both_micropythons_allocate_nothing_and_match_cpython_even_after_a_reload():
    rows = tensor_rows(tensor_terms(8, 2))
    rows[3:3] = extreme_rows([*range(48), (1 << 26) - 1])
    makers = [
        "TensorSketch(2048, order=3, size=8, search=True, forget=16)",
        "TensorSketch(1024, order=8, size=3, rate=0.5, l2=0.01, loss='hinge')",
        "TensorSketch(1024, order=2, size=24, classes=3)",
    ]
    results = zip(makers, learned(makers, rows), learned(makers, rows, run_wasm), strict=True)
    for maker, (unix, _), (narrow, _) in results:
        model = eval(maker)
        teach(model, rows[:6])
        model = kilosketch.load(io.BytesIO(saved(model)))
        teach(model, rows[6:])
        assert saved(model) == saved(unix) == saved(narrow), maker


def test_lists_and_dicts_give_the_ids_that_an_example_takes():
    by_terms, by_ids = (TensorSketch(2048, order=2, size=3) for _ in range(2))
    by_terms.learn_one([[[1, 0, 0.5], {1: -1}], [{0: 2}, (0, 0, 1)]], True)
    teach(by_ids, [({0: ONE, 2: ONE // 2, 4: -ONE, 6: 2 * ONE, 11: ONE}, 1)])
    assert saved(by_terms) == saved(by_ids)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.learn_one({0: 1}, True), "list of terms"),
        (lambda model: model.learn_one([[[1]]], True), "list of 2 factors"),
        (lambda model: model.learn_one([[1, 2]], True), "a factor is"),
        (lambda model: model.learn_one([[{3: 1}, [1]]], True), "from 0 to 2"),
        (lambda model: model.predict_one([[[float("nan")], [1]]]), "outside -8 to 8"),
        (lambda model: model.weight((1,)), "tuple of 2"),
        (lambda model: model.weight((1, 3)), "from 0 to 2"),
        (lambda model: model.top(), "search=True"),
        (lambda _: TensorSketch(2048, order=9, size=3), "order"),
        (lambda _: TensorSketch(2048, order=2, size=1 << 26), "size"),
        (lambda _: TensorSketch(1024, order=8, size=3, search=True), "too small"),
    ],
)
def test_bad_arguments_name_the_cause_and_change_nothing(call, cause):
    model = TensorSketch(2048, order=2, size=3)
    before = saved(model)
    with pytest.raises((ValueError, TypeError), match=cause):
        call(model)
    assert saved(model) == before


@pytest.mark.parametrize("run", [run_cpython, run_unix])
def test_a_factor_may_be_any_iterable(run):
    script = """
import io
from kilosketch import TensorHeavyHitters, TensorSketch
long, short = [at % 7 / 8 for at in range(300)], [1, -0.5]
for form in (list, iter, lambda values: map(float, values), lambda values: (v for v in values)):
    model = TensorSketch(2048, order=2, size=300)
    products = TensorHeavyHitters(8192, order=2, size=300, symmetric=False)
    terms = lambda: ([{1: 1}, short], (form(long), form(short)), [form(short), {2: 1}])
    model.learn_one(terms(), True)
    products.update_one([form(long), form(short)])
    stream = io.BytesIO()
    model.save(stream)
    products.save(stream)
    answers = model.predict_one(terms()), model.predict_proba_one(terms())[True] > 0.5
    print(answers, len(model.encode(terms())), stream.getvalue().hex())
"""
    listed, *others = run(script).splitlines()
    assert listed.startswith("(True, True)")
    assert others == [listed] * 3
