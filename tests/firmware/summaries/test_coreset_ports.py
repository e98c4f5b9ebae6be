"""The filters on real MicroPython, as it is and in the single precision of a board.

Both interpreters here compute in double precision. Rounding each sum, product and quotient to
single precision gives exactly what single-precision arithmetic does, so the kernels are rewritten
to do that.
"""

import ast
import inspect
import io
import json

import numpy as np
import pytest

import kilosketch
from kilosketch._summaries import bounds, filter_layout, filters, leverage, thinning
from kilosketch_sim.jit.summaries import stored_rows
from kilosketch_sim.reference import coreset as reference
from support import run_cpython, run_unix, run_wasm

NAMES = ("LineFilter", "KernelFilter", "LineKernelFilter", "LineLewisFilter")


class RoundEveryResult(ast.NodeTransformer):
    def visit_ImportFrom(self, node):
        return ast.Pass()

    def visit_BinOp(self, node):
        return ast.Call(ast.Name("single"), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        target, value = self.visit(node.target), self.visit(node.value)
        result = ast.Call(ast.Name("single"), [ast.BinOp(target, node.op, value)], [])
        return ast.Assign([target], result, lineno=0)


IN_SINGLE = """
from array import array
from kilosketch._summaries import coreset
from kilosketch._summaries.filter_counts import count_row, next_draw
TYPE_CHECKING, cell = False, array("f", [0])
def single(value):
    if isinstance(value, float):
        cell[0] = value
        return cell[0]
    return value
{}
{}
coreset.filter_row = filter_row
""".format(
    "\n".join(f"{name} = {value}" for name, value in vars(filter_layout).items() if name.isupper()),
    "\n".join(
        ast.unparse(RoundEveryResult().visit(ast.parse(inspect.getsource(module))))
        for module in (leverage, bounds, thinning, filters)
    ),
)

SCRIPT = f"""
import binascii, io, json, kilosketch
table = json.load(open("table.json"))
for name in {NAMES}:
    keeper = getattr(kilosketch, name)(4096, 4, order=3, oversample=100, capacity=60)
    weights = [keeper.offer(row) for row in table[:200]]
    stream = io.BytesIO()
    keeper.save(stream)
    keeper = kilosketch.load(io.BytesIO(stream.getvalue()))
    weights += [keeper.offer(row) for row in table[200:]]
    stream = io.BytesIO()
    keeper.save(stream)
    print(json.dumps([weights, binascii.hexlify(stream.getvalue()).decode()]))
"""


def awkward():
    """A column that is the sum of two others, one whose squares would overflow, and a late one."""
    random = np.random.default_rng(0)
    a, b = random.integers(-50, 50, (2, 400)) + np.array([[200], [0]])
    late = np.where(np.arange(400) % 130 == 129, 2.0**-80, 0)
    return np.column_stack([a * 2.0**80, b, (a + b) / 1024, late])


def results(run, script):
    printed = run(script, {"table.json": json.dumps(awkward().tolist()).encode()})
    return [
        (np.array(weights), stored_rows(kilosketch.load(io.BytesIO(bytes.fromhex(image)))))
        for weights, image in map(json.loads, printed.splitlines())
    ]


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_interpreters_agree_in_double_precision(run):
    for (weights, store), (wanted, wanted_store) in zip(
        results(run, SCRIPT), results(run_cpython, SCRIPT), strict=True
    ):
        assert weights == pytest.approx(wanted, rel=1e-5)
        assert store[0].tolist() == wanted_store[0].tolist()
        assert store[1] == pytest.approx(wanted_store[1], rel=1e-5)


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_single_precision_follows_the_paper(run):
    table, found = awkward(), results(run, IN_SINGLE + SCRIPT)
    queries = reference.directions(table, 20, np.random.default_rng(0))
    assert len(found) == len(NAMES)
    for offered, (places, weights, rows) in found:
        assert (offered == offered.astype(np.float32)).all()
        assert {129, 259, 389} <= set(places)
        assert max(reference.errors(table, table, offered, 3, queries)) < 0.4
        assert max(reference.errors(table, rows, weights, 3, queries)) < 0.4
    for at, bounding in enumerate((reference.line_bounds, reference.kernel_bounds)):
        offered, chances = found[at][0], reference.chances(bounding(table, 3), 100)
        assert offered[offered > 0] == pytest.approx(1 / chances[offered > 0], rel=1e-4)


def test_the_budget_is_true_on_32_bits_and_stays_true():
    script = f"""
        import gc, kilosketch
        def held(kind, budget):
            before = gc.mem_alloc()
            keeper = kind(budget, 4, order=4)
            return gc.mem_alloc() - before, keeper.nbytes
        for name in {NAMES}:
            held(getattr(kilosketch, name), 2048)
            for budget in (1000, 2048, 32768):
                print(budget, *held(getattr(kilosketch, name), budget))
    """
    lines = [list(map(int, line.split())) for line in run_wasm(script).splitlines()]
    assert len(lines) == 12
    for budget, held, nbytes in lines:
        assert budget - 64 < held <= nbytes <= budget

    script = f"""
        import gc, kilosketch
        def held(keeper, steps):
            for step in range(steps):
                keeper.offer((step % 7, step % 11 / 3, 1))
            gc.collect()
            return gc.mem_alloc()
        for name in {NAMES}:
            keeper = getattr(kilosketch, name)(1024, 3, order=4)
            print(held(keeper, 100) - held(keeper, 1000))
    """
    assert [abs(int(growth)) <= 64 for growth in run_unix(script).split()] == [True] * 4
