"""How `Prototypes` learns: it moves a row's neighbours, weighs the columns, and stores some rows.

The moves and the relevances are those of Hammer and Villmann, "Generalized Relevance Learning
Vector Quantization", under the likelihood ratio of Seo and Obermayer, "Soft Learning Vector
Quantization". A *pull* is that ratio's gradient for one neighbour, where ONE is 1.0.
"""

from .._core.fixed import MASK29, OCTAVE, ZERO, clamp, exp2, log2, next_noise
from .._core.platform import Kernel, ptr8, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.slots import ONE
from .._core.state import COUNT, NOISE
from .._core.verbs import NO_LABEL
from .codebook import (
    BYTE_ZERO,
    DISTANCES,
    GAIN,
    HAND,
    HELD,
    LAST,
    LEAST_RELEVANCE,
    MERIT,
    MOST_RELEVANCE,
    RELEVANCE,
    SLOTS,
    STREAK,
    USED,
    USUAL_RELEVANCE,
    VOTES,
    as_byte,
    class_at,
    class_count,
    held,
    label_of,
    row_at,
    slot_bytes,
    tail_of,
    used,
    wipe,
)
from .grid import STEP, level_of, take_in, tidy
from .neighbours import LEVEL_ZERO, MOST_BIAS, term, verdict_of, voters, votes_for, weigh, winner
from .readings import place_of

_SURE = 4014  # a probability of the true class at which nothing moves
_UNSURE = 3482  # and below which a row is stored, while there is room
_MOVE = 16  # a prototype moves by this/64 of its pull
_RELEVANCE_RATE = 12  # in 16ths
_BIAS_RATE = 8  # in 32nds
_BIAS_FADE = 6
_MERIT_RATE = 16
_MERIT_FADE = 3
_NEW_MERIT = 0
_FIRST_ROWS = 16  # which are all stored
_FEW = 4  # the prototypes that a class is sure of, if there is room for twice as many
_REPLACE = 256  # the chance that a mistake replaces a prototype
_CANDIDATES = 8
_ROOMY = 16
_FULL = 16
_LESSON = 32  # rows of one class, after which the others are taken to be absent, not wrong
_LONGEST_STREAK = 1024


def _draw(s: ptr32) -> int:
    """A random number below ONE."""
    s[NOISE] = next_noise(s[NOISE])
    return s[NOISE] >> 8 & ONE - 1


def _count(s: ptr32, label: int) -> None:
    seen = s[COUNT] + 1
    s[COUNT] = seen & MASK29
    s[COUNT + 1] = (s[COUNT + 1] + (seen >> 29)) & MASK29
    s[STREAK] = min(s[STREAK], _LONGEST_STREAK) + 1 if label == s[LAST] else 1
    s[LAST] = label


def _is_lesson(s: ptr32) -> bool:
    return s[STREAK] > _LESSON


def _move(h: ptr16, b: ptr8, s: ptr32, rank: int, pull: int) -> None:
    """Move a neighbour, and blame or credit each column for its share of the distance."""
    coarse = max((log2(s[DISTANCES + rank]) >> 16) - 12, 0)
    blame = pull * 4096 // (s[DISTANCES + rank] >> coarse) * _RELEVANCE_RATE
    first = h[rank] * slot_bytes(s)
    dither = _draw(s)
    for number in range(column_count(s)):
        at = row_at(s, number)
        column = column_at(s, number)
        if h[at + GAIN] != 0 and s[column + STEP] != 0:
            gap = h[at] - LEVEL_ZERO - b[first + number]
            change = (term(h, at, gap) >> coarse) * blame >> 12
            s[column + RELEVANCE] = max(s[column + RELEVANCE] - change, 0)
            dither = (dither + 2531) & ONE - 1  # the golden ratio spreads it over the columns
            step = ((gap * pull * _MOVE >> 6) + dither) >> 12
            b[first + number] = as_byte(b[first + number] - BYTE_ZERO + step)


def _credit(h: ptr16, b: ptr8, s: ptr32, slot: int, pull: int) -> None:
    at = tail_of(s, slot) + MERIT
    b[at] = as_byte(b[at] - BYTE_ZERO + ((pull * _MERIT_RATE + (ONE >> 1)) >> 12))
    at = class_at(label_of(b, s, slot))
    h[at] = clamp(h[at] + (pull * _BIAS_RATE >> 4), ZERO - MOST_BIAS, ZERO + MOST_BIAS)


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
        _credit(h, b, s, h[rank], pull)
    _centre_relevances(s)


