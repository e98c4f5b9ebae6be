"""How `Prototypes` learns: it moves a row's neighbours, and weighs the columns and classes.

The moves and the relevances are those of Hammer and Villmann, "Generalized Relevance Learning
Vector Quantization", under the likelihood ratio of Seo and Obermayer, "Soft Learning Vector
Quantization". A *pull* is that ratio's gradient for one neighbour, where ONE is 1.0.
In a lesson (see `keeping`) the other classes cannot answer, so they are not pushed or blamed.
"""

from .._core.fixed import MASK29, OCTAVE, ZERO, clamp, exp2, log2
from .._core.platform import Kernel, ptr8, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.slots import ONE
from .._core.state import COUNT
from .._core.verbs import NO_LABEL
from .codebook import (
    BYTE_ZERO,
    DISTANCES,
    GAIN,
    LAST,
    LEAST_RELEVANCE,
    MERIT,
    MOST_RELEVANCE,
    RELEVANCE,
    SLOTS,
    STREAK,
    USUAL_RELEVANCE,
    VOTES,
    as_byte,
    class_at,
    class_count,
    label_of,
    row_at,
    slot_bytes,
    tail_of,
    used,
    wipe,
)
from .grid import STEP, tidy
from .keeping import consider, draw, is_lesson
from .neighbours import LEVEL_ZERO, MOST_BIAS, term, verdict_of, votes_for, weigh
from .readings import place_of

_SURE = 4014  # a share of the votes at which nothing moves
_MOVE_SHIFT = 2  # a prototype moves by a quarter of its pull
_RELEVANCE_RATE = 12  # in 16ths
_BIAS_FADE = 6  # each row takes 2^-6 of every bias
_MERIT_RATE = 16
_LONGEST_STREAK = 1024

# The sharpness of the votes that it learns from. While there is room, soft votes let more rows in.
_ROOMY = 6
_FULL = 20


def _count(s: ptr32, label: int) -> None:
    seen = s[COUNT] + 1
    s[COUNT] = seen & MASK29
    s[COUNT + 1] = (s[COUNT + 1] + (seen >> 29)) & MASK29
    s[STREAK] = min(s[STREAK], _LONGEST_STREAK) + 1 if label == s[LAST] else 1
    s[LAST] = label


def _move(h: ptr16, b: ptr8, s: ptr32, rank: int, pull: int) -> None:
    """Move a neighbour, and blame or credit each column for its share of the distance."""
    coarse = max((log2(s[DISTANCES + rank]) >> 16) - 12, 0)
    blame = pull * 4096 // (s[DISTANCES + rank] >> coarse) * _RELEVANCE_RATE
    first = h[rank] * slot_bytes(s)
    dither = draw(s)
    moving = max(pull, 0) if is_lesson(s) else pull
    for number in range(column_count(s)):
        at = row_at(s, number)
        column = column_at(s, number)
        if h[at + GAIN] != 0 and s[column + STEP] != 0:
            gap = h[at] - LEVEL_ZERO - b[first + number]
            change = (term(h, at, gap) >> coarse) * blame >> 12
            s[column + RELEVANCE] = max(s[column + RELEVANCE] - change, 0)
            dither = (dither + 2531) & ONE - 1  # the golden ratio spreads it over the columns
            step = ((gap * moving >> _MOVE_SHIFT) + dither) >> 12
            b[first + number] = as_byte(b[first + number] - BYTE_ZERO + step)


def _credit(h: ptr16, b: ptr8, s: ptr32, slot: int, pull: int) -> None:
    """Add to a prototype's merit, and a quarter of its pull to its class's bias."""
    at = tail_of(s, slot) + MERIT
    b[at] = as_byte(b[at] - BYTE_ZERO + ((pull * _MERIT_RATE + (ONE >> 1)) >> 12))
    at = class_at(label_of(b, s, slot))
    h[at] = clamp(h[at] + (pull >> 1), ZERO - MOST_BIAS, ZERO + MOST_BIAS)


def _centre_relevances(s: ptr32) -> None:
    excess = 0
    for number in range(column_count(s)):
        excess += min(s[column_at(s, number) + RELEVANCE], MOST_RELEVANCE) - USUAL_RELEVANCE
    excess //= column_count(s)
    for number in range(column_count(s)):
        at = column_at(s, number) + RELEVANCE
        s[at] = clamp(s[at] - excess, LEAST_RELEVANCE, MOST_RELEVANCE)


def _adjust(h: ptr16, b: ptr8, s: ptr32, found: int, label: int, strength: int) -> None:
    """One step up the log of the true class's share of the votes."""
    own = votes_for(h, b, s, found, label)
    everyone = votes_for(h, b, s, found, NO_LABEL)
    if own == 0 or own * 1024 >= everyone * (_SURE >> 2):
        return
    for rank in range(found):
        vote = h[VOTES + rank] * ONE
        pull = (vote // own if label_of(b, s, h[rank]) == label else 0) - vote // everyone
        pull = pull * strength >> 12
        _move(h, b, s, rank, pull)
        if not is_lesson(s):
            _credit(h, b, s, h[rank], pull)
    _centre_relevances(s)


def _fade_biases(h: ptr16, s: ptr32) -> None:
    for label in range(class_count(s)):
        h[class_at(label)] -= (h[class_at(label)] - ZERO) >> _BIAS_FADE


def teach(x: ptr16, h: ptr16, b: ptr8, s: ptr32, found: int, label: int, strength: int) -> None:
    """Learn from a row whose neighbours have been found."""
    weigh(h, b, s, found, _ROOMY if used(s) < s[SLOTS] else _FULL)
    _fade_biases(h, s)
    _adjust(h, b, s, found, label, strength)
    consider(x, h, b, s, label, strength)
    tidy(b, s, s[COUNT] % column_count(s))


def _has_readings(x: ptr16, s: ptr32) -> bool:
    number = 0
    while number < column_count(s) and place_of(x, s, number) == 0:
        number += 1
    return number < column_count(s)


def learn(
    score: Kernel, update: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    """One step on a class number. `weight` is a log. Returns the verdict before the step."""
    found = score(x, h, b, s, label)
    before = verdict_of(h, b, s, label)
    _count(s, label)
    if _has_readings(x, s):
        update(x, h, b, s, found, label, exp2(12 * OCTAVE + min(weight, OCTAVE)))
    wipe(h, s)
    return before
