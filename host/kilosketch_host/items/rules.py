"""How a line or a cell becomes items. A *rule* is a word, so that a model's notes can hold it.

spaces, commas, words, none   how text is split: see `split`
category                      the whole cell, in lower case
number                        the whole cell, with a number in its shortest form
range W                       the stretch of width W that a number falls in
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

from ..models.names import _WORD
from ..readers.cells import ABSENT, Numbers, lowered
from ..readers.columns import Profile

_ABOUT = {
    "spaces": "split at spaces",
    "commas": "split at commas",
    "words": "split into words",
    "none": "not split",
    "category": "category",
    "number": "number, each value an item",
}
_SPLITTERS: dict[str, Callable[[str], list[str]]] = {
    "spaces": str.split,
    "commas": lambda text: [part.strip() for part in text.split(",") if part.strip()],
    "words": lambda text: _WORD.findall(lowered(text)),
    "none": lambda text: [text.strip()] if text.strip() else [],
}


def describe(rule: str) -> str:
    return _ABOUT.get(rule) or f"number, in ranges of {rule.removeprefix('range ')}"


def splits(rule: str) -> bool:
    return rule in _SPLITTERS


def split(rule: str, text: str) -> list[str]:
    """
    >>> split("words", "Don't STOP"), split("commas", "tea, oat milk,")
    (['don', 't', 'stop'], ['tea', 'oat milk'])
    """
    return _SPLITTERS[rule](text)


def values(rule: str, cell: str, numbers: Numbers) -> list[str]:
    """The items in a cell. A range includes its lower end.

    >>> values("range 0.1", "0.3", Numbers()), values("number", "1,50", Numbers(","))
    (['0.3..0.4'], ['1.5'])
    """
    cell = cell.strip()
    if cell.lower() in ABSENT or cell.lower() in numbers.declared:
        return []
    if splits(rule):
        return split(rule, cell)
    number = None if rule == "category" else numbers.read(cell)
    if number is None or not abs(number) < 1e15:
        missing = rule != "category" and numbers.is_missing(cell)
        return [] if missing else [cell.encode().lower().decode()]
    if rule == "number":
        return [cell.lower() if cell.isalpha() else f"{number + 0:.15g}"]
    width = Decimal(rule.removeprefix("range "))
    low = math.floor(Decimal(repr(number)) / width) * width
    return [f"{float(low) + 0:.15g}..{float(low + width):.15g}"]


def _round_width(width: float) -> float:
    """The nearest of 1, 2, 5, 10, 20, ... and their tenths."""
    power = math.floor(math.log10(width))
    widths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return min(widths, key=lambda tried: abs(math.log(tried / width)))


def choose(
    name: str, cells: Sequence[str], numbers: Numbers, first: bool, bins: int
) -> tuple[str, str]:
    """A column's kind, as `readers.columns` sees it, and the rule for it, from its first cells."""
    profile = Profile()
    profile.add(cells, numbers)
    kind = profile.kind(name, numbers, first)
    if kind not in ("scale", "number"):
        return kind, "words" if kind == "text" else "category"
    guesses = map(numbers.guess, set(cells))
    distinct = sorted({value for value in guesses if value is not None and abs(value) < 1e15})
    if not bins or len(distinct) <= 2 * bins:
        return kind, "number"
    wild = len(distinct) // 100
    return kind, f"range {_round_width((distinct[-1 - wild] - distinct[wild]) / bins):g}"
