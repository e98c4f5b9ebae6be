"""Scanners for the formats with one row a line, written for `compiler.compiled`.

Each takes whole lines that end in LF, and `SLACK` bytes of anything after them, so no loop needs to
watch for the end of the data. For each row it fills a row of `marks`: its line in the block, where
its label starts and ends, and a hash of the label. It returns the count of rows, a status, and the
place of the fault if that is not 0.
"""

from typing import Any

import numpy as np

from kilosketch._core.records import TEXT
from kilosketch._core.text import START, absorb, absorb_byte, absorb_digits, name_id
from kilosketch_sim.jit.words import trailing_zeros, word_at

from ._pack import put_long

# `compiled` binds these.
ptr8: Any = None
ptr32: Any = None

LINE, LABEL_START, LABEL_END, LABEL_HASH = range(4)
BAD_PAIR, BAD_VALUE, BIG_INDEX, NO_BAR, BAD_HEAD, NO_TAB = range(1, 7)
SLACK = 8

_TAB, _LF, _SPACE, _HASH, _QUOTE, _PLUS, _MINUS, _POINT, _COLON, _BAR = b"\t\n #'+-.:|"
_ZERO, _NINE, _E, _Q, _I, _D, _CARET = b"09eqid^"
_NAN, _INF = int.from_bytes(b"nan"), int.from_bytes(b"inf")
_IDS = 1 << 26
_TENS = 10.0 ** np.arange(309)
_WHOLE_TENS = 10 ** np.arange(9, dtype=np.int64)
_ONES = 0x0101010101010101


def _blank(text: Any, at: int) -> int:
    """The next place that is not a space or a tab."""
    while text[at] == _SPACE or text[at] == _TAB:
        at += 1
    return at


def _next_line(text: Any, at: int) -> int:
    while text[at] != _LF:
        at += 1
    return at + 1


def _until(text: Any, at: int, one: int, other: int) -> int:
    """The end of a token: white space or either of two bytes."""
    while text[at] > _SPACE and text[at] != one and text[at] != other:
        at += 1
    return at


def _eight_digits(text: Any, at: int) -> tuple[int, int]:
    """The value and the count of up to eight digits, with no branch for a processor to misguess."""
    word = word_at(text, at) ^ _ZERO * _ONES
    others = (word + (0x80 - 10) * _ONES | word) & 0x80 * _ONES  # the top bit of each non-digit
    count = trailing_zeros(others) >> 3
    word <<= 64 - 8 * count
    pairs = word * 10 + (word >> 8) & 0x00FF00FF00FF00FF
    fours = pairs * 100 + (pairs >> 16) & 0x0000FFFF0000FFFF
    return fours * 10000 + (fours >> 32) & 0xFFFFFFFF, count


def _number(text: Any, at: int) -> tuple[float, int]:
    """A decimal number and where it ends, or -1 for that if there is none."""
    if _ZERO <= text[at] <= _NINE and text[at + 1] == _POINT:  # most are as plain as 0.25
        fraction, count = _eight_digits(text, at + 2)
        if text[at + 2 + count] <= _SPACE:
            unit = _WHOLE_TENS[count]
            return ((text[at] - _ZERO) * unit + fraction) / unit, at + 2 + count
    return _any_number(text, at)


