"""Bounds on a row's sensitivity. Like all float kernels, these make garbage on a board.

Chhaya, Choudhari, Dasgupta and Shit, "Streaming Coresets for Symmetric Tensor Factorization".
"""

from .._core.platform import TYPE_CHECKING
from .filter_counts import next_draw
from .filter_layout import (
    BY_KERNEL,
    BY_LINE_KERNEL,
    COLUMNS,
    DEGREE,
    FILTER,
    FIRST,
    LIFTED,
    OFFERED,
    ORDER,
    SECOND,
    SEEN,
    X,
)
from .leverage import lift, shrink

if TYPE_CHECKING:
    from array import array

LEAST_SCORE = 1e-20
_WORD = 1073741824.0  # 2^30


def uniform(s: "array[int]") -> float:
    """The next random number, above 0 and at most 1."""
    return (next_draw(s) + 0.5) / _WORD


def is_kernel(method: int) -> bool:
    return method == BY_KERNEL or method == BY_LINE_KERNEL


def scales_at(s: "array[int]") -> int:
    return OFFERED + s[COLUMNS]


def _scaled_at(s: "array[int]") -> int:
    return OFFERED + 2 * s[COLUMNS]


def widen_scales(s: "array[int]", f: "array[float]") -> None:
    """Halve each column's scale until the row on offer is within 1. The triangles follow."""
    scales, ratios = scales_at(s), _scaled_at(s)
    widened = False
    for column in range(s[COLUMNS]):
        f[ratios + column] = 1.0
        while abs(f[OFFERED + column]) > 1 / f[scales + column]:
            f[scales + column] *= 0.5
            f[ratios + column] *= 0.5
            widened = True
    if widened and s[FILTER] != BY_KERNEL:
        shrink(f, s[FIRST], ratios, s[COLUMNS])
    if widened and is_kernel(s[FILTER]):
        lift(f, s[X], ratios, s[COLUMNS], s[DEGREE], 1.0)
        shrink(f, s[SECOND], s[X], s[LIFTED])


def lifted(s: "array[int]", f: "array[float]", row: int, degree: int, factor: float) -> int:
    """Scale the row at this offset, and lift it. Returns where the result is."""
    scales, scaled = scales_at(s), _scaled_at(s)
    for column in range(s[COLUMNS]):
        f[scaled + column] = f[row + column] * f[scales + column]
    lift(f, s[X], scaled, s[COLUMNS], degree, factor)
    return s[X]


def line_bound(s: "array[int]", f: "array[float]", score: float) -> float:
    """Algorithm 2: min(i^(p/2 - 1) * score^(p/2), 1), arranged so that no power overflows."""
    seen = s[SEEN] + s[SEEN + 1] * _WORD
    half = f[ORDER] / 2
    return min(score * seen ** (1 - 1 / half), 1.0) ** half


def kernel_bound(s: "array[int]", f: "array[float]", score: float) -> float:
    """Algorithm 3: the score for even p, and score^(p / (p + 1)) for odd."""
    return score ** (f[ORDER] / (2 * s[DEGREE]))
