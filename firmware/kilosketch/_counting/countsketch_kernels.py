"""Kernels of the CountSketch.

Larsen, Pagh and Tětek, "CountSketches, Feature Hashing and the Median of Three", section 1.1.

An id plus one is a *key* x, a nonzero element of GF(2^27). Each row draws its own coefficients:

    sign    the parity of (x & LINEAR) ^ (x^3 & CUBIC). Any four vectors (x, x^3) are linearly
            independent, since they are columns of a BCH code, so signs are 4-wise independent.
    column  Dietzfelbinger's multiply-add-shift on the four 7-bit digits of x^3: 15 bits that are
            2-wise independent, scaled to the width. Cubing permutes this field, so it keeps that
            property, and it breaks up runs of consecutive ids.

Everything is in `s`. A *count* is within ±(2^29 - 1), and is stored plus 2^29.

    BUDGET, SEED   as the user gave them
    ROWS, WIDTH    the shape of the table
    TRACKED        where the top items begin: for each its key (0 if none) and its count
    COUNTERS       where the table begins, row after row
    SATURATED      1 once any count has been held at its limit
    TOTAL, +1      the sum of all updates: the low 29 bits, and the rest plus 2^29
    FLOOR          no tracked count is smaller in size
    CEILING        the largest size of a count that the top items have dropped or turned away
    HASHES...      for each row: four multipliers, an addend, LINEAR, CUBIC, and a word of scratch
"""

from .._core.platform import const, ptr32

_SEED = const(1)
_CS_ROWS = const(2)
_CS_WIDTH = const(3)
_CS_TRACKED = const(4)
_CS_COUNTERS = const(5)
_CS_SATURATED = const(6)
_CS_TOTAL = const(7)
_CS_FLOOR = const(9)
_CS_CEILING = const(10)
_CS_HASHES = const(11)

_CS_ADDEND = const(4)
_CS_LINEAR = const(5)
_CS_CUBIC = const(6)
_CS_SCRATCH = const(7)
_CS_ROW_WORDS = const(8)

_HALF = const(0x20000000)
_MASK29 = const(0x1FFFFFFF)
_MASK27 = const(0x7FFFFFF)
_MASK21 = const(0x1FFFFF)
# t^27 in the field. No two of its bits touch, so multiplying it by 0 to 3 makes no carry.
_MODULUS = const(0x129)


def draw(seed: int, index: int) -> int:
    """Number `index` (below 2^15) of a seed's 30-bit random numbers, by a Feistel network."""
    low = seed & 0x7FFF
    high = seed >> 15
    for turn in range(8):
        mixed = ((low + index + turn * 0x1357) & 0x7FFF) * 0x6B43
        mixed = ((mixed >> 15 ^ mixed) & 0x7FFF) * 0x59D7
        mixed = (mixed >> 15 ^ mixed ^ high) & 0x7FFF
        high = low
        low = mixed
    return high << 15 | low


def reset(s: ptr32) -> int:
    """Draw the hash functions, and make every count zero. The shape is already in `s`."""
    at = _CS_SATURATED
    while at < s[_CS_TRACKED]:
        word = (at - _CS_HASHES) & (_CS_ROW_WORDS - 1)
        s[at] = 0
        if at >= _CS_HASHES and word != _CS_SCRATCH:
            s[at] = int(draw(s[_SEED], at)) & (_MASK21 if word <= _CS_ADDEND else _MASK27)
        at += 1
    s[_CS_TOTAL + 1] = _HALF
    while at < s[_CS_COUNTERS]:
        s[at] = 0
        s[at + 1] = _HALF
        at += 2
    end = at + s[_CS_ROWS] * s[_CS_WIDTH]
    while at < end:
        s[at] = _HALF
        at += 1
    return 0


def cube(key: int) -> int:
    """x^3 in GF(2^27), in one pass: squaring only spreads the bits of x."""
    product = 0
    bits = key
    while bits:
        if bits & 1:
            product ^= key
        key = (key << 2) & _MASK27 ^ (key >> 25) * _MODULUS
        bits >>= 1
    return product


