"""How `Prototypes` answers: the nearest prototypes vote.

A *distance* is _FLOOR a column, plus the sum of gain * (difference of levels)^2 / 256.
A vote is (the nearest's distance / its own)^(sharpness / 4), times 2 to its class's bias.
"""

from .._core.fixed import LOG_LOG2E, MASK29, OCTAVE, ZERO, exp2, log2, times
from .._core.platform import Kernel, ptr8, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.state import MODELS
from .._core.verbs import NO_LABEL
from .codebook import (
    BYTE_ZERO,
    DISTANCES,
    GAIN,
    RELEVANCE,
    RELEVANCE_ZERO,
    ROW_COLUMN_WORDS,
    VOTERS,
    VOTES,
    class_at,
    class_count,
    label_of,
    row_at,
    slot_bytes,
    used,
    wipe,
)
from .grid import has_centre, level_of
from .readings import place_of

LEVEL_ZERO = ZERO - BYTE_ZERO  # a row's word, less this and a stored byte, is their difference
MOST_BIAS = 3 * 8192

_FLOOR = 16
_SHARPNESS = 14  # of the votes for an answer
_DOUBT = 5  # all classes share a further 2^-5 of the votes
_KIN = 3  # the prototypes whose distances from the nearest say what is usual there
_STRANGE = 44438  # the log of 1.6: so many times the usual distance is like nothing


def _read_row(x: ptr16, h: ptr16, s: ptr32) -> None:
    """Put the row's levels and gains in the scratch. A missing reading has no gain."""
    for number in range(column_count(s)):
        column = column_at(s, number)
        at = place_of(x, s, number)
        level = gain = 0
        if at != 0 and has_centre(s, column):
            level = level_of(x, at, s, column)
            gain = min(exp2(s[column + RELEVANCE] - RELEVANCE_ZERO), 2048)
        h[row_at(s, number)] = level + ZERO
        h[row_at(s, number) + GAIN] = gain


def term(h: ptr16, at: int, gap: int) -> int:
    """One column's part of a distance."""
    return h[at + GAIN] * gap * gap >> 8


def _distance(h: ptr16, b: ptr8, s: ptr32, slot: int) -> int:
    total = _FLOOR * column_count(s)
    at = row_at(s, 0)
    first = slot * slot_bytes(s)
    for byte in range(first, first + column_count(s)):
        total += term(h, at, h[at] - LEVEL_ZERO - b[byte])
        at += ROW_COLUMN_WORDS
    return total


def _rank(h: ptr16, s: ptr32, rank: int, slot: int, distance: int) -> None:
    """Put a slot among the neighbours, at this rank or before it."""
    while rank > 0 and s[DISTANCES + rank - 1] > distance:
        s[DISTANCES + rank] = s[DISTANCES + rank - 1]
        h[rank] = h[rank - 1]
        rank -= 1
    s[DISTANCES + rank] = distance
    h[rank] = slot


def voters(s: ptr32) -> int:
    return min(used(s), VOTERS)


def _search(h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """Rank the voters, then the label's nearest if it is not one. Returns how many in all."""
    own = -1
    least = 2 * MASK29
    for slot in range(used(s)):
        distance = _distance(h, b, s, slot)
        if slot < VOTERS or distance < s[DISTANCES + VOTERS - 1]:
            _rank(h, s, min(slot, VOTERS - 1), slot, distance)
        if distance < least and label_of(b, s, slot) == label:
            least = distance
            own = slot
    for rank in range(voters(s)):
        if h[rank] == own:
            own = -1
    if own < 0:
        return voters(s)
    _rank(h, s, VOTERS, own, least)
    return VOTERS + 1


def weigh(h: ptr16, b: ptr8, s: ptr32, found: int, sharpness: int) -> None:
    """Give the neighbours their votes."""
    nearest = log2(s[DISTANCES])
    for rank in range(found):
        bias = min(h[class_at(label_of(b, s, h[rank]))] - ZERO, MOST_BIAS) * 8
        closeness = (nearest - log2(s[DISTANCES + rank])) * sharpness >> 2
        h[VOTES + rank] = max(exp2(12 * OCTAVE + bias + closeness), 1)


def poll(x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """Find a row's neighbours and their votes. Returns how many there are."""
    _read_row(x, h, s)
    found = _search(h, b, s, label)
    weigh(h, b, s, found, _SHARPNESS)
    return found


def votes_for(h: ptr16, b: ptr8, s: ptr32, found: int, label: int) -> int:
    """The sum of a class's votes among the first neighbours, or with NO_LABEL of all."""
    total = 0
    for rank in range(found):
        if label < 0 or label == label_of(b, s, h[rank]):
            total += h[VOTES + rank]
    return total


def winner(h: ptr16, b: ptr8, s: ptr32) -> int:
    best = most = 0
    for rank in range(voters(s)):
        label = label_of(b, s, h[rank])
        votes = votes_for(h, b, s, voters(s), label)
        if votes > most:
            most = votes
            best = label
    return best


def _log_odds(h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The log of a class's votes with its share of the doubt, or with NO_LABEL of all."""
    doubt = (votes_for(h, b, s, voters(s), NO_LABEL) >> _DOUBT) + 1
    votes = votes_for(h, b, s, voters(s), label) * class_count(s)
    return log2(votes + (doubt * class_count(s) if label == NO_LABEL else doubt))


def verdict_of(h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The votes as a verdict, in the form that the linear learners give."""
    if s[MODELS] == 1:
        return times(_log_odds(h, b, s, 1) - _log_odds(h, b, s, 0), -LOG_LOG2E)
    best = winner(h, b, s)
    surprise = _log_odds(h, b, s, NO_LABEL) - _log_odds(h, b, s, best if label < 0 else label)
    return max(surprise, 0) >> 4 << 8 | best


def judge(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    score(x, h, b, s, NO_LABEL)
    verdict = verdict_of(h, b, s, label)
    wipe(h, s)
    return verdict


def _usual_distance(h: ptr16, b: ptr8, s: ptr32, slot: int) -> int:
    """The log of the mean distance from a prototype to the nearest others of its class."""
    for number in range(column_count(s)):
        h[row_at(s, number)] = b[slot * slot_bytes(s) + number] + LEVEL_ZERO
    kin = 0
    for other in range(used(s)):
        if other != slot and label_of(b, s, other) == label_of(b, s, slot):
            distance = _distance(h, b, s, other)
            _rank(h, s, kin, other, distance)
            kin = min(kin + 1, _KIN)
    total = 0 if kin else _distance(h, b, s, slot)
    for rank in range(kin):
        total += s[DISTANCES + rank] // kin
    return log2(total)


def strangeness(x: ptr16, h: ptr16, b: ptr8, s: ptr32) -> int:
    """How far a row is from its nearest prototype, where ONE is as far as is still familiar."""
    log = 20 * OCTAVE
    if poll(x, h, b, s, NO_LABEL):
        nearest = log2(s[DISTANCES])
        slot = h[0]
        log = nearest - _STRANGE - _usual_distance(h, b, s, slot)
    wipe(h, s)
    return exp2(12 * OCTAVE + (log >> 1))
