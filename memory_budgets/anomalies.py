"""ROC AUC on the four sets of anomalies, beside two peers: the figures of docs/anomalies.md."""

import argparse
from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from kilosketch import AnomalySketch, Features
from kilosketch_host.anomalies.findings import SETTLING, roc_auc
from kilosketch_host.terminal.output import table
from kilosketch_sim.jit.anomalies import watch

from .data import data_file

SETS = ("mammography", "annthyroid", "satellite", "skab")
_SKAB_LEARNS = 400  # rows of each recording. The rest are only scored.

Scorer = Callable[[list[str], Any, int], Any]
"""From the names, the rows and how many to learn: each row's score before it is learned."""


def sketch(budget: int, names: list[str], rows: Any, learned: int) -> Any:
    model = AnomalySketch(budget, features=Features(scale=names), learn_for=learned)
    return watch(model, names, rows).scores


def squares(names: list[str], rows: Any, learned: int) -> Any:
    """The sum of squared readings, each standardized by the rows learned before it."""
    rows = rows - rows[0]
    last = np.clip(np.arange(len(rows)), 1, learned) - 1
    means, mean_squares = (
        np.cumsum(rows**power, 0)[last] / (last[:, None] + 1) for power in (1, 2)
    )
    variances = mean_squares - means**2
    return ((rows - means) ** 2 / np.where(variances > 0, variances, np.inf)).sum(axis=1)


def half_space_trees(names: list[str], rows: Any, learned: int) -> Any:
    from river import anomaly, preprocessing

    model = preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(seed=1)
    scores = []
    for at, values in enumerate(rows.tolist()):
        row = dict(zip(names, values, strict=True))
        scores.append(model.score_one(row) if at else 0)
        if at < learned:
            model.learn_one(row)
    return np.array(scores)


def measure(name: str, scorer: Scorer) -> float:
    """For `skab`, the mean over its recordings, each with a new model."""
    read = np.genfromtxt(data_file(f"sensors/anom_{name}.csv.gz"), delimiter=",", names=True)
    names = [column for column in read.dtype.names or () if column not in ("recording", "label")]
    parts, first = [read], SETTLING
    if name == "skab":
        parts = [read[read["recording"] == one] for one in np.unique(read["recording"])]
        first = _SKAB_LEARNS
    areas = []
    for part in parts:
        rows = np.column_stack([part[column] for column in names])
        scores = scorer(names, rows, first if name == "skab" else len(rows))
        areas.append(roc_auc(scores[first:], part["label"][first:]))
    return fmean(area for area in areas if area is not None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-river", action="store_true", help="leave out the slow peer")
    scorers: dict[str, Scorer] = {
        f"AnomalySketch, {size} KB": partial(sketch, size * 1024) for size in (2, 8)
    }
    scorers["sum of squares"] = squares
    if not parser.parse_args().no_river:
        scorers["River's HalfSpaceTrees"] = half_space_trees
    rows = []
    for title, scorer in scorers.items():
        areas = [measure(name, scorer) for name in SETS]
        rows.append([title, *(f"{area:.3f}" for area in (*areas, fmean(areas)))])
    print(table(["ROC AUC", *SETS, "mean"], rows, "<>>>>>"))


if __name__ == "__main__":
    main()
