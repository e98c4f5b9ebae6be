"""Decide how each named column is read, from what its cells look like and from the flags."""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from kilosketch import feature_id

from ..terminal.output import listed, quoted
from .base import FAINT, LIMIT, room
from .cells import HEX, Numbers, fold, is_date, is_number, without_unit
from .clocks import counts_up, is_clock, ticks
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
    "group": "no window spans a change in it",
    "steady": "set aside: it seldom changes (see --group and --scale)",
}

_SAMPLE = 500
_KEY_NAME = re.compile(r"(?:.*[ _.-])?(?:id|uuid|guid)")
_ID_NAME = re.compile(_KEY_NAME.pattern + r"|index|idx|row(?: name)?|no\.?|#|unnamed: 0")
_MEASURE = re.compile(r"[+-]?\d[\d.,]* ?[^\d\s]{1,6}")
_DRESSED_NUMBER = re.compile(r".{0,30}(?:\d\.\d|[:=] ?-?\d|0x[\da-f]).{0,20}", re.IGNORECASE)
_ACTIVITY_NAME = re.compile(
    r"(?:gesture|activity|action|motion|movement|pose)(?:[ _]?(?:name|id))?"
)
_MANY = 20
_TEXT_NAME = re.compile(r"text|message|review|body|comment|sentence|tweet|title|subject|content")