def _fade_biases(h: ptr16, s: ptr32) -> None:
    for label in range(class_count(s)):
        h[class_at(label)] -= (h[class_at(label)] - ZERO) >> _BIAS_FADE


def _assured(s: ptr32) -> int:
    """How many prototypes each class is sure to keep."""
    return clamp(s[SLOTS] // (2 * class_count(s)), 1, _FEW)


def _largest_class(h: ptr16, s: ptr32, label: int) -> int:
    """The class with the most prototypes. A label wins unless another has two more."""
    most = held(h, label) + 1 if held(h, label) else 0
    for other in range(class_count(s)):
        if held(h, other) > most:
            most = held(h, other)
            label = other
    return label


def _victim(h: ptr16, b: ptr8, s: ptr32, donor: int) -> int:
    """The least useful of the next few slots of a class, or of any class that can spare one."""
    victim = s[HAND] % s[SLOTS]
    least = ONE
    left = _CANDIDATES
    for _ in range(s[SLOTS]):
        slot = (s[HAND] % s[SLOTS] + 1) % s[SLOTS]
        s[HAND] = slot
        label = label_of(b, s, slot)
        if label == donor or (donor == NO_LABEL and held(h, label) > _assured(s)):
            at = tail_of(s, slot) + MERIT
            merit = b[at] - BYTE_ZERO
            b[at] -= merit >> _MERIT_FADE
            if merit < least:
                least = merit
                victim = slot
            left -= 1
            if left == 0:
                break
    return victim


def _store(x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, donor: int) -> None:
    """Make the row a prototype. Only a class's first rows may widen a grid: others may be wild."""
    trusted = held(h, label) < _assured(s)
    for number in range(column_count(s)):
        at = place_of(x, s, number)
        if at:
            take_in(x, at, b, s, number, trusted)
    slot = used(s)
    if slot < s[SLOTS]:
        s[USED] = slot + 1
    else:
        slot = _victim(h, b, s, donor)
        loser = label_of(b, s, slot)
        h[class_at(loser) + HELD] = max(held(h, loser) - 1, 0)
    h[class_at(label) + HELD] = min(held(h, label) + 1, s[SLOTS])
    b[tail_of(s, slot)] = label
    b[tail_of(s, slot) + MERIT] = BYTE_ZERO + _NEW_MERIT
    for number in range(column_count(s)):
        at = place_of(x, s, number)
        level = level_of(x, at, s, column_at(s, number)) if at else 0
        b[slot * slot_bytes(s) + number] = as_byte(level)
        if trusted or used(s) < _FIRST_ROWS:
            tidy(b, s, number)


def _is_news(x: ptr16, h: ptr16, s: ptr32) -> bool:
    """Whether a column has its first reading, or its first change."""
    for number in range(column_count(s)):
        at = row_at(s, number)
        flat = s[column_at(s, number) + STEP] == 0
        if flat and (h[at] != ZERO or h[at + GAIN] == 0) and place_of(x, s, number) != 0:
            return True
    return False


def _is_hard(h: ptr16, b: ptr8, s: ptr32, label: int) -> bool:
    """Whether an ordinary row deserves a slot."""
    if used(s) == s[SLOTS]:
        return winner(h, b, s) != label and _draw(s) < _REPLACE
    own = votes_for(h, b, s, voters(s), label)
    everyone = votes_for(h, b, s, voters(s), NO_LABEL)
    return used(s) < _FIRST_ROWS or own * 1024 < everyone * (_UNSURE >> 2)


def teach(x: ptr16, h: ptr16, b: ptr8, s: ptr32, found: int, label: int, strength: int) -> None:
    """Learn from a row whose neighbours have voted."""
    weigh(h, b, s, found, _ROOMY if used(s) < s[SLOTS] else _FULL)
    donor = NO_LABEL
    wanted = _is_hard(h, b, s, label) or _is_news(x, h, s)
    if held(h, label) < _assured(s) or _is_lesson(s):
        donor = _largest_class(h, s, label)
        chance = _draw(s)
        if used(s) < s[SLOTS] or donor != label or chance * s[STREAK] < held(h, label) * ONE:
            wanted = True
    _fade_biases(h, s)
    if not _is_lesson(s):
        _adjust(h, b, s, found, label, strength)
    if wanted and (held(h, label) == 0 or _draw(s) < strength):
        _store(x, h, b, s, label, donor)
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
