"""A stream as a sparse matrix of exactly the features that the firmware would see."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE
from kilosketch._core.describe import bare_recipe
from kilosketch._core.features import Features
from kilosketch._core.recipe import TEACH
from kilosketch._core.records import fill
from kilosketch._core.slots import X_CAPACITY, X_COUNT, X_FIRST, X_WORDS, end_of, id_at, value_at
from kilosketch._core.state import FLAGS, SQUARED

from ..engines.batch import Batch, RowError, numbers_of
from ..engines.jit import largest_example
from .compiler import compiled

_ROOM = 1 << 20  # features expanded at a time: many times the largest example


@dataclass(frozen=True)
class Matrix:
    """Compressed sparse rows: row i is `columns` and `values` from `starts[i]` to `starts[i + 1]`.

    A row keeps the firmware's order, and holds a column twice where the firmware would.
    """

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: NDArray[np.float32]
    """Real values. Single precision holds the firmware's fixed point exactly."""
    ids: NDArray[np.int32]
    """The feature id of each column, rising. Only ids that occur have a column."""
    labels: NDArray[np.int32]
    """Class numbers, where 1 is the positive of two."""
    weights: NDArray[np.float64]
    """Example weights, where 1.0 is ordinary."""
    classes: int = 2
    targets: NDArray[np.float64] | None = None
    """A regression's numbers."""

    def __len__(self) -> int:
        return len(self.labels)

    def target_scale(self) -> tuple[float, float]:
        """The mean and deviation of a regression's numbers, with the wildest 1% drawn in."""
        assert self.targets is not None
        tame = self.targets.clip(*np.quantile(self.targets, [0.005, 0.995], method="nearest"))
        return float(tame.mean()), float(tame.std()) or 1.0

    def spread(self) -> float:
        """The mean absolute error of always predicting a regression's median."""
        assert self.targets is not None
        return float(np.abs(self.targets - np.median(self.targets)).mean())

    def share_of_spread(self, predictions: NDArray[np.float64]) -> float:
        """The mean absolute error over `spread`. Nothing foretells the first row, so it is out."""
        assert self.targets is not None
        return float(np.abs(predictions - self.targets)[1:].mean() / self.spread())

    def csr(self) -> Any:
        """A copy as a float64 `scipy.sparse.csr_array`."""
        from scipy.sparse import csr_array

        parts = (self.values.astype(np.float64), self.columns, self.starts)
        return csr_array(parts, shape=(len(self), len(self.ids)), copy=True)


def _expand(
    x: Any, s: Any, data: Any, bounds: Any, counts: Any, ids: Any, values: Any
) -> tuple[int, int]:
    """Expand rows while another is sure to fit. Returns how many, and why the next one failed."""
    used = 0
    for row in range(len(counts)):
        if used + x[X_CAPACITY] > len(ids):
            return row, 0
        status = fill(x, s, data, bounds[row], bounds[row + 1], TEACH, s, 0)
        if status:
            return row, status
        counts[row] = x[X_COUNT]
        for at in range(X_FIRST, end_of(x), X_WORDS):
            ids[used] = id_at(x, at)
            values[used] = value_at(x, at) / ONE
            used += 1
    return len(counts), 0


def to_matrix(
    batches: Iterable[Batch],
    features: Features | None = None,
    classes: int = 2,
    regression: bool = False,
) -> Matrix:
    """The rows as a fresh model with this recipe would see them while it learns them in order.

    A row that the recipe cannot take raises `RowError`, with its place in the batch last drawn.
    """
    x, s, expand = largest_example(), bare_recipe(features or Features()), compiled(_expand)
    s[FLAGS] |= SQUARED * regression  # which sets the value of a tile
    room = np.empty(_ROOM, np.int32), np.empty(_ROOM, np.float32)
    counts, ids, values = [np.zeros(1, np.int64)], [room[0][:0]], [room[1][:0]]
    labels, weights = [np.empty(0, np.int32)], [np.empty(0)]
    for batch in batches:
        first = 0
        while first < len(batch):
            sizes = np.empty(len(batch) - first, np.int64)
            done, status = expand(x, s, batch.data, batch.bounds[first:], sizes, *room)
            first += done
            if status:
                raise RowError(first, status)
            counts.append(sizes[:done])
            ids.append(room[0][: counts[-1].sum()].copy())
            values.append(room[1][: counts[-1].sum()].copy())
        labels.append(batch.labels.copy())
        weights.append(batch.weights / ONE)
    distinct, columns = np.unique(np.concatenate(ids), return_inverse=True)
    return Matrix(
        np.cumsum(np.concatenate(counts)),
        columns.astype(np.int32),
        np.concatenate(values),
        distinct,
        np.concatenate(labels),
        np.concatenate(weights),
        classes,
        numbers_of(np.concatenate(labels)) if regression else None,
    )
