"""The arrays of the point-query sketches: a tracker, matrices, and the averaged iterate.

A matrix A has `depth` rows of `width` cells. An id's column is +1 or -1 in one cell of each row,
so R = A / sqrt(depth) has unit columns. The cells hold Aw, which is sqrt(depth) times the papers'
z, and the mean of a column's signed cells is <R_i, z>. The first matrix predicts. Any others only
take the same steps. The *tracker* remembers the heaviest ids, in sets of four. With E entries:

    h[0:E]    id & 0xFFFF
    h[E:2E]   the size of the id's mean when it was last seen, less its low two bits, plus
              id >> 24. 0 when the entry is vacant.
    h[2E:]    each matrix's cells, one weight vector after another, as stored weight + 32768;
              then the plane of `average`, if any
    b[0:E]    id >> 16 & 0xFF
"""

from .._core.platform import ptr32
from .._core.slots import ID_MASK
from .._core.state import METHOD, MODELS

SETS = METHOD  # of the tracker, for each weight vector
TRACKED = METHOD + 1  # E
VACANT = METHOD + 2  # entries never used
REMAINDER = METHOD + 3  # what rounding has left over, where 2^29 is a stored 1
ID_RANGE = METHOD + 4  # the `ids` that the shape was chosen for, raised past any id learned
AVERAGE = METHOD + 5  # where in `s` the fields that begin A_ are, or 0
QUERIED = METHOD + 6  # the matrix that answers queries
MATRICES_END = METHOD + 7
PREDICTOR = METHOD + 8  # a *matrix* is the place in `s` of its fields, from here to MATRICES_END

M_FIRST = 0  # where its cells begin in `h`
M_DEPTH = 1
M_WIDTH = 2
M_KEY = 3  # 29 bits that choose the signs, and the cells if MODULUS is 0
M_MODULUS = 4  # otherwise the cells are the Reed-Solomon code of id % MODULUS
M_WORDS = 5

# In the terms of `average`:
A_PLANE = 0  # how far a cell of u is from its cell of v, which is also how many there are
A_UNIT = 1  # log of C, or 0 before the first update
A_SUM = 2  # A / C up to the step before the last update, where WHOLE_SUM is 1
A_FINE = 3  # FINE_BITS more of it
A_COUNT = 4  # COUNT at the last update. Steps with no gradient make no update.
A_SCALE = 5  # SCALE at the last update
A_FULL = 6  # 1 when a weight of u has passed ±2^14
A_WORDS = 7

ALL_IDS = ID_MASK + 1
WHOLE_SUM = 1 << 27
FINE_BITS = 14
SET_ENTRIES = 4
DEEPEST = 255
HIGHEST_DEGREE = 5  # of a Reed-Solomon polynomial


def cells_in(s: ptr32, matrix: int) -> int:
    """How many cells a matrix has for each weight vector."""
    return s[matrix + M_DEPTH] * s[matrix + M_WIDTH]


def first_cell(s: ptr32, matrix: int, vector: int) -> int:
    return s[matrix + M_FIRST] + vector * cells_in(s, matrix)


def cells_before(s: ptr32, matrix: int) -> int:
    """Where in `h` the tracker and the matrices before this one end."""
    if matrix == PREDICTOR:
        return 2 * s[TRACKED]
    return first_cell(s, matrix - M_WORDS, s[MODELS])


def plane_of(s: ptr32) -> int:
    """How far on the averaged iterate's cells are, or 0 with no average."""
    return s[s[AVERAGE] + A_PLANE] if s[AVERAGE] else 0
