"""Decide how each named column is read, from what its cells look like and from the flags."""

import argparse
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from kilosketch import feature_id

from ..terminal.output import listed, quoted
from .base import FAINT, LIMIT, room
from .cells import Numbers, fold, is_date, is_number
from .labels import MOST_CLASSES, key
from .reading import COLUMN_BYTES, FEATURES, Reading
from .table import LABEL_NAMES, is_nameless

KINDS = {
    "label": "label",
    "weight": "weight of the row",
    "scale": "number, scaled online",
    "number": "number, as it is",
    "category": "category",
    "text": "text, split into words",
    "hour": "hour of the day, as a category",
    "ignore": "set aside",
    "date": "set aside: a date or time (see --hour)",
    "id": "set aside: a row id",
    "empty": "set aside: empty",
}

_SAMPLE = 500
_KEY_NAME = re.compile(r"(?:.*[ _.-])?(?:id|uuid|guid)")
_ID_NAME = re.compile(_KEY_NAME.pattern + r"|index|idx|row(?: name)?|no\.?|#|unnamed: 0")
_TIME_NAME = re.compile(r"(?:.*[ _.-])?(?:time|timestamp|date|datetime|epoch|ts|millis)(?:[ _].*)?")
_MEASURE = re.compile(r"[+-]?\d[\d.,]* ?[^\d\s]{1,6}")
_TEXT_NAME = re.compile(r"text|message|review|body|comment|sentence|tweet|title|subject|content")


