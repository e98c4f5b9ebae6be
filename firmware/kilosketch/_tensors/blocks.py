"""The step on the blocks: z <- z - rate * gradient * R x, with R x in V.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 2.
Each block has an R of its own, so an inner product is the mean over the blocks.
"""

from .._core.fixed import (
    LOG_ZERO,
    MASK29,
    MOST,
    OCTAVE,
    WIDE_LOG_ZERO,
    ZERO,
    clamp,
    gain,
    log2,
    multiplier_of,
    shift_of,
    softplus,
    times,
)
from .._core.platform import ptr16, ptr32
from .._core.state import (
    BIAS_SQUARES,
    CROWDED,
    FLAGS,
    MODELS,
    NOISE,
    RATE,
    SCALE,
    SCHEDULE,
    SPREAD,
    bias_at,
)
from .._core.step import fitted, halve
from .._core.watch import is_starting_again
from .chain import scramble
from .layout import BLOCKS, LOG_ONE, SEEN, TYPICAL, UNIT, WIDTH, WINDOW, block_start, log_at, worth

_GOLDEN = 0x13C6EF37  # the step from one cell's noise to the next
_WARM_UP = 64  # inputs over which UNIT follows their size
_FIRST_RATE = 2 * OCTAVE  # log of the adaptive rate at the start, for tensors of length 1
_LONGEST = 3 * OCTAVE  # log of the most that one input may move its own margin
_FINENESS = 10 * OCTAVE  # log of the stored weight that gives a typical input a margin of 1
_LARGEST_STEP = 12 * OCTAVE  # log of its length, in stored weights


def bounded(total: int) -> int:
    return clamp(total, -MOST, MOST)


def dot(h: ptr16, first: int, width: int) -> int:
    """V times a block, in stored weights times 16, within ±MOST. Clears V."""
    total = 0
    for cell in range(width):
        height = h[cell] - ZERO
        if height:
            total += (height * (h[first + cell] - ZERO) + 128) >> 8
            total = clamp(total, -MOST, MOST - 1)
            h[cell] = ZERO
    return total


def score_unit(s: ptr32) -> int:
    """The log of what turns stored weights times 16 into a score."""
    return log_at(s, UNIT) + 2 * OCTAVE


def block_score(h: ptr16, s: ptr32, model: int, block: int, length: int) -> int:
    """One block's share of z·R x, where R x is V times the number with the log `length`."""
    inner = dot(h, block_start(s, model, block), s[WIDTH])
    return times(inner, length + score_unit(s) - log2(s[BLOCKS]))


def deposit(h: ptr16, s: ptr32, model: int, block: int, sign: int, step: int) -> None:
    """Move V into a block, rounding at random. `step` is the log of the real length to add."""
    first = block_start(s, model, block)
    scale = gain(step - worth(s) - LOG_ONE)
    shift = shift_of(scale)
    multiplier = multiplier_of(scale) * sign
    noise = scramble(s[NOISE], first) & MASK29
    for cell in range(s[WIDTH]):
        height = h[cell] - ZERO
        if height:
            noise = (noise + _GOLDEN) & MASK29
            change = (height * multiplier + (noise >> (29 - shift))) >> shift
            h[first + cell] = fitted(s, h[first + cell] + change)
            h[cell] = ZERO


def make_room(h: ptr16, s: ptr32, step: int) -> int:
    """Halve the blocks until a step whose length has this log fits. Returns how many times."""
    halvings = 0
    while (s[CROWDED] or step - worth(s) > _LARGEST_STEP) and s[SCALE] < 2 * LOG_ZERO:
        halve(h, block_start(s, 0, 0), block_start(s, s[MODELS], 0))
        s[CROWDED] = 0
        s[SCALE] += OCTAVE
        halvings += 1
    return halvings


def count_input(s: ptr32) -> None:
    s[SEEN] = 1 if is_starting_again(s) else min(s[SEEN] + 1, WINDOW)


def is_warming(s: ptr32) -> bool:
    """Whether there have been too few inputs to know their size."""
    return s[SEEN] <= _WARM_UP


def blend(s: ptr32, field: int, log: int) -> None:
    """Take a number into a field's running mean of SEEN numbers. Both are logs."""
    seen = s[SEEN]
    mean = log
    if seen > 1:
        newer = log - log2(seen)
        older = log_at(s, field) - softplus(-log2(seen - 1))
        mean = newer + softplus(older - newer)
    s[field] = mean + WIDE_LOG_ZERO


def track_size(s: ptr32, length: int) -> None:
    """Take in an input whose length has this log. The first few set what a stored 1 is worth."""
    blend(s, TYPICAL, 2 * length)
    inverse = WIDE_LOG_ZERO - (log_at(s, TYPICAL) >> 1)
    if s[FLAGS] & SCHEDULE:
        if s[SEEN] == 1:
            s[UNIT] = inverse
    elif is_warming(s):
        s[UNIT] = inverse - _FINENESS - (s[SCALE] - LOG_ZERO)


def step_size(s: ptr32, model: int, gradient: int, length: int) -> int:
    """The log of rate * gradient, for an input whose length has this log."""
    if s[FLAGS] & SCHEDULE:
        return gradient + s[RATE] - LOG_ZERO
    squares = s[bias_at(s, model) + BIAS_SQUARES]
    slowing = (log2(s[SPREAD] + squares) - log2(s[SPREAD])) >> 1
    rate = _FIRST_RATE - log_at(s, TYPICAL) - slowing
    return min(gradient + rate, _LONGEST - 2 * length)
