"""One product's column of R: ESTIMATE-WEIGHTS of Algorithm 2, and the way to write a weight back.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model". A *product* is
`count` ids of an array, from `first`. It stands for the tensor e_i ⊗ e_j ⊗ ..., which each block
sends to one cell, with a sign.
"""

from .._core.fixed import ZERO, clamp
from .._core.platform import ptr16, ptr32
from .chain import leaf_slot, node_key, node_sign
from .layout import BLOCKS, WIDTH, block_start

FINE_BITS = 4  # a *fine* weight is a stored weight with this many more bits


def locate(s: ptr32, block: int, ids: ptr32, first: int, count: int) -> int:
    """2 * cell + sign, in one block."""
    slot = 0
    for mode in range(count - 1, -1, -1):
        key = node_key(s, block, mode)
        slot ^= node_sign(key, slot >> 1)
        slot ^= leaf_slot(key, ids[first + mode], s[WIDTH])
    return slot


def read_block(
    h: ptr16, s: ptr32, model: int, block: int, ids: ptr32, first: int, count: int
) -> int:
    """The stored weight that one block gives a product."""
    slot = locate(s, block, ids, first, count)
    weight = h[block_start(s, model, block) + (slot >> 1)] - ZERO
    return -weight if slot & 1 else weight


def read_blocks(h: ptr16, s: ptr32, model: int, ids: ptr32, first: int, count: int) -> int:
    """The sum of `read_block` over the blocks."""
    total = 0
    for block in range(s[BLOCKS]):
        total += read_block(h, s, model, block, ids, first, count)
    return total


def swap(ids: ptr32, one: int, other: int) -> None:
    held = ids[one]
    ids[one] = ids[other]
    ids[other] = held


def next_ordering(ids: ptr32, first: int, count: int) -> bool:
    """Step to the next distinct ordering. After the last, sorts the ids and returns False."""
    last = first + count - 1
    falling = last  # where the run that never rises begins
    while falling > first and ids[falling - 1] >= ids[falling]:
        falling -= 1
    more = falling > first
    if more:
        larger = last
        while ids[larger] <= ids[falling - 1]:
            larger -= 1
        swap(ids, falling - 1, larger)
    for step in range((last + 1 - falling) >> 1):
        swap(ids, falling + step, last - step)
    return more


def orderings(ids: ptr32, first: int, count: int) -> int:
    """How many distinct orderings a sorted product has."""
    total = 1
    run = 1
    for at in range(1, count):
        run = run + 1 if ids[first + at] == ids[first + at - 1] else 1
        total = total * (at + 1) // run
    return total


def sketched_weight(h: ptr16, s: ptr32, model: int, ids: ptr32, first: int, count: int) -> int:
    """A sorted product's fine weight: the mean over the blocks and its orderings."""
    readings = orderings(ids, first, count) * s[BLOCKS]
    mean = 0
    rest = readings >> 1
    more = True
    while more:
        rest += read_blocks(h, s, model, ids, first, count) << FINE_BITS
        mean += rest // readings
        rest %= readings
        more = next_ordering(ids, first, count)
    return mean


def add_weight(
    h: ptr16, s: ptr32, model: int, ids: ptr32, first: int, count: int, change: int
) -> None:
    """Add a stored weight to every ordering of a sorted product, in every block."""
    more = change != 0
    while more:
        for block in range(s[BLOCKS]):
            slot = locate(s, block, ids, first, count)
            cell = block_start(s, model, block) + (slot >> 1)
            h[cell] = clamp(h[cell] - change if slot & 1 else h[cell] + change, 1, 0xFFFF)
        more = next_ordering(ids, first, count)
