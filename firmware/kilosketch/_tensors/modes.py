"""Kernels that sketch tensors given as sums of outer products.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model": Algorithm 2 on
the sketch of `_tensor`, and the UPDATE of Algorithm 3. In an example, entry i of factor j of term
t has the id (t * ORDER + j) * SIZE + i. A symmetric tensor has one factor, used ORDER times.

Each weight vector opens with BLOCKS blocks of the whole tensor: PrefixPointQuery(p). Then come
*stages* of REPEATS blocks. A stage keeps some modes, and each of its blocks compresses every other
mode to one number, so that together they have REPEATS rows of the paper's Compress sketches:

    ORDER - 2 stages           the first 2, 3, ... modes: PrefixPointQuery(i)
    LEVELS stages a mode       that mode alone: OneModeSketch(i), a dyadic tree in which each level
                               drops 8 more bits of the index. The first is PrefixPointQuery(1).

Fields of `s`, after those in `_blocks`:

    SIZE       indexes are below this
    STRIDE     SIZE, or 0 for a symmetric tensor, which needs the tree of one mode only
    LEVELS     in each tree
    REPEATS    blocks in a stage, or 0 if there are no stages

The heavy hitters have one vector and no bias: their recipe (see `_row`) follows REPEATS.
"""

from .._core.fixed import log2, softplus, times
from .._core.platform import const, ptr8, ptr16, ptr32
from .._core.step import count
from .blocks import block_start, bounded, deposit, dot, make_room, node_key, stride, warming, worth
from .chain import fold, length, place, scramble

_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_T_SPAN = const(20)
_T_ORDER = const(21)
_T_UNIT = const(22)
_M_SIZE = const(25)
_M_STRIDE = const(26)
_M_LEVELS = const(27)
_M_REPEATS = const(28)

_X_COUNT = const(0)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_OCTAVE = const(65536)
_WIDE_LOG_ZERO = const(0x2000000)
_ZERO = const(32768)
_MOST = const(0x10000000)

_M_NONE = const(0x4000000)  # above every id
_M_FAN_BITS = const(8)
_M_COMPRESS = const(8)  # added to a mode, for the key of the hash that compresses it


def following(x: ptr16, least: int) -> int:
    """The lowest id from `least` up that has a value, or `_M_NONE`."""
    lowest = _M_NONE
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at < end:
        feature = x[at] | x[at + _X_HIGH] << 16
        if feature >= least and feature < lowest and x[at + _X_VALUE] != _ZERO:
            lowest = feature
        at += 4
    return lowest


def next_term(x: ptr16, s: ptr32, term: int) -> int:
    """The first id of the term after the one that begins at `term`, or -1. Start from -1."""
    ids = s[_T_ORDER] * s[_M_SIZE]
    lowest = following(x, term + ids if term >= 0 else 0)
    return lowest - lowest % ids if lowest < _M_NONE else -1


def compress(x: ptr16, key: int, first: int, last: int) -> int:
    """One factor times a random vector, where 4096 is 1.0.

    The vector's sizes vary from 1/2 to 3/2, so that two equal heavy entries seldom cancel.
    """
    total = 0
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at < end and (total + _MOST) >> 29 == 0:
        index = (x[at] | x[at + _X_HIGH] << 16) - first
        if index >= 0 and index < last - first:
            bits = int(scramble(key, index))
            part = ((x[at + _X_VALUE] - _ZERO) * (128 + (bits >> 1 & 255)) + 128) >> 8
            total = total - part if bits & 1 else total + part
        at += 4
    return total


def chain(x: ptr16, h: ptr16, s: ptr32, block: int, first: int, modes: int, shift: int) -> int:
    """V <- one block's sketch of some factors, from the id `first`. Returns its length's log."""
    h[0] = _ZERO + 4096
    used = 1
    norm = 0
    for mode in range(modes - 1, -1, -1):
        low = first + mode * s[_M_STRIDE]
        size = length(x, low, low + s[_M_SIZE])
        key = node_key(s, block, mode)
        fold(x, h, s, key, place(x, key, low, low + s[_M_SIZE], s[_T_WIDTH], shift), used, 0 - size)
        norm += size
        used = s[_T_WIDTH]
    return norm


def add_term(x: ptr16, h: ptr16, s: ptr32, model: int, term: int, sign: int, log: int) -> int:
    """Add one outer product, times a sign and the number with this log, to every block."""
    order = s[_T_ORDER]
    for block in range(s[_T_SPAN] // s[_T_WIDTH]):
        first = shift = 0
        modes = order
        if block >= s[_T_BLOCKS]:
            stage = (block - s[_T_BLOCKS]) // s[_M_REPEATS]
            modes = stage + 2
            if modes >= order:
                first = (modes - order) // s[_M_LEVELS]
                shift = (modes - order) % s[_M_LEVELS] * _M_FAN_BITS
                modes = 1
        step = log
        side = sign
        for mode in range(order):
            if mode < first or mode >= first + modes:
                low = term + mode * s[_M_STRIDE]
                # One vector for all the modes of a symmetric tensor: its orderings then add up.
                key = node_key(s, block, _M_COMPRESS + (mode if s[_M_STRIDE] else 0))
                number = compress(x, key, low, low + s[_M_SIZE])
                side = side if number > 0 else 0 - side if number else 0
                step += log2(abs(number)) - 12 * _OCTAVE
        if side:
            step += chain(x, h, s, block, term + first * s[_M_STRIDE], modes, shift)
            make_room(h, s, step)
            deposit(h, s, block_start(s, model, block), side, step - worth(s))
    return 0


def outside(x: ptr16, s: ptr32) -> bool:
    """Whether the example has an id past those of one outer product."""
    return following(x, s[_M_SIZE] + s[_M_STRIDE] * (s[_T_ORDER] - 1)) < _M_NONE


def accumulate(x: ptr16, h: ptr16, s: ptr32, weight: int) -> int:
    """v <- v + weight * the example's one outer product, where 4096 is a weight of 1."""
    count(s, x, weight * 0)
    if weight != 0 and following(x, weight * 0) < _M_NONE:
        log = log2(abs(weight)) - 12 * _OCTAVE
        add_term(x, h, s, weight * 0, weight * 0, 1 if weight > 0 else -1, log)
    return 0


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """z·R(x), as the mean over the blocks of the whole tensor."""
    unit = s[_T_UNIT] - _WIDE_LOG_ZERO + 2 * _OCTAVE - log2(s[_T_BLOCKS])
    total = 0
    term = next_term(x, s, -1)
    while term >= 0:
        for block in range(s[_T_BLOCKS]):
            norm = chain(x, h, s, block, term, s[_T_ORDER], block * 0) + unit
            total = bounded(total + times(dot(h, block_start(s, model, block), s[_T_WIDTH]), norm))
        term = next_term(x, s, term)
    return total


def extent(x: ptr16, s: ptr32) -> int:
    """The log of the tensor's length, as if its terms were at right angles."""
    total = 0 - _MOST
    term = next_term(x, s, -1)
    while term >= 0:
        square = 0
        for mode in range(s[_T_ORDER]):
            low = term + mode * s[_M_SIZE]
            square += 2 * length(x, low, low + s[_M_SIZE])
        total = square + softplus(total - square)
        term = next_term(x, s, term)
    return total >> 1


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    """z <- z - rate * gradient * R(x), term by term."""
    term = next_term(x, s, -1)
    if term >= 0:
        warming(s)
        step = stride(s, model, gradient, extent(x, s))
        while term >= 0:
            add_term(x, h, s, model, term, sign, step)
            term = next_term(x, s, term)
    return 0