class Profile:
    """What one column has held: its first filled cells, and the range of all its numbers."""

    def __init__(self) -> None:
        self.sample: list[str] = []
        self.peak = 0.0
        self.binary = True

    def add(self, cells: Sequence[str], numbers: Numbers) -> None:
        for cell in cells:
            if len(self.sample) == _SAMPLE:
                break
            if not numbers.is_missing(cell):
                self.sample.append(cell.strip()[:200])
        if self.sample and self._mostly(is_number, 20):
            for cell in set(cells):
                value = numbers.guess(cell) or 0
                self.peak = max(self.peak, abs(value))
                self.binary &= value in (0, 1)

    def _mostly(self, test: Callable[[str], object], among: int = _SAMPLE) -> bool:
        cells = self.sample[:among]
        return 2 * sum(map(bool, map(test, cells))) > len(cells)

    def could_be_label(self) -> bool:
        distinct = {key(cell) for cell in self.sample}
        if any(re.fullmatch(r"-?\d*\.\d+", label) for label in distinct):
            return False
        return 0 < len(distinct) <= max(2, min(MOST_CLASSES, len(self.sample) // 2))

    def has_units(self) -> bool:
        """Whether it is many different numbers, each with a unit after it."""
        return len(set(self.sample)) > 20 and self._mostly(_MEASURE.fullmatch)

    def is_unlike_labels(self) -> bool:
        """Long cells, or one word over and over."""
        long = sum(map(len, self.sample)) > 30 * len(self.sample)
        rest = set(self.sample[1:])
        return long or (len(rest) == 1 and len(self.sample) > 20 and not is_number(rest.pop()))

    def kind(self, name: str, numbers: Numbers, first: bool) -> str:
        cells = self.sample
        if not cells:
            return "empty"
        name = fold(re.sub(r"(?<=[a-z])(?=I[dD]$)", " ", name))
        unique = len(set(cells)) == len(cells) > 2
        whole = not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
        if name == "row name" or (unique and whole and _ID_NAME.fullmatch(name)):
            return "id"
        if self._mostly(is_date):
            return "date"
        if self._mostly(is_number):
            values = [value for value in map(numbers.guess, cells) if value is not None]
            rising = len(values) > 2 and values == sorted(values) and values[0] < values[-1]
            if _TIME_NAME.fullmatch(name) and (rising or min(values, default=0) > 1e8):
                return "date"
            if rising and len(values) > 9 and _is_unix_time(values[0], values[-1]):
                return "date"
            if first and unique and len(values) > 9 and _counts_up(values):
                return "id"
            codes = all(map(str.isdigit, cells)) and any(re.match(r"0\d\d", cell) for cell in cells)
            if not self.binary and (codes or (whole and _KEY_NAME.fullmatch(name))):
                return "category"
            return "number" if self.binary else "scale"
        words = sum(len(cell.split()) for cell in cells) / len(cells)
        varied = 3 * len(set(cells)) > len(cells) > 9
        if words >= 4 or (words > 1 and (_TEXT_NAME.fullmatch(name) or (varied and words >= 2))):
            return "text"
        return "id" if unique and len(cells) >= 50 else "category"


def _is_unix_time(first: float, last: float) -> bool:
    """Seconds or milliseconds since 1970, from this century."""
    return any(1e9 < first / unit < last / unit < 4.1e9 for unit in (1, 1000))


def _counts_up(values: list[float]) -> bool:
    """Whole numbers that rise by 1, with a gap here and there where a row was dropped."""
    steps = [after - before for before, after in pairwise(values)]
    return values[0] % 1 == 0 and min(steps) >= 1 and 2 * steps.count(1) > len(steps)


def split_names(given: Iterable[str] | None, names: Iterable[str] = ()) -> list[str]:
    """The columns in a repeated flag. A comma parts them, unless it is within one of `names`."""
    whole = set(map(fold, names))
    return [
        part.strip()
        for text in given or ()
        for part in ([text] if fold(text) in whole else text.split(","))
        if part.strip()
    ]


def overrides(
    args: argparse.Namespace, names: Sequence[str], find: Callable[[str], str]
) -> dict[str, str]:
    """The kinds that the flags ask for. `find` gives a column's own name, or raises."""
    asked: dict[str, str] = {}
    for kind in ("label", "weight", *FEATURES, "ignore"):
        given = getattr(args, kind)
        for name in map(find, [given] if isinstance(given, str) else split_names(given, names)):
            if asked.setdefault(name, kind) != kind:
                raise ValueError(f"{quoted(name)} is given to both --{asked[name]} and --{kind}")
    return asked


def choose_label(profiles: dict[str, Profile]) -> str | None:
    """A column that is named like a label, or else the last or the first if it has few values."""
    folded = {fold(name): name for name in profiles}
    named = [folded[name] for name in LABEL_NAMES if name in folded]
    if named and (fold(named[0]) != "y" or profiles[named[0]].could_be_label()):
        return named[0]
    ends = list(profiles)[-1:] + list(profiles)[:1]
    ends.sort(key=lambda name: profiles[name].is_unlike_labels())
    return next((name for name in ends if profiles[name].could_be_label()), None)


def fit_budget(
    reading: Reading, profiles: dict[str, Profile], asked: dict[str, str], budget: int
) -> None:
    """Set the recipe. Columns get at most half the budget, and the neediest are scaled first."""
    kinds = reading.columns
    free = [name for name, kind in kinds.items() if kind == "scale" and name not in asked]
    spare = room(budget, 1 / 2) + len(free) - sum(k in ("scale", "text") for k in kinds.values())
    if len(free) > spare:
        needy = [name for name in free if not FAINT <= profiles[name].peak < LIMIT]
        if len(needy) > spare or reading.squash:
            reading.squash |= any(profiles[name].peak >= LIMIT for name in needy)
            needy = []
        kinds.update(dict.fromkeys(set(free) - set(needy), "number"))
    stored = [name for name, kind in kinds.items() if kind in ("scale", "text")]
    if reading.only_text and is_nameless(stored):
        stored = []  # the same model as from `label<TAB>text`
    if len(stored) * COLUMN_BYTES > budget - 512:
        raise ValueError(
            f"{len(stored):,} scaled and text columns ({listed(stored, 3)}) take {COLUMN_BYTES}"
            " bytes each, which leaves the model no room: raise --budget"
        )
    reading.scale = sorted(feature_id(name) for name in stored if kinds[name] == "scale")
    reading.text = sorted(feature_id(name) for name in stored if kinds[name] == "text")
