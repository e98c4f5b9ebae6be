"""Float kernels of the coreset filters. They are plain Python, and make garbage on a board.

    s   budget, seed, method, columns d, degree of the kernel, length m of a lifted row, capacity,
        rows stored, rows seen (two words, 30 bits each), draws made, and the offsets in `f` of
        its last six parts; then each stored row's place in the stream, modulo 2^30
    f   order p, the paper's r (or 0), the first stage's r, the store's level, each stage's sum L,
        the row on offer (d), each column's scale (d), a scaled row (d), then
        a lifted row (m), the first triangle (see `_leverage`), the second, and for the stored
        rows their weights, their chances while being thinned, and the rows (d each)

A row kept with probability q has weight 1/q, so the paper's row is it times weight^(1/p).

The paper lets a coreset grow. Here a full store is *thinned*: its rows are scored again, against
all that has been seen, and an eighth are dropped at random, the rest gaining the weight that
keeps every sum unbiased. The *level* is the probability per unit of score that this came to.
"""

from .._core.draw import draw
from .._core.platform import TYPE_CHECKING, const
from .leverage import absorb, leverage, lift, shrink

if TYPE_CHECKING:
    from array import array

_SEED = const(1)
_CS_METHOD = const(2)
_CS_COLUMNS = const(3)
_CS_DEGREE = const(4)
_CS_LIFTED = const(5)
_CS_CAPACITY = const(6)
_CS_STORED = const(7)
_CS_SEEN = const(8)
_CS_DRAWS = const(10)
_CS_X = const(11)
_CS_FIRST = const(12)
_CS_SECOND = const(13)
_CS_WEIGHTS = const(14)
_CS_CHANCES = const(15)
_CS_ROWS = const(16)
_CS_PLACES = const(17)

_CF_ORDER = const(0)
_CF_R = const(1)
_CF_FIRST_R = const(2)
_CF_LEVEL = const(3)
_CF_SUM = const(4)
_CF_FIRST_SUM = const(5)
_CF_ROW = const(6)

_BY_LINE = const(0)
_BY_KERNEL = const(1)
_BY_LINE_KERNEL = const(2)
_BY_LINE_LEWIS = const(3)

_CS_LARGEST = const(0x3FFFFFFF)
_LEWIS_ROUNDS = const(4)
_LEAST_SCORE = 1e-20


def _uniform(s: "array[int]") -> float:
    """The next random number, above 0 and at most 1."""
    made = s[_CS_DRAWS]
    s[_CS_DRAWS] = made + 1 if made < _CS_LARGEST else 0
    return (draw(s[_SEED], 0, made) + 0.5) / 1073741824.0


def _widen_scales(s: "array[int]", f: "array[float]") -> None:
    """Halve each column's scale until the row on offer is within 1. The triangles follow."""
    columns = s[_CS_COLUMNS]
    scales = _CF_ROW + columns
    ratios = scales + columns
    widened = False
    for column in range(columns):
        f[ratios + column] = 1.0
        while abs(f[_CF_ROW + column]) > 1 / f[scales + column]:
            f[scales + column] *= 0.5
            f[ratios + column] *= 0.5
            widened = True
    if widened:
        if s[_CS_METHOD] != _BY_KERNEL:
            shrink(f, s[_CS_FIRST], ratios, columns)
        if s[_CS_METHOD] == _BY_KERNEL or s[_CS_METHOD] == _BY_LINE_KERNEL:
            lift(f, s[_CS_X], ratios, columns, s[_CS_DEGREE], 1.0)
            shrink(f, s[_CS_SECOND], s[_CS_X], s[_CS_LIFTED])


def _load(s: "array[int]", f: "array[float]", row: int, degree: int, factor: float) -> int:
    """Scale the row at this offset, and lift it. Returns where the result is."""
    columns = s[_CS_COLUMNS]
    scales = _CF_ROW + columns
    for column in range(columns):
        f[scales + columns + column] = f[row + column] * f[scales + column]
    lift(f, s[_CS_X], scales + columns, columns, degree, factor)
    return s[_CS_X]


def _line_bound(s: "array[int]", f: "array[float]", score: float) -> float:
    """Algorithm 2: min(i^(p/2 - 1) * score^(p/2), 1), arranged so that no power overflows."""
    seen = s[_CS_SEEN] + s[_CS_SEEN + 1] * 1073741824.0
    half = f[_CF_ORDER] / 2
    return min(score * seen ** (1 - 1 / half), 1.0) ** half


def _kernel_bound(s: "array[int]", f: "array[float]", score: float) -> float:
    """Algorithm 3: the score for even p, and score^(p / (p + 1)) for odd."""
    return score ** (f[_CF_ORDER] / (2 * s[_CS_DEGREE]))


def _chance(f: "array[float]", r: int, total: int, bound: float) -> float:
    """L += bound, and min(r * bound / L, 1). With no r, 1."""
    f[total] += bound
    return min(f[r] * (bound / f[total]), 1.0) if f[r] else 1.0


