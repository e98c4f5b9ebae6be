"""The four filters: each row's chance of being kept, and its weight if it is.

Chhaya, Choudhari, Dasgupta and Shit, "Streaming Coresets for Symmetric Tensor Factorization".
"""

from .._core.platform import TYPE_CHECKING
from .bounds import LEAST_SCORE, kernel_bound, lifted, line_bound, uniform, widen_scales
from .filter_counts import count_row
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
    FIRST_SUM,
    LEVEL,
    LIFTED,
    OFFERED,
    ORDER,
    SECOND,
    SUM,
    R,
)
from .leverage import absorb
from .thinning import store

if TYPE_CHECKING:
    from array import array


def _line_score(s: "array[int]", f: "array[float]") -> float:
    """Algorithm 2's bound for the row on offer, which joins M."""
    x = lifted(s, f, OFFERED, 1, 1.0)
    return line_bound(s, f, absorb(f, s[FIRST], x, s[COLUMNS]))


def _kernel_score(s: "array[int]", f: "array[float]", weight: float) -> float:
    """Algorithm 3's bound for the row on offer, whose products join M."""
    x = lifted(s, f, OFFERED, s[DEGREE], weight ** (s[DEGREE] / f[ORDER]))
    return kernel_bound(s, f, absorb(f, s[SECOND], x, s[LIFTED]))


def _chance(f: "array[float]", r: int, total: int, bound: float) -> float:
    """L += bound, and min(r * bound / L, 1). With no r, 1."""
    f[total] += bound
    return min(f[r] * (bound / f[total]), 1.0) if f[r] else 1.0


def _sample(s: "array[int]", f: "array[float]", bound: float, weight: float, place: int) -> float:
    """The last stage. One draw decides whether the row is sent, and whether it is stored."""
    if bound < LEAST_SCORE:
        return 0.0
    to_send = to_store = _chance(f, R, SUM, bound)
    if f[LEVEL] > 0 and s[FILTER] != BY_LINE_LEWIS:
        to_store = min(to_send, f[LEVEL] * bound)
    if f[R] == 0:
        to_send = to_store
    luck = uniform(s)
    if luck <= to_store and s[CAPACITY] > 0:
        store(s, f, weight / to_store, place)
    return weight / to_send if luck <= to_send else 0.0


def filter_row(s: "array[int]", f: "array[float]") -> float:
    """Filter the row on offer. Returns its weight, or 0 if it is not worth keeping."""
    place = count_row(s)
    widen_scales(s, f)
    if s[FILTER] == BY_KERNEL:
        return _sample(s, f, _kernel_score(s, f, 1.0), 1.0, place)
    bound = _line_score(s, f)
    if s[FILTER] == BY_LINE or bound < LEAST_SCORE:
        return _sample(s, f, bound, 1.0, place)
    chance = _chance(f, FIRST_R, FIRST_SUM, bound)
    if uniform(s) > chance:
        return 0.0
    if s[FILTER] == BY_LINE_LEWIS:
        return _sample(s, f, bound, 1 / chance, place)
    return _sample(s, f, _kernel_score(s, f, 1 / chance), 1 / chance, place)
