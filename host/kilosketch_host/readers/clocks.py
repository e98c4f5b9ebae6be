"""Columns that say when a row came. A model that learns from one fails on the next recording."""

import re
from itertools import pairwise
from statistics import median

from .cells import fold

_TIME_NAME = re.compile(r"(?:.*[ _.-])?(?:time|timestamp|date|datetime|epoch|ts|millis)(?:[ _].*)?")
_CLOCK_WORD = re.compile(
    r"(?:up|run)?time(?:stamp|r)?|stamp|millis|micros|ticks?|clock|elapsed|monotonic"
)
_CLOCK_ALONE = re.compile(r"(?:t ?)?(?:[mnuμ]?s|(?:m|u|milli|micro)?sec(?:ond)?s?)|t")
_FEWEST = 20


def _has_clock_name(name: str) -> bool:
    words = re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    return any(map(_CLOCK_WORD.fullmatch, words)) or bool(_CLOCK_ALONE.fullmatch(" ".join(words)))


def _steps(values: list[float]) -> list[float]:
    return [after - before for before, after in pairwise(values)]


def _is_unix_time(first: float, last: float) -> bool:
    """Seconds or milliseconds since 1970, from this century."""
    return any(1e9 < first / unit < last / unit < 4.1e9 for unit in (1, 1000))


def _runs_forward(values: list[float]) -> bool:
    """It rises, and falls only far and seldom, as when a board restarts."""
    steps = _steps(values)
    rises, falls = [step for step in steps if step > 0], [-step for step in steps if step < 0]
    seldom = len(rises) > 1 and 8 * len(falls) <= len(rises)
    return seldom and (not falls or median(falls) > 4 * median(rises))


def ticks(values: list[float]) -> bool:
    """Whether it rises by about the same amount from each row to the next."""
    if len(values) < _FEWEST or not _runs_forward(values):
        return False
    steps = _steps(values)
    usual = median(steps)
    return sum(usual / 2 < step < usual * 2 for step in steps) > 0.8 * len(steps)


def is_clock(name: str, values: list[float]) -> bool:
    rising = len(values) > 2 and values == sorted(values) and values[0] < values[-1]
    if _TIME_NAME.fullmatch(fold(name)) and (rising or min(values, default=0) > 1e8):
        return True
    if rising and len(values) > 9 and _is_unix_time(values[0], values[-1]):
        return True
    if fold(name) == "t":  # as often a temperature
        return ticks(values)
    return len(values) > 9 and _has_clock_name(name) and _runs_forward(values)


def counts_up(values: list[float]) -> bool:
    """Whole numbers that rise by 1, with a gap here and there where a row was dropped."""
    steps = _steps(values)
    return values[0] % 1 == 0 and min(steps) >= 1 and 2 * steps.count(1) > len(steps)
