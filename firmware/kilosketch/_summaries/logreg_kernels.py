"""Kernels of the oblivious sketch for logistic regression.

The sketch is S·A, where row i of A is a reading times its label, +1 or -1. It has four blocks of
N rows: levels 0, 1 and 2, then the uniform sample. The host applies the blocks' weights.

    s   budget, seed, columns, rows of A, N, the branching factor b, the sample's stride
    h   the blocks in order, each row by row

A cell is an exact sum in 16-bit limbs, lowest first, with 32768 added to the highest. Level 0,
which takes nearly every row, has three limbs a cell. The other blocks have two.

A row goes to level l with probability proportional to b^-l, and there to one bucket, with no
random sign. The sample takes one row from each run of `stride` rows, so no two ever collide.
"""

from .._core.draw import draw
from .._core.platform import const, ptr16, ptr32

_SEED = const(1)
_LR_COLUMNS = const(2)
_LR_BUCKETS = const(4)
_LR_BRANCH = const(5)
_LR_STRIDE = const(6)

_LR_SAMPLE = const(3)  # its block
_FOR_LEVEL = const(0)
_FOR_BUCKET = const(1)
_FOR_SAMPLE = const(2)
_ZERO = const(32768)


def bucket_of(s: ptr32, row: int) -> int:
    """The row of the sketch, in levels 0 to 2, that this row of A is added to."""
    branch = s[_LR_BRANCH]
    ticket = draw(s[_SEED], _FOR_LEVEL, row) % (branch * branch + branch + 1)
    level = 2 if ticket == 0 else 1 if ticket <= branch else 0
    return level * s[_LR_BUCKETS] + draw(s[_SEED], _FOR_BUCKET, row) % s[_LR_BUCKETS]


def sample_of(s: ptr32, row: int) -> int:
    """The row of the sketch that holds this row of A in the sample, or 0."""
    run = row // s[_LR_STRIDE]
    if row % s[_LR_STRIDE] == draw(s[_SEED], _FOR_SAMPLE, run) % s[_LR_STRIDE]:
        return _LR_SAMPLE * s[_LR_BUCKETS] + run
    return 0


def add_to_cell(h: ptr16, s: ptr32, cell: int, value: int) -> int:
    """Returns nonzero if the cell wrapped round. Adding `-value` then restores it."""
    wide = s[_LR_BUCKETS] * s[_LR_COLUMNS]
    at = 3 * cell if cell < wide else wide + 2 * cell
    end = at + (3 if cell < wide else 2)
    while at < end:
        limb = h[at] + (value & 0xFFFF)
        h[at] = limb & 0xFFFF
        value = (value >> 16) + (limb >> 16)
        at += 1
    return value


def add_entry(h: ptr16, s: ptr32, bucket: int, sample: int, column: int, value: int) -> int:
    """Add to one entry of a row whose places are known. Returns 1, with no change, on overflow."""
    bucket = bucket * s[_LR_COLUMNS] + column
    if add_to_cell(h, s, bucket, value) == 0:
        if sample == 0:
            return 0
        sample = sample * s[_LR_COLUMNS] + column
        if add_to_cell(h, s, sample, value) == 0:
            return 0
        add_to_cell(h, s, sample, 0 - value)
    add_to_cell(h, s, bucket, 0 - value)
    return 1


def add_sketch(h: ptr16, s: ptr32, other: ptr16, sign: int, write: int) -> int:
    """Add `sign` times another sketch if `write`. Returns how many cells wrap round, or would."""
    wide = s[_LR_BUCKETS] * s[_LR_COLUMNS]
    wrapped = 0
    at = 0
    while at < 9 * wide:
        end = at + (3 if at < 3 * wide else 2)
        carry = 0
        while at < end:
            carry += h[at] + sign * (other[at] - (_ZERO if at == end - 1 else 0))
            if write:
                h[at] = carry & 0xFFFF
            carry >>= 16
            at += 1
        if carry:
            wrapped += 1
    return wrapped
