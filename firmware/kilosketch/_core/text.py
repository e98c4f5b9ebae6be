"""Kernels that hash names and split text into words.

The hash is multiply-with-carry on a 30-bit state, one multiply a byte. A word's id is the id of
the name `prefix + word`, and an n-gram's is that of its words joined by single spaces.

A word is a run of ASCII letters and digits and of non-ASCII UTF-8 characters, other than the
symbols and punctuation in U+0080-00BF and U+2000-203F. ASCII, Latin-1, Greek and Cyrillic
capitals are lowered.
"""

from .fixed import OCTAVE, exp2, log2
from .platform import ptr8, ptr16, ptr32
from .slots import FULL, ID_MASK, X_CAPACITY, X_COUNT, X_SLOT, X_WORDS, end_of, id_at, push, set_id

START = 0x1B873593  # the state before the first byte of a name
CARRY_BY = 28458  # 28458 * 2^15 - 1 is a safe prime

_SPACE = 32
_DIGIT_ZERO = 48
_WIDTH_SHIFT = 16


def absorb_byte(state: int, byte: int) -> int:
    return (state & 0x7FFF ^ byte) * CARRY_BY + (state >> 15)


def name_id(state: int) -> int:
    """The 26-bit id for a hash state."""
    state = absorb_byte(state, 0)
    return (state ^ state >> 13) & ID_MASK


def _opens_pair(data: ptr8, at: int, end: int) -> bool:
    """Whether a two-byte character begins here."""
    return data[at] >> 5 == 6 and at + 1 < end and data[at + 1] >> 6 == 2


def _lower_pair(first: int, second: int) -> int:
    """The lower case of a two-byte character, as its two bytes, first byte lowest."""
    code = (first & 31) << 6 | second & 63
    if 0x400 <= code < 0x430:
        code += 80 if code < 0x410 else 32
    elif 0x391 <= code < 0x3AC or (code >> 5 == 6 and code | 8 != 0xDF):
        code += 32
    return 0x80C0 | code >> 6 | (code & 63) << 8


def absorb(data: ptr8, at: int, end: int, state: int, lower: int) -> int:
    """The hash state after these bytes; with `lower`, after their lower case."""
    while at < end:
        byte = data[at]
        if lower and 65 <= byte <= 90:
            byte += 32
        elif lower and _opens_pair(data, at, end):
            at += 1
            pair = _lower_pair(byte, data[at])
            state = absorb_byte(state, pair & 0xFF)
            byte = pair >> 8
        state = absorb_byte(state, byte)
        at += 1
    return state


def absorb_digits(number: int, state: int) -> int:
    """The hash state after an id, written in decimal."""
    power = 1
    while power * 10 <= number:
        power *= 10
    while power:
        digit = number // power
        state = absorb_byte(state, _DIGIT_ZERO + digit)
        number -= digit * power
        power //= 10
    return state


def _wide_character(data: ptr8, at: int, end: int) -> int:
    first = data[at]
    if _opens_pair(data, at, end):
        return 1 << _WIDTH_SHIFT | (0 if first < 0xC3 else _lower_pair(first, data[at + 1]))
    if first == 0xE2 and at + 2 < end and data[at + 1] == 0x80:
        return 2 << _WIDTH_SHIFT
    return first


def _character(data: ptr8, at: int, end: int) -> int:
    """How many more bytes the character here has, above its lower case, or 0 if it is no letter."""
    byte = data[at] if at < end else _SPACE
    if byte >= 128:
        return _wide_character(data, at, end)
    if byte <= 57:
        return byte if byte >= _DIGIT_ZERO else 0
    byte |= 32
    return byte if 97 <= byte <= 122 else 0


def _remember(x: ptr16, room: int, found: int, feature: int) -> int:
    """Put an id after those found, unless it is among them. Returns how many there are, or FULL.

    The first `room` free slots of `x` are a hash set, in which id number i is held as i + 1.
    """
    base = end_of(x)
    probe = (feature & 0x3FFF) * room >> 14
    for _ in range(room):
        slot = base + (probe << 2) + X_SLOT
        if x[slot] == 0:
            set_id(x, base + (found << 2), feature)
            x[slot] = found + 1
            return found + 1
        if id_at(x, base + (x[slot] << 2) - X_WORDS) == feature:
            return found
        probe = probe + 1 if probe + 1 < room else 0
    return FULL


def _empty_set(x: ptr16, most: int) -> int:
    """Clear the slots for up to `most` ids. Returns how many there is room for."""
    room = min(x[X_CAPACITY] - x[X_COUNT], most)
    slot = end_of(x) + X_SLOT
    for _ in range(room):
        x[slot] = 0
        slot += X_WORDS
    return room


def find_words(
    data: ptr8, x: ptr16, at: int, end: int, prefix: int, ngrams: int, ends: ptr32, note: int
) -> int:
    """Write the ids of a text's distinct words and n-grams after the last feature of `x`.

    Returns how many, or FULL. With `note`, `ends[i]` is where feature i ended in `data`, times 4,
    plus its words less one.
    """
    room = _empty_set(x, ((end - at + 1) >> 1) * ngrams)
    found = 0
    run = 0  # the words so far, up to `ngrams`
    words = 0  # the same inside a word, and 0 between words
    one = prefix  # the hash states of the last word, the last two and the last three
    two = three = 0
    while at <= end:
        character = _character(data, at, end)
        letter = character & 0xFFFF
        if letter:
            if words == 0:
                words = run = min(run + 1, ngrams)
                three = absorb_byte(two, _SPACE)
                two = absorb_byte(one, _SPACE)
                one = prefix
            while letter:
                one = absorb_byte(one, letter & 0xFF)
                if words > 1:
                    two = absorb_byte(two, letter & 0xFF)
                    three = absorb_byte(three, letter & 0xFF)
                letter >>= 8
        else:
            while words:
                words -= 1
                before = found
                state = one if words == 0 else two if words == 1 else three
                found = _remember(x, room, found, name_id(state))
                if found == FULL:
                    return FULL
                if note and found > before:
                    ends[x[X_COUNT] + before] = at << 2 | words
        at += 1 + (character >> _WIDTH_SHIFT)
    return found


def add_words(
    data: ptr8, x: ptr16, at: int, end: int, prefix: int, ngrams: int, ends: ptr32, note: int
) -> int:
    """Append a text's distinct words and n-grams, together of length 1. Returns 0 or FULL."""
    found = find_words(data, x, at, end, prefix, ngrams, ends, note)
    value = exp2(12 * OCTAVE - (log2(found) >> 1))
    for _ in range(found):
        push(x, id_at(x, end_of(x)), value)
    return min(found, 0)
