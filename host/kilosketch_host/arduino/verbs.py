"""Kernels for what the Python classes do around the firmware's kernels, with no floats.

They are only ever translated to C. None of them changes a model other than through the firmware.
"""

from kilosketch._core.example_kernels import _X_COUNT, _X_FIRST, _ZERO, clear, push

from kilosketch import ONE
from kilosketch._core.cpython import Score, Update, ptr8, ptr16, ptr32
from kilosketch._core.fixed import _LOG_LOG2E, _OCTAVE, exp2, log2, softplus, times
from kilosketch._core.recipe import (
    _FULL,
    _OUT_OF_RANGE,
    _READINGS,
    _RECIPE,
    _TEXT,
    _X_CAPACITY,
    column,
)
from kilosketch._core.softmax import judge as softmax_judge
from kilosketch._core.softmax import learn as softmax_learn
from kilosketch._core.step import _COUNT, _HALF, _LOG_ZERO, _SCALE, margin
from kilosketch._core.step import learn as step_learn
from kilosketch._core.text import _ID_MASK, START, absorb, add_words, name_id
from kilosketch._counting.countsketch_kernels import _CS_COUNTERS, _CS_TRACKED
from kilosketch._linear.average import _A_PLANE, _A_SUM, _A_UNIT, _WHOLE_SUM, owed
from kilosketch._linear.awm_kernels import _BUCKETS, _ENTRIES, _X_SLOT
from kilosketch._linear.awm_kernels import score as awm_score
from kilosketch._linear.columns import _AVERAGE, _M_DEPTH, _QUERIED, _SETS, _TRACKED, walk
from kilosketch._linear.points import _X_SECOND

_NOT_A_NUMBER = -3


def add(x: ptr16, feature: int, value: int) -> int:
    """`Example.add`. Returns 0, or why not."""
    if feature < 0 or feature > _ID_MASK or value >= _ZERO or value <= -_ZERO:
        return _OUT_OF_RANGE
    if x[_X_COUNT] == x[_X_CAPACITY]:
        return _FULL
    return push(x, feature, value)


def add_text(x: ptr16, s: ptr32, data: ptr8, length: int, prefix: int) -> int:
    found = add_words(data, x, 0, length, prefix, (s[s[_RECIPE]] & 3) + 1, s, 0)
    return _FULL if found < 0 else 0


def add_string(x: ptr16, s: ptr32, data: ptr8, length: int, feature: int, prefix: int) -> int:
    """A named string is a text if the recipe says so, and otherwise a category."""
    at = column(s, feature)
    if at:
        if s[s[_RECIPE]] >> 5 == 0:  # the words of the only column are bare
            prefix = START
        return add_text(x, s, data, length, prefix) if s[at + _READINGS] == _TEXT else _NOT_A_NUMBER
    return add(x, name_id(absorb(data, 0, length, prefix, 1)), ONE) if length else 0