def _lewis_weights(s: "array[int]", f: "array[float]") -> None:
    """The weighted rows' Lewis weights w: the leverage scores of the rows times w^(1/2 - 1/p)."""
    columns, triangle, chances = s[_CS_COLUMNS], s[_CS_SECOND], s[_CS_CHANCES]
    root = 1 / f[_CF_ORDER]
    for at in range(s[_CS_STORED]):
        f[chances + at] = 1.0
    for _ in range(_LEWIS_ROUNDS if f[_CF_ORDER] > 2 else 1):
        for at in range(triangle, s[_CS_WEIGHTS]):
            f[at] = 0.0
        for scoring in range(2):
            for at in range(s[_CS_STORED]):
                factor = f[s[_CS_WEIGHTS] + at] ** root * f[chances + at] ** (0.5 - root)
                x = _load(s, f, s[_CS_ROWS] + at * columns, 1, factor)
                if scoring:
                    f[chances + at] = max(leverage(f, triangle, x, columns), _LEAST_SCORE)
                else:
                    absorb(f, triangle, x, columns)


def _score_again(s: "array[int]", f: "array[float]") -> None:
    """Each stored row's weight times its bound, as the whole stream so far has it."""
    columns = s[_CS_COLUMNS]
    for at in range(s[_CS_STORED]):
        x = _load(s, f, s[_CS_ROWS] + at * columns, s[_CS_DEGREE], 1.0)
        if s[_CS_METHOD] == _BY_LINE:
            bound = _line_bound(s, f, leverage(f, s[_CS_FIRST], x, columns))
        else:
            bound = _kernel_bound(s, f, leverage(f, s[_CS_SECOND], x, s[_CS_LIFTED]))
        f[s[_CS_CHANCES] + at] = max(bound, _LEAST_SCORE) * f[s[_CS_WEIGHTS] + at]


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
    weights = s[_CS_WEIGHTS]
    waiting = 0
    held = 0.0
    for at in range(s[_CS_STORED]):
        chance = f[_CF_LEVEL] * f[s[_CS_CHANCES] + at]
        if chance >= 1:
            continue
        f[weights + at] /= chance
        if held == 0:
            waiting = at
        elif held + chance <= 1:  # one of the two goes, and the other waits
            if _uniform(s) * (held + chance) <= chance:
                f[weights + waiting] = 0.0
                waiting = at
            else:
                f[weights + at] = 0.0
        else:  # one of the two stays, and the other waits
            if _uniform(s) * (2 - held - chance) <= 1 - chance:
                waiting = at
            held -= 1
        held += chance
    if held > 0 and _uniform(s) > held:
        f[weights + waiting] = 0.0


def _store(s: "array[int]", f: "array[float]", row: int, weight: float, place: int) -> None:
    columns, at = s[_CS_COLUMNS], s[_CS_STORED]
    for column in range(columns):
        f[s[_CS_ROWS] + at * columns + column] = f[row + column]
    f[s[_CS_WEIGHTS] + at] = weight
    s[_CS_PLACES + at] = place
    s[_CS_STORED] = at + 1


def _thin(s: "array[int]", f: "array[float]") -> None:
    if s[_CS_METHOD] == _BY_LINE_LEWIS:
        _lewis_weights(s, f)
    else:
        _score_again(s, f)
    count = s[_CS_STORED]
    f[_CF_LEVEL] = _level(f, s[_CS_CHANCES], count, count - (count + 7 >> 3))
    _drop_some(s, f)
    s[_CS_STORED] = 0
    for at in range(count):
        weight = f[s[_CS_WEIGHTS] + at]
        if weight:
            _store(s, f, s[_CS_ROWS] + at * s[_CS_COLUMNS], weight, s[_CS_PLACES + at])


def offer(s: "array[int]", f: "array[float]") -> float:
    """Filter the row on offer. Returns its weight, or 0 if it is not worth keeping."""
    method, degree, place = s[_CS_METHOD], s[_CS_DEGREE], s[_CS_SEEN]
    s[_CS_SEEN] = place + 1 if place < _CS_LARGEST else 0
    if place == _CS_LARGEST:
        s[_CS_SEEN + 1] += 1
    _widen_scales(s, f)

    weight = 1.0
    bound = 0.0
    if method != _BY_KERNEL:
        x = _load(s, f, _CF_ROW, 1, 1.0)
        bound = _line_bound(s, f, absorb(f, s[_CS_FIRST], x, s[_CS_COLUMNS]))
        if bound < _LEAST_SCORE:
            return 0.0
    if method >= _BY_LINE_KERNEL:
        chance = _chance(f, _CF_FIRST_R, _CF_FIRST_SUM, bound)
        if _uniform(s) > chance:
            return 0.0
        weight = 1 / chance
    if method == _BY_KERNEL or method == _BY_LINE_KERNEL:
        x = _load(s, f, _CF_ROW, degree, weight ** (degree / f[_CF_ORDER]))
        bound = _kernel_bound(s, f, absorb(f, s[_CS_SECOND], x, s[_CS_LIFTED]))
        if bound < _LEAST_SCORE:
            return 0.0

    chance = to_store = _chance(f, _CF_R, _CF_SUM, bound)
    if f[_CF_LEVEL] > 0 and method != _BY_LINE_LEWIS:
        to_store = min(chance, f[_CF_LEVEL] * bound)
    if f[_CF_R] == 0:
        chance = to_store
    luck = _uniform(s)
    if luck <= to_store and s[_CS_CAPACITY] > 0:
        while s[_CS_STORED] == s[_CS_CAPACITY]:
            _thin(s, f)
        _store(s, f, _CF_ROW, weight / to_store, place)
    return weight / chance if luck <= chance else 0.0
