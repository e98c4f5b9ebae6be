"""Float kernels for leverage scores: the paper's Score, in a form that suits single precision.

In place of M = XᵀX, its pseudo-inverse and a basis, a *triangle* holds M = UᵀDU with U unit upper
triangular: row k is D[k], then U[k][k+1:]. A row joins it by Givens rotations, so nothing is ever
inverted, and a direction that the stream has not shown is simply a zero in D.
Where columns depend on each other, rounding may still pass for a direction. It only raises scores.

Every argument but `f` that names a vector or a triangle is its offset in `f`. Callers scale each
column to at most 1, which changes no score and keeps every square in range.
"""

from .._core.platform import TYPE_CHECKING

if TYPE_CHECKING:
    from array import array

_FAINT = 1e-24  # a square this small is nothing, beside a column that reaches 1
_ROUNDING = 4e-6  # what may be left of terms that should cancel: 64 roundings


def monomials(columns: int, degree: int) -> int:
    """How many distinct products of `degree` columns there are."""
    count = 1
    for factor in range(degree):
        count = count * (columns + factor) // (factor + 1)
    return count


def lift(f: "array[float]", x: int, row: int, columns: int, degree: int, factor: float) -> None:
    """x = factor * row ⊗ ... ⊗ row, with each product once: its repeats change no score."""
    f[x] = factor
    for done in range(degree):
        # The products that end in a column are it times a prefix of the shorter products.
        end = x + monomials(columns, done + 1)
        for column in range(columns - 1, -1, -1):
            count = monomials(column + 1, done)
            end -= count
            value = f[row + column]
            for at in range(count - 1, -1, -1):
                f[end + at] = f[x + at] * value


def _is_new(f: "array[float]", triangle: int, x: int, size: int, k: int) -> bool:
    """Whether what is left in x[k] is a new direction, and not just rounding."""
    cancelled = 0.0
    for above in range(k):
        if f[triangle]:
            cancelled += abs(f[x + above] * f[triangle + k - above])
        triangle += size - above
    return abs(f[x + k]) > _ROUNDING * cancelled


def absorb(f: "array[float]", triangle: int, x: int, size: int) -> float:
    """M += x xᵀ, and return xᵀ M⁺ x. Overwrites x."""
    score = 0.0
    at = triangle
    for k in range(size):
        lead = f[x + k]
        square = lead * lead
        if square > _FAINT and (f[at] > 0 or _is_new(f, triangle, x, size, k)):
            total = f[at] + square
            old = f[at] / total
            f[at] = total
            score += (1 - score) * (square / total)
            gain = lead / total
            cosine = old**0.5
            apart = at - x - k
            if old > 0.5:  # as a correction, so that rounding does not build up over months
                for j in range(x + k + 1, x + size):
                    rest = f[j] - lead * f[j + apart]
                    f[j + apart] += gain * rest
                    f[j] = cosine * rest
            else:  # the row outweighs the past, and a correction would cancel
                for j in range(x + k + 1, x + size):
                    rest = f[j] - lead * f[j + apart]
                    f[j + apart] = old * f[j + apart] + gain * f[j]
                    f[j] = cosine * rest
                if old == 0:
                    return 1.0
        at += size - k
    return score


def leverage(f: "array[float]", triangle: int, x: int, size: int) -> float:
    """xᵀ M⁺ x, at most 1, for a row that M already has. Overwrites x."""
    score = 0.0
    for k in range(size):
        lead = f[x + k]
        if lead != 0 and f[triangle] > 0:
            score += lead * lead / f[triangle]
            if score >= 1:
                return 1.0
            apart = triangle - x - k
            for j in range(x + k + 1, x + size):
                f[j] -= lead * f[j + apart]
        triangle += size - k
    return score


def shrink(f: "array[float]", triangle: int, x: int, size: int) -> None:
    """Make M what it would be had each column k been multiplied by x[k], which is at most 1."""
    for k in range(size):
        if f[triangle]:
            own = f[x + k]
            square = f[triangle] * own * own
            kept = square > _FAINT
            f[triangle] = square if kept else 0.0
            for j in range(1, size - k):
                f[triangle + j] = f[triangle + j] * (f[x + k + j] / own) if kept else 0.0
        triangle += size - k
