"""The layout of a CountSketch, its hash functions, and its table of counters.

Larsen, Pagh and Tětek, "CountSketches, Feature Hashing and the Median of Three", section 1.1.

An id plus one is a *key* x, a nonzero element of GF(2^27). Each row draws its own coefficients:

    sign    the parity of (x & LINEAR) ^ (x^3 & CUBIC). Any four vectors (x, x^3) are linearly
            independent, since they are columns of a BCH code, so signs are 4-wise independent.
    column  Dietzfelbinger's multiply-add-shift on the four 7-bit digits of x^3: 15 bits that are
            2-wise independent, scaled to the width. Cubing permutes this field, so it keeps that
            property, and it breaks up runs of consecutive ids.

Everything is in `s`. A *count* is within ±(2^29 - 1), and is stored plus 2^29.
"""

from .._core.fixed import HALF, MASK29, clamp
from .._core.platform import ptr32
from .._core.state import SEED

CS_ROWS = 2
CS_WIDTH = 3
CS_TRACKED = 4  # where the top items begin: see `top_items`
CS_COUNTERS = 5  # where the table begins, row after row
CS_SATURATED = 6  # 1 once any count has been held at its limit
CS_TOTAL = 7  # the sum of all updates: the low 29 bits, and then the rest plus 2^29
CS_FLOOR = 9  # no tracked count is smaller in size
CS_CEILING = 10  # the largest size of a count that the top items have dropped or turned away
CS_HASHES = 11  # for each row: four multipliers, and then the words below

_ADDEND = 4
_LINEAR = 5
_CUBIC = 6
_SCRATCH = 7  # 0 between calls
HASH_WORDS = 8

MOST_ROWS = 15
_MASK27 = 0x7FFFFFF
_MASK21 = 0x1FFFFF
# t^27 in the field. No two of its bits touch, so multiplying it by 0 to 3 makes no carry.
_MODULUS = 0x129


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


def coefficient(s: ptr32, at: int) -> int:
    """What the seed puts in a word from CS_HASHES on."""
    word = (at - CS_HASHES) % HASH_WORDS
    if word == _SCRATCH:
        return 0
    return draw(s[SEED], at) & (_MASK21 if word <= _ADDEND else _MASK27)


def has_own_hashes(s: ptr32) -> bool:
    """Whether the coefficients are the seed's. A query that was stopped may have left scratch."""
    for at in range(CS_HASHES, s[CS_TRACKED]):
        if (at - CS_HASHES) % HASH_WORDS != _SCRATCH and s[at] != coefficient(s, at):
            return False
    return True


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


def column_of(s: ptr32, hashes: int, cubed: int) -> int:
    """h_i, for the row whose coefficients begin at `hashes`."""
    mixed = s[hashes] * (cubed & 127) + s[hashes + 1] * (cubed >> 7 & 127) + s[hashes + _ADDEND]
    mixed += s[hashes + 2] * (cubed >> 14 & 127) + s[hashes + 3] * (cubed >> 21)
    return (mixed >> 6 & 0x7FFF) * s[CS_WIDTH] >> 15


def is_negative(s: ptr32, hashes: int, key: int, cubed: int) -> bool:
    """Whether g_i is -1."""
    bits = key & s[hashes + _LINEAR] ^ cubed & s[hashes + _CUBIC]
    bits ^= bits >> 16
    bits ^= bits >> 8
    bits ^= bits >> 4
    return 0x6996 >> (bits & 15) & 1 == 1


def held(s: ptr32, count: int) -> int:
    """A count within its limits. Notes when it was not."""
    if abs(count) > MASK29:
        s[CS_SATURATED] = 1
    return clamp(count, -MASK29, MASK29)


def add_to_counter(s: ptr32, at: int, negative: bool, count: int) -> int:
    """A[i, h_i] += g_i * count. Returns that row's estimate, g_i * A[i, h_i]."""
    estimate = held(s, (HALF - s[at] if negative else s[at] - HALF) + count)
    s[at] = HALF - estimate if negative else HALF + estimate
    return estimate


def insert_estimate(s: ptr32, hashes: int, estimate: int) -> None:
    """Put a row's estimate among the earlier rows', which their scratch words hold in order."""
    at = hashes + _SCRATCH
    while at > CS_HASHES + _SCRATCH and s[at - HASH_WORDS] > estimate + HALF:
        s[at] = s[at - HASH_WORDS]
        at -= HASH_WORDS
    s[at] = estimate + HALF


def take_median(s: ptr32) -> int:
    median = s[CS_HASHES + _SCRATCH + (s[CS_ROWS] >> 1) * HASH_WORDS] - HALF
    for at in range(CS_HASHES + _SCRATCH, s[CS_TRACKED], HASH_WORDS):
        s[at] = 0
    return median


def visit(s: ptr32, item: int, count: int) -> int:
    """Add `count` to an id in each row. Returns the median of the rows' estimates after it."""
    key = item + 1
    cubed = cube(key)
    row = s[CS_COUNTERS]
    for hashes in range(CS_HASHES, s[CS_TRACKED], HASH_WORDS):
        at = row + column_of(s, hashes, cubed)
        estimate = add_to_counter(s, at, is_negative(s, hashes, key, cubed), count)
        insert_estimate(s, hashes, estimate)
        row += s[CS_WIDTH]
    return take_median(s)


def counters_in(s: ptr32) -> int:
    return s[CS_ROWS] * s[CS_WIDTH]


def counter(s: ptr32, index: int) -> int:
    """The table's counters, numbered row after row."""
    return s[s[CS_COUNTERS] + index] - HALF


def tally(s: ptr32, low: int, high: int) -> None:
    """TOTAL += low + high * 2^29."""
    low += s[CS_TOTAL]
    s[CS_TOTAL] = low & MASK29
    s[CS_TOTAL + 1] = clamp(s[CS_TOTAL + 1] - HALF + high + (low >> 29), -MASK29, MASK29) + HALF
