"""The paper's methods, each shaped to fill a budget by the paper's own count of bytes.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 5.1:
4 bytes for each id, weight, count or random key. Hash tables, the heap's index and the objects
around them are free, so a real program would need more than the budget.
"""

from ..jit.matrix import Matrix
from .awm import awm
from .baselines import count_min, hashing, space_saving, truncation
from .online import Fit

_WORD = 4
_COUNT_MIN_DEPTH = 4


def fit_in_budget(
    method: str, matrix: Matrix, budget: int, seed: int, rate: float, l2: float, loss: str
) -> Fit:
    """One pass of a method. With more than two classes, they all share its one structure."""
    words = budget // _WORD
    half = words // 2
    match method:
        case "paper-awm":  # Table 2: half for the ids and weights of the active set
            return awm(matrix, half // 2, half, rate, l2, loss, seed)
        case "hashing":
            return hashing(matrix, words, rate, l2, loss, seed)
        case "truncation":  # id and weight
            return truncation(matrix, words // 2, rate, l2, loss)
        case "prob-truncation":  # id, weight and random key
            return truncation(matrix, words // 3, rate, l2, loss, seed)
        case "space-saving":  # id, weight and count
            return space_saving(matrix, words // 3, rate, l2, loss, seed)
        case "count-min":  # half for ids, weights and counts, and half for the sketch
            width = half // _COUNT_MIN_DEPTH
            return count_min(matrix, half // 3, width, _COUNT_MIN_DEPTH, rate, l2, loss, seed)
    raise ValueError(f"no baseline {method!r}")
