"""One pass of an AnomalySketch over a file: every score, and the oddest rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kilosketch_sim.jit.anomalies import NEVER, Judged, watch

from ..readers.labels import Labels, key
from ..terminal.output import listed, quoted
from .rows import Piece, Rows

SETTLING = 250  # the first rows of a new model, which count in no measure of it
_COLUMNS = 3


@dataclass
class Findings:
    lines: NDArray[np.int64]
    scores: NDArray[np.float64]
    thresholds: NDArray[np.float64]
    labels: list[str]
    oddest: list[dict[str, Any]]

    @property
    def alarms(self) -> NDArray[np.bool_]:
        return self.scores > self.thresholds


def _oddest(piece: Piece, said: Judged, names: list[str], top: int) -> Iterator[dict[str, Any]]:
    for row in np.argsort(-said.scores, kind="stable")[:top]:
        columns = [
            {
                "name": names[at],
                "value": float(f"{piece.values[row, at]:.7g}"),
                "score": float(said.columns[row, at]),
            }
            for at in np.argsort(-said.columns[row], kind="stable")[:_COLUMNS]
        ]
        found = {"line": int(piece.lines[row]), "score": float(said.scores[row])}
        found |= {"alarm": bool(said.scores[row] > said.thresholds[row])}
        yield found | {"columns": columns} | ({"label": piece.labels[row]} if piece.labels else {})


def find(model: Any, rows: Rows, top: int) -> Findings:
    """Score each row, and then learn it."""
    parts, labels = [], []
    oddest: list[dict[str, Any]] = []
    for piece in rows.pieces():
        least = NEVER if not top else oddest[-1]["score"] if len(oddest) == top else -1
        said = watch(model, rows.names, piece.values, least)
        parts.append((piece.lines, said.scores, said.thresholds))
        labels += piece.labels
        oddest += _oddest(piece, said, rows.names, top)
        oddest = sorted(oddest, key=lambda row: -row["score"])[:top]
    lines, scores, thresholds = map(np.concatenate, zip(*parts, strict=True))
    if not len(lines):
        raise rows.source.error(None, "no recording fills a window: try a shorter --window")
    return Findings(lines, scores, thresholds, labels, oddest)


def truths(labels: list[str], positive: str | None) -> NDArray[np.float64]:
    """1 for an anomaly, 0 for a normal row, and NaN for one with no label."""
    spelled = Labels.distinct(dict.fromkeys(labels))
    if positive is None:
        if len(spelled) > 2:
            raise ValueError(
                f"the labels are {listed(spelled.values())}: name the anomalies' with --positive"
            )
        known = Labels.of(spelled.values())
        odd = {name for name in spelled if known.number(name) == 1}
        if len(spelled) == 2 and known.number("1") is None:  # two words: the rarer
            keys = [*map(key, labels)]
            odd = {min(spelled, key=keys.count)}
    elif key(positive) in spelled:
        odd = {key(positive)}
    else:
        raise ValueError(f"no label is {quoted(positive)}: they are {listed(spelled.values())}")
    return np.array([key(label) in odd if key(label) else np.nan for label in labels], np.float64)


def roc_auc(scores: ArrayLike, odd: ArrayLike) -> float | None:
    """The chance that an anomaly scores above a normal row. None without both.

    >>> roc_auc([1, 2, 2, 3], [0, 0, 1, 1])
    0.875
    """
    scores, odd = np.asarray(scores), np.asarray(odd)
    normal, anomalous = np.sort(scores[odd == 0]), scores[odd == 1]
    if not (len(normal) and len(anomalous)):
        return None
    below = sum(np.searchsorted(normal, anomalous, side).mean() for side in ("left", "right"))
    return float(below / 2 / len(normal))
