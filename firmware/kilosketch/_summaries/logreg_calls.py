"""The calls that change a `LogRegSketch`. Each checks all that it is given before it writes."""

from .._core.checks import within
from .._core.platform import obj, ptr16, ptr32, uninterrupted
from .._core.state import begin_step, end_step
from .._core.values import NOT_WHOLE, equals, is_whole, length_of, whole
from .levels import COLUMNS, LARGEST, ROWS, add_entry, add_sketch, bucket_of, sample_of, zero_cells

__all__ = ["clear", "combine", "update", "update_row"]


def label_sign(label: obj) -> int:
    if equals(label, 1):
        return 1
    if not (equals(label, 0) or equals(label, -1)):
        raise ValueError(f"label must be True or False: {label!r}")
    return -1


def checked_value(value: obj) -> int:
    number = whole(value)
    if number == NOT_WHOLE and not (is_whole(value) and equals(value, -LARGEST)):
        raise ValueError(f"value must be an integer from {-LARGEST} to {LARGEST}")
    return number


def require_room(fits: bool) -> None:
    if not fits:
        raise ValueError("a sum would overflow, so nothing was changed: use smaller units")


@uninterrupted
def update(self: obj, row: obj, column: obj, value: obj, label: obj) -> None:
    """Add `value`, where ONE is 1.0, to one entry of a row with this label.

    To delete it, add `-value` with the same label. Nothing allocates.
    """
    s: ptr32 = self._s
    h: ptr16 = self._h
    number = within("row", row, 0, s[ROWS] - 1)
    place = within("column", column, 0, s[COLUMNS] - 1)
    signed = checked_value(value)
    signed *= label_sign(label)
    bucket = bucket_of(s, number)
    sample = sample_of(s, number)
    require_room(add_entry(h, s, bucket, sample, place, signed, False))
    begin_step(s)
    add_entry(h, s, bucket, sample, place, signed, True)
    end_step(s)


def add_row(
    h: ptr16, s: ptr32, bucket: int, sample: int, values: obj, sign: int, writes: bool
) -> None:
    for column in range(s[COLUMNS]):
        signed = sign * checked_value(values[column])
        require_room(add_entry(h, s, bucket, sample, column, signed, writes))


@uninterrupted
def update_row(self: obj, row: obj, values: obj, label: obj) -> None:
    """`update` every column of a row, hashing it once. All of it is added, or none."""
    s: ptr32 = self._s
    h: ptr16 = self._h
    number = within("row", row, 0, s[ROWS] - 1)
    if length_of(values) != s[COLUMNS]:
        raise ValueError(f"a row must have {s[COLUMNS]} values")
    sign = label_sign(label)
    bucket = bucket_of(s, number)
    sample = sample_of(s, number)
    add_row(h, s, bucket, sample, values, sign, False)
    begin_step(s)
    add_row(h, s, bucket, sample, values, sign, True)
    end_step(s)


@uninterrupted
def clear(self: obj) -> None:
    """Make every entry zero."""
    s: ptr32 = self._s
    begin_step(s)
    zero_cells(self._h, s)
    end_step(s)


@uninterrupted
def combine(h: ptr16, s: ptr32, other: ptr16, sign: int) -> None:
    """Add `sign` times the cells of a sketch that has the same shape."""
    require_room(add_sketch(h, s, other, sign, False))
    begin_step(s)
    add_sketch(h, s, other, sign, True)
    end_step(s)
