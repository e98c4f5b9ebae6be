"""Linear classifiers with a weight for every feature: what a sketch is judged against."""

from typing import Any

import numpy as np

from ..jit.compiler import compiled
from ..jit.matrix import Matrix
from .online import Fit, Floats, descend, key_count, rows_of, slopes, vectors


def dot(w: Floats, keys: Any, x: Any) -> float:
    total = 0.0
    for at in range(len(keys)):
        total += w[keys[at]] * x[at]
    return total


def _add(w: Floats, keys: Any, x: Any, step: float) -> None:
    for at in range(len(keys)):
        w[keys[at]] += step * x[at]


def sgd(matrix: Matrix, rate: float, l2: float = 0, loss: str = "logistic") -> Fit:
    """Uncompressed gradient descent on the schedule `rate / (1 + rate * l2 * t)`."""
    w = np.zeros(key_count(matrix))
    return descend(matrix, (dot, _add), w, lambda: w, rate, l2, loss)


def _adapt(rows: Any, rate: float, l2: float, margins: Floats, state: Any) -> None:
    starts, columns, values, width, labels, importance, kind = rows
    w, squares, decayed, gradient = state  # in each vector, the bias follows the columns
    for row in range(len(labels)):
        for vector in range(len(w)):
            margin = w[vector, width]
            for at in range(starts[row], starts[row + 1]):
                i = columns[at]
                if l2:  # a rate is constant while its feature is absent, so decay can wait
                    shrink = 1 + l2 * rate / np.sqrt(squares[vector, i])
                    w[vector, i] *= shrink ** (decayed[vector, i] - row)
                    decayed[vector, i] = row
                margin += w[vector, i] * values[at]
            margins[row, vector] = margin
        slopes(margins[row], labels[row], kind, gradient)
        for vector in range(len(w)):
            slope = importance[row] * gradient[vector]
            for at in range(starts[row], starts[row + 1]):
                i, g = columns[at], slope * values[at]
                squares[vector, i] += g * g
                w[vector, i] -= rate * g / np.sqrt(squares[vector, i])
            squares[vector, width] += slope * slope
            w[vector, width] -= rate * slope / np.sqrt(squares[vector, width])


def adagrad(
    matrix: Matrix, rate: float = 0.5, l2: float = 0, loss: str = "logistic", floor: float = 0.01
) -> Fit:
    """Uncompressed, each weight at its own `rate / sqrt(floor + its squared gradients)`.

    Duchi, Hazan and Singer, "Adaptive Subgradient Methods for Online Learning and Stochastic
    Optimization". After each example, every weight is divided by 1 + l2 * its rate.
    """
    if not (0 < rate < np.inf and 0 < floor < np.inf and 0 <= l2 < np.inf):
        raise ValueError("rate and floor must be positive, and l2 must not be negative")
    shape = vectors(matrix), len(matrix.ids) + 1
    w, squares, decayed = np.zeros(shape), np.full(shape, float(floor)), np.zeros(shape)
    margins = np.empty((len(matrix), len(w)))
    state = w, squares, decayed, np.empty(len(w))
    compiled(_adapt)(rows_of(matrix, loss), float(rate), float(l2), margins, state)
    owed = (1 + l2 * rate / np.sqrt(squares)) ** (decayed - len(matrix))
    return Fit(matrix, margins, (w * owed)[:, :-1], w[:, -1])
