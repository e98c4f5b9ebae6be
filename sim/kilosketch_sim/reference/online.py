"""Online gradient descent, for any way of storing the weights.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 2.2.
Example t, counted from 1, is predicted and then learned at the rate R / (1 + R * l2 * t). The
bias steps at that rate and does not decay. More than two classes share a softmax.

A method brings its state and two functions, which are compiled:

    predict(state, keys, x)         the sum of weight[key] * x
    update(state, keys, x, step)    weight[key] += step * x, as well as the method can

A *key* is a column, plus the number of columns for each class before its own. Methods never see
the decay: it is one factor over all that they store (section 3.2, "Efficient Weight Decay").
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit.compiler import compiled
from ..jit.matrix import Matrix

# `compiled` binds these.
predict: Any = None
update: Any = None

Floats = NDArray[np.float64]

_HINGE = 1
_SQUARED = 2
_CUT = 4.0


@dataclass(frozen=True)
class Fit:
    """One pass over a matrix. Two classes have one weight vector, and more have one a class."""

    matrix: Matrix
    margins: Floats
    """Rows by vectors: w·x + bias, from before the row was learned."""
    weights: Floats
    """Vectors by columns: the method's final estimates."""
    biases: Floats

    @property
    def predictions(self) -> NDArray[np.int64]:
        if self.matrix.classes == 2:
            return (self.margins[:, 0] > 0).astype(np.int64)
        return np.asarray(self.margins.argmax(axis=1))

    @property
    def error_rate(self) -> float:
        """The share of rows predicted wrongly, or a regression's `share_of_spread`."""
        if self.matrix.targets is not None:
            mean, deviation = self.matrix.target_scale()
            return self.matrix.share_of_spread(mean + deviation * self.margins[:, 0])
        return float(np.mean(self.predictions != self.matrix.labels))

    def top(self, k: int, vector: int = 0) -> list[tuple[int, float]]:
        """Up to k `(id, weight)` pairs, heaviest first, as a firmware learner gives them."""
        weights = self.weights[vector]
        held = np.flatnonzero(weights)
        order = held[np.argsort(-np.abs(weights[held]), kind="stable")[:k]]
        return list(zip(self.matrix.ids[order].tolist(), weights[order].tolist(), strict=True))


def vectors(matrix: Matrix) -> int:
    return 1 if matrix.classes == 2 else matrix.classes


def key_count(matrix: Matrix) -> int:
    return vectors(matrix) * len(matrix.ids)


def rows_of(matrix: Matrix, loss: str) -> tuple[Any, ...]:
    """What a compiled pass reads, checked here because compiled code checks no bounds."""
    sparse = matrix.starts, matrix.columns, matrix.values
    if loss == "squared" and matrix.targets is not None:
        mean, deviation = matrix.target_scale()
        targets = (matrix.targets - mean) / deviation
        return *sparse, len(matrix.ids), targets, matrix.weights, _SQUARED
    if loss != "logistic" and (loss != "hinge" or matrix.classes > 2):
        raise ValueError("loss must be 'logistic', or 'hinge' with two classes")
    if len(matrix) and not 0 <= matrix.labels.min() <= matrix.labels.max() < matrix.classes:
        raise ValueError(f"labels must be from 0 to {matrix.classes - 1}")
    return *sparse, len(matrix.ids), matrix.labels, matrix.weights, int(loss == "hinge")


def slopes(margins: Floats, label: float, loss: int, out: Floats) -> None:
    """The loss's derivative in each margin: y * l'(y * margin) for two classes."""
    if loss == _SQUARED:  # cut, so that no rate can make it overflow
        out[0] = min(_CUT, max(-_CUT, margins[0] - label))
        return
    if len(margins) == 1:
        y = 1.0 if label else -1.0
        if loss == _HINGE:  # smoothed: quadratic between 0 and 1
            out[0] = -y * min(1.0, max(0.0, 1 - y * margins[0]))
        else:
            out[0] = -y / (1 + np.exp(y * margins[0]))
        return
    most = margins[0]
    for margin in margins:
        most = max(most, margin)
    total = 0.0
    for margin in margins:
        total += np.exp(margin - most)
    for other in range(len(margins)):
        out[other] = np.exp(margins[other] - most) / total - (other == label)


def _descend(
    state: Any, rows: Any, rate: float, l2: float, margins: Floats, biases: Floats, scratch: Any
) -> float:
    starts, columns, values, width, labels, importance, kind = rows
    gradient, room = scratch
    alpha = 1.0
    for row in range(len(labels)):
        first = starts[row]
        x = values[first : starts[row + 1]]
        keys = room[: len(x)]
        for vector in range(len(biases)):
            for at in range(len(x)):
                keys[at] = columns[first + at] + vector * width
            margins[row, vector] = alpha * predict(state, keys, x) + biases[vector]
        slopes(margins[row], labels[row], kind, gradient)
        eta = rate / (1 + rate * l2 * (row + 1))
        alpha *= 1 - l2 * eta
        for vector in range(len(biases)):
            for at in range(len(x)):
                keys[at] = columns[first + at] + vector * width
            step = -eta * importance[row] * gradient[vector]
            update(state, keys, x, step / alpha)
            biases[vector] += step
    return alpha


def descend(
    matrix: Matrix,
    method: tuple[Callable[..., float], Callable[..., None]],
    state: Any,
    estimates: Callable[[], Floats],
    rate: float,
    l2: float,
    loss: str,
) -> Fit:
    """One pass of `method`, its `predict` and `update`. `estimates` then gives a weight a key."""
    if not (0 < rate < np.inf and 0 <= l2 < np.inf):
        raise ValueError("rate must be positive, and l2 must not be negative")
    count = vectors(matrix)
    margins, biases = np.empty((len(matrix), count)), np.zeros(count)
    scratch = np.empty(count), np.empty(np.diff(matrix.starts).max(initial=0), np.int64)
    run = compiled(_descend, predict=method[0], update=method[1])
    alpha = run(state, rows_of(matrix, loss), float(rate), float(l2), margins, biases, scratch)
    return Fit(matrix, margins, alpha * estimates().reshape(count, -1), biases)
