"""What the sketches of `_modes` share outside their kernels: layout, input and queries.

`heaviest` is the QUERY of Algorithm 3. Queries allocate, in proportion to k and never to d^p.
"""

from .._core.platform import TYPE_CHECKING, const, zeros
from .._core.sketch import heap_bytes, within
from .blocks import block_start, locate, reorder, worth
from .chain import wipe

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from .._core.sketch import Sketch

    Index = tuple[int, ...]

_MODELS = const(3)
_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_T_SPAN = const(20)
_T_ORDER = const(21)
_T_UNIT = const(22)
_T_TYPICAL = const(23)
_M_SIZE = const(25)
_M_STRIDE = const(26)
_M_LEVELS = const(27)
_M_REPEATS = const(28)

_OCTAVE = const(65536)
_WIDE_LOG_ZERO = const(0x2000000)
_ZERO = const(32768)
_IDS = const(0x4000000)
_M_FAN_BITS = const(8)

_ROOTS = const(1024)  # the most nodes in a tree's top level, which is read in full
_FEWEST = const(6)  # blocks in a stage, below which the blocks are made narrower
_NARROWEST = const(16)
_WIDEST = const(8192)
_SPARE = const(16)  # candidates that each stage keeps beyond twice those asked for
_LISTS = (list, tuple)


def _stages(order: int, stride: int, levels: int) -> int:
    return order - 2 + (order if stride else 1) * levels


def _levels(size: int) -> int:
    levels = 1
    while (size - 1) >> (levels - 1) * _M_FAN_BITS >= _ROOTS:
        levels += 1
    return levels


