"""Runs on MicroPython: time a model and a plain float loop on the same rows."""

import gc
import math
import time
from array import array
from io import BytesIO
from struct import unpack_from

import kilosketch
from kilosketch import ONE, Example
from kilosketch._core.platform import zeros
from kilosketch._core.store import write

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WEIGHTS = 2048  # of 4 bytes: the same 8 KB
_RATE = 0.5
_clock: "Any" = time
_weights = zeros("f", _WEIGHTS)


def hashing(weights: "Any", ids: "Any", values: "Any", sign: int) -> bool:
    """Logistic regression by bare feature hashing: no signs, bias, decay or top features."""
    margin = 0.0
    for at in range(len(ids)):
        margin += weights[ids[at] % _WEIGHTS] * values[at]
    step = _RATE * sign / (1 + math.exp(sign * margin))
    for at in range(len(ids)):
        weights[ids[at] % _WEIGHTS] += step * values[at]
    return margin > 0


def _timed(work: "Any", *arguments: "Any") -> int:
    gc.collect()
    start = _clock.ticks_us()
    work(*arguments)
    return _clock.ticks_diff(_clock.ticks_us(), start)


def _fill(rows: "Any") -> None:
    for x, _, ids, values, _ in rows:
        add = x.add
        for at in range(len(ids)):
            add(ids[at], values[at])


def _learn(model: "Any", rows: "Any") -> None:
    for x, label, _, _, _ in rows:
        model.learn(x, label)


def _predict(model: "Any", rows: "Any") -> None:
    for x, _, _, _, _ in rows:
        model.predict(x)


def _hash(weights: "Any", rows: "Any") -> None:
    for _, label, ids, _, floats in rows:
        hashing(weights, ids, floats, 1 if label else -1)


def race(saved: bytes, data: bytes) -> "list[int]":
    """Microseconds to fill, predict, learn and hash, and then the model's CRC.

    A row of `data` is its label and length (2 bytes each), its ids (4 each) and its values (2).
    """
    stream = BytesIO(saved)
    model = kilosketch.load(stream)
    rows = []
    at = 0
    while at < len(data):
        label, count = unpack_from("<HH", data, at)
        ids = array("i", unpack_from(f"<{count}i", data, at + 4))
        values = array("h", unpack_from(f"<{count}h", data, at + 4 + 4 * count))
        floats = array("f", [value / ONE for value in values])
        rows.append((Example(count or 1), label == 1, ids, values, floats))
        at += 4 + 6 * count
    times = [_timed(_fill, rows), _timed(_predict, model, rows), _timed(_learn, model, rows)]
    times.append(_timed(_hash, _weights, rows))
    stream.seek(0)
    times.append(int.from_bytes(write(model, stream), "little"))
    return times
