"""The layout of `Prototypes`.

`s` opens as `state` says, up to NOISE. The linear step's words are not needed, so it goes on

    SLOTS      how many prototypes fit
    USED       how many there are
    HAND       the slot at which the search for one to replace goes on
    LAST       the last label
    STREAK     how many rows in a row had it
    DISTANCES  scratch: the distance of each neighbour, nearest first

and then the recipe, whose columns keep a `grid` and a relevance in place of the scaler's moments.

    h   scratch: each neighbour's slot, and its vote
        for each class: its bias (a log over 8, plus 32768), and how many prototypes it holds
        scratch, for each column: the row's level plus 32768, and the column's gain
    b   for each slot: a level a column, its class and its merit. Levels and merits are plus 128.

Scratch is zero between calls.
"""

from .._core.platform import ptr8, ptr16, ptr32
from .._core.recipe import READINGS, column_count
from .._core.state import MODELS

VOTERS = 8
NEIGHBOURS = VOTERS + 1  # the last is the nearest of the true class, if that has no vote

SLOTS = 12
USED = 13
HAND = 14
LAST = 15
STREAK = 16
DISTANCES = 17
CODEBOOK_END = DISTANCES + NEIGHBOURS

RELEVANCE = READINGS  # in a column: the log of its gain, plus RELEVANCE_ZERO
RELEVANCE_ZERO = 0x100000
USUAL_RELEVANCE = RELEVANCE_ZERO + 0x80000
LEAST_RELEVANCE = USUAL_RELEVANCE - 0x40000
MOST_RELEVANCE = USUAL_RELEVANCE + 0x30000

VOTES = NEIGHBOURS
FIRST_CLASS = 2 * NEIGHBOURS
HELD = 1
CLASS_WORDS = 2
GAIN = 1
ROW_COLUMN_WORDS = 2

BYTE_ZERO = 128
EDGE = 127  # the largest level or merit that a byte holds
MERIT = 1  # after the class
SLOT_EXTRA = 2

MOST_COLUMNS = 512


def class_count(s: ptr32) -> int:
    return max(s[MODELS], 2)


def class_at(label: int) -> int:
    """Where in `h` a class's words are."""
    return FIRST_CLASS + label * CLASS_WORDS


def held(h: ptr16, label: int) -> int:
    return h[class_at(label) + HELD]


def row_at(s: ptr32, number: int) -> int:
    """Where in `h` a column of the row is."""
    return class_at(class_count(s)) + number * ROW_COLUMN_WORDS


def slot_bytes(s: ptr32) -> int:
    return column_count(s) + SLOT_EXTRA


def room(s: ptr32) -> int:
    return s[SLOTS]


def used(s: ptr32) -> int:
    return min(s[USED], s[SLOTS])


def tail_of(s: ptr32, slot: int) -> int:
    """Where in `b` a slot's class is."""
    return (slot + 1) * slot_bytes(s) - SLOT_EXTRA


def label_of(b: ptr8, s: ptr32, slot: int) -> int:
    return min(b[tail_of(s, slot)], class_count(s) - 1)


def as_byte(number: int) -> int:
    return min(max(number, -EDGE), EDGE) + BYTE_ZERO


def wipe(h: ptr16, s: ptr32) -> None:
    """Clear the scratch, so that a question leaves the model as it was."""
    for rank in range(NEIGHBOURS):
        s[DISTANCES + rank] = 0
        h[rank] = 0
        h[VOTES + rank] = 0
    for at in range(row_at(s, 0), row_at(s, column_count(s))):
        h[at] = 0
