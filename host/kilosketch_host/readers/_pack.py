"""From scanned features to records. All but `number_records` are for `compiler.compiled`."""

from typing import Any

import numpy as np

from kilosketch._core.records import NUMBER, VALUES

from .base import sift

ptr8: Any = None  # `compiled` binds this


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


def deal(keys: Any, rows: Any, values: Any, ends: Any, dealt: Any, sums: Any) -> None:
    """Append features to their rows, which so far end at `ends`, and add up repeats.

    A key is an id and then 32 bits of the feature's place. `dealt` is -1 wherever there is no id,
    which is so for at least one place before each row.
    """
    for key in keys:
        feature, at = key >> 32, key & 0xFFFFFFFF
        row = rows[at]
        if dealt[ends[row] - 1] != feature:
            dealt[ends[row]] = feature
            ends[row] += 1
        sums[ends[row] - 1] += values[at]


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
