"""What tables and JSON Lines share: rows whose cells have names."""

import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from kilosketch import feature_id

from ..terminal.output import listed, quoted
from .base import LIMIT, Parsed, Reader, tally
from .cells import Numbers, fold
from .columns import (
    KINDS,
    Profile,
    choose_label,
    choose_target,
    doubt_about,
    fit_budget,
    is_id_name,
    overrides,
    split_names,
)
from .labels import OFFER
from .packing import Cells, Group, Packer
from .reading import FEATURES
from .source import InputError
from .table import LABEL_NAMES, MOST_COLUMNS, find_column

_UNREAD = ("category", "text", "id")
_DIGIT = re.compile(r"\d")


class NamedReader(Reader):
    """A row is what `learn_one({name: cell, ...}, label)` takes."""

    numbers: Numbers
    _profiles: dict[str, Profile]

    @abstractmethod
    def groups(self, head: bool = False, shuffle: int | None = None) -> Iterator[Group]:
        """The rows of the head or of the whole source, about a megabyte at a time."""

    def find(self, wanted: str) -> str:
        names = list(self._profiles)
        at = find_column(names, wanted)
        if at is None:
            cause = f"there is no column {quoted(wanted)}. The columns are {listed(names, 30)}"
            raise self.source.error(None, cause)
        return names[at]

    def columns(self) -> list[tuple[str, str]]:
        kinds = dict(KINDS)
        if self.reading.squash:
            kinds["number"] = "number, squashed to log2(1 + |x|) / 4"
        return [(name, kinds[kind]) for name, kind in self.reading.columns.items()]

    def _profile(self, group: Group) -> None:
        for name, column in group.columns.items():
            if name not in self._profiles and len(self._profiles) < MOST_COLUMNS:
                self._profiles[name] = Profile()
            if name in self._profiles:
                self._profiles[name].add(column.cells, self.numbers)

    def _profile_head(self) -> None:
        self._profiles = {}
        for group in self.groups(head=True):
            self._profile(group)
        if not self._profiles:
            next(self.groups(), None)  # a fault in the first row, if any
            raise self.source.error(None, "it has no rows")

    def _guess_label(self) -> str | None:
        """Among the columns that no flag has given another use."""
        flags = [getattr(self.args, kind) for kind in (*FEATURES, "ignore")]
        given = [name for flag in flags for name in split_names(flag, self._profiles)]
        taken = {self.find(name) for name in [*given, self.args.weight] if name}
        free = {name: seen for name, seen in self._profiles.items() if name not in taken}
        if self.reading.regression:
            return choose_target(free)
        label = choose_label(self._profiles)
        return choose_label(free) if label in taken else label

    def _doubt(self, label: str) -> str:
        if self.reading.regression:
            why = "" if fold(label) in LABEL_NAMES else "it is the last column of numbers"
        else:
            why = doubt_about(label, self._profiles)
        return why and f"{why}. If that is wrong, name the column with --label"

    def _choose_label(self) -> str:
        if self.args.label:
            return self.find(self.args.label)
        label = self._guess_label()
        if label is None:
            raise self._unlabelled()
        if doubt := self._doubt(label):
            self.source.warn(f"{quoted(label)} is only guessed to be the label: {doubt}")
        return label

    def _unlabelled(self) -> InputError:
        cause = f"say which column is the label with --label: {listed(self._profiles, 30)}"
        name, last = [*self._profiles.items()][-1]
        if last.is_numeric():
            cause += (
                f". The last, {quoted(name)}, seems to hold readings. If this is one recording,"
                " give a file for each class, and their names will be the labels. " + OFFER
            )
        return self.source.error(None, cause)

    def study(self, whole: bool) -> Counter[str]:
        self._profile_head()
        self.reading.label = self.reading.label or self._choose_label()
        if whole:  # or a short head would be sampled twice
            self._profiles = {name: Profile() for name in self._profiles}
        counts: Counter[str] = Counter()
        for group in self.groups(head=not whole):
            if whole:
                self._profile(group)
            tally(counts, Counter(group.full(self.reading.label)).items())
        return counts

    def _kinds(self, asked: dict[str, str]) -> dict[str, str]:
        kinds = {}
        for at, (name, profile) in enumerate(self._profiles.items()):
            kinds[name] = asked.get(name) or profile.kind(name, self.numbers, at == 0)
            unread = name not in asked and kinds[name] in _UNREAD
            if unread and (readings := profile.readings(name, self.numbers)):
                kinds[name] = readings.kind(name, self.numbers, at == 0)
                profile.peak = readings.peak
        return kinds

    def _review(self, name: str, kind: str) -> None:
        """The last net under a column that no flag named."""
        profile = self._profiles[name]
        dropped = kind == "id" and not profile.is_numeric() and not is_id_name(name)
        if (dropped or kind in ("category", "text")) and profile.is_like_numbers():
            example = next(filter(_DIGIT.search, [*profile.sample, *sorted(profile.distinct)]), "")
            self.source.warn(
                f"{quoted(name)} is not read as numbers, though it is mostly numbers, as in"
                f" {quoted(example)}: take any units or names out of its cells, or say what it is"
                " with --scale, --category or --ignore"
            )
        elif kind == "scale" and profile.ticks(self.numbers):
            self.source.warn(
                f"{quoted(name)} rises from row to row as a clock does. A model that learns from"
                " one fails on the next recording: see --ignore, or keep it with --scale"
            )

    def plan(self, budget: int) -> None:
        reading = self.reading
        asked = overrides(self.args, list(self._profiles), self.find)
        if asked.setdefault(str(reading.label), "label") != "label":
            raise ValueError(f"{quoted(reading.label)} is the label: choose another with --label")
        reading.weight = self.args.weight and self.find(self.args.weight)
        reading.columns = self._kinds(asked)
        fit_budget(reading, self._profiles, asked, budget)
        for name, kind in reading.columns.items():
            if name not in asked:
                self._review(name, kind)
        if not set(reading.columns.values()) & set(FEATURES):
            how = "; ".join(f"{quoted(name)} is {how}" for name, how in self.columns()[:5])
            cause = f"no column is left to learn from ({how}): see --format, --delimiter and --text"
            raise self.surprise(None, cause)

    def follow(self, labelled: bool) -> None:
        reading = self.reading
        if reading.columns:
            self.align(labelled)
        else:
            self._recover(labelled)
        for role in ("label", "weight"):
            if wanted := getattr(self.args, role):
                self._profile_head()
                name = self.find(wanted)
                if reading.columns.get(name) in FEATURES:
                    raise ValueError(f"--{role}: the model uses {quoted(name)} as a feature")
                if (before := getattr(reading, role)) in reading.columns:
                    reading.columns[before] = "ignore"
                reading.columns[name] = role
                setattr(reading, role, name)

    @abstractmethod
    def align(self, labelled: bool) -> None:
        """Give this source's columns the names that the model knows them by."""

    def _recover(self, labelled: bool) -> None:
        """Work out the columns for a model that has only its recipe, as one from a board has."""
        reading = self.reading
        self._profile_head()
        stored = dict.fromkeys(reading.scale, "scale") | dict.fromkeys(reading.text, "text")
        asked: dict[str, str] = {}
        for name in self._profiles:
            for form in (name, name.lower(), name.upper(), name.title()):
                if feature_id(form) in stored:
                    asked[form] = stored.pop(feature_id(form))
                    break
        if stored:
            raise self.source.error(
                None,
                f"the model scales or splits {len(stored)} column(s) that are not among"
                f" {listed(self._profiles, 30)}: name them as the board's program does",
            )
        spelled = {fold(name): name for name in asked}
        self._profiles = {spelled.get(fold(n), n): seen for n, seen in self._profiles.items()}
        asked = overrides(self.args, list(self._profiles), self.find) | asked
        others = {name: seen for name, seen in self._profiles.items() if name not in asked}
        if labelled or self.args.label:
            reading.label = self._choose_label()
        else:
            reading.label = next((name for name in others if fold(name) in LABEL_NAMES), None)
        if reading.label:
            asked[reading.label] = "label"
        reading.columns = self._kinds(asked)
        texts = [name for name in others if reading.columns[name] == "text"]
        for name in others.keys() - asked.keys():
            kind = reading.columns[name]
            if reading.dense:
                reading.columns[name] = "ignore"
            elif kind == "scale":
                fits = reading.squash or others[name].peak < LIMIT
                reading.columns[name] = "number" if fits else "ignore"
            elif kind == "text" and (len(texts) > 1 or reading.scale or reading.text):
                reading.columns[name] = "ignore"
        if guessed := [n for n in others if n not in asked and reading.columns[n] in FEATURES]:
            self.source.warn(
                f"the model does not name all its columns, so this uses {listed(guessed)}."
                " Give --ignore any column that it never saw"
            )
        self.align(labelled)

    def parsed(self, shuffle: int | None) -> Iterator[Parsed]:
        packer = Packer(self, self.numbers)
        for group in self.groups(shuffle=shuffle):
            spellings: dict[str, int] = {}
            cells: Sequence[str] = group.full(self.reading.label)
            labels = np.array([spellings.setdefault(cell, len(spellings)) for cell in cells])
            weights = None
            if self.reading.weight in group.columns:
                weights = np.ones(len(group.lines))
                column: Cells = group.columns[self.reading.weight]
                rows, values = packer.numbers_in(self.reading.weight, column, group)
                weights[rows] = values
            data, bounds, namer = packer.pack(group)
            yield Parsed(data, bounds, np.array(group.lines), [*spellings], labels, weights, namer)
        packer.finish()
