"""Streaming coresets: a few weighted rows that stand for all of them.

Chhaya, Choudhari, Dasgupta and Shit, "Streaming Coresets for Symmetric Tensor Factorization".
"""

from .._core.calls import within
from .._core.platform import TYPE_CHECKING, uninterrupted, zeros
from .._core.sketch import Sketch, heap_bytes
from .._core.stopping import between_steps
from .bounds import is_kernel, scales_at
from .filter_counts import begin_step, end_step
from .filter_layout import (
    BY_KERNEL,
    BY_LINE,
    BY_LINE_LEWIS,
    CAPACITY,
    COLUMNS,
    DEGREE,
    FILTER,
    FIRST,
    FIRST_R,
    LARGEST,
    LIFTED,
    OFFERED,
    ORDER,
    PLACES,
    ROWS,
    SCORES,
    SECOND,
    SEEN,
    STORED,
    WEIGHTS,
    R,
    X,
)
from .filters import filter_row
from .leverage import monomials

if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator, Sequence
    from typing import Any

LARGEST_VALUE = 1e30
_FIRST_KIND = 14
_FEWEST_ROWS = 4
_MOST_COLUMNS = 16384
_HIGHEST_ORDER = 32
_FIRST_STAGE = 16  # its r, for each row that the store holds
_ARRAY_HEADER = 16  # of `_f` on the heap
_FIRST_SCALE = 2.0**100


def _degree(method: int, order: float) -> int:
    return (int(order) + 1) // 2 if is_kernel(method) else 1


