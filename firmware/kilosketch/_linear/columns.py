"""The point-query sketches' matrices, which are never held: a column is generated from its id.

A *place* is twice a cell's index in `h`, plus 1 if the column is -1 there. A *visit* is a kernel
that does one thing at a place and returns the signed weight that it leaves there.
"""

from .._core.fixed import MASK29, ZERO
from .._core.platform import Kernel, ptr16, ptr32
from .._core.step import fitted
from .point_layout import M_DEPTH, M_KEY, M_MODULUS, M_WIDTH, REMAINDER

NOTED = 0  # `note_cell` counts in this word of `x`, and lists from the next
FIRST_NOTE = 1

_STIR = 15914  # even, so that a round of the hash is a permutation of 29 bits
_WARM_ROUNDS = 3  # before the first row's


def stir(state: int, key: int) -> int:
    """One round of the hash. Each row takes one more."""
    state = (state + (state & 0x7FFF) * _STIR) & MASK29
    return state ^ state >> 14 ^ key


def warmed(feature: int, key: int) -> int:
    for _ in range(_WARM_ROUNDS):
        feature = stir(feature, key)
    return feature


def place_of(cell: int, state: int) -> int:
    """The sign is one bit of the row's hash."""
    return cell << 1 | state >> 8 & 1


def over_hashed(
    visit: Kernel,
    x: ptr16,
    h: ptr16,
    s: ptr32,
    matrix: int,
    row: int,
    feature: int,
    push: int,
    shift: int,
) -> int:
    """A CountSketch column: row j has the cell h_j(i). `row` is where the first row begins."""
    width = s[matrix + M_WIDTH]
    key = s[matrix + M_KEY]
    state = warmed(feature, key)
    total = 0
    for _ in range(s[matrix + M_DEPTH]):
        state = stir(state, key)
        total += visit(x, h, s, place_of(row + ((state >> 14) * width >> 15), state), push, shift)
        row += width
    return total


def add_modulo(first: int, second: int, prime: int) -> int:
    total = first + second
    return total if total < prime else total - prime


def over_coded(
    visit: Kernel,
    x: ptr16,
    h: ptr16,
    s: ptr32,
    matrix: int,
    row: int,
    feature: int,
    push: int,
    shift: int,
) -> int:
    """A Reed-Solomon column. With digits d0 to d5, row j has the cell sum of dk * C(j, k).

    The digits are that polynomial's forward differences, so adding each to the one below steps it.
    """
    prime = s[matrix + M_WIDTH]
    d0 = feature % s[matrix + M_MODULUS]
    d1 = d0 // prime
    d2 = d1 // prime
    d3 = d2 // prime
    d4 = d3 // prime
    d5 = d4 // prime
    d0 -= d1 * prime
    d1 -= d2 * prime
    d2 -= d3 * prime
    d3 -= d4 * prime
    d4 -= d5 * prime
    d5 %= prime
    key = s[matrix + M_KEY]
    state = warmed(feature, key)
    total = 0
    for _ in range(s[matrix + M_DEPTH]):
        state = stir(state, key)
        total += visit(x, h, s, place_of(row + d0, state), push, shift)
        row += prime
        d0 = add_modulo(d0, d1, prime)
        d1 = add_modulo(d1, d2, prime)
        if d3 | d4 | d5:
            d2 = add_modulo(d2, d3, prime)
            d3 = add_modulo(d3, d4, prime)
            d4 = add_modulo(d4, d5, prime)
    return total


def over_column(
    visit: Kernel,
    x: ptr16,
    h: ptr16,
    s: ptr32,
    matrix: int,
    first: int,
    feature: int,
    push: int,
    shift: int,
) -> int:
    """Visit an id's cell in each row, from the cell `first` on. Returns their mean, <R_i, z>."""
    if s[matrix + M_MODULUS]:
        total = over_coded(visit, x, h, s, matrix, first, feature, push, shift)
    else:
        total = over_hashed(visit, x, h, s, matrix, first, feature, push, shift)
    depth = s[matrix + M_DEPTH]
    return (total + (depth >> 1)) // depth


def signed(word: int, place: int) -> int:
    """A stored weight times the column's sign, both plus ZERO."""
    return 2 * ZERO - word if place & 1 else word


def read_cell(x: ptr16, h: ptr16, s: ptr32, place: int, push: int, shift: int) -> int:
    return signed(h[place >> 1], place) - ZERO


def note_cell(x: ptr16, h: ptr16, s: ptr32, place: int, push: int, shift: int) -> int:
    """Append the signed cell to the list in `x`."""
    word = signed(h[place >> 1], place)
    x[FIRST_NOTE + x[NOTED]] = word
    x[NOTED] += 1
    return word - ZERO


def move_cell(x: ptr16, h: ptr16, s: ptr32, place: int, push: int, shift: int) -> int:
    """Add push / 2^shift to the signed cell. While a step lasts, REMAINDER is in the same units.

    What rounding leaves of one cell's step is carried to the next, so a feature's mean moves by
    the right amount to within 1/depth, even with no noise.
    """
    word = signed(h[place >> 1], place)
    if push:
        owed = s[REMAINDER] + push
        s[REMAINDER] = owed & (1 << shift) - 1
        word = fitted(s, word + (owed >> shift))
        h[place >> 1] = signed(word, place)
    return word - ZERO