def visit(s: ptr32, key: int, count: int) -> int:
    """A[i, h_i] += g_i * count in each row. Returns the median of g_i * A[i, h_i] after it."""
    cubed = int(cube(key))
    width = s[_CS_WIDTH]
    first = s[_CS_COUNTERS]
    end = s[_CS_TRACKED]
    row = _CS_HASHES
    while row < end:
        at = s[row] * (cubed & 127) + s[row + 1] * (cubed >> 7 & 127) + s[row + _CS_ADDEND]
        at += s[row + 2] * (cubed >> 14 & 127) + s[row + 3] * (cubed >> 21)
        at = ((at >> 6 & 0x7FFF) * width >> 15) + first
        odd = key & s[row + _CS_LINEAR] ^ cubed & s[row + _CS_CUBIC]
        odd ^= odd >> 16
        odd ^= odd >> 8
        odd ^= odd >> 4
        odd = 0x6996 >> (odd & 15) & 1
        value = (_HALF - s[at] if odd else s[at] - _HALF) + count
        if value > _MASK29 or value < -_MASK29:
            value = _MASK29 if value > 0 else -_MASK29
            s[_CS_SATURATED] = 1
        s[at] = _HALF - value if odd else _HALF + value

        # Insert it among the earlier rows' estimates, which their scratch words hold in order.
        value += _HALF
        at = row + _CS_SCRATCH
        while at > _CS_HASHES + _CS_SCRATCH and s[at - _CS_ROW_WORDS] > value:
            s[at] = s[at - _CS_ROW_WORDS]
            at -= _CS_ROW_WORDS
        s[at] = value
        first += width
        row += _CS_ROW_WORDS
    value = s[_CS_HASHES + _CS_SCRATCH + (s[_CS_ROWS] >> 1) * _CS_ROW_WORDS] - _HALF
    while row > _CS_HASHES:
        s[row - 1] = 0
        row -= _CS_ROW_WORDS
    return value


def find(s: ptr32, key: int) -> int:
    """Where among the top items this key is, or 0."""
    at = s[_CS_TRACKED]
    end = s[_CS_COUNTERS]
    while at < end:
        if s[at] == key:
            return at
        at += 2
    return 0


def track(s: ptr32, at: int, key: int, count: int, earlier: int) -> int:
    """Add `count` to the top item at `at`. With `at` 0, let this key contest the weakest.

    `earlier` is the sketch's estimate before this update. A rare item that shares two counters
    with frequent ones has an estimate as large as theirs, so a newcomer is believed only up to
    CEILING, and has to earn the rest.
    """
    size = s[_CS_CEILING]
    if at:
        earlier = s[at + 1] - _HALF
    elif earlier > size or earlier < 0 - size:
        earlier = size if earlier > 0 else 0 - size
    count += earlier
    size = count if count > 0 else 0 - count
    if size > _MASK29:
        size = _MASK29
        count = size if count > 0 else 0 - size
        s[_CS_SATURATED] = 1
    if at:
        s[at + 1] = count + _HALF
        if size < s[_CS_FLOOR]:
            s[_CS_FLOOR] = size
        return 0
    if size > s[_CS_FLOOR]:
        least = _HALF
        entry = s[_CS_TRACKED]
        while entry < s[_CS_COUNTERS]:
            held = s[entry + 1] - _HALF
            if held < 0:
                held = 0 - held
            if held < least:
                least = held
                at = entry
            entry += 2
        s[_CS_FLOOR] = least
        if size > least:
            s[at] = key
            s[at + 1] = count + _HALF
            size = least
    if size > s[_CS_CEILING]:
        s[_CS_CEILING] = size
    return 0


def tally(s: ptr32, count: int) -> int:
    """TOTAL += count."""
    count += s[_CS_TOTAL]
    s[_CS_TOTAL] = count & _MASK29
    high = s[_CS_TOTAL + 1] - _HALF + (count >> 29)
    if high < _HALF and high > -_HALF:
        s[_CS_TOTAL + 1] = high + _HALF
    return 0


def update(s: ptr32, item: int, count: int) -> int:
    """v[item] += count. Returns the sketch's new estimate of v[item]."""
    estimate = visit(s, item + 1, count)
    tally(s, count)
    if s[_CS_TRACKED] < s[_CS_COUNTERS]:
        track(s, find(s, item + 1), item + 1, count, estimate - count)
    return estimate


def query(s: ptr32, item: int) -> int:
    return visit(s, item + 1, 0)
