"""Kernels that hash names and split text into words.

The hash is multiply-with-carry on a 30-bit state, one multiply a byte. A word's id is the id of
the name `prefix + word`, and an n-gram's is that of its words joined by single spaces.

A word is a run of ASCII letters and digits and of non-ASCII UTF-8 characters, other than the
symbols and punctuation in U+0080-00BF and U+2000-203F. ASCII, Latin-1, Greek and Cyrillic
capitals are lowered.
"""

from .example_kernels import push
from .fixed import exp2, log2
from .platform import const, ptr8, ptr16, ptr32

_X_COUNT = const(0)
_X_CAPACITY = const(1)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_SLOT = const(3)
_OCTAVE = const(65536)

_CARRY_BY = const(28458)  # 28458 * 2^15 - 1 is a safe prime
_ID_MASK = const(0x3FFFFFF)
_SPACE = const(32)

START = 0x1B873593  # the state before the first byte of a name


def small(first: int, second: int) -> int:
    """The lower case of a two-byte character, as its two bytes, first byte lowest."""
    code = (first & 31) << 6 | second & 63
    if code >= 0x400 and code < 0x430:
        code += 80 if code < 0x410 else 32
    elif (code >= 0x391 and code < 0x3AC) or (code >> 5 == 6 and code | 8 != 0xDF):
        code += 32
    return 0x80C0 | code >> 6 | (code & 63) << 8


def absorb(data: ptr8, at: int, end: int, state: int, lower: int) -> int:
    """The hash state after these bytes; with `lower`, after their lower case."""
    while at < end:
        byte = data[at]
        if lower and byte >= 65:
            if byte <= 90:
                byte += 32
            elif byte >> 5 == 6 and at + 1 < end and data[at + 1] >> 6 == 2:
                at += 1
                byte = int(small(byte, data[at]))
                state = (state & 0x7FFF ^ byte & 0xFF) * _CARRY_BY + (state >> 15)
                byte >>= 8
        state = (state & 0x7FFF ^ byte) * _CARRY_BY + (state >> 15)
        at += 1
    return state


def name_id(state: int) -> int:
    """The 26-bit id for a hash state."""
    state = (state & 0x7FFF) * _CARRY_BY + (state >> 15)
    return (state ^ state >> 13) & _ID_MASK


def find_words(
    data: ptr8, x: ptr16, at: int, end: int, prefix: int, ngrams: int, ends: ptr32, note: int
) -> int:
    """Write the ids of a text's distinct words and n-grams after the last feature of `x`.

    Returns how many, or -1 if they do not fit. With `note`, `ends[i]` is where feature i ended
    in `data`, times 4, plus its words less one. The slots serve as a hash set of the ids.
    """
    base = _X_FIRST + (x[_X_COUNT] << 2)
    room = x[_X_CAPACITY] - x[_X_COUNT]
    most = ((end - at + 1) >> 1) * ngrams
    if room > most:
        room = most
    for probe in range(room):
        x[base + (probe << 2) + _X_SLOT] = 0
    found = 0
    words = 0  # how many words the longest n-gram that ends here has; 0 between words
    run = 0
    one = prefix
    two = 0
    three = 0
    while at <= end:
        # Read a character, and leave its lower case in `letter`, first byte lowest.
        letter = data[at] if at < end else _SPACE
        width = 1
        if letter < 128:
            if letter > 57:
                letter |= 32
                if letter < 97 or letter > 122:
                    letter = 0
            elif letter < 48:
                letter = 0
        elif letter >> 5 == 6 and at + 1 < end and data[at + 1] >> 6 == 2:
            width = 2
            letter = 0 if letter < 0xC3 else int(small(letter, data[at + 1]))
        elif letter == 0xE2 and at + 2 < end and data[at + 1] == 0x80:
            width = 3
            letter = 0

        if letter:
            if words == 0:
                if run < ngrams:
                    run += 1
                words = run
                three = (two & 0x7FFF ^ _SPACE) * _CARRY_BY + (two >> 15)
                two = (one & 0x7FFF ^ _SPACE) * _CARRY_BY + (one >> 15)
                one = prefix
            while letter:
                byte = letter & 0xFF
                one = (one & 0x7FFF ^ byte) * _CARRY_BY + (one >> 15)
                if words > 1:
                    two = (two & 0x7FFF ^ byte) * _CARRY_BY + (two >> 15)
                    three = (three & 0x7FFF ^ byte) * _CARRY_BY + (three >> 15)
                letter >>= 8
        else:
            while words:
                words -= 1
                feature = int(name_id(one if words == 0 else two if words == 1 else three))
                probe = (feature & 0x3FFF) * room >> 14
                tries = room
                while tries:
                    held = base + (x[base + (probe << 2) + _X_SLOT] << 2) - 4
                    if held < base:
                        x[base + (found << 2)] = feature & 0xFFFF
                        x[base + (found << 2) + _X_HIGH] = feature >> 16
                        if note:
                            ends[x[_X_COUNT] + found] = at << 2 | words
                        found += 1
                        x[base + (probe << 2) + _X_SLOT] = found
                        break
                    if x[held] | x[held + _X_HIGH] << 16 == feature:
                        break
                    probe = probe + 1 if probe + 1 < room else 0
                    tries -= 1
                if tries == 0:
                    return -1
        at += width
    return found


def add_words(
    data: ptr8, x: ptr16, at: int, end: int, prefix: int, ngrams: int, ends: ptr32, note: int
) -> int:
    """Append a text's distinct words and n-grams, together of length 1. -1 if they do not fit."""
    found = find_words(data, x, at, end, prefix, ngrams, ends, note)
    value = exp2(12 * _OCTAVE - (log2(found) >> 1))
    for _ in range(found):
        at = _X_FIRST + (x[_X_COUNT] << 2)
        push(x, x[at] | x[at + _X_HIGH] << 16, value)
    return found
