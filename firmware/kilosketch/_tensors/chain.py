"""The recursive tensor sketch, which never forms the d^p products.

Ahle, Kapralov, Knudsen, Pagh, Velingker, Woodruff and Zandieh, "Oblivious Sketching of
High-Degree Polynomial Kernels". The tree here is a chain, so two vectors of scratch are enough.
Each leaf is a CountSketch C of one factor, and each node is a TensorSketch:

    V <- (C x) * (D V)      D: random signs      (a * v)[i ^ j] = the sum of a[i] v[j]

A *factor* is the features of an example whose ids are from `first` to before `end`. While it is
folded in, each one's slot holds 2 * cell + sign.
"""

from .._core.fixed import MOST, OCTAVE, ZERO, clamp, gain, log2, multiplier_of, shift_of
from .._core.platform import ptr16, ptr32
from .._core.slots import ONE, X_FIRST, X_SLOT, X_WORDS, end_of, id_at, value_at
from .._core.state import SEED
from .layout import LOG_ONE, NO_ID, WIDTH

_ELSEWHERE = 0xFFFF  # the slot of a feature that belongs to another factor
_TALLEST = 16383  # V is held within this, so that products stay within 30 bits
_GAIN_BITS = 14  # of a gain's multiplier


def scramble(key: int, value: int) -> int:
    """A hash of two numbers below 2^30."""
    state = ((value ^ key) & 0x7FFF) * 28458 + (key >> 15)
    state = ((state ^ value >> 15) & 0x7FFF) * 20251 + (state >> 15)
    state = ((state ^ state >> 11) & 0x7FFF) * 28458 + (state >> 15)
    return state ^ state >> 15


def node_key(s: ptr32, block: int, mode: int) -> int:
    """The key of the hashes C and D for one factor in one block."""
    return scramble(scramble(0x2545F49, s[SEED]), block << 4 | mode)


def leaf_slot(key: int, index: int, width: int) -> int:
    """C: 2 * cell + sign."""
    return scramble(key, index) & (2 * width - 1)


def node_sign(key: int, cell: int) -> int:
    """D: 1 if this cell of V is negated."""
    return scramble(key, NO_ID + cell) & 1


def saturated(word: int) -> int:
    if word >> 16:
        return 0xFFFF if word > 0 else 0
    return word


def factor_length(x: ptr16, first: int, end: int) -> int:
    """The log of a factor's length."""
    energy = 0
    for at in range(X_FIRST, end_of(x), X_WORDS):
        if energy < MOST and first <= id_at(x, at) < end:
            energy += (value_at(x, at) * value_at(x, at) + 255) >> 8
    return (log2(energy) >> 1) - 8 * OCTAVE


def hash_factor(x: ptr16, key: int, first: int, end: int, width: int, shift: int) -> int:
    """Give a factor's features their slots in C, and return how many it has.

    Indexes that differ only in their low `shift` bits share a cell, each with its own sign.
    """
    features = 0
    for at in range(X_FIRST, end_of(x), X_WORDS):
        index = id_at(x, at) - first
        slot = _ELSEWHERE
        if 0 <= index < end - first:
            slot = leaf_slot(key, index, width)
            if shift:
                slot = slot & 1 | leaf_slot(key, index >> shift, width) & -2
            features += 1
        x[at + X_SLOT] = slot
    return features


def flip_signs(h: ptr16, key: int, used: int) -> int:
    """V <- D V. Returns how many of its cells are not zero."""
    filled = 0
    for cell in range(used):
        if h[cell] != ZERO:
            filled += 1
            if node_sign(key, cell):
                h[cell] = 2 * ZERO - h[cell]
    return filled


def scatter(x: ptr16, h: ptr16, width: int, source: int, height: int, scale: int) -> None:
    """Add (C x) * (one cell of V, of this height) to the other operand, times a gain."""
    shift = shift_of(scale) - _GAIN_BITS
    half = 1 << shift >> 1
    scaled = (height * multiplier_of(scale) + (1 << _GAIN_BITS - 1)) >> _GAIN_BITS
    for at in range(X_FIRST, end_of(x), X_WORDS):
        slot = x[at + X_SLOT]
        if slot != _ELSEWHERE:
            part = (value_at(x, at) * scaled + half) >> shift
            cell = width + (slot >> 1 ^ source)
            h[cell] = saturated(h[cell] - part if slot & 1 else h[cell] + part)


def convolve_directly(x: ptr16, h: ptr16, width: int, used: int, scale: int) -> None:
    for source in range(used):
        if h[source] != ZERO:
            scatter(x, h, width, source, h[source] - ZERO, scale)


def hadamard(h: ptr16, first: int, cells: int, halving: int) -> None:
    """The Walsh-Hadamard transform in place. If `halving` is 1 it is the inverse."""
    gap = 1
    while gap < cells:
        at = first
        while at < first + cells:
            one = h[at] - ZERO
            other = h[at + gap] - ZERO
            if halving:
                one += (one ^ other) & (one + other) >> 1 & 1  # ties go to even
            h[at] = saturated(((one + other) >> halving) + ZERO)
            h[at + gap] = saturated(((one - other) >> halving) + ZERO)
            at += 1
            at += at & gap
        gap += gap


def convolve_by_transforms(x: ptr16, h: ptr16, width: int, scale: int) -> None:
    scatter(x, h, width, 0, ONE, scale)  # C x alone
    hadamard(h, 0, width, 0)
    hadamard(h, width, width, 0)
    for cell in range(width):
        half = (h[width + cell] - ZERO + 1) >> 1
        h[width + cell] = saturated((((h[cell] - ZERO) * half + 1024) >> 11) + ZERO)
    hadamard(h, width, width, 1)


def take_operand(h: ptr16, width: int) -> None:
    """Move the other operand to V."""
    for cell in range(width):
        h[cell] = clamp(h[width + cell], ZERO - _TALLEST, ZERO + _TALLEST)
        h[width + cell] = ZERO


def begin_chain(h: ptr16) -> None:
    """V <- the unit vector, which lies in one cell."""
    h[0] = ZERO + ONE


def fold(x: ptr16, h: ptr16, s: ptr32, key: int, features: int, used: int, log: int) -> None:
    """One node: V <- (C x) * (D V), times the number with this log.

    The factor's `features` have just been hashed, and V lies in its first `used` cells.
    """
    width = s[WIDTH]
    scale = gain(log - LOG_ONE)
    transform_cost = width * (log2(width) * 3 >> 17)
    if flip_signs(h, key, used) * features <= transform_cost:
        convolve_directly(x, h, width, used, scale)
    else:
        convolve_by_transforms(x, h, width, scale)
    take_operand(h, width)
