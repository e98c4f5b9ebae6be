"""Scanners for the formats with one row a line, written for `compiler.compiled`.

Each takes whole lines that end in LF, so no loop needs to watch for the end of the data. For each
row it fills a row of `marks`: its line in the block, where its label starts and ends, and a hash
of the label. It returns the count of rows, a status, and the place of the fault if that is not 0.
"""

from typing import Any

import numpy as np

from kilosketch._core.records import NUMBER, TEXT, VALUES
from kilosketch._core.text import START, absorb, name_id

# `compiled` binds these.
ptr8: Any = None
ptr32: Any = None

LINE, LABEL_START, LABEL_END, LABEL_HASH = range(4)
BAD_PAIR, BAD_VALUE, BIG_INDEX, NO_BAR, BAD_HEAD, NO_TAB = range(1, 7)

_TAB, _LF, _SPACE, _HASH, _QUOTE, _PLUS, _MINUS, _POINT, _COLON, _BAR = b"\t\n #'+-.:|"
_ZERO, _NINE, _E, _Q, _I, _D, _CARET = b"09eqid^"
_NAN, _INF = int.from_bytes(b"nan"), int.from_bytes(b"inf")
_IDS = 1 << 26
_TENS = 10.0 ** np.arange(309)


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


def _number(text: Any, at: int) -> tuple[float, int]:
    """A decimal number and where it ends, or -1 for that if there is none."""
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
    value = digits / _TENS[min(-power, 308)] if power < 0 else digits * _TENS[min(power, 308)]
    return (-value if negative else value), (at if value < 3.4e38 else -1)


def _index(text: Any, at: int) -> tuple[int, int]:
    """A run of digits, which stops growing once it is too large for an id, and its end."""
    index = 0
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
    data: Any, marks: Any, starts: Any, ids: Any, values: Any, weights: Any, places: Any
) -> tuple[int, int, int]:
    """`label weight 'tag|space:scale name:value name ... |space ...`

    `places` gets where each feature's namespace and name start. The id is that of `space^name`,
    or with no namespace that of the name, or the name itself if it is a number that fits.
    `name:text` is `name^text`, with the value 1. The features with no name, `:value`, are named
    0, 1, ... after each bar, and their place is -1, -2, ...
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
                stop = end = _until(text, start, _COLON, _BAR)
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
                    space, scale, prefix = start, value, START + 0 * at
                    nameless = 0
                    if stop > start:
                        prefix = _after(absorb(text, start, stop, prefix, 0), _CARET)
                elif abs(value * scale) >= 3.4e38 or end == start:
                    return rows, BAD_VALUE, at
                else:
                    index, after = _index(text, start)
                    if worded:
                        index = _worded_id(text, start, stop, end, prefix)
                    elif stop == start:
                        index = nameless if prefix == START else _numbered_id(nameless, prefix)
                        nameless += 1
                        start = -nameless
                    elif prefix != START or after != stop or index >= _IDS:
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


def _after(state: int, byte: int) -> int:
    """One more step of `absorb`."""
    return (state & 0x7FFF ^ byte) * 28458 + (state >> 15)


def _is_bad_value(text: Any, at: int) -> bool:
    """Whether a value is `nan` or `inf`, or a bar leaves it empty. None of those is text."""
    size = _until(text, at, _BAR, _BAR) - at
    if size != 3:
        return size == 0
    return (text[at] << 16 | text[at + 1] << 8 | text[at + 2]) | 0x202020 in (_NAN, _INF)


def _worded_id(text: Any, start: int, colon: int, end: int, state: int) -> int:
    if colon > start:
        state = _after(absorb(text, start, colon, state, 0), _CARET)
    return name_id(absorb(text, colon + 1, end, state, 0))


def _numbered_id(number: int, state: int) -> int:
    """The id of a number's digits, after a namespace."""
    unit = 1
    while unit * 10 <= number:
        unit *= 10
    while unit:
        state = _after(state, _ZERO + number // unit % 10)
        unit //= 10
    return name_id(state)


def _put(out: Any, at: int, number: int, size: int) -> int:
    for byte in range(size):
        out[at + byte] = number >> 8 * byte & 0xFF
    return at + size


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
            size = _put(out, _put(out, size + 1, START, 4), end - start, 4) + end - start
            rows += 1
            bounds[rows] = size
        at = end + 1
    return rows, 0, 0


def pack_values(starts: Any, ids: Any, values: Any, bounds: Any, records: Any) -> tuple[int, int]:
    """Rows of float32 to VALUES records, rounded as `_row.fixed` rounds.

    Returns how many values rounded to zero, and the first that is out of range or else -1.
    """
    out, indices = ptr8(records), ptr32(ids)
    size = vanished = 0
    for row in range(len(starts) - 1):
        head = size
        size += 3
        for at in range(starts[row], starts[row + 1]):
            scaled = abs(values[at]) * 4096.0 + 0.5
            if scaled >= 32768:
                return vanished, at
            value = int(scaled)
            if value:
                value = 32768 + value if values[at] > 0 else 32768 - value
                size = _put(out, _put(out, size, indices[at], 4), value, 2)
            elif values[at]:
                vanished += 1
        out[head] = VALUES
        _put(out, head + 1, (size - head) // 6, 2)
        bounds[row + 1] = size
    return vanished, -1


def number_records(ids: Any, values: Any) -> Any:
    """NUMBER fields for float32 values, as `batch.number_field` makes them. This is plain numpy."""
    fields = np.empty(len(ids), [("tag", "u1"), ("id", "<u4"), ("size", "<u4"), ("power", "<u2")])
    bits = values.view(np.int32)
    power = bits >> 23 & 0xFF
    mantissa = np.where(power, bits & 0x7FFFFF | 0x800000, 0)
    fields["tag"] = NUMBER
    fields["id"] = ids
    fields["size"] = np.where(bits < 0, -mantissa, mantissa) + (1 << 24)
    fields["power"] = power - 150 + 256
    return fields.view(np.uint8)