def check_shape(order: int, size: int, symmetric: bool) -> None:
    within("order", order, 2, 4 if symmetric else 8)
    within("size", size, 1, _IDS if symmetric else _IDS // order)


def lay_out(
    sketch: "Sketch", budget: int, seed: int, state: int, models: int, order: int, size: int,
    symmetric: bool, search: bool,
) -> None:  # fmt: skip
    """Allocate the widest blocks of which every stage can have enough."""
    stride = 0 if symmetric else size
    levels = _levels(size)
    stages = _stages(order, stride, levels) if search else 0
    cells = (budget - heap_bytes(state, 0, 0)) >> 4 << 3
    width = _WIDEST
    while width > _NARROWEST and width * (2 + _FEWEST * (stages + 1) * models) > cells:
        width >>= 1
    blocks = (cells // width - 2) // models
    repeats = blocks // (stages + 1)
    if repeats < 3:
        raise ValueError("the budget is too small for a tensor of this shape")
    sketch._allocate(budget, seed, state, width * (2 + blocks * models), 0)
    s = sketch._s
    s[_T_WIDTH] = width
    s[_T_BLOCKS] = blocks - repeats * stages
    s[_T_SPAN] = blocks * width
    s[_T_ORDER] = order
    s[_T_UNIT] = s[_T_TYPICAL] = _WIDE_LOG_ZERO
    s[_M_SIZE] = size
    s[_M_STRIDE] = stride
    s[_M_LEVELS] = levels
    s[_M_REPEATS] = repeats if search else 0
    wipe(sketch._h, 0, len(sketch._h))


def laid_out(sketch: "Sketch") -> bool:
    """Whether the arrays are as the fields say."""
    s = sketch._s
    width, order, size = s[_T_WIDTH], s[_T_ORDER], s[_M_SIZE]
    blocks = s[_T_BLOCKS] + s[_M_REPEATS] * _stages(order, s[_M_STRIDE], s[_M_LEVELS])
    return (
        _NARROWEST <= width <= _WIDEST
        and width & width - 1 == 0
        and 2 <= order <= 8
        and 0 < size <= _IDS
        and (s[_M_STRIDE] or size) == size
        and s[_M_LEVELS] == _levels(size)
        and s[_T_BLOCKS] > 0
        and s[_T_SPAN] == width * blocks
        and len(sketch._h) == 2 * width + s[_T_SPAN] * s[_MODELS]
    )


def flatten(s: "Any", terms: "Any") -> "dict[int, float]":
    """A list of terms, each a list of factors, as one row of ids."""
    order, size = s[_T_ORDER], s[_M_SIZE]
    if not isinstance(terms, _LISTS):
        raise TypeError("a tensor is a list of terms, and a term is a list of factors")
    if len(terms) * order * size > _IDS:
        raise ValueError("terms * order * size must be at most 2**26")
    row = {}
    first = 0
    for factors in terms:
        if not isinstance(factors, _LISTS) or len(factors) != order:
            raise ValueError(f"an outer product is a list of {order} factors")
        for factor in factors:
            if isinstance(factor, (int, float, str)):
                raise TypeError("a factor is a list of numbers, or a dict from index to number")
            for index, value in factor.items() if hasattr(factor, "items") else enumerate(factor):
                within("an index", index, 0, size - 1)
                if not -8 < value < 8:
                    raise ValueError(f"a factor holds {value}, outside -8 to 8")
                row[first + index] = value
            first += size
    return row


def _readings(sketch: "Sketch", model: int, block: int, index: "Index") -> "list[int]":
    """What one block holds for an index: for each of its orderings, if they are one entry."""
    s, count = sketch._s, len(index)
    ids = zeros("i", count)
    for at in range(count):
        ids[at] = index[at]
    start = block_start(s, model, block)
    found = []
    while True:
        slot = locate(s, block, ids, 0, count)
        found.append((sketch._h[start + (slot >> 1)] - _ZERO) * (1 - 2 * (slot & 1)))
        if s[_M_STRIDE] or not reorder(ids, 0, count):
            return found


def _estimate(sketch: "Sketch", model: int, index: "Index") -> float:
    """An entry: the mean of the middle half of its cells, which heavy neighbours cannot move."""
    found = []
    for block in range(sketch._s[_T_BLOCKS]):
        found += _readings(sketch, model, block, index)
    found.sort()
    cut = len(found) >> 2
    middle = sum(found[cut : len(found) - cut]) / (len(found) - 2 * cut)
    return float(middle * 2.0 ** (worth(sketch._s) / _OCTAVE))


def point(sketch: "Sketch", model: int, index: "Sequence[int | str]") -> float:
    s = sketch._s
    if not isinstance(index, _LISTS) or len(index) != s[_T_ORDER]:
        raise ValueError(f"an entry is a tuple of {s[_T_ORDER]} indexes")
    from .._core.features import feature_id

    ids: Any = [one if s[_M_STRIDE] else feature_id(one) for one in index]
    for one in ids:
        within("an index", one, 0, s[_M_SIZE] - 1)
    return _estimate(sketch, model, tuple(ids if s[_M_STRIDE] else sorted(ids)))


def _mass(sketch: "Sketch", model: int, stage: int, index: "Index") -> float:
    """The size of all that lies under an index of a stage, less the blocks that say the most."""
    s = sketch._s
    first = s[_T_BLOCKS] + stage * s[_M_REPEATS]
    sizes = []
    for block in range(first, first + s[_M_REPEATS]):
        found = _readings(sketch, model, block, index)
        sizes.append(abs(sum(found)) / len(found))
    sizes.sort()
    return sum(sizes[: len(sizes) - ((len(sizes) + 1) >> 2)])


def _best(
    sketch: "Sketch", model: int, stage: int, candidates: "Iterable[Index]", most: int
) -> "list[tuple[Index, float]]":
    """The heaviest candidates, by a stage or, for -1, by the blocks of the whole tensor."""
    held: dict[Index, float] = {}
    for index in candidates:
        if index not in held:
            held[index] = (
                _estimate(sketch, model, index) if stage < 0 else _mass(sketch, model, stage, index)
            )
            if len(held) > 2 * most:
                held = dict(_ranked(held, most))
    return _ranked(held, most)


def _ranked(held: "dict[Index, float]", most: int) -> "list[tuple[Index, float]]":
    pairs = sorted(held.items(), key=lambda pair: (-abs(pair[1]), pair[0]))
    return [pair for pair in pairs[:most] if pair[1]]


def _one_mode(sketch: "Sketch", model: int, mode: int, most: int) -> "list[tuple[Index, float]]":
    """L_i: the heavy indexes of one mode, from the top of its tree down."""
    s = sketch._s
    found: list[tuple[Index, float]] = [((0,), 1)]
    fan = _ROOTS
    for level in range(s[_M_LEVELS] - 1, -1, -1):
        end = ((s[_M_SIZE] - 1) >> level * _M_FAN_BITS) + 1
        children = (
            (child,)
            for node, _ in found
            for child in range(node[0] * fan, min(node[0] * fan + fan, end))
        )
        found = _best(sketch, model, s[_T_ORDER] - 2 + mode * s[_M_LEVELS] + level, children, most)
        fan = 1 << _M_FAN_BITS
    return found


def heaviest(sketch: "Sketch", model: int, k: int, distinct: bool) -> "list[tuple[Index, float]]":
    """The k heaviest entries, mode by mode and then prefix by prefix."""
    within("k", k, 0, 1000)
    s = sketch._s
    order, ordered = s[_T_ORDER], s[_M_STRIDE]
    most = 2 * k + _SPARE
    prefixes = heavy = _one_mode(sketch, model, 0, most)
    for mode in range(1, order):
        if ordered:
            heavy = _one_mode(sketch, model, mode, most)
        longer = (
            prefix + one if ordered else tuple(sorted(prefix + one))
            for prefix, _ in prefixes
            for one, _ in heavy
            if not (distinct and one[0] in prefix)
        )
        prefixes = _best(sketch, model, mode - 1 if mode < order - 1 else -1, longer, most)
    return prefixes[:k]
