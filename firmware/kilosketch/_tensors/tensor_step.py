"""Algorithm 2 on tensors, and the plain sum of outer products that Algorithm 3 searches.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model".
"""

from .._core.fixed import log2
from .._core.platform import ptr8, ptr16, ptr32
from .._core.step import count
from .blocks import block_score, bounded, count_input, step_size, track_size
from .layout import BLOCKS, LOG_ONE, NO_ID, ORDER, SIZE, clear_scratch
from .terms import add_term, factor_of, lowest_id, next_term, sketch_modes, tensor_length, term_from


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """z·R(x), as the mean over the blocks of the whole tensor."""
    clear_scratch(h, s)
    total = 0
    term = term_from(x, s, 0)
    while term < NO_ID:
        for block in range(s[BLOCKS]):
            norm = sketch_modes(x, h, s, block, term, s[ORDER], 0)
            total = bounded(total + block_score(h, s, model, block, norm))
        term = next_term(x, s, term)
    return total


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> None:
    """z <- z - rate * gradient * R(x), term by term."""
    term = term_from(x, s, 0)
    if term == NO_ID:
        return
    length = tensor_length(x, s)
    count_input(s)
    track_size(s, length)
    step = step_size(s, model, gradient, length)
    while term < NO_ID:
        add_term(x, h, s, model, term, sign, step)
        term = next_term(x, s, term)


def is_outside(x: ptr16, s: ptr32) -> bool:
    """Whether the example has an id past those of one outer product."""
    return lowest_id(x, factor_of(s, 0, s[ORDER] - 1) + s[SIZE]) < NO_ID


def add_product(x: ptr16, h: ptr16, s: ptr32, weight: int) -> None:
    """v <- v + weight * the example's one outer product, where ONE is a weight of 1."""
    count(s, x, 0)
    if weight != 0 and lowest_id(x, 0) < NO_ID:
        add_term(x, h, s, 0, 0, 1 if weight > 0 else -1, log2(abs(weight)) - LOG_ONE)
