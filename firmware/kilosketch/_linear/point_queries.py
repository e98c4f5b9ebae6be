"""What a point-query sketch answers, with no floats. Each answer is 64 times a stored weight.

`x` is scratch: FIRST_NOTE words and two for each row, or BAR_WORDS for a median's error bar.
"""

from .._core.error_bars import add_size, add_square, clear_sizes, mean_bar, median_bar
from .._core.fixed import ZERO
from .._core.platform import Kernel, ptr8, ptr16, ptr32
from .average import averaged
from .columns import FIRST_NOTE, NOTED, note_cell, over_column
from .point_layout import (
    AVERAGE,
    ID_RANGE,
    M_DEPTH,
    M_MODULUS,
    M_WIDTH,
    QUERIED,
    cells_in,
    first_cell,
    plane_of,
)


def note_column(x: ptr16, h: ptr16, s: ptr32, matrix: int, vector: int, feature: int) -> None:
    """List an id's signed cells in `x`, and after them those of the average's plane."""
    x[NOTED] = 0
    for plane in range(2 if s[AVERAGE] and matrix >= s[QUERIED] else 1):
        first = first_cell(s, matrix, vector) + plane * plane_of(s)
        over_column(note_cell, x, h, s, matrix, first, feature, 0, 0)


def row_estimate(x: ptr16, s: ptr32, row: int) -> int:
    """What one row of the noted column says."""
    at = FIRST_NOTE + row
    return averaged(s, x[at], x[at + s[s[QUERIED] + M_DEPTH]] if s[AVERAGE] else ZERO)


def mean_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """Query(i) = <R_i, z>."""
    note_column(x, h, s, s[QUERIED], vector, feature)
    depth = s[s[QUERIED] + M_DEPTH]
    total = depth >> 1
    for row in range(depth):
        total += row_estimate(x, s, row)
    return total // depth


def rank_of(x: ptr16, s: ptr32, row: int) -> int:
    """How many rows come before this one, in the order of their estimates."""
    own = row_estimate(x, s, row)
    rank = 0
    for other in range(s[s[QUERIED] + M_DEPTH]):
        estimate = row_estimate(x, s, other)
        if estimate < own or (estimate == own and other < row):
            rank += 1
    return rank


def median_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """Query(i) = the median of the rows' estimates."""
    note_column(x, h, s, s[QUERIED], vector, feature)
    depth = s[s[QUERIED] + M_DEPTH]
    total = 0
    for row in range(depth):
        rank = rank_of(x, s, row)
        if rank == depth >> 1:
            total += row_estimate(x, s, row)
        if rank == (depth - 1) >> 1:
            total += row_estimate(x, s, row)
    return total >> 1


def survey(add: Kernel, x: ptr16, h: ptr16, s: ptr32, vector: int) -> int:
    """Pass the size of each cell that answers queries to `add`. Returns how many there are."""
    first = first_cell(s, s[QUERIED], vector)
    cells = cells_in(s, s[QUERIED])
    clear_sizes(x)
    for cell in range(first, first + cells):
        add(x, abs(averaged(s, h[cell], h[cell + plane_of(s)])))
    return cells


def mean_error(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    """The error bar of `mean_stored`. 0 for a code that gives each id cells of its own."""
    matrix = s[QUERIED]
    if s[matrix + M_MODULUS] and s[ID_RANGE] <= s[matrix + M_WIDTH]:
        return 0
    cells = survey(add_square, x, h, s, vector)
    return mean_bar(x, cells, s[matrix + M_DEPTH])


def median_error(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    """The error bar of `median_stored`."""
    cells = survey(add_size, x, h, s, vector)
    return median_bar(x, cells, s[s[QUERIED] + M_DEPTH])
