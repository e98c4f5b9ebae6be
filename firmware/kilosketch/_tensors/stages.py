"""How a sketch of outer products divides its budget among the stages that `terms` describes."""

from .._core.calls import within
from .._core.platform import TYPE_CHECKING
from .._core.sketch import heap_bytes
from .layout import BLOCKS, LEVELS, NO_ID, ORDER, REPEATS, SCRATCH_BLOCKS, SIZE, STRIDE
from .sizes import has_blocks, start_blocks, widest
from .tensor_calls import clear_scratch, wipe
from .terms import FAN_BITS

if TYPE_CHECKING:
    from .._core.sketch import Sketch

ROOTS = 1024  # the most nodes in a tree's top level, which is read in full
_ENOUGH = 6  # blocks in a stage, below which the blocks are made narrower
_FEWEST = 3
_WIDEST = 8192


def _stages(order: int, stride: int, levels: int) -> int:
    return order - 2 + (order if stride else 1) * levels


def _levels(size: int) -> int:
    levels = 1
    while (size - 1) >> (levels - 1) * FAN_BITS >= ROOTS:
        levels += 1
    return levels


def checked_order(order: int, symmetric: bool) -> int:
    return within("order", order, 2, 4 if symmetric else 8)


def largest_size(order: int, symmetric: bool) -> int:
    return NO_ID if symmetric else NO_ID // order


def lay_out(
    sketch: "Sketch", budget: int, seed: int, state: int, models: int, order: int, size: int,
    symmetric: bool, search: bool,
) -> None:  # fmt: skip
    """Allocate the widest blocks of which every stage can have enough."""
    stride = 0 if symmetric else size
    levels = _levels(size)
    stages = _stages(order, stride, levels) if search else 0
    cells = (budget - heap_bytes(state, 0, 0)) >> 4 << 3
    width = widest(_WIDEST, cells, _ENOUGH * (stages + 1) * models)
    blocks = (cells // width - SCRATCH_BLOCKS) // models
    repeats = blocks // (stages + 1)
    if repeats < _FEWEST:
        raise ValueError("the budget is too small for a tensor of this shape")
    sketch._allocate(budget, seed, state, width * (SCRATCH_BLOCKS + blocks * models), 0)
    start_blocks(sketch, width, blocks - repeats * stages, blocks)
    s = sketch._s
    s[ORDER] = order
    s[SIZE] = size
    s[STRIDE] = stride
    s[LEVELS] = levels
    s[REPEATS] = repeats if search else 0
    wipe(sketch._h, 0, len(sketch._h))


def is_laid_out(sketch: "Sketch") -> bool:
    """Whether the arrays are as the fields say. Clears the scratch, which no file need keep."""
    s = sketch._s
    symmetric = not s[STRIDE]
    blocks = s[BLOCKS] + s[REPEATS] * _stages(s[ORDER], s[STRIDE], s[LEVELS])
    fits = (
        0 < s[SIZE] <= largest_size(checked_order(s[ORDER], symmetric), symmetric)
        and (symmetric or s[STRIDE] == s[SIZE])
        and s[LEVELS] == _levels(s[SIZE])
        and not 0 < s[REPEATS] < _FEWEST
        and has_blocks(sketch, blocks, _WIDEST)
    )
    if fits:
        clear_scratch(sketch._h, s)
    return fits