def _floats(method: int, columns: int, lifted: int, rows: int, s: "Any" = None) -> int:
    """The length of `_f`. The offsets of its parts go into `s` if it is given.

    It builds no tuple, so that a new filter holds no more of the heap than it claims.
    """
    first = OFFERED + 3 * columns + lifted
    second = first + (0 if method == BY_KERNEL else columns * (columns + 1) // 2)
    weights = second + (0 if method == BY_LINE else lifted * (lifted + 1) // 2)
    if s:
        s[X] = first - lifted
        s[FIRST] = first
        s[SECOND] = second
        s[WEIGHTS] = weights
        s[SCORES] = weights + rows
        s[ROWS] = weights + 2 * rows
    return weights + (2 + columns) * rows


def _held(state: int, floats: int) -> int:
    return heap_bytes(state, 0, 4 * floats) + _ARRAY_HEADER


def _budget_for(method: int, columns: int, order: float, rows: int) -> int:
    lifted = monomials(columns, _degree(method, order))
    return _held(PLACES + rows, _floats(method, columns, lifted, rows))


def _rows_within(budget: int, method: int, columns: int, order: float) -> int:
    spare = budget - _budget_for(method, columns, order, 0)
    rows = max(_FEWEST_ROWS, spare // (4 * columns + 12) + 2)
    while rows > _FEWEST_ROWS and _budget_for(method, columns, order, rows) > budget:
        rows -= 1
    return rows


def _check_sampling(method: int, order: float, oversample: "float | None") -> None:
    if not 2 <= order <= _HIGHEST_ORDER:
        raise ValueError("order must be from 2 to 32")
    if order != int(order) and is_kernel(method):
        raise ValueError("a kernel filter needs a whole number as its order")
    if oversample is not None and not 1 <= oversample <= LARGEST:
        raise ValueError("oversample must be from 1 to 2**30 - 1")


class _Filter(Sketch):
    """What the four filters share. Which one it is follows from `_KIND`."""

    def __init__(
        self,
        budget: int,
        columns: int,
        seed: int = 1,
        *,
        order: float = 2,
        oversample: "float | None" = None,
        capacity: "int | None" = None,
    ) -> None:
        method = self._KIND - _FIRST_KIND
        budget = within("budget", budget, 256, LARGEST)
        columns = within("columns", columns, 1, _MOST_COLUMNS)
        _check_sampling(method, order, oversample)
        if capacity is None:
            capacity = _rows_within(budget, method, columns, order)
        capacity = within("capacity", capacity, 0, LARGEST)
        if capacity or oversample is None or method == BY_LINE_LEWIS:
            within("capacity", capacity, _FEWEST_ROWS, LARGEST)
        least = _budget_for(method, columns, order, capacity)
        if least > budget:
            raise ValueError(
                f"{columns} columns at order {order} need {least} bytes to store {capacity} rows"
            )
        self._allocate(budget, seed, PLACES + capacity, 0, 0)
        s = self._s
        s[FILTER] = method
        s[COLUMNS] = columns
        s[DEGREE] = _degree(method, order)
        s[LIFTED] = monomials(columns, s[DEGREE])
        s[CAPACITY] = capacity
        self._f: array[float] = zeros("f", _floats(method, columns, s[LIFTED], capacity, s))
        self._start(order, oversample)

    def _start(self, order: float, oversample: "float | None") -> None:
        s = self._s
        f = self._f
        f[ORDER] = order
        if oversample is None:
            f[FIRST_R] = _FIRST_STAGE * s[CAPACITY]
        elif s[FILTER] == BY_LINE_LEWIS:
            f[FIRST_R] = oversample
        else:
            f[R] = oversample
            f[FIRST_R] = 4 * f[R]
        for column in range(s[COLUMNS]):
            f[scales_at(s) + column] = _FIRST_SCALE

    def _arrays(self) -> "tuple[array[Any] | bytearray, ...]":
        return self._s, self._h, self._b, self._f

    def _loaded(self) -> bool:
        s, f = self._s, self._f
        method, columns, rows = s[FILTER], s[COLUMNS], s[CAPACITY]
        offsets = s[:PLACES]
        return (
            max(s) <= LARGEST
            and method == self._KIND - _FIRST_KIND
            and 2 <= f[ORDER] <= _HIGHEST_ORDER
            and s[DEGREE] == _degree(method, f[ORDER])
            and 0 < s[LIFTED] == monomials(columns, s[DEGREE]) <= len(f)
            and s[STORED] <= rows == len(s) - PLACES
            and not 0 < rows < _FEWEST_ROWS
            and len(f) == _floats(method, columns, s[LIFTED], rows, offsets)
            and offsets == s[:PLACES]
            and min(f[scales_at(s) : scales_at(s) + columns]) > 0
        )

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return _held(len(self._s), len(self._f))

    @property
    def capacity(self) -> int:
        """The most rows that it will ever store."""
        return int(self._s[CAPACITY])

    @property
    def examples(self) -> int:
        """How many rows it has been offered."""
        return int(self._s[SEEN] + (self._s[SEEN + 1] << 30))

    @uninterrupted
    def offer(self, row: "Sequence[float]") -> float:
        """See one row. Returns its weight if it is worth keeping or sending, and otherwise 0.

        The rows with the weights returned are a coreset of the stream, and so is `rows()`.
        """
        s, f = self._s, self._f
        if len(row) != s[COLUMNS]:
            raise ValueError(f"a row must have {s[COLUMNS]} values")
        for column in range(s[COLUMNS]):
            if not abs(row[column]) < LARGEST_VALUE:
                raise ValueError("not a finite number below 1e30: " + repr(row[column]))
        between_steps()
        begin_step(s)
        for column in range(s[COLUMNS]):
            f[OFFERED + column] = row[column]
        weight = filter_row(s, f)
        end_step(s)
        return weight

    def rows(self) -> "Iterator[tuple[int, float, list[float]]]":
        """`(place in the stream, weight, row)` for each stored row, oldest first.

        The sum of `weight * dot(row, x) ** order` estimates that sum over the whole stream.
        """
        s, f = self._s, self._f
        for at in range(s[STORED]):
            start = s[ROWS] + at * s[COLUMNS]
            yield s[PLACES + at], f[s[WEIGHTS] + at], list(f[start : start + s[COLUMNS]])


class LineFilter(_Filter):
    """Keeps rows by their leverage. It needs d²/2 floats for d columns, at any order.

    Algorithm 2 of Chhaya et al., "Streaming Coresets for Symmetric Tensor Factorization".
    `oversample` is its r, which sets how many rows `offer` accepts. Left out, `offer` accepts
    what the store needs. `capacity` stores fewer rows than the budget allows: with 0, none.

    >>> from kilosketch import LineFilter
    >>> keeper = LineFilter(budget=1024, columns=2)
    >>> for step in range(2000):
    ...     weight = keeper.offer([20 + step % 5, 0.01 if step == 700 else 0])
    >>> [(place, weight) for place, weight, row in keeper.rows() if row[1]]
    [(700, 1.0)]
    """

    _KIND = 14


class KernelFilter(_Filter):
    """Keeps rows by the leverage of their products of ⌈order / 2⌉ columns: a tighter bound.

    Algorithm 3 of Chhaya et al. It takes the arguments of `LineFilter`.

    >>> from kilosketch import KernelFilter
    >>> keeper = KernelFilter(budget=2048, columns=2, order=4)
    >>> for step in range(2000):
    ...     weight = keeper.offer([step % 7, step % 3])
    >>> estimate = sum(weight * (a - b) ** 4 for _, weight, (a, b) in keeper.rows())
    >>> 0.8 < estimate / sum((step % 7 - step % 3) ** 4 for step in range(2000)) < 1.2
    True
    """

    _KIND = 15


class LineKernelFilter(_Filter):
    """A `LineFilter` that spares a `KernelFilter` most of the rows.

    Section 4.4 of Chhaya et al. It takes the arguments of `LineFilter`.

    >>> from kilosketch import LineKernelFilter
    >>> keeper = LineKernelFilter(budget=2048, columns=4, order=3)
    >>> keeper.offer([1, 0, 2, 5]), keeper.offer([0, 0, 0, 0])
    (1.0, 0.0)
    """

    _KIND = 16


class LineLewisFilter(_Filter):
    """A `LineFilter` whose rows are merged into the store, and reduced by their Lewis weights.

    Section 4.2 of Chhaya et al. It takes the arguments of `LineFilter`.

    >>> from kilosketch import LineLewisFilter
    >>> keeper = LineLewisFilter(budget=2048, columns=4, order=2.5)
    >>> keeper.offer([1, 0, 2, 5]), list(keeper.rows())
    (1.0, [(0, 1.0, [1.0, 0.0, 2.0, 5.0])])
    """

    _KIND = 17
