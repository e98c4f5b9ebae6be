"""Kernels of the point-query sketches, whose matrices are generated a column at a time.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 1.
Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithms 1, 2.

A matrix A has `depth` rows of `width` cells. An id's column is +1 or -1 in one cell of each row,
so R = A / sqrt(depth) has unit columns. The cells hold Aw, which is sqrt(depth) times the papers'
z, and the mean of a column's signed cells is <R_i, z>. The first matrix predicts. Any others only
take the same steps. The *tracker* remembers the heaviest ids, in sets of four. With E entries:

    h[0:E]    id & 0xFFFF
    h[E:2E]   the size of the id's mean when it was last seen, less its low two bits, plus
              id >> 24. 0 when the entry is vacant.
    h[2E:]    each matrix's cells, one weight vector after another, as stored weight + 32768;
              then the plane of `_average`, if any
    b[0:E]    id >> 16 & 0xFF

Fields of `s`, after those in `_step`:

    SETS          for each weight vector
    TRACKED       E
    VACANT        entries never used
    REMAINDER     what rounding has left over, where 2^29 is a stored 1
    ID_RANGE      the `ids` that the shape was chosen for, raised past any higher id learned
    AVERAGE       where in `s` the fields of `_average` are, or 0
    QUERIED       the matrix that answers queries
    MATRICES_END  the matrices are described from PREDICTOR up to here, in five words each:

    FIRST, DEPTH, WIDTH   where its cells begin in `h`, and its shape
    KEY           29 bits that choose the signs, and the cells if MODULUS is 0
    MODULUS       otherwise the cells are a Reed-Solomon code: write id % MODULUS in base WIDTH, a
                  prime, as digits d0 to d5. Row j has cell (sum of dk * C(j, k)) % WIDTH.
"""

from .._core.fixed import gain
from .._core.platform import const, ptr8, ptr16, ptr32
from .._core.step import crowded, halve
from .average import catch_up, fold, mark, owed, share

_MODELS = const(3)
_NOISE = const(11)
_SCALE = const(12)
_RATE = const(14)
_SPREAD = const(16)
_CROWDED = const(17)
_SETS = const(18)
_TRACKED = const(19)
_VACANT = const(20)
_REMAINDER = const(21)
_ID_RANGE = const(22)
_AVERAGE = const(23)
_QUERIED = const(24)
_MATRICES_END = const(25)
_PREDICTOR = const(26)

_M_FIRST = const(0)
_M_DEPTH = const(1)
_M_WIDTH = const(2)
_M_KEY = const(3)
_M_MODULUS = const(4)
_M_WORDS = const(5)
_A_PLANE = const(0)

_X_COUNT = const(0)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_X_SLOT = const(3)
_OCTAVE = const(65536)
_ZERO = const(32768)
_MOST = const(0x10000000)
_MASK29 = const(0x1FFFFFFF)

_STIR = const(15914)  # even, so that a round of the hash is a permutation of 29 bits
_WARM_ROUNDS = const(3)  # rounds before the first row's
_SIGN_BIT = const(0x100)
_SET_LOW = const(12011)
_SET_HIGH = const(25523)
_SPREAD_PER_FEATURE = const(32)


def walk(
    x: ptr16, h: ptr16, s: ptr32, matrix: int, model: int, plane: int, step: int, note: int
) -> int:
    """z <- z + step * Ax, and then return z·Ax / depth, with each feature's mean in its slot.

    `step` is a signed `gain`, or 0 to change nothing. Then, with `note`, the signed cells are also
    copied to `x[note:]`. What rounding leaves of one cell's step is carried to the next cell, so
    a feature's mean moves by the right amount to within 1/depth, even with no noise.
    """
    depth = s[matrix + _M_DEPTH]
    width = s[matrix + _M_WIDTH]
    key = s[matrix + _M_KEY]
    modulus = s[matrix + _M_MODULUS]
    first = s[matrix + _M_FIRST] + model * depth * width + plane
    last = first + depth * width
    shift = step & 31
    step >>= 5
    fraction = (1 << shift) - 1
    rest = ((s[_REMAINDER] + s[_NOISE]) & _MASK29) >> (29 - shift)
    d0 = d1 = d2 = d3 = d4 = d5 = 0
    total = _MOST
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at ^ end:
        state = x[at] | x[at + _X_HIGH] << 16
        if modulus:
            d0 = state % modulus
            d1 = d0 // width
            d2 = d1 // width
            d3 = d2 // width
            d4 = d3 // width
            d5 = d4 // width
            d0 -= d1 * width
            d1 -= d2 * width
            d2 -= d3 * width
            d3 -= d4 * width
            d4 -= d5 * width
            d5 %= width
        value = x[at + _X_VALUE] - _ZERO
        push = value * step
        summed = depth >> 1
        row = first - _WARM_ROUNDS * width
        while row < last:
            state = (state + (state & 0x7FFF) * _STIR) & _MASK29
            state ^= state >> 14 ^ key
            if row >= first:
                if modulus:
                    # The digits are the polynomial's forward differences, so adding steps it.
                    cell = row + d0
                    d0 += d1 if d0 + d1 < width else d1 - width
                    d1 += d2 if d1 + d2 < width else d2 - width
                    if d3 | d4 | d5:
                        d2 += d3 if d2 + d3 < width else d3 - width
                        d3 += d4 if d3 + d4 < width else d4 - width
                        d4 += d5 if d4 + d5 < width else d5 - width
                else:
                    cell = row + ((state >> 14) * width >> 15)
                word = 0x10000 - h[cell] if state & _SIGN_BIT else h[cell]
                if push:
                    rest += push
                    word += rest >> shift
                    rest &= fraction
                    if (word - 0x4000) >> 15:
                        s[_CROWDED] = 1
                        word = 0xFFFF if word > 0xFFFF else word if word > 0 else 1
                    h[cell] = 0x10000 - word if state & _SIGN_BIT else word
                elif note:
                    x[note] = word
                    note += 1
                summed += word
            row += width
        summed //= depth
        x[at + _X_SLOT] = summed
        total += value * (summed - _ZERO) >> 6
        if total >> 29:
            total = _MASK29 if total > 0 else 0
        at += 4
    if step:
        s[_REMAINDER] = rest << (29 - shift)
    return total - _MOST


