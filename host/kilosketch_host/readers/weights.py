"""The weights of rows and of classes."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE

from ..terminal.output import listed, quoted
from .labels import Labels

HEAVIEST = 1024


def fixed_weights(weights: NDArray[np.float64]) -> NDArray[np.int32]:
    """In fixed point, rounded as `learn_one` rounds: from 8 up, in steps of 1/32."""
    singles = weights.astype(np.float32).astype(np.float64)
    step = np.where(weights >= 8, 128, 1)
    return np.asarray(np.floor(singles * ONE / step + 0.5) * step, np.int32)


def class_weights(given: list[str] | None, labels: Labels, counts: Counter[str]) -> list[float]:
    """One weight a class from `--class-weight`, or none at all."""
    weights = [1.0] * len(labels.names)
    for text in given or ():
        if text == "balanced":
            weights = _balanced(labels, counts)
            continue
        for part in text.split(",") if text.count("=") > 1 else [text]:
            label, _, number = part.rpartition("=")
            try:
                weight = float(number)
            except ValueError:
                weight = math.nan
            if not (label and 0 <= weight <= HEAVIEST):
                raise ValueError(
                    f"--class-weight is LABEL=W with W from 0 to {HEAVIEST}, or balanced"
                )
            at = labels.adopt(label)
            if at is None or at < 0:
                shown = listed(labels.shown())
                raise ValueError(f"--class-weight: {quoted(label)} is not one of {shown}")
            weights[at] = weight
    return weights if given else []


def _balanced(labels: Labels, counts: Counter[str]) -> list[float]:
    """Every class weighs the same in all, and the rows weigh 1 on average."""
    rows = [0] * len(labels.names)
    for label, count in counts.items():
        if (at := labels.number(label)) is not None and at >= 0:
            rows[at] += count
    share = sum(rows) / max(1, sum(map(bool, rows)))
    return [min(HEAVIEST, share / count) if count else 1.0 for count in rows]
