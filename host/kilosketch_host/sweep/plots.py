"""A sweep's three pictures: online error, relative error and recall, against the budget."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ..terminal.output import plot_text
from ..terminal.sizes import show_size
from .runs import BASELINES, FIRMWARE, title
from .summary import Curves, Point, Summary

# Each method has a colour and a marker of its own. The colours are Okabe and Ito's and then Tol's,
# which stay apart for colour-blind readers.
_BRIGHT = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#AA3377")
_MUTED = ("#332288", "#000000", "#882255", "#999933", "#56B4E9", "#7F6A4F")
_LOOKS = dict(zip(FIRMWARE, zip(cycle(_BRIGHT), cycle("os^Dv*")), strict=False))
_LOOKS |= zip(BASELINES, zip(_MUTED, "pX<>Ph", strict=True), strict=True)


@contextlib.contextmanager
def plain_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says: one that turns TeX on would run a name as code."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw_curve(axes: Any, curve: dict[int, Point], figure: str, label: str) -> None:
    """One method's medians as a line, and its range over the seeds as a band."""
    known = {at: spread for at in sorted(curve) if (spread := getattr(curve[at], figure))}
    if not known:
        return
    method = next(iter(curve.values())).method
    colour, marker = _LOOKS[method]
    medians, least, most = zip(*known.values(), strict=True)
    axes.fill_between(list(known), least, most, color=colour, alpha=0.15, linewidth=0)
    axes.vlines(list(known), least, most, color=colour, linewidth=1)
    axes.plot(
        list(known),
        medians,
        "-" if method in FIRMWARE else "--",
        color=colour,
        marker=marker,
        markersize=5 if method in FIRMWARE else 7,
        markerfacecolor=colour if method in FIRMWARE else "white",
        linewidth=2.6 if method == "awm" else 1.5,
        label=label,
    )


def draw_level(axes: Any, level: float, label: str, style: str) -> None:
    axes.axhline(level, color="#555555", linestyle=style, linewidth=1.3, label=label)


def budget_axis(axes: Any, budgets: Sequence[int]) -> None:
    axes.set_xscale("log", base=2)
    axes.set_xticks(budgets, [show_size(budget) for budget in budgets])
    axes.set_xlim(budgets[0] / 1.15, budgets[-1] * 1.15)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("memory budget")
    axes.grid(axis="y", color="#E6E6E6")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def percent_axis(axes: Any) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.3g}%"))


def png(picture: Figure) -> bytes:
    stream = io.BytesIO()
    picture.savefig(stream, format="png", dpi=100, metadata={"Software": None})
    return stream.getvalue()


def _panels(
    summary: Summary,
    curves: Curves,
    figure: str,
    levels: dict[str, float],
    headings: tuple[str, str],
) -> tuple[Figure, Any]:
    """The firmware on the left, and on the right the baselines, with `awm` again to compare."""
    groups = [
        (f"kilosketch: the whole heap is counted\n{headings[0]}", FIRMWARE, ()),
        (f"baselines: charged by the paper's byte count\n{headings[1]}", BASELINES, ("awm",)),
    ]
    groups = [group for group in groups if any(name in curves for name in group[1])] or groups[:1]
    picture = Figure(figsize=(3 + 4 * len(groups), 5.6), layout="constrained")
    panels = picture.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (heading, own, beside) in zip(panels, groups, strict=True):
        for name in (*beside, *own):
            label = f"kilosketch {name}" if name in beside else title(name)
            draw_curve(axes, curves.get(name, {}), figure, label)
        for (label, level), style in zip(levels.items(), (":", "-."), strict=False):
            draw_level(axes, level, label, style)
        budget_axis(axes, summary.budgets)
        axes.set_title(heading, fontsize=10)
        axes.tick_params(labelleft=True)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)
    return picture, panels[0]


def _extent(axes: Any) -> tuple[float, float]:
    """The least and the most that is drawn, in all the panels that share this scale."""
    least, most = zip(*(panel.dataLim.intervaly for panel in axes.figure.axes), strict=True)
    return min(least), max(most)


def _spread_out(axes: Any) -> None:
    """A log scale, where one bad method would otherwise squeeze all the good ones together."""
    least, most = _extent(axes)
    if 0 < 3 * least < most:
        axes.set_yscale("log")
        steps = (1, 1.5, 2, 3, 4, 5, 7) if most < 30 * least else (1, 3)
        axes.yaxis.set_major_locator(LogLocator(subs=steps))
        axes.yaxis.set_minor_locator(NullLocator())


def _spread_near_one(axes: Any) -> None:
    """A log scale of the excess over 1, since that is where the good methods differ."""
    most = max(1.1, _extent(axes)[1])
    scale = (lambda y: np.log(np.maximum(y - 0.99, 1e-9)), lambda at: np.exp(at) + 0.99)
    axes.set_yscale("function", functions=scale)
    ticks = [1, 1.01, 1.03, 1.1, 1.3, 2, 4, 10, 30, 100, 1e3, 1e4, 1e5, 1e6]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(0.998, 1 + 1.3 * (most - 1))


@plain_style()
def plots(summary: Summary, name: str, top: int) -> dict[str, bytes]:
    """PNG files by name. `name` is the data's, and `top` is K."""
    common = f"at rate {summary.common_rate:g}"
    tuned = ("at the default, adaptive rate", "each at its best rate")
    levels = {title(key): line.error_rate.median for key, line in summary.uncompressed.items()}
    headings = tuned if summary.tuned else (common, common)
    error, axes = _panels(summary, summary.errors, "error_rate", levels, headings)
    _spread_out(axes)
    percent_axis(axes)
    measure = "online error"
    if summary.spread:
        measure = f"mean error over {summary.spread:.4g}"
    axes.set_ylabel(f"{measure} (lower is better)")

    exact = {title("sgd"): 1.0}
    relative, axes = _panels(summary, summary.recovery, "relative_error", exact, (common, common))
    _spread_near_one(axes)
    if not any(point.relative_error for point in summary.points):
        why = f"Not defined: the top {top}\nare all the weights.\nLower --top."
        axes.text(0.5, 0.75, why, ha="center", transform=axes.transAxes)
    axes.set_ylabel(f"relative error of the top {top} weights (1 is exact)")

    recall, axes = _panels(summary, summary.recovery, "recall", exact, (common, common))
    axes.set_ylim(0, 1.03)
    axes.set_ylabel(f"recall of the top {top} features (higher is better)")

    pictures = {"error.png": error, "relative-error.png": relative, "recall.png": recall}
    for picture in pictures.values():
        picture.suptitle(f"{plot_text(name)}: medians, and the range over seeds")
    return {file: png(picture) for file, picture in pictures.items()}
