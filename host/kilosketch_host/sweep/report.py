"""A summary as a CSV, as tables with the closing advice, and as JSON."""

import csv
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import IO, Any

from ..terminal.output import csv_text, table
from ..terminal.sizes import show_size
from .runs import BASELINES, charged_by, title
from .summary import Curves, Point, Spread, Summary, is_within, least_error

_ENOUGH_RECALL = 0.9
_MOST_DIGITS = 6

_Format = Callable[[Point], str]


def write_csv(stream: IO[str], summary: Summary, name: str, top: int) -> None:
    """A row for each run. `name` is the data's, and `top` is K."""
    writer = csv.writer(stream, lineterminator="\n")
    settings = ["data", "method", "charged_by", "budget", "rate", "seed", "top"]
    absolute = ["mean_absolute_error"] if summary.spread else []
    writer.writerow([*settings, "error_rate", "relative_error", "recall", *absolute, "note"])
    for run, score in summary.scores.items():
        figures = [score.error_rate, score.relative_error, score.recall]
        if summary.spread:
            figures.append(score.error_rate and score.error_rate * summary.spread)
        row: list[object] = [csv_text(name), run.method, charged_by(run.method), run.budget]
        row += [run.rate or "adaptive", run.seed, top]
        row += [None if figure is None else f"{figure:.6g}" for figure in figures]
        writer.writerow([*row, csv_text(score.note)])


def _grid(summary: Summary, curves: Curves, heading: str, cell: _Format) -> str:
    rows = [
        [title(method) + " *" * (method in BASELINES)]
        + [cell(curve[budget]) if budget in curve else "-" for budget in summary.budgets]
        for method, curve in curves.items()
    ]
    return table(
        [heading, *map(show_size, summary.budgets)], rows, "<" + ">" * (len(summary.budgets) + 1)
    )


def _percent(point: Point, digits: int) -> str:
    return f"{100 * point.error_rate.median:.{digits}f}%"


def _recall(point: Point, digits: int) -> str:
    return f"{point.recall.median:.{digits}f}" if point.recall else "-"


def _digits(least: int, misses: list[tuple[float, float]], allowed: float = 0) -> int:
    """The fewest decimals at which each `(high, low)` is seen to be more than `allowed` apart."""

    def hidden(digits: int) -> bool:
        gaps = (round(high, digits) - round(low, digits) for high, low in misses)
        return any(gap <= allowed + 1e-9 for gap in gaps)

    return next(
        (digits for digits in range(least, _MOST_DIGITS) if not hidden(digits)), _MOST_DIGITS
    )


def _formats(summary: Summary, margin: float) -> tuple[_Format, _Format]:
    """For errors and for recall, with enough digits that no near miss looks like a hit."""
    points = summary.candidates()
    errors = [
        (100 * point.error_rate.median, 100 * line.error_rate.median)
        for line in summary.uncompressed.values()
        for point in points
        if not is_within(point, margin, line)
    ]
    recalls = [
        (_ENOUGH_RECALL, point.recall.median)
        for point in points
        if point.rate == summary.common_rate
        and point.recall
        and point.recall.median < _ENOUGH_RECALL
    ]
    return (
        partial(_percent, digits=_digits(1, errors, 100 * margin)),
        partial(_recall, digits=_digits(2, recalls)),
    )


def tables(summary: Summary, margin: float, top: int) -> str:
    """Medians over the seeds, a method a row and a budget a column."""
    percent, recall = _formats(summary, margin)
    common = f"at rate {summary.common_rate:g}"
    notes = [
        f"{title(name)}: {percent(line)} at rate {line.rate:g}"
        for name, line in summary.uncompressed.items()
    ]
    if any(method in BASELINES for method in summary.errors):
        notes.append("* a baseline, charged by the paper's byte count and not by its whole heap")
        if summary.tuned:
            notes[-1] += ". Its error is at its best rate"
    if summary.spread:
        notes.append(
            f"100% is a mean absolute error of {summary.spread:.4g}, that of always predicting"
            " the median"
        )
    parts = [
        _grid(summary, summary.recovery, f"recall of the top {top} {common}", recall),
        _grid(summary, summary.errors, "online error", percent),
        "\n".join(notes),
    ]
    return "\n\n".join(parts if summary.recovery else parts[1:])


def _options(point: Point) -> str:
    """How to ask `train` for this model."""
    assert point.budget
    if point.method in BASELINES:
        size = f"{show_size(point.budget)} by the paper's byte count"
        return f"{title(point.method)} in {size}, at rate {point.rate:g}, which no board runs,"
    size = str(point.budget) if point.budget % 1024 else f"{point.budget // 1024}KB"
    rate = f" --rate {point.rate:g}" if point.rate else ""
    return f"--method {point.method} --budget {size}{rate}"


def _verdict(summary: Summary, margin: float, line: Point, percent: _Format) -> str:
    points = f"{100 * margin:g} point{'s' * (margin != 0.01)}"
    goal = f"within {points} of {title(line.method)} ({percent(line)} error)"
    if found := summary.smallest_within(margin, line):
        assert found.budget
        lead = f"The smallest budget {goal} is {show_size(found.budget)}"
    else:
        found = least_error(summary.candidates())
        lead = f"No budget tried is {goal}. The closest"
    gives = percent(found)
    if summary.spread:
        gives += f", a mean absolute error of {found.error_rate.median * summary.spread:.4g}"
    return f"{lead}:\n  {_options(found)}  gives {gives}"


def advice(summary: Summary, margin: float, top: int) -> str:
    """Which budget is enough: to find the top features, and last, to predict."""
    percent, recall = _formats(summary, margin)
    lines = []
    if (found := summary.smallest_recalling(_ENOUGH_RECALL)) and found.budget:
        lines.append(
            f"The smallest budget that recalls {_ENOUGH_RECALL:g} of the top {top}"
            f" is {show_size(found.budget)}:\n  {_options(found)}  gives {recall(found)}"
        )
    best, plain = summary.best_uncompressed(), summary.uncompressed["sgd"]
    if summary.smallest_within(margin, plain) != summary.smallest_within(margin, best):
        lines.append(_verdict(summary, margin, plain, percent))
    return "\n".join([*lines, _verdict(summary, margin, best, percent)])


def _described(point: Point | None, spread: float | None) -> dict[str, Any] | None:
    if point is None:
        return None
    figures = asdict(point)
    if spread:
        figures["mean_absolute_error"] = Spread(*(share * spread for share in point.error_rate))
    return {"charged_by": charged_by(point.method)} | {
        name: value._asdict() if isinstance(value, Spread) else value
        for name, value in figures.items()
    }


def as_json(summary: Summary, margin: float) -> dict[str, Any]:
    best = summary.best_uncompressed()
    return {
        "runs": len(summary.scores),
        "resumed": summary.resumed,
        "common_rate": summary.common_rate,
        "uncompressed": _described(best, summary.spread),
        "recommended": _described(summary.smallest_within(margin, best), summary.spread),
        "points": [_described(point, summary.spread) for point in summary.points],
    }
