"""From labels as a file spells them to class numbers."""

import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from functools import lru_cache

from ..terminal.output import listed
from .cells import ABSENT, fold

MOST_CLASSES = 256
OFFER = "To predict a number, add --loss squared"

_YES = ("1", "true", "t", "yes", "y", "on", "pos", "positive", "+", "spam")
_NO = ("0", "-1", "false", "f", "no", "n", "off", "neg", "negative", "-", "ham")
_TRUTH = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0)
_BELOW_ZERO = {"-1", "-", "neg", "negative"}
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?", re.ASCII)


def spelling(label: str) -> str:
    """A label without its quotes and padding; a number in its shortest form."""
    label = label.strip()
    if len(label) > 1 and label[0] == label[-1] and label[0] in "\"'":
        label = label[1:-1].strip()
    plain = fold(label).replace("\u2212", "-")
    if _NUMBER.fullmatch(plain) and len(plain) < 30:
        return f"{float(plain.replace(',', '.')) + 0:.15g}"
    return label


@lru_cache(4 * MOST_CLASSES)
def key(label: str) -> str:
    """The same for every spelling of a label, and empty where there is no label."""
    folded = fold(spelling(label))
    return "" if folded in ABSENT else folded


def _order(label: str) -> tuple[int, float, str]:
    folded = key(label)
    return (0, float(folded), "") if _NUMBER.fullmatch(folded) else (1, 0, folded)


def _are_apart(keys: Set[str]) -> bool:
    """Whether these words for yes and no are more than two classes, as `+`, `0` and `-` are."""
    letters = {one for one in keys if one in ("t", "f", "y", "n")}
    return ("0" in keys and bool(keys & _BELOW_ZERO)) or len(letters) == 3


@dataclass
class Labels:
    """The name of each class. Of two, the second is the positive, and one may still be unseen.

    >>> labels = Labels.of(["Yes", "no", "YES"])
    >>> labels.names, labels.number("yes"), labels.number("-1"), labels.number("maybe")
    (['no', 'Yes'], 1, 0, None)
    """

    names: list[str] = field(default_factory=lambda: ["", ""])
    rest: bool = False
    """Whether every label but the positive is class 0."""

    @staticmethod
    def distinct(seen: Iterable[str]) -> dict[str, str]:
        """The first spelling of each label, by its key."""
        distinct: dict[str, str] = {}
        for label in seen:
            distinct.setdefault(key(label), spelling(label))
        distinct.pop("", None)
        return distinct

    @classmethod
    def declared(cls, names: list[str]) -> "Labels":
        if not 2 <= len(cls.distinct(names)) == len(names) <= MOST_CLASSES:
            raise ValueError(
                f"--classes needs 2 to {MOST_CLASSES} different labels, between commas"
            )
        return cls([spelling(name) for name in names])

    @classmethod
    def of(cls, seen: Iterable[str], positive: str | None = None) -> "Labels":
        """Classes in sorted order, except that a word for yes is always the positive."""
        distinct = cls.distinct(seen)
        if positive is not None:
            chosen = distinct.pop(key(positive), spelling(positive))
            return cls([distinct.popitem()[1] if len(distinct) == 1 else "", chosen], rest=True)
        if "+" not in distinct and {_TRUTH.get(at) for at in distinct.keys() - {"-"}} == {0, 1}:
            distinct.pop("-", None)  # among words for yes and no, a dash is an empty cell
        names = sorted(distinct.values(), key=_order)
        if distinct.keys() == {"+", "-", "0"}:
            names.sort()  # the 0 is a sign like the others
        if distinct.keys() <= _TRUTH.keys() and not _are_apart(distinct.keys()):
            sides = {_TRUTH[key(name)]: name for name in reversed(names)}
            if len(sides) == 2 or len(names) < 2:
                return cls([sides.get(0, ""), sides.get(1, "")])
        if len(names) > MOST_CLASSES or (
            len(names) > 5 and any("." in name and _order(name)[0] == 0 for name in names)
        ):
            raise ValueError(
                f"the labels ({listed(names, 4)}) are not up to {MOST_CLASSES} classes:"
                " choose another column with --label, or one label with --positive"
                + f". {OFFER}"
                * (2 * sum(_order(name)[0] == 0 for name in names) > len(names))
            )
        if len(names) == 2 and any(
            re.match(r"(not?|non)[ _-]", key(name)) or key(name) in ("no", "false", "none")
            for name in names[1:]
        ):
            names.reverse()
        return cls(names + [""] * (2 - len(names)))

    def number(self, label: str) -> int | None:
        """The class of a label, -1 for no label, or None for one that it does not know."""
        folded = key(label)
        keys = [key(name) for name in self.names]
        if not folded:
            return -1
        if folded in keys:
            return keys.index(folded)
        if folded.endswith(".") and folded[:-1] in filter(None, keys):  # as in UCI's adult.test
            return keys.index(folded[:-1])
        if self.rest:
            return 0
        yes_or_no = len(keys) == 2 and all(
            not known or _TRUTH.get(known) == at for at, known in enumerate(keys)
        )
        if yes_or_no and folded in ("+", "-") and all(keys) and "+" not in keys:
            return -1 if folded == "-" else None
        return _TRUTH.get(folded) if yes_or_no else None

    def adopt(self, label: str, exactly: bool = False) -> int | None:
        """As `number`, but a label may take the place of a class that has no name yet.

        Within one file, `exactly` keeps 0 and -1 apart: they are then two classes.
        """
        number = self.number(label)
        if self.rest or number == -1:
            return number
        if (
            exactly
            and number is not None
            and _are_apart({key(label), *map(key, self.names)})
            and key(label) not in map(key, self.names)
        ):
            number = None
        if number is None and "" in self.names:
            number = self.names.index("")
        if number is not None and not self.names[number]:
            self.names[number] = spelling(label)
        return number

    def name(self, number: int) -> str:
        if self.rest and not self.names[number]:
            return f"not {self.names[1]}"
        return self.names[number] or str(number)

    def shown(self) -> list[str]:
        return [self.name(number) for number in range(len(self.names))]
