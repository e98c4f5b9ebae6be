"""A filter's store of rows, which the paper lets grow.

Here a full store is *thinned*: its rows are scored again, against all that has been seen, and an
eighth are dropped at random, the rest gaining the weight that keeps every sum unbiased.
"""

from .._core.platform import TYPE_CHECKING
from .bounds import LEAST_SCORE, kernel_bound, lifted, line_bound, uniform
from .filter_layout import (
    BY_LINE,
    BY_LINE_LEWIS,
    CAPACITY,
    COLUMNS,
    DEGREE,
    FILTER,
    FIRST,
    LEVEL,
    LIFTED,
    OFFERED,
    ORDER,
    PLACES,
    ROWS,
    SCORES,
    SECOND,
    STORED,
    WEIGHTS,
)
from .leverage import absorb, leverage

if TYPE_CHECKING:
    from array import array

_LEWIS_ROUNDS = 4


def lewis_weights(s: "array[int]", f: "array[float]") -> None:
    """The weighted rows' Lewis weights w: the leverage scores of the rows times w^(1/2 - 1/p)."""
    columns, triangle, scores = s[COLUMNS], s[SECOND], s[SCORES]
    root = 1 / f[ORDER]
    for at in range(s[STORED]):
        f[scores + at] = 1.0
    for _ in range(_LEWIS_ROUNDS if f[ORDER] > 2 else 1):
        for at in range(triangle, s[WEIGHTS]):
            f[at] = 0.0
        for scoring in range(2):
            for at in range(s[STORED]):
                factor = f[s[WEIGHTS] + at] ** root * f[scores + at] ** (0.5 - root)
                x = lifted(s, f, s[ROWS] + at * columns, 1, factor)
                if scoring:
                    f[scores + at] = max(leverage(f, triangle, x, columns), LEAST_SCORE)
                else:
                    absorb(f, triangle, x, columns)


def _score_again(s: "array[int]", f: "array[float]") -> None:
    """Each stored row's weight times its bound, as the whole stream so far has it."""
    columns = s[COLUMNS]
    for at in range(s[STORED]):
        x = lifted(s, f, s[ROWS] + at * columns, s[DEGREE], 1.0)
        if s[FILTER] == BY_LINE:
            bound = line_bound(s, f, leverage(f, s[FIRST], x, columns))
        else:
            bound = kernel_bound(s, f, leverage(f, s[SECOND], x, s[LIFTED]))
        f[s[SCORES] + at] = max(bound, LEAST_SCORE) * f[s[WEIGHTS] + at]


def _level(f: "array[float]", scores: int, count: int, wanted: int) -> float:
    """The level at which min(level * score, 1) sums to `wanted`."""
    level = 0.0
    before = -1
    while True:
        sure = 0
        rest = 0.0
        for at in range(scores, scores + count):
            if level * f[at] >= 1:
                sure += 1
            else:
                rest += f[at]
        if sure <= before or sure >= wanted:
            return level
        before = sure
        level = (wanted - sure) / rest


def _drop_some(s: "array[int]", f: "array[float]") -> None:
    """Zero the weights of the rows that go, by the pivotal method of Deville and Tillé.

    Each row survives with exactly its chance, and the number that survive is fixed.
    """
    weights = s[WEIGHTS]
    waiting = 0
    held = 0.0
    for at in range(s[STORED]):
        chance = f[LEVEL] * f[s[SCORES] + at]
        if chance >= 1:
            continue
        f[weights + at] /= chance
        if held == 0:
            waiting = at
        elif held + chance <= 1:  # one of the two goes, and the other waits
            if uniform(s) * (held + chance) <= chance:
                f[weights + waiting] = 0.0
                waiting = at
            else:
                f[weights + at] = 0.0
        else:  # one of the two stays, and the other waits
            if uniform(s) * (2 - held - chance) <= 1 - chance:
                waiting = at
            held -= 1
        held += chance
    if held > 0 and uniform(s) > held:
        f[weights + waiting] = 0.0


def _append(s: "array[int]", f: "array[float]", row: int, weight: float, place: int) -> None:
    columns, at = s[COLUMNS], s[STORED]
    for column in range(columns):
        f[s[ROWS] + at * columns + column] = f[row + column]
    f[s[WEIGHTS] + at] = weight
    s[PLACES + at] = place
    s[STORED] = at + 1


def _choose_survivors(s: "array[int]", f: "array[float]") -> None:
    if s[FILTER] == BY_LINE_LEWIS:
        lewis_weights(s, f)
    else:
        _score_again(s, f)
    count = s[STORED]
    f[LEVEL] = _level(f, s[SCORES], count, count - (count + 7 >> 3))
    _drop_some(s, f)


def _has_gaps(s: "array[int]", f: "array[float]") -> bool:
    """Whether a row has been dropped and is still there, as in a file saved in mid-step."""
    at = 0
    while at < s[STORED] and f[s[WEIGHTS] + at] != 0:
        at += 1
    return at < s[STORED]


def _close_gaps(s: "array[int]", f: "array[float]") -> None:
    count = s[STORED]
    s[STORED] = 0
    for at in range(count):
        weight = f[s[WEIGHTS] + at]
        if weight:
            _append(s, f, s[ROWS] + at * s[COLUMNS], weight, s[PLACES + at])


def store(s: "array[int]", f: "array[float]", weight: float, place: int) -> None:
    """Keep the row on offer."""
    while s[STORED] == s[CAPACITY]:
        if not _has_gaps(s, f):
            _choose_survivors(s, f)
        _close_gaps(s, f)
    _append(s, f, OFFERED, weight, place)
