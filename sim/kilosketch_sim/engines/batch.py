"""Rows on their way from a file to an engine."""

import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE, feature_id
from kilosketch._core.checks import finite_mantissa, finite_power, prefix_of
from kilosketch._core.codes import DROPPED_BITS
from kilosketch._core.records import MANTISSA_ZERO, NUMBER, SORT, TEXT, VALUES
from kilosketch._core.scaling import POWER_ZERO
from kilosketch._core.text import START


@dataclass
class Batch:
    """The firmware's `records`, end to end: row i is `data[bounds[i]:bounds[i + 1]]`."""

    data: NDArray[np.uint8]
    bounds: NDArray[np.int64]
    labels: NDArray[np.int32]
    """Class numbers, where 1 is the positive of two. -1 for a row with no label.

    For a regression they are `codes_of` its numbers.
    """
    weights: NDArray[np.int32]
    """Example weights, from 1 to 1024 * ONE."""

    def __len__(self) -> int:
        return len(self.labels)

    def record(self, row: int) -> bytes:
        return self.data[self.bounds[row] : self.bounds[row + 1]].tobytes()

    def rows(self, start: int, stop: int) -> "Batch":
        """Some of the rows, with no copy."""
        return Batch(
            self.data,
            self.bounds[start : stop + 1],
            self.labels[start:stop],
            self.weights[start:stop],
        )

    @classmethod
    def of(cls, records: Iterable[bytes], labels: Any, weights: Any = None) -> "Batch":
        records = list(records)
        return cls(
            np.frombuffer(bytearray().join(records), np.uint8),
            np.cumsum([0] + [len(record) for record in records], dtype=np.int64),
            np.array(labels, np.int32),
            np.full(len(records), ONE, np.int32)
            if weights is None
            else np.array(weights, np.int32),
        )


def codes_of(numbers: Any) -> NDArray[np.int32]:
    """Finite numbers as the firmware's `codes`, which a regression has for labels and verdicts."""
    singles = np.asarray(numbers, np.float32)
    sizes = np.abs(singles).view(np.int32) >> DROPPED_BITS
    codes = np.where(np.abs(singles) < np.finfo(np.float32).tiny, 0, 2 * sizes + (singles < 0))
    return codes.astype(np.int32)


def numbers_of(codes: NDArray[np.int32]) -> NDArray[np.float64]:
    sizes = (codes >> 1 << DROPPED_BITS).view(np.float32).astype(np.float64)
    return np.where(codes & 1, -sizes, sizes)


class RowError(ValueError):
    """A row of a batch that the model's recipe cannot take."""

    CAUSES = {  # noqa: RUF012
        -1: "it has more features than an example can hold",
        -2: "it has a number outside -8 to 8 that the model neither scales nor squashes",
        -3: "its record is malformed",
    }

    def __init__(self, row: int, status: int) -> None:
        super().__init__(self.CAUSES[status])
        self.row = row
        self.status = status


SORT_FIELD = bytes([SORT])


def values_field(features: Mapping[int, int]) -> bytes:
    """A field of ids with fixed-point values."""
    pairs = b"".join(struct.pack("<IH", at, value + 32768) for at, value in features.items())
    return struct.pack("<BH", VALUES, len(features)) + pairs


def number_field(name: int | str, value: float) -> bytes:
    """A field of one raw number, for the model to scale or squash."""
    mantissa, power = finite_mantissa(value) + MANTISSA_ZERO, finite_power(value) + POWER_ZERO
    return struct.pack("<BIIH", NUMBER, feature_id(name), mantissa, power)


def text_field(text: bytes, name: str | None = None) -> bytes:
    """A field of text, whose words are `name=word`, or bare."""
    return struct.pack("<BII", TEXT, START if name is None else prefix_of(name), len(text)) + text
