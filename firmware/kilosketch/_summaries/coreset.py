"""Streaming coresets: a few weighted rows that stand for all of them.

Chhaya, Choudhari, Dasgupta and Shit, "Streaming Coresets for Symmetric Tensor Factorization".
"""

from .._core.platform import TYPE_CHECKING, const, zeros
from .._core.sketch import Sketch, heap_bytes, within
from .filters import offer
from .leverage import monomials

if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator, Sequence
    from typing import Any

_CS_METHOD = const(2)
_CS_COLUMNS = const(3)
_CS_DEGREE = const(4)
_CS_LIFTED = const(5)
_CS_CAPACITY = const(6)
_CS_STORED = const(7)
_CS_SEEN = const(8)
_CS_X = const(11)
_CS_WEIGHTS = const(14)
_CS_ROWS = const(16)
_CS_PLACES = const(17)

_CF_ORDER = const(0)
_CF_R = const(1)
_CF_FIRST_R = const(2)
_CF_ROW = const(6)

_BY_LINE = const(0)
_BY_KERNEL = const(1)
_BY_LINE_KERNEL = const(2)
_BY_LINE_LEWIS = const(3)

_CS_FIRST_KIND = const(14)
_CS_LARGEST = const(0x3FFFFFFF)
_CS_FEWEST_ROWS = const(4)
_CS_HIGHEST_ORDER = const(32)
_CS_FIRST_STAGE = const(16)  # its r, for each row that the store holds
_CS_ARRAY = const(16)  # the header of `_f` on the heap
_FIRST_SCALE = 2.0**100
_LARGEST_VALUE = 1e30


def _degree(method: int, order: float) -> int:
    return (int(order) + 1) // 2 if method in (_BY_KERNEL, _BY_LINE_KERNEL) else 1


def _floats(method: int, columns: int, lifted: int, rows: int, s: "Any" = None) -> int:
    """The length of `_f`. The offsets of its parts go into `s` if it is given."""
    at = _CF_ROW + 3 * columns
    for part in range(6):
        if s:
            s[_CS_X + part] = at
        if part == 0:
            at += lifted
        elif part == 1:
            at += 0 if method == _BY_KERNEL else columns * (columns + 1) // 2
        elif part == 2:
            at += 0 if method == _BY_LINE else lifted * (lifted + 1) // 2
        else:
            at += rows * columns if part == 5 else rows
    return at


def _held(state: int, floats: int) -> int:
    return heap_bytes(state, 0, 4 * floats) + _CS_ARRAY


def _budget_for(method: int, columns: int, order: float, rows: int) -> int:
    lifted = monomials(columns, _degree(method, order))
    return _held(_CS_PLACES + rows, _floats(method, columns, lifted, rows))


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
        method = self._KIND - _CS_FIRST_KIND
        within("budget", budget, 256, _CS_LARGEST)
        within("columns", columns, 1, 16384)
        if not 2 <= order <= _CS_HIGHEST_ORDER:
            raise ValueError("order must be from 2 to 32")
        if order != int(order) and method in (_BY_KERNEL, _BY_LINE_KERNEL):
            raise ValueError("a kernel filter needs a whole number as its order")
        if oversample is not None and not 1 <= oversample <= _CS_LARGEST:
            raise ValueError("oversample must be from 1 to 2**30 - 1")
        if capacity is None:
            spare = budget - _budget_for(method, columns, order, 0)
            capacity = max(_CS_FEWEST_ROWS, spare // (4 * columns + 12) + 2)
            while (
                capacity > _CS_FEWEST_ROWS
                and _budget_for(method, columns, order, capacity) > budget
            ):
                capacity -= 1
        within("capacity", capacity, 0, _CS_LARGEST)
        if capacity or oversample is None or method == _BY_LINE_LEWIS:
            within("capacity", capacity, _CS_FEWEST_ROWS, _CS_LARGEST)
        least = _budget_for(method, columns, order, capacity)
        if least > budget:
            raise ValueError(
                f"{columns} columns at order {order} need {least} bytes to store {capacity} rows"
            )

        self._allocate(budget, seed, _CS_PLACES + capacity, 0, 0)
        s = self._s
        s[_CS_METHOD] = method
        s[_CS_COLUMNS] = columns
        s[_CS_DEGREE] = _degree(method, order)
        s[_CS_LIFTED] = monomials(columns, s[_CS_DEGREE])
        s[_CS_CAPACITY] = capacity
        self._f: array[float] = zeros("f", _floats(method, columns, s[_CS_LIFTED], capacity, s))
        f = self._f
        f[_CF_ORDER] = order
        if method == _BY_LINE_LEWIS:
            f[_CF_FIRST_R] = oversample or _CS_FIRST_STAGE * capacity
        else:
            f[_CF_R] = oversample or 0
            f[_CF_FIRST_R] = 4 * oversample if oversample else _CS_FIRST_STAGE * capacity
        for column in range(columns):
            f[_CF_ROW + columns + column] = _FIRST_SCALE

    def _arrays(self) -> "tuple[array[Any] | bytearray, ...]":
        return self._s, self._h, self._b, self._f

    def _loaded(self) -> bool:
        s, f = self._s, self._f
        method, columns, rows = s[_CS_METHOD], s[_CS_COLUMNS], s[_CS_CAPACITY]
        offsets = s[:_CS_PLACES]
        return (
            method == self._KIND - _CS_FIRST_KIND
            and 2 <= f[_CF_ORDER] <= _CS_HIGHEST_ORDER
            and s[_CS_DEGREE] == _degree(method, f[_CF_ORDER])
            and s[_CS_LIFTED] == monomials(columns, s[_CS_DEGREE]) > 0
            and len(f) == _floats(method, columns, s[_CS_LIFTED], rows, offsets)
            and offsets == s[:_CS_PLACES]
            and s[_CS_STORED] <= rows == len(s) - _CS_PLACES
            and not 0 < rows < _CS_FEWEST_ROWS
        )

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return _held(len(self._s), len(self._f))

    @property
    def capacity(self) -> int:
        """The most rows that it will ever store."""
        return int(self._s[_CS_CAPACITY])

    @property
    def examples(self) -> int:
        """How many rows it has been offered."""
        return int(self._s[_CS_SEEN] + (self._s[_CS_SEEN + 1] << 30))

    def offer(self, row: "Sequence[float]") -> float:
        """See one row. Returns its weight if it is worth keeping or sending, and otherwise 0.

        The rows with the weights returned are a coreset of the stream, and so is `rows()`.
        """
        columns = self._s[_CS_COLUMNS]
        if len(row) != columns:
            raise ValueError(f"a row must have {columns} values")
        for value in row:
            if not abs(value) < _LARGEST_VALUE:
                raise ValueError("not a finite number below 1e30: " + repr(value))
        for column in range(columns):
            self._f[_CF_ROW + column] = row[column]
        return offer(self._s, self._f)

    def rows(self) -> "Iterator[tuple[int, float, list[float]]]":
        """`(place in the stream, weight, row)` for each stored row, oldest first.

        The sum of `weight * dot(row, x) ** order` estimates that sum over the whole stream.
        """
        s, f = self._s, self._f
        for at in range(s[_CS_STORED]):
            start = s[_CS_ROWS] + at * s[_CS_COLUMNS]
            row = list(f[start : start + s[_CS_COLUMNS]])
            yield s[_CS_PLACES + at], f[s[_CS_WEIGHTS] + at], row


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
