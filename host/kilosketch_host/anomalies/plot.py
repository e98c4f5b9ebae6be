"""The score along a file."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from kilosketch_sim.jit.anomalies import NEVER

from ..sweep.plots import plain_style
from ..terminal.output import plot_text, replacing
from .findings import Findings


def draw(path: str, title: str, found: Findings, odd: NDArray[np.float64] | None) -> None:
    lines, scores, alarms = found.lines, found.scores, found.alarms
    with plain_style():
        figure = Figure(figsize=(10, 4), dpi=120, layout="constrained")
        axes = figure.subplots()
        axes.plot(lines, scores, color="#0072B2", linewidth=0.6, label="score")
        thresholds = np.where(found.thresholds < NEVER, found.thresholds, np.nan)
        axes.plot(lines, thresholds, "--", color="black", linewidth=1, label="threshold")
        axes.plot(lines[alarms], scores[alarms], ".", color="#D55E00", ms=4, label="alarm")
        if odd is not None:
            marked = lines[odd == 1]
            axes.plot(marked, np.zeros(len(marked)), "|", color="#009E73", label="labelled odd")
        axes.set(xlabel="line", ylabel="score, in bits", title=plot_text(title, 80))
        axes.update_datalim([(lines[0], 0)])
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        with replacing(path, "wb") as stream:
            figure.savefig(stream, format=Path(path).suffix[1:].lower())
