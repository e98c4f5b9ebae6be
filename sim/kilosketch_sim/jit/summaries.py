"""Feed whole tables to the logistic-regression sketch and the coreset filters, and read them.

The firmware's own kernels do the work, compiled.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch._core.state import BUDGET
from kilosketch._summaries import coreset, filter_layout, levels, logreg
from kilosketch._summaries.bounds import scales_at
from kilosketch._summaries.filter_layout import OFFERED
from kilosketch._summaries.filters import filter_row
from kilosketch._summaries.levels import add_entry, bucket_of, sample_of
from kilosketch._summaries.logreg_calls import require_room

from .compiler import compiled

_SURE_ROWS = 2_000_000  # that a sum in single precision takes in well
_ROUNDING = 1e-9  # of a column's sum of squares: a direction with less may be only rounding


def _add_rows(h: Any, s: Any, first: int, table: Any) -> bool:
    """False if a sum overflowed."""
    for row in range(table.shape[0]):
        bucket, sample = bucket_of(s, first + row), sample_of(s, first + row)
        for column in range(table.shape[1]):
            value = table[row, column]
            if value and not add_entry(h, s, bucket, sample, column, value, True):
                return False
    return True


def add_rows(
    sketch: logreg.LogRegSketch, values: NDArray[np.int64], labels: NDArray[Any], first: int = 0
) -> None:
    """`update_row` for rows `first` and up. All of them are added, or none."""
    s, h = np.asarray(sketch._s), np.asarray(sketch._h)
    if values.shape != (len(labels), s[levels.COLUMNS]):
        raise ValueError(f"a row must have {s[levels.COLUMNS]} values and a label")
    if not 0 <= first <= s[levels.ROWS] - len(values):
        raise ValueError(f"the sketch was made for at most {s[levels.ROWS]:,} rows")
    if np.abs(values).max(initial=0) > levels.LARGEST:
        raise ValueError("a value is beyond 2**30: use smaller units")
    signed = np.ascontiguousarray(np.where(labels[:, None] > 0, values, -values), np.int64)
    draft = h.copy()
    require_room(compiled(_add_rows)(draft, s, first, signed))
    h[:] = draft


def largest_value(sketch: logreg.LogRegSketch) -> float:
    """Values up to this overflow no sum: a bucket of level 1 takes about b rows."""
    return float(2**31 / (4 * sketch._s[levels.BRANCH] + 16))


def sketched_rows(sketch: logreg.LogRegSketch) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The exact sums, by block, row and column, and how many rows each block's rows stand for."""
    s = sketch._s
    buckets, columns, branch = s[levels.BUCKETS], s[levels.COLUMNS], s[levels.BRANCH]
    limbs = np.asarray(sketch._h).astype(np.int64)
    wide = limbs[: 3 * buckets * columns].reshape(-1, 3) @ [1, 1 << 16, 1 << 32] - (1 << 47)
    narrow = limbs[3 * buckets * columns :].reshape(-1, 2) @ [1, 1 << 16] - (1 << 31)
    shares = np.array([branch * branch, branch, 1]) / (branch * branch + branch + 1)
    sums = np.concatenate([wide, narrow], dtype=np.int64).reshape(levels.BLOCKS, buckets, columns)
    return sums, np.append(1 / shares, s[levels.STRIDE])


def _offer_rows(s: Any, f: Any, table: Any, weights: Any) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            f[OFFERED + column] = table[row, column]
        weights[row] = filter_row(s, f)


def offer_rows(keeper: coreset._Filter, table: NDArray[np.float64]) -> NDArray[np.float64]:
    """`offer` each row, and return the weights."""
    if table.shape[1:] != (keeper._s[filter_layout.COLUMNS],):
        raise ValueError(f"a row must have {keeper._s[filter_layout.COLUMNS]} values")
    if not np.abs(table).max(initial=0) < coreset.LARGEST_VALUE:
        raise ValueError("a value is not a finite number below 1e30")
    weights = np.zeros(len(table))
    table = np.ascontiguousarray(table, np.float64)
    compiled(_offer_rows)(np.asarray(keeper._s), np.asarray(keeper._f), table, weights)
    return weights


def stored_rows(
    keeper: coreset._Filter,
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]:
    """What `rows` yields, as three arrays: places, weights and rows."""
    stored = list(keeper.rows())
    return (
        np.array([place for place, _, _ in stored], np.int64),
        np.array([weight for _, weight, _ in stored], np.float64),
        np.array([row for _, _, row in stored]).reshape(-1, keeper._s[filter_layout.COLUMNS]),
    )


def whitened(keeper: coreset._Filter, rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rows in a basis in which the second moment of all that the filter has seen is I."""
    s, f = keeper._s, np.asarray(keeper._f, np.float64)
    columns, kernel = s[filter_layout.COLUMNS], s[filter_layout.FILTER] == filter_layout.BY_KERNEL
    if kernel and s[filter_layout.DEGREE] > 1:
        raise ValueError("above order 2 a KernelFilter holds no second moment to calibrate to")
    if keeper.examples > _SURE_ROWS:
        raise ValueError(f"a filter's second moment is too coarse after {_SURE_ROWS:,} rows")
    start = s[filter_layout.SECOND if kernel else filter_layout.FIRST]
    upper = np.zeros((columns, columns))  # M = UᵀDU: see `leverage`
    upper[np.triu_indices(columns)] = f[start : start + columns * (columns + 1) // 2]
    squares = upper.diagonal().copy()
    np.fill_diagonal(upper, 1)
    real = squares > _ROUNDING * (squares @ upper**2)
    scaled = rows * f[scales_at(s) : scales_at(s) + columns]
    return np.linalg.solve(upper.T, scaled.T).T[:, real] / np.sqrt(squares[real])


def filter_of_size(
    kind: type[coreset._Filter], rows: int, columns: int, seed: int = 1, **settings: Any
) -> coreset._Filter:
    """A filter that stores at most `rows` rows, in whatever budget that takes."""
    keeper = kind(filter_layout.LARGEST, columns, seed, capacity=rows, **settings)
    keeper._s[BUDGET] = keeper.nbytes
    return keeper


def sketch_of_size(size: int, columns: int, rows: int, seed: int = 1) -> logreg.LogRegSketch:
    """A sketch of `size` rows, rounded down to a multiple of four."""
    least = levels.BLOCKS * logreg.FEWEST_BUCKETS
    if size < least:
        raise ValueError(f"a sketch has at least {least} rows")
    return logreg.LogRegSketch(
        logreg.budget_for(columns, size // levels.BLOCKS), columns, rows, seed
    )