def track(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """Refresh each feature's entry from its slot, or let it replace a lighter one."""
    sets = s[_SETS]
    entries = s[_TRACKED]
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at ^ end:
        low = x[at]
        high = x[at + _X_HIGH]
        if high << 16 | low >= s[_ID_RANGE]:
            s[_ID_RANGE] = (high << 16 | low) + 1
        size = x[at + _X_SLOT] - _ZERO
        size = ((size if size > 0 else 0 - size) + 4) & 0xFFFC | high >> 8
        mixed = low * _SET_LOW + high * _SET_HIGH
        mixed = ((mixed >> 13 ^ mixed) & 0x7FFF) * _SET_HIGH & 0x7FFF
        entry = ((mixed * sets >> 15) + model * sets) << 2
        stop = entry + 4
        least = size
        lightest = -1
        while entry < stop:
            held = h[entry + entries]
            if h[entry] == low and b[entry] | (held & 3) << 8 == high:
                least = held
                lightest = entry
                break
            if held < least:
                least = held
                lightest = entry
            entry += 1
        if lightest >= 0:
            h[lightest] = low
            b[lightest] = high & 0xFF
            h[lightest + entries] = size
            if least == 0:
                # The rate should fall sooner when fewer features share the gradient. Those in use
                # are about as many as the entries in use, until the tracker fills.
                vacant = s[_VACANT] - 1
                s[_VACANT] = vacant
                cells = s[_PREDICTOR + _M_DEPTH] * s[_PREDICTOR + _M_WIDTH]
                cells = cells * (entries - vacant) // entries
                used = (entries - vacant) // s[_MODELS] + cells // (vacant // s[_MODELS] + 1)
                s[_SPREAD] = used * _SPREAD_PER_FEATURE
        at += 4
    return 0


def fade(h: ptr16, s: ptr32) -> int:
    """Halve the tracker's sizes. Returns where the last matrix's cells end."""
    at = s[_TRACKED]
    end = at << 1
    while at < end:
        h[at] = ((h[at] >> 2) + 1) >> 1 << 2 | h[at] & 3
        at += 1
    at = s[_MATRICES_END] - _M_WORDS
    return s[at + _M_FIRST] + s[_MODELS] * s[at + _M_DEPTH] * s[at + _M_WIDTH]


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """tau = z·Rx."""
    return walk(x, h, s, _PREDICTOR, model, 0, 0, 0)


def signed(sign: int, log: int) -> int:
    """`gain`, with a sign."""
    step = gain(log)
    return (step >> 5) * sign * 32 + (step & 31)


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    """z <- z - rate * gradient * Rx, in every matrix."""
    average = s[_AVERAGE]
    if average:
        while catch_up(s, owed(s)):
            fold(h, s, 0)
    while crowded(s, x, gradient + s[_RATE]):
        if average:
            fold(h, s, 1)
        halve(h, s[_TRACKED] << 1, fade(h, s))
    log = gradient + s[_RATE] - s[_SCALE] - 12 * _OCTAVE
    if average:
        step = signed(0 - sign, log + share(s))
        matrix = s[_QUERIED]
        while matrix < s[_MATRICES_END]:
            walk(x, h, s, matrix, model, s[average + _A_PLANE], step, 0)
            matrix += _M_WORDS
        mark(s)
    step = signed(sign, log)
    matrix = _PREDICTOR
    while matrix < s[_MATRICES_END]:
        walk(x, h, s, matrix, model, 0, step, 0)
        if matrix == s[_QUERIED]:
            track(x, h, b, s, model)
        matrix += _M_WORDS
    return 0