def _any_number(text: Any, at: int) -> tuple[float, int]:
    negative = text[at] == _MINUS
    if negative or text[at] == _PLUS:
        at += 1
    start = at
    digits = 0
    power = 0
    while _ZERO <= text[at] <= _NINE:
        if digits < 10**17:
            digits = digits * 10 + text[at] - _ZERO
        else:
            power += 1
        at += 1
    if text[at] == _POINT:
        at += 1
        start += 1
        if digits < 10**9:
            more, count = _eight_digits(text, at)
            digits = digits * _WHOLE_TENS[count] + more
            power -= count
            at += count
        while _ZERO <= text[at] <= _NINE:
            if digits < 10**17:
                digits = digits * 10 + text[at] - _ZERO
                power -= 1
            at += 1
    if at == start:
        return 0.0, -1
    if text[at] | 32 == _E:
        at += 1
        sign = -1 if text[at] == _MINUS else 1
        if text[at] == _MINUS or text[at] == _PLUS:
            at += 1
        start = at
        written = 0
        while _ZERO <= text[at] <= _NINE:
            written = min(written * 10 + text[at] - _ZERO, 1 << 30)
            at += 1
        if at == start:
            return 0.0, -1
        power += sign * written
    if power <= 0:
        value = digits / _TENS[min(-power, 308)]
    elif (value := digits * _TENS[min(power, 308)]) >= 3.4e38:
        return 0.0, -1
    return (-value if negative else value), at


def _index(text: Any, at: int) -> tuple[int, int]:
    """A run of digits, which stops growing once it is too large for an id, and its end."""
    index, count = _eight_digits(text, at)
    at += count
    while _ZERO <= text[at] <= _NINE:
        if index < _IDS:
            index = index * 10 + text[at] - _ZERO
        at += 1
    return index, at


def _mark(marks: Any, row: int, line: int, text: Any, start: int, end: int) -> None:
    digest = 0
    for at in range(start, end):
        digest = (digest ^ text[at]) * 0x100000001B3 + 1
    marks[row, LINE] = line
    marks[row, LABEL_START] = start
    marks[row, LABEL_END] = end
    marks[row, LABEL_HASH] = digest


def scan_libsvm(data: Any, marks: Any, starts: Any, ids: Any, values: Any) -> tuple[int, int, int]:
    """`label qid:N index:value ... # comment`. Row i has the pairs from `starts[i]`."""
    text, indices = ptr8(data), ptr32(ids)
    at = rows = count = 0
    for line in range(len(marks)):
        at = _blank(text, at)
        if text[at] != _LF and text[at] != _HASH:
            end = _until(text, at, _COLON, _HASH)
            if text[end] == _COLON:
                end = at
            _mark(marks, rows, line, text, at, end)
            at = _blank(text, end)
            while text[at] != _LF and text[at] != _HASH:
                index, end = _index(text, at)
                if end == at or text[end] != _COLON:
                    if text[at] | 32 != _Q or text[at + 1] | 32 != _I or text[at + 2] | 32 != _D:
                        return rows, BAD_PAIR, at
                    if text[at + 3] != _COLON:
                        return rows, BAD_PAIR, at
                    end = _until(text, at, _HASH, _HASH)
                elif index >= _IDS:
                    return rows, BIG_INDEX, at
                else:
                    value, end = _number(text, end + 1)
                    if end < 0 or (text[end] > _SPACE and text[end] != _HASH):
                        return rows, BAD_VALUE, at
                    indices[count] = index
                    values[count] = value
                    count += 1
                at = _blank(text, end)
            rows += 1
            starts[rows] = count
        at = _next_line(text, at)
    return rows, 0, 0


