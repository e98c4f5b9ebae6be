"""Kernels that read and step the blocks of a tensor sketch, whose layout is in `_tensor`.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 2.
Each block holds R w for a sketch R of its own, so an inner product is the mean over the blocks.
Fields of `s`, after those in `_step`; the logs are stored plus 2^25:

    WIDTH      cells in a block, a power of two
    BLOCKS     blocks that predict and answer point queries, for each weight vector
    SPAN       all the cells of one weight vector
    ORDER      the most factors in a product
    UNIT       log of the real weight that a stored 1 stands for, less SCALE
    TYPICAL    log of the running mean of the inputs' squared length, as tensors
    SEEN       inputs in that mean, up to 1,024
"""

from .._core.fixed import gain, log2, softplus
from .._core.platform import const, ptr16, ptr32
from .._core.step import halve
from .chain import scramble

_SEED = const(1)
_FLAGS = const(2)
_MODELS = const(3)
_BIASES = const(7)
_NOISE = const(11)
_SCALE = const(12)
_RATE = const(14)
_SPREAD = const(16)
_CROWDED = const(17)
_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_T_SPAN = const(20)
_T_UNIT = const(22)
_T_TYPICAL = const(23)
_T_SEEN = const(24)

_SCHEDULE = const(2)

_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_WIDE_LOG_ZERO = const(0x2000000)
_ZERO = const(32768)
_MOST = const(0x10000000)
_MASK29 = const(0x1FFFFFFF)
_GOLDEN = const(0x13C6EF37)
_T_NODE = const(0x4000000)

_T_WARM_UP = const(64)  # inputs over which UNIT follows their size
_T_WINDOW = const(1024)
_T_FIRST_RATE = const(131072)  # log of the adaptive rate at the start, for tensors of length 1
_T_LONGEST = const(196608)  # log of the most that one input may move its own margin
_T_FINENESS = const(655360)  # log of the stored weight that gives a typical input a margin of 1


def node_key(s: ptr32, block: int, mode: int) -> int:
    """The key of the hashes C and D for one factor in one block."""
    return int(scramble(scramble(0x2545F49, s[_SEED]), block << 4 | mode))


def block_start(s: ptr32, model: int, block: int) -> int:
    return (block + 2) * s[_T_WIDTH] + model * s[_T_SPAN]


def dot(h: ptr16, first: int, width: int) -> int:
    """V times a block, in stored weights times 16, within ±2^28. Clears V."""
    total = _MOST
    at = 0
    while at < width:
        height = h[at] - _ZERO
        if height:
            total += (height * (h[first + at] - _ZERO) + 128) >> 8
            if total >> 29:
                total = _MASK29 if total > 0 else 0
            h[at] = _ZERO
        at += 1
    return total - _MOST


def deposit(h: ptr16, s: ptr32, first: int, sign: int, step: int) -> int:
    """Move V into a block, rounding at random. `step` is the log of its stored length."""
    step = int(gain(step - 12 * _OCTAVE))
    shift = step & 31
    step = (step >> 5) * sign
    noise = int(scramble(s[_NOISE], first))
    width = s[_T_WIDTH]
    at = 0
    while at < width:
        height = h[at] - _ZERO
        if height:
            noise = ((noise & _MASK29) + _GOLDEN) & _MASK29
            word = ((height * step + (noise >> (29 - shift))) >> shift) + h[first + at]
            if (word - 0x4000) >> 15:
                s[_CROWDED] = 1
                word = 1 if word < 1 else 0xFFFF if word > 0xFFFF else word
            h[first + at] = word
            h[at] = _ZERO
        at += 1
    return 0


def bounded(total: int) -> int:
    return _MOST if total > _MOST else 0 - _MOST if total < 0 - _MOST else total


def blend(s: ptr32, field: int, log: int) -> int:
    """Take a number into a running mean of SEEN numbers. Both are logs."""
    seen = s[_T_SEEN]
    log += _WIDE_LOG_ZERO
    if seen > 1:
        log -= int(log2(seen))
        older = s[field] - int(softplus(0 - int(log2(seen - 1))))
        log += int(softplus(older - log))
    s[field] = log
    return 0


def warming(s: ptr32) -> int:
    """Count an input. 1 while there have been too few to know their size."""
    if s[_T_SEEN] < _T_WINDOW:
        s[_T_SEEN] += 1
    return 1 if s[_T_SEEN] <= _T_WARM_UP else 0


