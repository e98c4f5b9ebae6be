"""Point queries on a sketch of outer products, and the QUERY of Algorithm 3.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model". Queries
allocate, in proportion to k and never to d^p.
"""

from array import array

from .._core.calls import feature_id, within
from .._core.fixed import OCTAVE
from .._core.platform import TYPE_CHECKING
from .layout import BLOCKS, LEVELS, ORDER, REPEATS, SIZE, STRIDE
from .stages import ROOTS
from .tensor_calls import next_ordering, prefix_block, read_block, tree_block, worth
from .terms import FAN_BITS

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from .._core.sketch import Sketch

    Index = tuple[int, ...]
    Ranking = list[tuple[Index, float]]

_WHOLE = 0  # the first block of the whole tensor
_SPARE = 16  # candidates that each stage keeps beyond twice those asked for


def _readings(sketch: "Sketch", model: int, block: int, index: "Index") -> "list[int]":
    """What one block holds for an index: for each of its orderings, if they are one entry."""
    s, ids = sketch._s, array("i", index)
    found = []
    while True:
        found.append(read_block(sketch._h, s, model, block, ids, 0, len(ids)))
        if s[STRIDE] or not next_ordering(ids, 0, len(ids)):
            return found


def _estimate(sketch: "Sketch", model: int, index: "Index") -> float:
    """An entry: the mean of the middle half of its cells, which heavy neighbours cannot move."""
    found = []
    for block in range(sketch._s[BLOCKS]):
        found += _readings(sketch, model, block, index)
    found.sort()
    cut = len(found) >> 2
    middle = sum(found[cut : len(found) - cut]) / (len(found) - 2 * cut)
    return float(middle * 2.0 ** (worth(sketch._s) / OCTAVE))


def point(sketch: "Sketch", model: int, index: "Sequence[int | str]") -> float:
    s = sketch._s
    if not isinstance(index, (list, tuple)) or len(index) != s[ORDER]:
        raise ValueError(f"an entry is a tuple of {s[ORDER]} indexes")
    given: Any = index if s[STRIDE] else sorted(map(feature_id, index))
    return _estimate(sketch, model, tuple(within("an index", at, 0, s[SIZE] - 1) for at in given))


def _mass(sketch: "Sketch", model: int, stage: int, index: "Index") -> float:
    """The size of all that lies under an index of a stage, less the blocks that say the most."""
    sizes = []
    for block in range(stage, stage + sketch._s[REPEATS]):
        found = _readings(sketch, model, block, index)
        sizes.append(abs(sum(found)) / len(found))
    sizes.sort()
    return sum(sizes[: len(sizes) - ((len(sizes) + 1) >> 2)])


def _ranked(held: "dict[Index, float]", most: int) -> "Ranking":
    pairs = sorted(held.items(), key=lambda pair: (-abs(pair[1]), pair[0]))
    return [pair for pair in pairs[:most] if pair[1]]


def _best(
    sketch: "Sketch", model: int, stage: int, candidates: "Iterable[Index]", most: int
) -> "Ranking":
    """The heaviest candidates, by the stage that begins at this block."""
    held: dict[Index, float] = {}
    for index in candidates:
        if index not in held:
            if stage == _WHOLE:
                held[index] = _estimate(sketch, model, index)
            else:
                held[index] = _mass(sketch, model, stage, index)
            if len(held) > 2 * most:
                held = dict(_ranked(held, most))
    return _ranked(held, most)


def _one_mode(sketch: "Sketch", model: int, mode: int, most: int) -> "Ranking":
    """L_i: the heavy indexes of one mode, from the top of its tree down."""
    s = sketch._s
    found: Ranking = [((0,), 1)]
    fan = ROOTS
    for level in range(s[LEVELS] - 1, -1, -1):
        end = ((s[SIZE] - 1) >> level * FAN_BITS) + 1
        children = (
            (child,)
            for node, _ in found
            for child in range(node[0] * fan, min(node[0] * fan + fan, end))
        )
        found = _best(sketch, model, tree_block(s, mode, level), children, most)
        fan = 1 << FAN_BITS
    return found


def heaviest(sketch: "Sketch", model: int, k: int, distinct: bool) -> "Ranking":
    """The k heaviest entries: L <- the best of L x L_i, for each mode in turn."""
    k = within("k", k, 0, 1000)
    s = sketch._s
    order, ordered = s[ORDER], s[STRIDE]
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
        stage = prefix_block(s, mode + 1) if mode + 1 < order else _WHOLE
        prefixes = _best(sketch, model, stage, longer, most)
    return prefixes[:k]
