"""The sketch of a tensor that is given as a sum of outer products: UPDATE of Algorithm 3.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model". In an example,
entry i of factor j of term t has the id (t * ORDER + j) * SIZE + i, and a term is named by its
first id. A symmetric tensor has one factor, used ORDER times.

Each weight vector opens with BLOCKS blocks of the whole tensor: PrefixPointQuery(p). Then come
*stages* of REPEATS blocks. A stage keeps some modes, and each of its blocks compresses every other
mode to one number, so that together they have REPEATS rows of the paper's Compress sketches:

    ORDER - 2 stages           the first 2, 3, ... modes: PrefixPointQuery(i)
    LEVELS stages a mode       that mode alone: OneModeSketch(i), a dyadic tree in which each level
                               drops FAN_BITS more of the index. The first is PrefixPointQuery(1).
"""

from .._core.fixed import MOST, log2, softplus
from .._core.platform import ptr16, ptr32
from .._core.slots import X_FIRST, X_WORDS, end_of, id_at, value_at
from .blocks import deposit, make_room
from .chain import begin_chain, factor_length, fold, hash_factor, node_key, scramble
from .layout import BLOCKS, LEVELS, LOG_ONE, NO_ID, ORDER, REPEATS, SIZE, STRIDE, WIDTH

FAN_BITS = 8
_COMPRESS = 8  # added to a mode, for the key of the hash that compresses it


def prefix_block(s: ptr32, modes: int) -> int:
    """The first block of the stage that keeps the first `modes` modes, from 2 to ORDER - 1."""
    return s[BLOCKS] + (modes - 2) * s[REPEATS]


def tree_block(s: ptr32, mode: int, level: int) -> int:
    """The first block of one level of a mode's tree."""
    return prefix_block(s, s[ORDER]) + (mode * s[LEVELS] + level) * s[REPEATS]


def lowest_id(x: ptr16, least: int) -> int:
    """The lowest id from `least` up that has a value, or NO_ID."""
    lowest = NO_ID
    for at in range(X_FIRST, end_of(x), X_WORDS):
        if least <= id_at(x, at) < lowest and value_at(x, at):
            lowest = id_at(x, at)
    return lowest


def term_from(x: ptr16, s: ptr32, least: int) -> int:
    """The first term that has an id from `least` up, or NO_ID."""
    lowest = lowest_id(x, least)
    return lowest - lowest % (s[ORDER] * s[SIZE]) if lowest < NO_ID else NO_ID


def next_term(x: ptr16, s: ptr32, term: int) -> int:
    return term_from(x, s, term + s[ORDER] * s[SIZE])


def factor_of(s: ptr32, term: int, mode: int) -> int:
    """The first id of one factor."""
    return term + mode * s[STRIDE]


def tensor_length(x: ptr16, s: ptr32) -> int:
    """The log of the tensor's length, as if its terms were at right angles."""
    total = -MOST
    term = term_from(x, s, 0)
    while term < NO_ID:
        square = 0
        for mode in range(s[ORDER]):
            first = factor_of(s, term, mode)
            square += 2 * factor_length(x, first, first + s[SIZE])
        total = square + softplus(total - square)
        term = next_term(x, s, term)
    return total >> 1


def compress(x: ptr16, s: ptr32, block: int, term: int, mode: int) -> int:
    """One factor times a random vector, where ONE is 1.0.

    The vector's sizes vary from 1/2 to 3/2, so that two equal heavy entries seldom cancel. All
    the modes of a symmetric tensor share one, so that its orderings add up.
    """
    key = node_key(s, block, _COMPRESS + (mode if s[STRIDE] else 0))
    total = 0
    for at in range(X_FIRST, end_of(x), X_WORDS):
        index = id_at(x, at) - factor_of(s, term, mode)
        if 0 <= index < s[SIZE] and -MOST <= total < MOST:
            bits = scramble(key, index)
            part = (value_at(x, at) * (128 + (bits >> 1 & 255)) + 128) >> 8
            total = total - part if bits & 1 else total + part
    return total


def sketch_modes(
    x: ptr16, h: ptr16, s: ptr32, block: int, start: int, modes: int, shift: int
) -> int:
    """V <- one block's sketch of some factors, from the id `start`. Returns its length's log."""
    begin_chain(h)
    used = 1
    norm = 0
    for mode in range(modes - 1, -1, -1):
        first = factor_of(s, start, mode)
        length = factor_length(x, first, first + s[SIZE])
        key = node_key(s, block, mode)
        features = hash_factor(x, key, first, first + s[SIZE], s[WIDTH], shift)
        fold(x, h, s, key, features, used, -length)
        norm += length
        used = s[WIDTH]
    return norm


def add_to_block(
    x: ptr16, h: ptr16, s: ptr32, model: int, block: int, term: int, sign: int, log: int,
    kept: int, modes: int, shift: int,
) -> None:  # fmt: skip
    """Add the product of `modes` factors, from the mode `kept`, ⊗ Compress(all the others)."""
    for mode in range(s[ORDER]):
        if not kept <= mode < kept + modes:
            number = compress(x, s, block, term, mode)
            if number == 0:
                return
            sign = sign if number > 0 else -sign
            log += log2(abs(number)) - LOG_ONE
    log += sketch_modes(x, h, s, block, factor_of(s, term, kept), modes, shift)
    make_room(h, s, log)
    deposit(h, s, model, block, sign, log)


def add_term(x: ptr16, h: ptr16, s: ptr32, model: int, term: int, sign: int, log: int) -> None:
    """Add one outer product, times a sign and the number with this log, to every block."""
    for block in range(s[BLOCKS]):
        add_to_block(x, h, s, model, block, term, sign, log, 0, s[ORDER], 0)
    for modes in range(2, s[ORDER]):
        for block in range(prefix_block(s, modes), prefix_block(s, modes + 1)):
            add_to_block(x, h, s, model, block, term, sign, log, 0, modes, 0)
    for mode in range(s[ORDER] if s[STRIDE] else 1):
        for level in range(s[LEVELS]):
            for block in range(tree_block(s, mode, level), tree_block(s, mode, level + 1)):
                add_to_block(x, h, s, model, block, term, sign, log, mode, 1, level * FAN_BITS)
