"""Which rows `Prototypes` stores, and which prototypes make way for them.

While there is room it stores the rows that it is unsure of, and then some of its mistakes. In a
*lesson*, a long run of one class, it keeps an even sample of the run in its share of the slots.
"""

from .._core.fixed import ZERO, clamp, next_noise
from .._core.platform import ptr8, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.slots import ONE
from .._core.state import NOISE
from .._core.verbs import NO_LABEL
from .codebook import (
    BYTE_ZERO,
    GAIN,
    HAND,
    HELD,
    MERIT,
    SLOTS,
    STREAK,
    USED,
    as_byte,
    class_at,
    class_count,
    held,
    label_of,
    row_at,
    slot_bytes,
    tail_of,
    used,
)
from .grid import STEP, level_of, take_in, tidy
from .neighbours import voters, votes_for, winner
from .readings import place_of

_UNSURE = 3482  # a share of the votes below which a row is stored, while there is room
_FIRST_ROWS = 16  # which are all stored
_FEW = 4  # the prototypes that a class is sure of, if there is room for twice as many
_REPLACE = 256  # the chance that a mistake replaces a prototype, in ONE
_CANDIDATES = 16
_NEW_MERIT = 16
_MERIT_FADE = 3  # a candidate's merit loses 2^-3
_LESSON = 32  # rows


def draw(s: ptr32) -> int:
    """A random number below ONE."""
    s[NOISE] = next_noise(s[NOISE])
    return s[NOISE] >> 8 & ONE - 1


def is_lesson(s: ptr32) -> bool:
    return s[STREAK] > _LESSON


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
        return winner(h, b, s) != label and draw(s) < _REPLACE
    own = votes_for(h, b, s, voters(s), label)
    everyone = votes_for(h, b, s, voters(s), NO_LABEL)
    return used(s) < _FIRST_ROWS or own * 1024 < everyone * (_UNSURE >> 2)


def consider(x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, strength: int) -> None:
    """Store a row if it deserves a slot. A light row is stored only by chance."""
    donor = NO_LABEL
    wanted = _is_hard(h, b, s, label) or _is_news(x, h, s)
    if held(h, label) < _assured(s) or is_lesson(s):
        donor = _largest_class(h, s, label)
        chance = draw(s)
        if used(s) < s[SLOTS] or donor != label or chance * s[STREAK] < held(h, label) * ONE:
            wanted = True
    if wanted and (held(h, label) == 0 or draw(s) < strength):
        _store(x, h, b, s, label, donor)
