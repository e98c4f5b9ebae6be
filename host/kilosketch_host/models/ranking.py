"""A learner's top features by name, for `train` and `top`."""

from typing import Any

from ..terminal.output import listed, quoted, safe, table
from .modelfile import AND, ModelFile

_LONGEST_TILE = 160


def _shown(name: str, most: int) -> str:
    return safe(name, _LONGEST_TILE if AND in name else most)


def class_number(saved: ModelFile, label: str) -> int:
    """The class that `--class` names."""
    labels = saved.reading().labels
    shown = labels.shown()
    number = shown.index(label) if label in shown else labels.number(label)
    if number is None or number < 0:
        raise ValueError(f"--class: {quoted(label)} is not one of {listed(shown, 30)}")
    return number


def top_features(saved: ModelFile, k: int, only: int | None = None) -> list[dict[str, Any]]:
    """`id`, `name` and `weight`, heaviest first. With more than two classes, k for each `label`."""
    if saved.reading().dense:  # a column matters to every class alike
        ranked = saved.model.top(k)
        return [{"id": at, "name": saved.name(at), "weight": weight} for at, weight in ranked]
    labels = saved.reading().labels.shown()
    several = len(labels) > 2
    return [
        {"id": feature, "name": saved.name(feature), "weight": weight}
        | ({"label": labels[number]} if several else {})
        for number in ([only] if only is not None else range(len(labels)) if several else [1])
        for feature, weight in saved.model.top(k, number)
    ]


def top_table(top: list[dict[str, Any]], labels: list[str], toward: int = 1) -> str:
    """Of two classes, a positive weight is toward the class `toward`."""
    rows = [[f"{one['weight']:+.3f}", _shown(one["name"], 60)] for one in top]
    if len(labels) > 2:
        rows = [[one["label"], *row] for one, row in zip(top, rows, strict=True)]
        return table(["class", "weight", "feature"], rows, "<><")
    for one, row in zip(top, rows, strict=True):
        row.append(labels[toward if one["weight"] > 0 else 1 - toward])
    return table(["weight", "feature", "toward"], rows, "><<")


def relevance_table(top: list[dict[str, Any]]) -> str:
    """For `Prototypes`, where 1 is a column of usual relevance."""
    rows = [[f"{one['weight']:.2f}", safe(one["name"], 60)] for one in top]
    return table(["relevance", "column"], rows, "><")


def top_by_class(top: list[dict[str, Any]]) -> str:
    """One line a class, where a minus marks a feature that counts against it."""
    lines: dict[str, list[str]] = {}
    for one in top:
        lines.setdefault(one["label"], []).append(
            "-" * (one["weight"] < 0) + _shown(one["name"], 30)
        )
    return table(["class", "top features"], [(k, ", ".join(names)) for k, names in lines.items()])
