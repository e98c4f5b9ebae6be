"""Labelled rows from JSON Lines: one object a line."""

import json
import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from ..terminal.output import listed
from .base import grouped
from .cells import Numbers, fold, is_number, lowered
from .named import NamedReader
from .packing import Group
from .reading import FEATURES
from .recordings import Recordings
from .shuffle import shuffled
from .table import MOST_COLUMNS

_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_MOST_LISTED = 1000
_OTHERS = "every other key"
_NO_ROW = re.compile(r"#|//|[\[\]]?$")
_ESCAPED_MARK = re.compile(r"\\u(?:03|309|11)")  # an accent, a kana's mark or part of a Hangul
_SURROGATE = re.compile("[\ud800-\udfff]")


def _flatten(value: Any, name: str, cells: dict[str, str]) -> None:
    """`{"a": {"b": 1}}` is `a.b`, `{"a": [5]}` is `a.1`, and `{"a": ["x"]}` is `a=x`."""
    if isinstance(value, str):
        cells[name] = value
    elif isinstance(value, dict):
        for key, inner in value.items():
            _flatten(inner, f"{name}.{key}" if name else key, cells)
    elif isinstance(value, list):
        for at, inner in enumerate(value, 1):
            if isinstance(inner, str) and not is_number(inner):
                cells[f"{name}={lowered(inner.strip())}"] = "1"
            else:
                _flatten(inner, f"{name}.{at}", cells)
    else:
        cells[name] = "" if value is None else str(value).lower()


class JsonReader(NamedReader):
    """A key that the reading does not list is a number as it is, or a category."""

    _known: dict[str, str] | None = None  # the model's spelling of each key

    @cached_property
    def numbers(self) -> Numbers:  # type: ignore[override]
        return Numbers(".", self.args.missing or ())

    def describe(self) -> str:
        return "JSON Lines"

    def plan(self, budget: int) -> None:
        super().plan(budget)
        kinds = self.reading.columns
        if len(kinds) > _MOST_LISTED:  # a vocabulary, which would only swell the model's notes
            self.reading.columns = {name: kind for name, kind in kinds.items() if kind != "number"}
            self.reading.columns[_OTHERS] = "number"

    def align(self, labelled: bool) -> None:
        kinds = self.reading.columns
        self._known = {fold(name): name for name in kinds}
        self._profile_head()
        if _OTHERS not in kinds and not any(kinds.get(name) in FEATURES for name in self._profiles):
            used = listed(name for name, kind in kinds.items() if kind in FEATURES)
            self.source.warn(f"its first rows have none of the model's keys: {used}")

    def _cells(self, line: int, text: str) -> dict[str, str]:
        cells: dict[str, str] = {}
        try:
            row = _DECODER.decode(text.removesuffix(","))
            if isinstance(row, dict):
                _flatten(row, "", cells)
        except json.JSONDecodeError as error:
            cause = f"it is not one JSON object ({error.msg.lower()}, column {error.colno})"
            if text.startswith("[") or text == "{":
                cause += ": put one object on each line, as `jq -c '.[]'` does"
            raise self.source.error(line, cause) from None
        except RecursionError:
            raise self.source.error(line, "it is nested too deeply") from None
        if not isinstance(row, dict):
            cause = "it is not a JSON object: put one on each line, as `jq -c '.[]'` does"
            raise self.source.error(line, cause)
        if len(cells) > MOST_COLUMNS:
            cause = f"it has {len(cells):,} values, and the limit is {MOST_COLUMNS:,}"
            raise self.source.error(line, cause)
        if "\\u" in text:  # an escape can be half a character, which UTF-8 cannot hold
            whole = partial(_SURROGATE.sub, "\ufffd")
            cells = {whole(name): whole(cell) for name, cell in cells.items()}
            if _ESCAPED_MARK.search(text):
                self.source.check_accents(" ".join(cells.values()).encode())
        if known := self._known:
            kinds = self.reading.columns
            cells = {n if n in kinds else known.get(fold(n), n): cell for n, cell in cells.items()}
        return cells

    def groups(self, head: bool = False, shuffle: int | None = None) -> Iterator[Group]:
        recordings = Recordings(self.source.head())
        rows = _filled(self.source.head().numbered() if head else self.source.lines(), recordings)
        if shuffle is not None:
            rows = shuffled(rows, shuffle, len)
        for texts in grouped(rows, len, None if head else self.source):
            group = Group.of((line, self._cells(line, text)) for line, text in texts)
            in_order = not head and shuffle is None
            yield group._replace(starts=recordings.starts(group.lines)) if in_order else group


def _filled(lines: Iterator[tuple[int, str]], recordings: Recordings) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if not (line := line.strip()):
            recordings.blank.append(number)
        elif not _NO_ROW.match(line):
            yield number, line