class Profile:
    """What one column has held: its first filled cells, and the range of all its numbers."""

    def __init__(self) -> None:
        self.sample: list[str] = []
        self.distinct: set[str] = set()
        """Up to a sample's worth of its different cells, from anywhere in it."""
        self.peak = 0.0
        self.binary = True

    def add(self, cells: Sequence[str], numbers: Numbers) -> None:
        for cell in cells:
            if len(self.sample) == _SAMPLE:
                break
            if not numbers.is_missing(cell):
                self.sample.append(cell.strip()[:200])
        if wanted := _SAMPLE - len(self.distinct):
            filled = (cell for cell in dict.fromkeys(cells) if not numbers.is_missing(cell))
            self.distinct.update(cell.strip()[:200] for cell in islice(filled, wanted))
        if self.sample and self._mostly(is_number, 20):
            for cell in set(cells):
                value = numbers.guess(cell) or 0
                self.peak = max(self.peak, abs(value))
                self.binary &= value in (0, 1)

    def _mostly(self, test: Callable[[str], object], among: int = _SAMPLE) -> bool:
        cells = self.sample[:among]
        return 2 * sum(count for cell, count in Counter(cells).items() if test(cell)) > len(cells)

    def is_numeric(self) -> bool:
        return self._mostly(is_number)

    def _is_measurement(self) -> bool:
        """Many whole numbers with gaps among them, or with units. Classes are numbered in a row."""
        if self._mostly(lambda cell: without_unit(cell)[1] not in ("", HEX)):
            return len(self.distinct) > 2
        whole = sorted({int(cell) for cell in self.distinct if re.fullmatch(r"-?[0-9]+", cell)})
        return len(whole) > _MANY and whole[0] not in (0, 1) and whole[-1] - whole[0] >= len(whole)

    def could_be_label(self) -> bool:
        if self._mostly(is_date, 20) or self._is_measurement():
            return False
        distinct = {key(cell) for cell in self.sample}
        if any(re.fullmatch(r"-?\d*\.\d+", label) for label in distinct):
            return False
        return 0 < len(distinct) <= max(2, min(MOST_CLASSES, len(self.sample) // 2))

    def is_like_numbers(self) -> bool:
        """Whether most cells are mostly digits, or a number with something around it."""

        def like(cell: str) -> bool:
            digits, letters = (sum(map(test, cell)) for test in (str.isdigit, str.isalpha))
            return digits > letters or any(p.fullmatch(cell) for p in (_MEASURE, _DRESSED_NUMBER))

        varied = len(self.distinct) > _MANY and 2 * sum(map(like, self.distinct)) > len(
            self.distinct
        )
        return varied or (len(self.distinct) > 2 and self._mostly(like, 100))

    def readings(self, name: str, numbers: Numbers) -> "Profile | None":
        """The numbers in a column that has one unit, or hex, or a word or two for no reading."""
        found = [pair for pair in map(without_unit, self.distinct) if is_number(pair[0])]
        units = {unit for _, unit in found} - {""}
        words = len(self.distinct) - len(found)
        measured = (units - {HEX} and not words) or any("." in plain for plain, _ in found)
        if len(units) > 1 or words > 2 or len(found) < (3 if measured else 10):
            return None
        if not (units or words) or _KEY_NAME.fullmatch(fold(name)):
            return None
        profile = Profile()
        plain = [cell for cell, _ in map(without_unit, self.sample) if is_number(cell)]
        profile.add(plain or sorted(cell for cell, _ in found), numbers)
        profile.peak = max(abs(numbers.guess(cell) or 0) for cell, _ in found)
        profile.binary = False
        return profile

    def ticks(self, numbers: Numbers) -> bool:
        return ticks([value for value in map(numbers.guess, self.sample) if value is not None])

    def is_unlike_labels(self) -> bool:
        """Long cells, or one word over and over."""
        long = sum(map(len, self.sample)) > 30 * len(self.sample)
        rest = set(self.sample[1:])
        return long or (len(rest) == 1 and len(self.sample) > 20 and not is_number(rest.pop()))

    def kind(self, name: str, numbers: Numbers, first: bool) -> str:
        cells = self.sample
        if not cells:
            return "empty"
        spelled, name = name, fold(re.sub(r"(?<=[a-z])(?=I[dD]$)", " ", name))
        unique = len(set(cells)) == len(cells) > 2
        whole = not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
        if name == "row name" or (unique and whole and _ID_NAME.fullmatch(name)):
            return "id"
        if self._mostly(is_date):
            return "date"
        if self._mostly(is_number):
            values = [value for value in map(numbers.guess, cells) if value is not None]
            if is_clock(spelled, values):
                return "date"
            if first and unique and len(values) > 9 and counts_up(values):
                return "id"
            if (first or whole) and is_nameless([name]) and ticks(values):
                return "date"
            codes = all(map(str.isdigit, cells)) and any(re.match(r"0\d\d", cell) for cell in cells)
            if not self.binary and (codes or (whole and _KEY_NAME.fullmatch(name))):
                return "category"
            return "number" if self.binary else "scale"
        words = sum(len(cell.split()) for cell in cells) / len(cells)
        varied = 3 * len(set(cells)) > len(cells) > 9
        if words >= 4 or (words > 1 and (_TEXT_NAME.fullmatch(name) or (varied and words >= 2))):
            return "text"
        return "id" if unique and len(cells) >= 50 else "category"


def is_id_name(name: str) -> bool:
    return _ID_NAME.fullmatch(fold(name)) is not None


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


def has_label_name(name: str) -> bool:
    return fold(name) in set(LABEL_NAMES) - {"y"} or bool(_ACTIVITY_NAME.fullmatch(fold(name)))


def _named_label(profiles: dict[str, Profile]) -> str | None:
    folded = {fold(name): name for name in profiles}
    name = next((folded[name] for name in LABEL_NAMES if name in folded), None)
    if name is None or fold(name) != "y":
        return name
    axis = "x" in folded and profiles[name].is_numeric() and len(profiles[name].distinct) > 2
    return name if profiles[name].could_be_label() and not axis else None


def choose_label(profiles: dict[str, Profile]) -> str | None:
    """A column that is named like a label, or else the last or the first if it has few values."""
    if named := _named_label(profiles):
        return named
    names = list(profiles)
    likely = names[-1:] + [name for name in names if has_label_name(name)] + names[:1]
    if {"x", "y", "z"} <= set(map(fold, names)):
        likely = [name for name in likely if fold(name) not in ("x", "y", "z")]
    likely.sort(key=lambda name: not has_label_name(name) and profiles[name].is_unlike_labels())
    return next((name for name in likely if profiles[name].could_be_label()), None)


def choose_target(profiles: dict[str, Profile]) -> str | None:
    """For a regression: a column that is named like a label, or else the last that has numbers."""
    named = [name for name in profiles if has_label_name(name) and profiles[name].is_numeric()]
    numeric = [name for name in reversed(profiles) if profiles[name].is_numeric()]
    return next(iter(named + numeric), None)


def doubt_about(label: str, profiles: dict[str, Profile]) -> str:
    """Why a label that `choose_label` guessed may be the wrong column, or nothing."""
    profile, names = profiles[label], list(profiles)
    if has_label_name(label) or label == _named_label(profiles):
        return ""
    count = len(profile.distinct)
    coded = re.search("class|type|label|category", fold(label))
    if not coded and count > (2 if profile.is_numeric() else _MANY):
        return f"it has {count} different {'numbers' if profile.is_numeric() else 'values'}"
    rivals = [name for name in names if has_label_name(name)] + names[:1]
    if label != names[-1]:
        rivals += [name for name in names if not profiles[name].is_numeric()]
    for name in rivals:
        rival = profiles[name]
        few = 1 < len(rival.distinct) <= _MANY // 2
        if name != label and few and rival.could_be_label() and not rival.is_unlike_labels():
            return f"{quoted(name)} could be it too"
    return ""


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
