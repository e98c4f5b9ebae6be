"""From scanned features to records. All but `number_records` are for `compiler.compiled`."""

from typing import Any

import numpy as np

from kilosketch._core.records import NUMBER, VALUES

from .base import sift

# `compiled` binds these.
ptr8: Any = None
ptr32: Any = None


def _put_short(out: Any, at: int, number: int) -> None:
    out[at] = number & 0xFF
    out[at + 1] = number >> 8 & 0xFF


def put_long(out: Any, at: int, number: int) -> None:
    _put_short(out, at, number)
    _put_short(out, at + 2, number >> 16)


def is_rising(starts: Any, ids: Any) -> bool:
    """Whether the ids of every row are in order, with none repeated."""
    for row in range(len(starts) - 1):
        last = -1
        for feature in ids[starts[row] : starts[row + 1]]:
            if feature <= last:
                return False
            last = feature
    return True


def _spread(ids: Any, ends: Any, keys: Any) -> int:
    """Deal ids in rough order, into twice as many bins of equal width. Returns the fullest's size.

    A key is an id and then 32 bits of its place.
    """
    low = high = ids[0]
    for feature in ids:
        low, high = min(low, feature), max(high, feature)
    bins = 2 * len(ids)
    scale = (bins << 32) // (high - low + 1)
    for at in range(bins):
        ends[at] = 0
    for feature in ids:
        ends[(feature - low) * scale >> 32] += 1
    fullest = filled = 0
    for at in range(bins):
        size, ends[at] = ends[at], filled
        fullest, filled = max(fullest, size), filled + size
    for at in range(len(ids)):
        own = (ids[at] - low) * scale >> 32
        keys[ends[own]] = ids[at] << 32 | at
        ends[own] += 1
    return fullest


def _shell_sort(keys: Any, reach: int) -> None:
    """Sort keys of which none is further than `reach` from its place."""
    gap = 1
    while 9 * gap < reach:
        gap = 3 * gap + 1
    while gap:
        for at in range(gap, len(keys)):
            key, to = keys[at], at
            while to >= gap and keys[to - gap] > key:
                keys[to] = keys[to - gap]
                to -= gap
            keys[to] = key
        gap //= 3


def sort_rows(rows: Any, ordered: Any, bins: Any, room: Any) -> None:
    """Sort each row by id, and add up repeats. Both sets of rows are starts, ids and values."""
    starts, ids, values = rows
    new_starts, new_ids, sums = ordered
    count = 0
    for row in range(len(starts) - 1):
        first, last = starts[row], -1
        keys = room[: starts[row + 1] - first]
        if len(keys):
            _shell_sort(keys, _spread(ids[first : starts[row + 1]], ptr32(bins), keys))
        for key in keys:
            if key >> 32 != last:
                last = new_ids[count] = key >> 32
                sums[count] = 0.0
                count += 1
            sums[count - 1] += values[first + (key & 0xFFFFFFFF)]
        new_starts[row + 1] = count


def sifted(ids: Any, holes: Any, hits: Any) -> int:
    """Fill `hits` with the places of the ids that pass a sieve, and return how many."""
    count = 0
    for at in range(len(ids)):
        hits[count] = at
        count += holes[sift(ids[at])]
    return count


def pack_values(starts: Any, ids: Any, values: Any, bounds: Any, records: Any) -> tuple[int, int]:
    """Rows of float32 to VALUES records, rounded as the firmware rounds.

    Returns how many values rounded to zero, and the first that is out of range or else -1.
    """
    out = ptr8(records)
    size = vanished = 0
    for row in range(len(starts) - 1):
        head, first = size, starts[row]
        size += 3
        features, numbers = ids[first : starts[row + 1]], values[first:]
        for at in range(len(features)):
            scaled = abs(numbers[at]) * 4096.0 + 0.5
            if scaled >= 32768:
                return vanished, first + at
            if value := int(scaled):
                put_long(out, size, features[at])
                _put_short(out, size + 4, 32768 + (value if numbers[at] > 0 else -value))
                size += 6
            elif numbers[at]:
                vanished += 1
        out[head] = VALUES
        _put_short(out, head + 1, (size - head) // 6)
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
