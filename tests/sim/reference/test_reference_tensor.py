"""The float64 tensor references, against tensors that are formed in full."""

import numpy as np
import pytest

from kilosketch_sim.reference.tensor import HeavyHitters, RecursiveSketch, series


@pytest.mark.parametrize("kernel", ["poly:3", "gaussian"])
def test_sketched_features_give_the_kernel(kernel):
    x, y = np.array([0.9, -0.3, 0.5, 0.1]), np.array([0.7, -0.6, 0.2, 0.4])
    sketch = RecursiveSketch.random(400, 5, 4, 64, 0)
    a, b = (sketch.series(one, series(kernel, 0.5, one)) for one in (x, y))
    if kernel == "gaussian":
        wanted = np.exp(-0.5 * (x - y) @ (x - y)) - np.exp(-0.5 * (x @ x + y @ y))
    else:
        wanted = (1 + 0.5 * x @ y) ** 3 - 1
    assert (a * b).sum(axis=1).mean() == pytest.approx(wanted, rel=0.03)


@pytest.mark.parametrize("symmetric", [False, True])
def test_algorithm_3_finds_the_largest_entry(symmetric):
    rng = np.random.default_rng(0)
    terms = [(0.1 * rng.normal(size=(3, 12)), 1.0) for _ in range(10)]
    orders = [(1, 5, 9), (5, 1, 9), (9, 5, 1), (1, 9, 5), (5, 9, 1), (9, 1, 5)]
    terms += [(np.eye(12)[[*order]], -2.0) for order in (orders if symmetric else orders[1:2])]
    sketch = HeavyHitters(3, 12, 128, 9)
    for factors, weight in terms:
        sketch.update(factors, weight)
    whole = sum(weight * np.einsum("i,j,k", *factors) for factors, weight in terms)
    [(entry, value)] = sketch.top(1, symmetric)
    assert entry == orders[not symmetric] and value == pytest.approx(whole[entry], abs=0.05)
