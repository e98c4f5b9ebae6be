"""Feed whole tables to the logistic-regression sketch and the coreset filters.

The firmware's own kernels do the work, compiled with numba.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch._summaries import coreset, logreg
from kilosketch._summaries import filters as _coreset
from kilosketch._summaries.filters import offer
from kilosketch._summaries.logreg_kernels import add_entry, bucket_of, sample_of

from .compiler import compiled

# `compiled` binds these.
ptr16: Any = None
ptr32: Any = None

_CF_ROW = _coreset._CF_ROW


def _add_rows(h: Any, s: Any, first: int, table: Any) -> int:
    ph, ps = ptr16(h), ptr32(s)
    for row in range(table.shape[0]):
        bucket, sample = bucket_of(ps, first + row), sample_of(ps, first + row)
        for column in range(table.shape[1]):
            value = table[row, column]
            if value and add_entry(ph, ps, bucket, sample, column, value):
                return row
    return -1


def add_rows(
    sketch: logreg.LogRegSketch, values: NDArray[np.int64], labels: NDArray[Any], first: int = 0
) -> None:
    """`update_row` for rows `first` and up. All of them are added, or none."""
    s, h = np.asarray(sketch._s), np.asarray(sketch._h)
    if values.shape != (len(labels), s[logreg._LR_COLUMNS]):
        raise ValueError(f"a row must have {s[logreg._LR_COLUMNS]} values and a label")
    if not 0 <= first <= s[logreg._LR_ROWS] - len(values):
        raise ValueError(f"the sketch was made for at most {s[logreg._LR_ROWS]:,} rows")
    if np.abs(values).max(initial=0) > logreg._LR_LARGEST:
        raise ValueError("a value is beyond 2**30: use smaller units")
    signed = np.ascontiguousarray(np.where(labels[:, None] > 0, values, -values), np.int64)
    draft = h.copy()
    if compiled(_add_rows)(draft, s, first, signed) >= 0:
        raise ValueError(logreg._OVERFLOW)
    h[:] = draft


def sketched_rows(sketch: logreg.LogRegSketch) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The exact sums, by block, row and column, and how many rows each block's rows stand for."""
    s = sketch._s
    buckets, columns, branch = s[logreg._LR_BUCKETS], s[logreg._LR_COLUMNS], s[logreg._LR_BRANCH]
    limbs = np.asarray(sketch._h).astype(np.int64)
    wide = limbs[: 3 * buckets * columns].reshape(-1, 3) @ [1, 1 << 16, 1 << 32] - (1 << 47)
    narrow = limbs[3 * buckets * columns :].reshape(-1, 2) @ [1, 1 << 16] - (1 << 31)
    shares = np.array([branch * branch, branch, 1]) / (branch * branch + branch + 1)
    sums = np.concatenate([wide, narrow], dtype=np.int64).reshape(4, buckets, columns)
    return sums, np.append(1 / shares, s[logreg._LR_STRIDE])


def _offer_rows(s: Any, f: Any, table: Any, weights: Any) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            f[_CF_ROW + column] = table[row, column]
        weights[row] = offer(s, f)


def offer_rows(keeper: coreset._Filter, table: NDArray[np.float64]) -> NDArray[np.float64]:
    """`offer` each row, and return the weights."""
    if table.shape[1:] != (keeper._s[coreset._CS_COLUMNS],):
        raise ValueError(f"a row must have {keeper._s[coreset._CS_COLUMNS]} values")
    if not np.abs(table).max(initial=0) < coreset._LARGEST_VALUE:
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
        np.array([row for _, _, row in stored]).reshape(-1, keeper._s[coreset._CS_COLUMNS]),
    )


def filter_of_size(
    kind: type[coreset._Filter], rows: int, columns: int, seed: int = 1, **settings: Any
) -> coreset._Filter:
    """A filter that stores at most `rows` rows, in whatever budget that takes."""
    keeper = kind(coreset._CS_LARGEST, columns, seed, capacity=rows, **settings)
    keeper._s[0] = keeper.nbytes
    return keeper


def sketch_of_size(size: int, columns: int, rows: int, seed: int = 1) -> logreg.LogRegSketch:
    """A sketch of `size` rows, rounded down to a multiple of four."""
    least = 4 * logreg._LR_FEWEST_BUCKETS
    if size < least:
        raise ValueError(f"a sketch has at least {least} rows")
    return logreg.LogRegSketch(logreg._budget_for(columns, size // 4), columns, rows, seed)
