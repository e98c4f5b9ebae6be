"""The notes of a merged model. Models whose data was read in different ways are refused."""

import copy
from collections.abc import Sequence
from typing import Any

from kilosketch_sim.merging import MergeError

from ..readers.columns import FEATURES
from ..readers.labels import Labels, key
from ..terminal.output import listed
from .modelfile import ModelFile, is_learner, notes_of

_SAME = {
    "items": "items",
    "by": "the column for outliers",
    "window": "window",
    "columns": "columns",
    "positive": "the positive label",
}


def _same_classes(one: Labels, other: Labels) -> bool:
    """A class that a model has yet to meet goes with any. So do two spellings of yes or no."""
    return all(
        not name or not known or one.number(name) == at or key(name) == key(known)
        for at, (known, name) in enumerate(zip(one.names, other.names, strict=True))
    )


def _difference(one: ModelFile, other: ModelFile) -> str | None:
    for name, about in _SAME.items():
        values = [file.notes[name] for file in (one, other) if name in file.notes]
        if values[1:] and values[0] != values[1]:
            if name == "items":
                column = next(
                    c for c in values[0] | values[1] if values[0].get(c) != values[1].get(c)
                )
                about = f"how they read {column or 'lines'}"
                values = [plan.get(column, "not at all") for plan in values]
            return f"they differ in {about}: {values[0]} and {values[1]}"
    if not (is_learner(one.model) and "reading" in one.notes and "reading" in other.notes):
        return None
    mine, theirs = one.reading(), other.reading()
    if not _same_classes(mine.labels, theirs.labels):
        both = " and ".join(f"({listed(each.labels.shown())})" for each in (mine, theirs))
        return f"they differ in classes: {both}"
    formats = {"table" if each.format == "jsonl" else each.format for each in (mine, theirs)}
    if len(formats) > 1 and formats != {"libsvm", "vw"}:
        return f"they differ in the format of their data: {mine.format} and {theirs.format}"
    for name in mine.columns | theirs.columns:
        kinds = [each.columns.get(name, "absent") for each in (mine, theirs)]
        sparse = "jsonl" in (mine.format, theirs.format) and "absent" in kinds
        if kinds[0] != kinds[1] and set(kinds) & set(FEATURES) and not sparse:
            return f"they differ in how they read {name}: {kinds[0]} and {kinds[1]}"
    return None


def _joined(spans: list[list[int]]) -> list[list[int]]:
    """A logistic sketch's ranges of rows, in order, with those that touch made one."""
    joined: list[list[int]] = []
    for start, end in sorted(spans):
        joined.append([joined.pop()[0] if joined and joined[-1][1] == start else start, end])
    return joined


def merged_notes(files: Sequence[ModelFile]) -> dict[str, Any]:
    """All the names, and the one way of reading. A model from a board has no notes to differ in."""
    merged = ModelFile(files[0].model)
    names: dict[int, str] = {}
    first = next((at for at, file in enumerate(files) if file.notes.keys() - {"names"}), 0)
    for other, file in enumerate(files):
        if file.notes.get("units") != files[0].notes.get("units"):  # a board's are all ONE
            raise MergeError("a column's numbers are of very different sizes in them", other)
        if reason := _difference(merged, file):
            raise MergeError(reason, other, first)
        merged.notes = copy.deepcopy(file.notes) | merged.notes
        names = file.names | names
        if "reading" in file.notes and is_learner(file.model):
            reading, own = merged.reading(), file.reading()
            pairs = zip(reading.labels.names, own.labels.names, strict=True)
            reading.labels.names = [known or name for known, name in pairs]
            reading.columns |= {
                n: kind for n, kind in own.columns.items() if n not in reading.columns
            }
            merged.notes |= notes_of(reading)
    if "spans" in merged.notes:
        merged.notes["spans"] = _joined(
            [span for file in files for span in file.notes.get("spans", ())]
        )
    return merged.notes | notes_of(names=names)
