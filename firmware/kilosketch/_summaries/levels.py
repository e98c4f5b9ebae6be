"""The oblivious sketch for logistic regression: three levels of buckets, and a uniform sample.

Munteanu, Omlor and Woodruff, "Oblivious Sketching for Logistic Regression". The sketch is S·A,
where row i of A is a reading times its label, +1 or -1. `h` holds four blocks of N rows, each row
by row: levels 0, 1 and 2, then the sample. The host applies the blocks' weights.

A cell is an exact sum in 16-bit limbs, lowest first, with ZERO added to the highest. Level 0,
which takes nearly every row, has three limbs a cell. The other blocks have two.
"""

from .._core.draw import draw
from .._core.fixed import ZERO
from .._core.platform import ptr16, ptr32
from .._core.state import SEED

COLUMNS = SEED + 1
ROWS = SEED + 2  # of A
BUCKETS = SEED + 3  # N
BRANCH = SEED + 4  # the branching factor b
STRIDE = SEED + 5  # the sample takes one row from each run of this many, so no two collide
LOGREG_END = SEED + 6

BLOCKS = 4
WIDE_LIMBS = 3
NARROW_LIMBS = 2
LIMBS = WIDE_LIMBS + (BLOCKS - 1) * NARROW_LIMBS  # of one cell from each block
LARGEST = 0x3FFFFFFF

_SAMPLE = BLOCKS - 1
_UNSAMPLED = 0
_FOR_LEVEL = 0
_FOR_BUCKET = 1
_FOR_SAMPLE = 2


def level_of(s: ptr32, row: int) -> int:
    """Level l has a probability proportional to b^-l."""
    branch = s[BRANCH]
    ticket = draw(s[SEED], _FOR_LEVEL, row) % (branch * branch + branch + 1)
    return 2 if ticket == 0 else 1 if ticket <= branch else 0


def bucket_of(s: ptr32, row: int) -> int:
    """The row of the sketch, in levels 0 to 2, that this row of A is added to, with no sign."""
    return level_of(s, row) * s[BUCKETS] + draw(s[SEED], _FOR_BUCKET, row) % s[BUCKETS]


def sample_of(s: ptr32, row: int) -> int:
    """The row of the sketch that holds this row of A in the sample, or 0."""
    run = row // s[STRIDE]
    if row % s[STRIDE] == draw(s[SEED], _FOR_SAMPLE, run) % s[STRIDE]:
        return _SAMPLE * s[BUCKETS] + run
    return _UNSAMPLED


def block_cells(s: ptr32) -> int:
    return s[BUCKETS] * s[COLUMNS]


def first_limb(s: ptr32, cell: int) -> int:
    return NARROW_LIMBS * cell + (WIDE_LIMBS - NARROW_LIMBS) * min(cell, block_cells(s))


def add_to_cell(h: ptr16, s: ptr32, cell: int, value: int, writes: bool) -> bool:
    """Whether the sum fits. It is kept only if `writes`."""
    carry = value
    for at in range(first_limb(s, cell), first_limb(s, cell + 1)):
        limb = h[at] + (carry & 0xFFFF)
        if writes:
            h[at] = limb & 0xFFFF
        carry = (carry >> 16) + (limb >> 16)
    return carry == 0


def add_entry(
    h: ptr16, s: ptr32, bucket: int, sample: int, column: int, value: int, writes: bool
) -> bool:
    """`add_to_cell`, for one entry of a row whose places are known."""
    fits = add_to_cell(h, s, bucket * s[COLUMNS] + column, value, writes)
    if fits and sample != _UNSAMPLED:
        return add_to_cell(h, s, sample * s[COLUMNS] + column, value, writes)
    return fits


def add_sketch(h: ptr16, s: ptr32, other: ptr16, sign: int, writes: bool) -> bool:
    """Whether every sum with `sign` times another sketch fits. They are kept only if `writes`."""
    for cell in range(BLOCKS * block_cells(s)):
        highest = first_limb(s, cell + 1) - 1
        carry = 0
        for at in range(first_limb(s, cell), highest + 1):
            carry += h[at] + sign * (other[at] - (ZERO if at == highest else 0))
            if writes:
                h[at] = carry & 0xFFFF
            carry >>= 16
        if carry:
            return False
    return True


def zero_cells(h: ptr16, s: ptr32) -> None:
    for cell in range(BLOCKS * block_cells(s)):
        highest = first_limb(s, cell + 1) - 1
        for at in range(first_limb(s, cell), highest):
            h[at] = 0
        h[highest] = ZERO
