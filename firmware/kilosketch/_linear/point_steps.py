"""How a point-query sketch predicts and learns.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 1.
Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithms 1, 2.
"""

from .._core.fixed import MASK29, MOST, OCTAVE, ZERO, gain, multiplier_of, shift_of
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import X_FIRST, X_SLOT, X_WORDS, end_of, id_at, value_at
from .._core.state import NOISE, RATE, SCALE
from .._core.step import accumulate, crowded, halve
from .average import catch_up, fold, note_update, share
from .columns import move_cell, over_column, read_cell
from .point_layout import (
    AVERAGE,
    M_WORDS,
    MATRICES_END,
    PREDICTOR,
    QUERIED,
    REMAINDER,
    cells_before,
    first_cell,
    plane_of,
)
from .tracker import halve_sizes, track


def column_mean(h: ptr16, s: ptr32, matrix: int, vector: int, feature: int) -> int:
    """<R_i, z>, as a stored weight. Reading notes nothing, so any array will do for `x`."""
    return over_column(read_cell, h, h, s, matrix, first_cell(s, matrix, vector), feature, 0, 0)


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    """tau <- z·Rx."""
    total = MOST
    for at in range(X_FIRST, end_of(x), X_WORDS):
        weight = column_mean(h, s, PREDICTOR, vector, id_at(x, at))
        total = accumulate(total, value_at(x, at), weight)
    return total - MOST


def add_example(x: ptr16, h: ptr16, s: ptr32, matrix: int, first: int, sign: int, log: int) -> None:
    """z <- z + sign * 2^log * Ax, in the cells from `first`. Each slot gets its feature's mean."""
    step = gain(log)
    multiplier = sign * multiplier_of(step)
    shift = shift_of(step)
    if multiplier:
        s[REMAINDER] = ((s[REMAINDER] + s[NOISE]) & MASK29) >> 29 - shift
    for at in range(X_FIRST, end_of(x), X_WORDS):
        push = multiplier * value_at(x, at)
        mean = over_column(move_cell, x, h, s, matrix, first, id_at(x, at), push, shift)
        x[at + X_SLOT] = mean + ZERO
    if multiplier:
        s[REMAINDER] <<= 29 - shift


def make_room(h: ptr16, s: ptr32) -> None:
    """Halve the stored weights."""
    if s[AVERAGE]:
        fold(h, s)
    halve_sizes(h, s)
    halve(h, cells_before(s, PREDICTOR), cells_before(s, s[MATRICES_END]))


def step_average(x: ptr16, h: ptr16, s: ptr32, vector: int, sign: int, log: int) -> None:
    """u <- u - dv * A / C, in the matrices that answer queries."""
    for matrix in range(s[QUERIED], s[MATRICES_END], M_WORDS):
        first = first_cell(s, matrix, vector) + plane_of(s)
        add_example(x, h, s, matrix, first, -sign, log + share(s))
    note_update(s)


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int) -> None:
    """z <- z - rate * gradient * Rx, in every matrix. Then the tracker sees the new weights."""
    if s[AVERAGE]:
        catch_up(h, s)
    while crowded(s, x, gradient + s[RATE]):
        make_room(h, s)
    log = gradient + s[RATE] - s[SCALE] - 12 * OCTAVE
    if s[AVERAGE]:
        step_average(x, h, s, vector, sign, log)
    for matrix in range(PREDICTOR, s[MATRICES_END], M_WORDS):
        add_example(x, h, s, matrix, first_cell(s, matrix, vector), sign, log)
        if matrix == s[QUERIED]:
            for at in range(X_FIRST, end_of(x), X_WORDS):
                track(h, b, s, vector, id_at(x, at), x[at + X_SLOT] - ZERO)