def stride(s: ptr32, model: int, gradient: int, size: int) -> int:
    """The log of rate * gradient, for an input whose length has the log `size`."""
    blend(s, _T_TYPICAL, size + size)
    typical = s[_T_TYPICAL] - _WIDE_LOG_ZERO
    if s[_FLAGS] & _SCHEDULE:
        if s[_T_SEEN] == 1:
            s[_T_UNIT] = _WIDE_LOG_ZERO - (typical >> 1)
        return gradient + s[_RATE] - _LOG_ZERO
    if s[_T_SEEN] <= _T_WARM_UP:
        s[_T_UNIT] = _WIDE_LOG_ZERO - (typical >> 1) - _T_FINENESS - (s[_SCALE] - _LOG_ZERO)
    squares = s[s[_BIASES] + 2 * model + 1]
    rate = _T_FIRST_RATE - typical - ((log2(s[_SPREAD] + squares) - log2(s[_SPREAD])) >> 1)
    most = _T_LONGEST - size - size
    return gradient + rate if gradient + rate < most else most


def worth(s: ptr32) -> int:
    """The log of the real weight that a stored 1 stands for."""
    return s[_SCALE] - _LOG_ZERO + s[_T_UNIT] - _WIDE_LOG_ZERO


def make_room(h: ptr16, s: ptr32, step: int) -> int:
    """Halve the blocks until a step whose length has this log fits. Returns how many times."""
    halvings = 0
    while (s[_CROWDED] or step - worth(s) > 12 * _OCTAVE) and s[_SCALE] < 2 * _LOG_ZERO:
        halve(h, block_start(s, 0, 0), block_start(s, s[_MODELS], 0))
        s[_CROWDED] = 0
        s[_SCALE] += _OCTAVE
        halvings += 1
    return halvings


def locate(s: ptr32, block: int, ids: ptr32, at: int, count: int) -> int:
    """The slot of R(e_i ⊗ e_j ⊗ ...) in one block, for `ids[at:at + count]`."""
    slot = 0
    for mode in range(count - 1, -1, -1):
        key = node_key(s, block, mode)
        slot ^= scramble(key, _T_NODE + (slot >> 1)) & 1
        slot ^= scramble(key, ids[at + mode]) & (2 * s[_T_WIDTH] - 1)
    return slot


def column(h: ptr16, s: ptr32, model: int, ids: ptr32, at: int, count: int, change: int) -> int:
    """The sum over the blocks of a product's column of R times the block.

    Then adds `change` times that column to each block.
    """
    total = 0
    for block in range(s[_T_BLOCKS]):
        slot = locate(s, block, ids, at, count)
        cell = block_start(s, model, block) + (slot >> 1)
        sign = 1 - 2 * (slot & 1)
        total += sign * (h[cell] - _ZERO)
        if change:
            word = h[cell] + sign * change
            h[cell] = 1 if word < 1 else 0xFFFF if word > 0xFFFF else word
    return total


def reorder(ids: ptr32, first: int, count: int) -> int:
    """Step to the next distinct ordering. After the last, sorts the ids and returns 0."""
    last = first + count - 1
    at = last
    while at > first and ids[at - 1] >= ids[at]:
        at -= 1
    more = 1 if at > first else 0
    if more:
        other = last
        while ids[other] <= ids[at - 1]:
            other -= 1
        held = ids[other]
        ids[other] = ids[at - 1]
        ids[at - 1] = held
    while at < last:
        held = ids[at]
        ids[at] = ids[last]
        ids[last] = held
        at += 1
        last -= 1
    return more


def orderings(ids: ptr32, first: int, count: int) -> int:
    """How many distinct orderings some sorted ids have."""
    total = 1
    run = 1
    at = 1
    while at < count:
        run = run + 1 if ids[first + at] == ids[first + at - 1] else 1
        at += 1
        total = total * at // run
    return total


def columns(h: ptr16, s: ptr32, model: int, ids: ptr32, at: int, count: int, change: int) -> int:
    """As `column` for every ordering of some sorted ids. Returns the mean stored weight * 16."""
    total = 0
    share = orderings(ids, at, count) * s[_T_BLOCKS]
    rest = share >> 1
    more = 1
    while more:
        rest += column(h, s, model, ids, at, count, change) << 4
        total += rest // share
        rest %= share
        more = reorder(ids, at, count)
    return total