def learn_two(
    score: Score, update: Update, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    sign = 1 if label > 0 else -1
    return step_learn(score, update, x, h, b, s, sign, log2(weight) - 12 * _OCTAVE) > 0


def predict_two(score: Score, x: ptr16, h: ptr16, b: ptr8, s: ptr32) -> int:
    return margin(s, 0, score(x, h, b, s, 0)) > 0


def probability_two(score: Score, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    found = margin(s, 0, score(x, h, b, s, 0))
    return exp2(12 * _OCTAVE - softplus(times(-found if label > 0 else found, _LOG_LOG2E)))


def learn_many(
    score: Score, update: Update, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    return softmax_learn(score, update, x, h, b, s, label, log2(weight) - 12 * _OCTAVE) & 0xFF


def predict_many(score: Score, x: ptr16, h: ptr16, b: ptr8, s: ptr32) -> int:
    return softmax_judge(score, x, h, b, s, -1) & 0xFF


def probability_many(score: Score, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    return exp2(12 * _OCTAVE - (softmax_judge(score, x, h, b, s, label) >> 8 << 4))


def real(s: ptr32, stored: int) -> int:
    """A weight where ONE is 1.0, from 64 times its stored form."""
    return times(stored, s[_SCALE] - _LOG_ZERO + 6 * _OCTAVE)


def awm_entries(s: ptr32) -> int:
    """How many ids each weight vector can name."""
    return s[_BUCKETS] << 2


def awm_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, feature: int) -> int:
    """64 times the stored weight of an id. `x` is scratch."""
    clear(x)
    push(x, feature, ONE)
    return awm_score(x, h, b, s, model)


def awm_named(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, entry: int) -> int:
    """The id in an entry, or -1. Of the four that share its 24 bits, one hashes to its bucket."""
    if h[s[_ENTRIES] + entry] != _ZERO:
        for feature in range(h[entry] | b[entry] << 16, _ID_MASK + 1, 0x1000000):
            awm_stored(x, h, b, s, model, feature)
            if x[_X_FIRST + _X_SLOT] == entry:
                return feature
    return -1


def points_entries(s: ptr32) -> int:
    return s[_SETS] << 2


def points_named(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, entry: int) -> int:
    size = h[s[_TRACKED] + entry]
    return h[entry] | b[entry] << 16 | (size & 3) << 24 if size else -1


def cell(x: ptr16, s: ptr32, row: int) -> int:
    """64 times one of the signed cells that `note_column` found, averaged if the model is."""
    now = (x[_X_SECOND + row] - _ZERO) << 6
    at = s[_AVERAGE]
    if at == 0 or s[at + _A_UNIT] == 0:
        return now
    steps = log2(s[_COUNT])
    if s[_COUNT + 1]:
        steps = log2(s[_COUNT + 1] << 14 | s[_COUNT] >> 15) + 15 * _OCTAVE
    unit = s[at + _A_UNIT] - s[_SCALE]
    summed = owed(s)
    if s[at + _A_SUM]:
        summed += softplus(log2(s[at + _A_SUM]) - log2(_WHOLE_SUM) - summed)
    past = (x[_X_SECOND + s[s[_QUERIED] + _M_DEPTH] + row] - _ZERO) << 6
    return times(now, softplus(summed + unit) - steps) + times(past, unit - steps)


def note_column(x: ptr16, h: ptr16, s: ptr32, model: int, feature: int) -> int:
    """Copy an id's signed cells to `x`, which has two words for each. Returns how many."""
    matrix = s[_QUERIED]
    depth = s[matrix + _M_DEPTH]
    clear(x)
    push(x, feature, ONE)
    walk(x, h, s, matrix, model, 0, 0, _X_SECOND)
    if s[_AVERAGE]:
        walk(x, h, s, matrix, model, s[s[_AVERAGE] + _A_PLANE], 0, _X_SECOND + depth)
    return depth


def mean_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, feature: int) -> int:
    depth = note_column(x, h, s, model, feature)
    total = depth >> 1
    for row in range(depth):
        total += cell(x, s, row)
    return total // depth


def median_stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, feature: int) -> int:
    depth = note_column(x, h, s, model, feature)
    total = 0
    for row in range(depth):
        own = cell(x, s, row)
        rank = 0
        for other in range(depth):
            held = cell(x, s, other)
            rank += held < own or (held == own and other < row)
        total += own * ((rank == depth >> 1) + (rank == (depth - 1) >> 1))
    return total >> 1


def items(s: ptr32) -> int:
    """How many items a CountSketch tracks."""
    return (s[_CS_COUNTERS] - s[_CS_TRACKED]) >> 1


def item(s: ptr32, entry: int) -> int:
    return s[s[_CS_TRACKED] + (entry << 1)] - 1


def item_count(s: ptr32, entry: int) -> int:
    return s[s[_CS_TRACKED] + (entry << 1) + 1] - _HALF
