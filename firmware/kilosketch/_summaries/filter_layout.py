"""Where a coreset filter keeps things: integers in `s`, and floats in `f`.

A row kept with probability q has weight 1/q, so the paper's row is it times weight^(1/p).
"""

from .._core.state import SEED

# The fields of `s`.
FILTER = SEED + 1  # BY_LINE, BY_KERNEL, BY_LINE_KERNEL or BY_LINE_LEWIS
COLUMNS = SEED + 2  # d
DEGREE = SEED + 3  # of the kernel
LIFTED = SEED + 4  # the length m of a lifted row
CAPACITY = SEED + 5
STORED = SEED + 6
SEEN = SEED + 7  # two words, of 30 bits each
DRAWS = SEED + 9
# These hold the offsets of the last six parts of `f`.
X = SEED + 10  # a lifted row (m)
FIRST = SEED + 11  # the line stage's triangle (see `leverage`)
SECOND = SEED + 12  # the triangle of the kernel stage, or of the Lewis weights
WEIGHTS = SEED + 13  # of the stored rows
SCORES = SEED + 14  # of the stored rows, while they are thinned
ROWS = SEED + 15  # the stored rows (d each)
PLACES = SEED + 16  # from here, each stored row's place in the stream, modulo 2^30

# The fields of `f`.
ORDER = 0  # p
R = 1  # the paper's r, or 0
FIRST_R = 2  # the first stage's r
LEVEL = 3  # the store's probability per unit of score, or 0 until it has been full
SUM = 4  # L
FIRST_SUM = 5  # the first stage's L
OFFERED = 6  # the row on offer (d), then each column's scale (d), then a scaled row (d)

BY_LINE = 0
BY_KERNEL = 1
BY_LINE_KERNEL = 2
BY_LINE_LEWIS = 3

LARGEST = 0x3FFFFFFF
