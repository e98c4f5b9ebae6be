"""Kernels of the recursive tensor sketch, which never forms the d^p products.

Ahle, Kapralov, Knudsen, Pagh, Velingker, Woodruff and Zandieh, "Oblivious Sketching of
High-Degree Polynomial Kernels". The tree here is a chain, so two vectors of scratch are enough.
Each leaf is a CountSketch C of one factor, and each node is a TensorSketch:

    V <- (C x) * (D V)      D: random signs      (a * v)[i ^ j] = the sum of a[i] v[j]

A node's convolution is three Walsh-Hadamard transforms, or a direct sum when that is less work.
A *block* is one such chain, with hashes of its own. With m cells in a block, all plus 32768:

    h[0:m]      V, scaled to a length of about 4096. Zero between calls.
    h[m:2m]     the other operand. Zero between calls.
    h[2m:]      the blocks of each weight vector in turn: the sketch of w, in stored weights

A feature's slot holds 2 * cell + sign. The fields of `s` are described in `_blocks`.
"""

from .._core.fixed import gain, log2
from .._core.platform import const, ptr16, ptr32

_T_WIDTH = const(18)

_X_COUNT = const(0)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_X_SLOT = const(3)
_OCTAVE = const(65536)
_ZERO = const(32768)
_MOST = const(0x10000000)

_T_ELSEWHERE = const(0xFFFF)  # the slot of a feature that belongs to another factor
_T_NODE = const(0x4000000)  # above every id: cell j's sign in D is the hash of this plus j
_T_TALLEST = const(16383)  # V is held within this, so that products stay within 30 bits


def scramble(key: int, value: int) -> int:
    """A hash of two numbers below 2^30."""
    state = ((value ^ key) & 0x7FFF) * 28458 + (key >> 15)
    state = ((state ^ value >> 15) & 0x7FFF) * 20251 + (state >> 15)
    state = ((state ^ state >> 11) & 0x7FFF) * 28458 + (state >> 15)
    return state ^ state >> 15


def length(x: ptr16, first: int, last: int) -> int:
    """The log of the length of the factor whose ids are from `first` to before `last`."""
    energy = 0
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at < end and energy < _MOST:
        feature = x[at] | x[at + _X_HIGH] << 16
        if feature >= first and feature < last:
            value = x[at + _X_VALUE] - _ZERO
            energy += (value * value + 255) >> 8
        at += 4
    return (int(log2(energy)) >> 1) - 8 * _OCTAVE


def place(x: ptr16, key: int, first: int, last: int, cells: int, shift: int) -> int:
    """Hash one factor to `cells` cells, and return how many features it has.

    Indexes that differ only in their low `shift` bits share a cell, each with its own sign.
    """
    count = 0
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at < end:
        index = (x[at] | x[at + _X_HIGH] << 16) - first
        slot = _T_ELSEWHERE
        if index >= 0 and index < last - first:
            slot = int(scramble(key, index))
            if shift:
                slot = slot & 1 | int(scramble(key, index >> shift)) & -2
            slot &= cells + cells - 1
            count += 1
        x[at + _X_SLOT] = slot
        at += 4
    return count


def wipe(h: ptr16, at: int, end: int) -> int:
    while at < end:
        h[at] = _ZERO
        at += 1
    return 0


def flip(h: ptr16, key: int, used: int) -> int:
    """V <- D V. Returns how many of its cells are not zero."""
    count = 0
    at = 0
    while at < used:
        if h[at] ^ _ZERO:
            count += 1
            if int(scramble(key, _T_NODE + at)) & 1:
                h[at] = _ZERO + _ZERO - h[at]
        at += 1
    return count


def scatter(x: ptr16, h: ptr16, source: int, end: int, width: int, factor: int) -> int:
    """Add (C x) * V, for the cells of V from `source` to before `end`, to the other operand.

    `factor` is a `gain`. A `source` of -1 stands for the unit vector, which gives C x alone.
    """
    shift = (factor & 31) - 14
    half = 1 << shift >> 1
    last = _X_FIRST + (x[_X_COUNT] << 2)
    while source < end:
        height = h[source] - _ZERO if source >= 0 else 4096
        if height:
            height = (height * (factor >> 5) + 0x2000) >> 14
            moved = width + source if source >= 0 else width
            at = _X_FIRST
            while at < last:
                slot = x[at + _X_SLOT]
                if slot ^ _T_ELSEWHERE:
                    word = ((x[at + _X_VALUE] - _ZERO) * height + half) >> shift
                    cell = slot >> 1 ^ moved
                    word = h[cell] - word if slot & 1 else h[cell] + word
                    if word >> 16:
                        word = 0xFFFF if word > 0 else 0
                    h[cell] = word
                at += 4
        source += 1
    return 0


def hadamard(h: ptr16, first: int, cells: int, halving: int) -> int:
    """The Walsh-Hadamard transform in place. With `halving` it is the inverse."""
    end = first + cells
    gap = 1
    while gap < cells:
        at = first
        while at < end:
            one = h[at] - _ZERO
            other = h[at + gap] - _ZERO
            if halving:
                one += (one ^ other) & (one + other) >> 1 & 1  # ties go to even
            total = ((one + other) >> halving) + _ZERO
            other = ((one - other) >> halving) + _ZERO
            if (total | other) >> 16:
                total = 0 if total < 0 else 0xFFFF if total > 0xFFFF else total
                other = 0 if other < 0 else 0xFFFF if other > 0xFFFF else other
            h[at] = total
            h[at + gap] = other
            at += 1
            at += at & gap
        gap += gap
    return 0


def multiply(h: ptr16, width: int) -> int:
    """Multiply the other operand by V, cell by cell."""
    at = 0
    while at < width:
        word = (((h[at] - _ZERO) * ((h[at + width] - _ZERO + 1) >> 1) + 1024) >> 11) + _ZERO
        if word >> 16:
            word = 0xFFFF if word > 0 else 0
        h[at + width] = word
        at += 1
    return 0


def settle(h: ptr16, width: int) -> int:
    """Move the other operand to V."""
    at = 0
    while at < width:
        word = h[at + width]
        if word > _ZERO + _T_TALLEST or word < _ZERO - _T_TALLEST:
            word = _ZERO + _T_TALLEST if word > _ZERO else _ZERO - _T_TALLEST
        h[at] = word
        h[at + width] = _ZERO
        at += 1
    return 0


def fold(x: ptr16, h: ptr16, s: ptr32, key: int, count: int, used: int, log: int) -> int:
    """One node: V <- (C x) * (D V), for the `count` features just placed, times a log.

    V lies in its first `used` cells.
    """
    width = s[_T_WIDTH]
    factor = gain(log - 12 * _OCTAVE)
    if flip(h, key, used) * count <= width * (log2(width) * 3 >> 17):
        scatter(x, h, 0, used, width, factor)
    else:
        scatter(x, h, -1, 0, width, factor)
        hadamard(h, 0, width, 0)
        hadamard(h, width, width, 0)
        multiply(h, width)
        hadamard(h, width, width, 1)
    return settle(h, width)
