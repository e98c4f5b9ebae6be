"""How close a point-query sketch of a given shape answers, and what the papers' theorems ask for.

Every error here is a share of a norm of the weights. docs/point-queries.md derives the bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from math import ceil, comb, log, sqrt
from typing import Any

import kilosketch
from kilosketch._linear.incoherent import degree_of
from kilosketch._linear.point_layout import HIGHEST_DEGREE
from kilosketch._linear.points import is_prime

from .methods import METHODS

_KB = 1024
_MOST_KB = 64
_SMOOTHNESS = 0.25  # the papers' beta, for the logistic loss


def _median_error(model: Any, delta: float) -> float:
    """By Chebyshev a row errs with chance 1 / (width * epsilon^2), and half the rows must err."""
    rows, low, high = model.depth, 0.0, 1.0
    for _ in range(60):
        p = (low + high) / 2
        wrong = range((rows + 1) // 2, rows + 1)
        chance = sum(comb(rows, k) * p**k * (1 - p) ** (rows - k) for k in wrong)
        low, high = (p, high) if chance <= delta else (low, p)
    return 1 / sqrt(model.width * low)


@dataclass(frozen=True)
class Task:
    """A question that a method answers."""

    method: str
    norm: str
    basis: str
    error: Callable[[Any, float], float]
    """Epsilon for a model, from the chance of failure."""


TASKS = {
    "incoherent": Task("incoherent", "l1", "proved, any stream", lambda model, _: model.coherence),
    "dual": Task("dual", "l2", "proved, ideal hashes", _median_error),
    "jl": Task("jl", "l2", "estimate", lambda m, delta: 1 / sqrt(delta * m.depth * m.width)),
    "wm": Task("wm", "l2", "estimate", _median_error),
    "dual heavy hitters": Task("dual", "l2", "rule of thumb", lambda model, _: model.resolution),
}


def _code_cells(epsilon: float, ids: int) -> int:
    """The cells of the smallest Reed-Solomon code this incoherent, or one an id if that is less."""
    fewest = ids
    for degree in range(1, HIGHEST_DEGREE + 1):
        rows = ceil(degree / epsilon)
        least = max(rows, int(ids ** (1 / (degree + 1))))
        if rows * least < fewest:
            prime = next(q for q in count(least) if is_prime(q) and degree_of(ids, q) <= degree)
            fewest = min(fewest, rows * prime)
    return fewest


def needed(task: Task, epsilon: float, delta: float, **options: Any) -> dict[str, Any]:
    """The least whole number of KB at which the firmware's own shape reaches epsilon.

    If none does, the other fields describe the largest model, and `budget` is extrapolated. For
    heavy hitters it is then None, since more cells alone would not sharpen the search.
    """
    make = getattr(kilosketch, METHODS[task.method])
    for size in range(1, _MOST_KB + 1):
        try:
            model = make(size * _KB, **options)
        except ValueError:
            if size == _MOST_KB:
                raise
            continue
        reached = task.error(model, delta)
        if reached <= epsilon:
            break
    else:
        growth = (reached / epsilon) ** 2
        if task.method == "incoherent":
            growth = _code_cells(epsilon, model.ids) / (model.depth * model.width)
        size = max(_MOST_KB + 1, ceil(_MOST_KB * growth))
    return {
        "budget": None if size > _MOST_KB and task is TASKS["dual heavy hitters"] else size * _KB,
        "fits": size <= _MOST_KB,
        "epsilon": reached,
        "norm": task.norm,
        "basis": task.basis,
        "depth": model.depth,
        "width": model.width,
    }


def theorem(
    method: str, epsilon: float, delta: float, ids: int, l2: float, gamma: float
) -> dict[str, Any]:
    """Cells and examples to come within epsilon of the optimum, if every hidden constant is 1.

    Tai, Sharan, Bailis and Valiant for `wm`, and Mahankali and Woodruff for the rest. The norms of
    the optimum and the bounds on the gradient are also taken as 1. `gamma` is a row's l1 norm.
    """
    stiffness = max(1, _SMOOTHNESS / l2)
    spread = max(1, _SMOOTHNESS * gamma**2 / l2)
    examples = (l2 * epsilon) ** -4
    if method == "wm":
        name, norm, logs = "Theorem 2", "l1", log(ids / delta)
        cells = logs**3 * spread**2 / epsilon**4
        examples = logs**2 * spread / (l2**2 * epsilon**4)
    elif method == "incoherent":
        name, norm = "Theorem 3.2", "l1"
        cells = log(max(ids, 2)) * spread / epsilon**2
        examples *= (1 + sqrt(epsilon * gamma)) ** 4
    elif method == "jl":
        name, norm = "Theorem 3.3", "l2"
        cells = log(ids * examples / delta) * stiffness / epsilon**2
    else:
        name, norm = "Theorem 2.7", "l2"
        examples *= max(1, (_SMOOTHNESS / l2) ** 4)
        cells = log(ids * examples / delta) * stiffness * (_SMOOTHNESS / l2) ** 2
        cells = (cells + log(1 / delta)) / epsilon**2
    return {"name": name, "norm": norm, "cells": cells, "examples": examples}
