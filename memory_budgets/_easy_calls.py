"""Runs on MicroPython: time `learn_one` beside what one would write by hand with floats."""

import gc
import math
import time
from array import array

from kilosketch import AWMSketch, Features

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BUDGET = 2048
_AXES = ["ax", "ay", "az", "gx", "gy", "gz"]
_READINGS = 40
_clock: "Any" = time


def _timed(work: "Any", *arguments: "Any") -> int:
    gc.collect()
    start = _clock.ticks_us()
    work(*arguments)
    return _clock.ticks_diff(_clock.ticks_us(), start)


def _learn_each(model: "Any", rows: "Any") -> None:
    for row, label in rows:
        model.learn_one(row, label)


def _hashed_words(weights: "Any", rows: "Any") -> None:
    """Logistic regression on 512 hashed words, with each message of unit length."""
    for text, label in rows:
        slots = [hash(word) & 511 for word in text.lower().split()]
        value, margin = 1 / math.sqrt(len(slots)), 0.0
        for slot in slots:
            margin += weights[slot]
        step = 0.5 * (label - 1 / (1 + math.exp(-margin * value))) * value
        for slot in slots:
            weights[slot] += step


def _standardised_readings(names: "list[str]", rows: "Any") -> None:
    """Logistic regression on readings that are scaled by their running mean and variance."""
    means = {name: 0.0 for name in names}
    variances, weights, scaled = dict(means), dict(means), dict(means)
    for seen, (row, label) in enumerate(rows, 1):
        margin = 0.0
        for name in row:
            gap = row[name] - means[name]
            means[name] += gap / seen
            variances[name] += (gap * (row[name] - means[name]) - variances[name]) / seen
            scaled[name] = (
                (row[name] - means[name]) / math.sqrt(variances[name]) if variances[name] else 0.0
            )
            margin += weights[name] * scaled[name]
        step = 0.1 * (label - 1 / (1 + math.exp(-margin)))
        for name in scaled:
            weights[name] += step * scaled[name]


def _pair(model: "Any", peer: "Any", state: "Any", rows: "Any") -> "tuple[float, float]":
    """Microseconds a row for the model, in its second pass, and for its peer."""
    _learn_each(model, rows)
    ours = _timed(_learn_each, model, rows)
    return ours / len(rows), _timed(peer, state, rows) / len(rows)


def on_text(rows: "list[tuple[str, bool]]") -> "tuple[float, float]":
    return _pair(AWMSketch(_BUDGET), _hashed_words, array("f", bytes(_BUDGET)), rows)


def on_readings() -> "tuple[float, float]":
    rows = [
        ({name: 50 * math.sin(7 * at + 3 * axis) for axis, name in enumerate(_AXES)}, at % 3 == 0)
        for at in range(_READINGS)
    ]
    model = AWMSketch(_BUDGET, features=Features(scale=_AXES))
    return _pair(model, _standardised_readings, _AXES, rows)
