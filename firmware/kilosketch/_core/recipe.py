"""The recipe that a model stores, and the kernels that every row goes through.

The recipe is in `s`, from `s[RECIPE]`. Its first word is

    bits 0-1  the longest n-gram, less one
    bit 2     CROSS: add the product of every pair of features
    bit 3     SQUASH: take the log of the numbers that have no column
    bits 4-19 how many columns follow
    bits 20-  how many tilings: see `tiles`

A column is five words: its id, its count of readings (or TEXT_COLUMN or FIXED_COLUMN), the mean's
27-bit mantissa plus 2^28, the mean's binary exponent plus 256, and the log of the variance
plus 2^25.
A raw number comes as a 24-bit mantissa and a binary exponent.

A model with no columns, no CROSS and no SQUASH needs only these kernels. `scaling` has the rest.
"""

from .fixed import MOST
from .platform import ptr8, ptr16, ptr32
from .slots import NOT_A_NUMBER, ONE, add
from .state import RECIPE
from .text import START, absorb, add_words, name_id

NGRAMS = 3
CROSS = 4
SQUASH = 8
COLUMNS_SHIFT = 4
COLUMNS_MASK = 0xFFFF
TILES_SHIFT = 20
MOST_TILES = 256

READINGS = 1
MEAN = 2
POWER = 3
VARIANCE = 4
COLUMN_WORDS = 5
TEXT_COLUMN = 0x10000
FIXED_COLUMN = 0x7FFF  # its mean and variance were given, and never change

# What `add_number` does with a reading of a scaled column.
LOOK = 0  # scale it
TEACH = 1  # scale it, and update the column
DEFER = 2  # keep it raw in the example, until the whole row has been checked


def recipe_of(s: ptr32) -> int:
    return s[s[RECIPE]]


def longest_ngram(s: ptr32) -> int:
    return (recipe_of(s) & NGRAMS) + 1


def column_count(s: ptr32) -> int:
    return recipe_of(s) >> COLUMNS_SHIFT & COLUMNS_MASK


def tile_count(s: ptr32) -> int:
    return recipe_of(s) >> TILES_SHIFT


def column_at(s: ptr32, number: int) -> int:
    return s[RECIPE] + 1 + number * COLUMN_WORDS


def column(s: ptr32, feature: int) -> int:
    """Where in `s` this id's column is, or 0."""
    at = column_at(s, 0)
    end = column_at(s, column_count(s))
    while at < end:
        if s[at] == feature:
            return at
        at += COLUMN_WORDS
    return 0


def readings_of(word: int) -> int:
    """The count in a scaled column's READINGS word. `screening` has the bits above it."""
    return word & 0x7FFF


def is_text_column(s: ptr32, at: int) -> bool:
    return s[at + READINGS] == TEXT_COLUMN


def fixed(mantissa: int, power: int) -> int:
    """The nearest value to a number. One that is out of range comes back as at least 32768."""
    if mantissa == 0 or power <= -40:
        return 0
    size = MOST if power > -14 else ((abs(mantissa) >> (-13 - power)) + 1) >> 1
    return size if mantissa > 0 else -size


def add_value(x: ptr16, feature: int, value: int) -> int:
    """Append a feature unless it is 0. Returns 0, or why not."""
    return add(x, feature, value) if value else 0


def add_plain(x: ptr16, s: ptr32, feature: int, mantissa: int, power: int, mode: int) -> int:
    """Append a raw number as it is."""
    return add_value(x, feature, fixed(mantissa, power))


def finish_plain(x: ptr16, s: ptr32) -> int:
    return 0


def add_text(x: ptr16, s: ptr32, data: ptr8, length: int, prefix: int) -> int:
    return add_words(data, x, 0, length, prefix, longest_ngram(s), s, 0)


def add_string(x: ptr16, s: ptr32, data: ptr8, length: int, feature: int, prefix: int) -> int:
    """A named string is a text if the recipe says so, and otherwise a category."""
    at = column(s, feature)
    if at == 0:
        return add(x, name_id(absorb(data, 0, length, prefix, 1)), ONE) if length else 0
    if not is_text_column(s, at):
        return NOT_A_NUMBER
    bare = column_count(s) == 1  # the words of the only column need no prefix
    return add_text(x, s, data, length, START if bare else prefix)
