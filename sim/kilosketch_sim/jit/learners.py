"""Loops over a batch, written for `compiler.compiled`. They hold no arithmetic of their own."""

from typing import Any

from kilosketch._core.fixed import log2
from kilosketch._core.records import fill
from kilosketch._core.softmax import judge
from kilosketch._core.softmax import learn as learn_many
from kilosketch._core.step import learn as learn_two
from kilosketch._core.step import margin

# `compiled` binds these.
ptr8: Any = None
ptr16: Any = None
ptr32: Any = None
score: Any = None
update: Any = None

_MODELS = 3
_OCTAVE = 65536


def run_two(
    x: Any,
    h: Any,
    b: Any,
    s: Any,
    data: Any,
    bounds: Any,
    labels: Any,
    weights: Any,
    learn: int,
    out: Any,
) -> tuple[int, int]:
    """Learn or predict each row with two classes. Returns a failed row and why, or (0, 0)."""
    px, ph, pb, ps = ptr16(x), ptr16(h), ptr8(b), ptr32(s)
    for row in range(len(labels)):
        status = fill(px, ps, ptr8(data), bounds[row], bounds[row + 1], learn, ps, learn * 0)
        if status:
            return row, status
        if learn:
            weight = log2(int(weights[row])) - 12 * _OCTAVE
            out[row] = learn_two(score, update, px, ph, pb, ps, 1 if labels[row] else -1, weight)
        else:
            out[row] = margin(ps, 0, score(px, ph, pb, ps, 0))
    return 0, 0


def run_many(
    x: Any,
    h: Any,
    b: Any,
    s: Any,
    data: Any,
    bounds: Any,
    labels: Any,
    weights: Any,
    learn: int,
    out: Any,
) -> tuple[int, int]:
    """As `run_two`, with more classes."""
    px, ph, pb, ps = ptr16(x), ptr16(h), ptr8(b), ptr32(s)
    for row in range(len(labels)):
        status = fill(px, ps, ptr8(data), bounds[row], bounds[row + 1], learn, ps, learn * 0)
        if status:
            return row, status
        if learn:
            weight = log2(int(weights[row])) - 12 * _OCTAVE
            out[row] = learn_many(score, update, px, ph, pb, ps, int(labels[row]), weight)
        else:
            out[row] = judge(score, px, ph, pb, ps, int(labels[row]))
    return 0, 0