def scan_vw(
    data: Any, marks: Any, starts: Any, ids: Any, values: Any, weights: Any, places: Any, named: Any
) -> tuple[int, int, int]:
    """`label weight 'tag|space:scale name:value name ... |space ...`

    `places` gets where each feature's namespace and name start. The id is that of `space^name`,
    or with no namespace that of the name, or the name itself if it is a number that fits.
    `name:text` is `name^text`, with the value 1. The features with no name, `:value`, are named
    0, 1, ... after each bar, and their place is -1, -2, ... `named[0]` is set if any id is a hash.
    """
    text = ptr8(data)
    at = rows = count = 0
    for line in range(len(marks)):
        at = _blank(text, at)
        if text[at] != _LF and text[at] != _HASH:
            first = at
            end = at if text[at] == _QUOTE else _until(text, at, _BAR, _BAR)
            _mark(marks, rows, line, text, at, end)
            weights[rows] = 1.0
            weighed = False
            at = _blank(text, end)
            while text[at] != _BAR:
                end = _until(text, at, _BAR, _BAR)
                if end == at:
                    return rows, NO_BAR, first
                if text[at] != _QUOTE and text[end] != _BAR:
                    weight, after = _number(text, at)
                    if after != end or weighed:
                        return rows, BAD_HEAD, at
                    weights[rows] = weight
                    weighed = True
                at = _blank(text, end)
            space = prefix = nameless = 0
            scale = 1.0
            while text[at] != _LF:
                opens = text[at] == _BAR
                start = at + 1 if opens else at
                index, after = _index(text, start)
                stop = end = _until(text, after, _COLON, _BAR)
                value = 1.0
                worded = text[end] == _COLON and text[end + 1] > _NINE and not opens
                worded = worded and not _is_bad_value(text, end + 1)
                if worded:
                    end = _until(text, end + 1, _BAR, _BAR)
                elif text[end] == _COLON:
                    value, end = _number(text, end + 1)
                    if end < 0 or (text[end] > _SPACE and text[end] != _BAR):
                        return rows, BAD_VALUE, at
                if opens:
                    space, scale, prefix = start, value, START
                    nameless = 0
                    if stop > start:
                        prefix = absorb_byte(absorb(text, start, stop, prefix, 0), _CARET)
                elif abs(value * scale) >= 3.4e38 or end == start:
                    return rows, BAD_VALUE, at
                else:
                    hashed = prefix != START or after != stop or index >= _IDS
                    if worded or hashed:
                        named[0] = True
                    if worded:
                        index = _worded_id(text, start, stop, end, prefix)
                    elif stop == start:
                        index = (
                            nameless
                            if prefix == START
                            else name_id(absorb_digits(nameless, prefix))
                        )
                        nameless += 1
                        start = -nameless
                    elif hashed:
                        index = name_id(absorb(text, start, stop, prefix, 0))
                    ids[count] = index
                    values[count] = 1.0 if worded else value * scale
                    places[count, 0] = space
                    places[count, 1] = start
                    count += 1
                at = _blank(text, end)
            rows += 1
            starts[rows] = count
        at = _next_line(text, at)
    return rows, 0, 0


def _is_bad_value(text: Any, at: int) -> bool:
    """Whether a value is `nan` or `inf`, or a bar leaves it empty. None of those is text."""
    size = _until(text, at, _BAR, _BAR) - at
    if size != 3:
        return size == 0
    return (text[at] << 16 | text[at + 1] << 8 | text[at + 2]) | 0x202020 in (_NAN, _INF)


def _worded_id(text: Any, start: int, colon: int, end: int, state: int) -> int:
    if colon > start:
        state = absorb_byte(absorb(text, start, colon, state, 0), _CARET)
    return name_id(absorb(text, colon + 1, end, state, 0))


def scan_text(data: Any, marks: Any, bounds: Any, records: Any, bare: bool) -> tuple[int, int, int]:
    """`label<TAB>text` to records. With `bare`, a line with no tab is text with no label."""
    text, out = ptr8(data), ptr8(records)
    at = rows = size = 0
    for line in range(len(marks)):
        end = _blank(text, at)
        if text[end] != _LF:
            tab = at
            while text[tab] != _TAB and text[tab] != _LF:
                tab += 1
            if text[tab] == _LF and not bare:
                return rows, NO_TAB, at
            _mark(marks, rows, line, text, at, at if text[tab] == _LF else tab)
            start = end = at if text[tab] == _LF else tab + 1
            while text[end] != _LF:
                out[size + 9 + end - start] = text[end]
                end += 1
            out[size] = TEXT
            put_long(out, size + 1, START)
            put_long(out, size + 5, end - start)
            size += 9 + end - start
            rows += 1
            bounds[rows] = size
        at = end + 1
    return rows, 0, 0
