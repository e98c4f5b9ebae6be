"""The point-query sketches as printed: every cell decays, and is summed, at every step.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 1.
Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithms 1, 2.

Each takes its matrices, with a column for each of `matrix.ids`, and estimates every weight. Rates,
bias and classes are as in `online`. With `average`, estimates come from the mean of the iterates.
"""

from collections.abc import Sequence

import numpy as np

from ..jit.matrix import Matrix
from .columns import Columns
from .online import Fit, Floats, rows_of, slopes, vectors


def _descend(
    matrix: Matrix, sketches: Sequence[Columns], rate: float, l2: float, loss: str, average: bool
) -> tuple[Floats, Floats, Floats]:
    """The first sketch predicts and all step. Returns margins, the last one's reads, and biases.

    A *read* is what one row says of one weight, so they are vectors by columns by rows.
    """
    starts, columns, values, _, labels, importance, kind = rows_of(matrix, loss)
    count = vectors(matrix)
    z = [np.zeros((count, R.depth * R.width)) for R in sketches]
    cells = [R.places + R.width * np.arange(R.depth) for R in sketches]
    total = np.zeros_like(z[-1])
    margins, biases, gradient = np.empty((len(matrix), count)), np.zeros(count), np.empty(count)
    for t in range(len(matrix)):
        used, x = columns[starts[t] : starts[t + 1]], values[starts[t] : starts[t + 1], None]
        sketched = [
            np.bincount(at[used].ravel(), (R.signs[used] * x).ravel(), R.depth * R.width)
            / np.sqrt(R.depth)
            for R, at in zip(sketches, cells, strict=True)
        ]
        margins[t] = z[0] @ sketched[0] + biases
        slopes(margins[t], labels[t], kind, gradient)
        eta = rate / (1 + rate * l2 * (t + 1))
        step = eta * importance[t] * gradient
        z = [(1 - l2 * eta) * old - np.outer(step, Rx) for old, Rx in zip(z, sketched, strict=True)]
        biases -= step
        total += z[-1]
    final = total / max(1, len(matrix)) if average else z[-1]
    return margins, final[:, cells[-1]] * sketches[-1].signs * np.sqrt(sketches[-1].depth), biases


def wm(
    matrix: Matrix,
    columns: Columns,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    average: bool = False,
) -> Fit:
    """The Weight-Median sketch: CountSketch retrieval on sqrt(depth) * z."""
    margins, reads, biases = _descend(matrix, [columns], rate, l2, loss, average)
    return Fit(matrix, margins, np.median(reads, axis=2), biases)


def inner_product(
    matrix: Matrix,
    columns: Columns,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    average: bool = False,
) -> Fit:
    """Algorithm 2, <R_i, z>: `jl` on random columns, and `incoherent` on Reed-Solomon ones."""
    margins, reads, biases = _descend(matrix, [columns], rate, l2, loss, average)
    return Fit(matrix, margins, reads.mean(axis=2), biases)


def dual(
    matrix: Matrix,
    predictor: Columns,
    count_sketch: Columns,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    average: bool = False,
) -> Fit:
    """Algorithm 1: a JL sketch finds the gradients, and a CountSketch is fed the same steps."""
    margins, reads, biases = _descend(matrix, [predictor, count_sketch], rate, l2, loss, average)
    return Fit(matrix, margins, np.median(reads, axis=2), biases)
