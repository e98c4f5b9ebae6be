"""Error, log loss, precision and recall over a stream, in constant memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch_sim.engines.base import Engine, Verdicts

from ..terminal.output import say, table
from .number_scores import FIRST_REPORT, NumberScores, number_summary


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _percent(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:.2%}"


class Scores:
    """Every row counts once, whatever its weight.

    With `report`, prints the error on standard error each time the count of rows doubles.
    """

    def __init__(self, engine: Engine, report: bool = False) -> None:
        self._engine = engine
        self._confusion = np.zeros((engine.classes, engine.classes), np.int64)
        self._loss = 0.0
        self._due = FIRST_REPORT if report else 1 << 62
        self._reported = (0, 0)
        self.examples = self.errors = 0

    def add(self, labels: NDArray[np.int32], verdicts: Verdicts) -> None:
        guesses = self._engine.predictions(verdicts)
        wrong = guesses != labels
        while self._due <= self.examples + len(labels):
            self._report(self._due, self.errors + int(wrong[: self._due - self.examples].sum()))
            self._due *= 2
        np.add.at(self._confusion, (labels, guesses), 1)
        self._loss += float(self._engine.log_losses(verdicts, labels).sum())
        self.examples += len(labels)
        self.errors += int(wrong.sum())

    def _report(self, examples: int, errors: int) -> None:
        before, wrong_before = self._reported
        if not before:
            say(f"{'examples':>12}  {'error':>7}  {'since last':>10}")
        lately = (errors - wrong_before) / (examples - before)
        say(f"{examples:>12,}  {errors / examples:>7.2%}  {lately:>10.2%}")
        self._reported = (examples, errors)

    def status(self) -> str:
        return f"{self.examples:>12,}  {self.errors / self.examples:>7.2%}"

    def result(self, names: list[str]) -> dict[str, Any]:
        """Of two classes, precision and recall are the positive's. Of more, they are means."""
        right, rows = self._confusion.diagonal(), self._confusion.sum(axis=1)
        said = self._confusion.sum(axis=0)
        classes: list[dict[str, Any]] = [
            {
                "label": name,
                "examples": int(rows[at]),
                "precision": _ratio(right[at], said[at]),
                "recall": _ratio(right[at], rows[at]),
            }
            for at, name in enumerate(names)
        ]
        result = {
            "examples": self.examples,
            "error_rate": self.errors / self.examples,
            "log_loss": round(self._loss / self.examples, 9),
        }
        for measure in ("precision", "recall"):
            seen = [one[measure] or 0 for one in classes if one["examples"]]
            result[measure] = classes[1][measure] if len(names) == 2 else sum(seen) / len(seen)
        return {**result, "classes": classes}


def scores_for(engine: Engine, report: bool = False, fresh: bool = False) -> Scores | NumberScores:
    return NumberScores(report, fresh) if engine.regresses else Scores(engine, report)


def summary(result: dict[str, Any], error: str) -> list[tuple[str, str]]:
    """Rows for `output.table`, from what `Scores.result` gives."""
    if "classes" not in result:
        return number_summary(result)
    classes = result["classes"]
    of = f" for {classes[1]['label']}" if len(classes) == 2 else ", the mean over classes"
    return [
        ("examples", f"{result['examples']:,}"),
        (error, _percent(result["error_rate"])),
        ("log loss", f"{result['log_loss']:.4f}"),
        ("precision", _percent(result["precision"]) + of),
        ("recall", _percent(result["recall"]) + of),
    ]


def class_table(result: dict[str, Any]) -> str:
    rows = [
        (one["label"], f"{one['examples']:,}", _percent(one["precision"]), _percent(one["recall"]))
        for one in result["classes"]
    ]
    return table(["class", "examples", "precision", "recall"], rows, "<>>>")
