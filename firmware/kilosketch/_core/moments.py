"""The means and deviations that a `Features` is given, as the words of `recipe`'s columns."""

from .calls import feature_id, finite_mantissa, finite_power, log2
from .fixed import MOST, OCTAVE, WIDE_LOG_ZERO
from .platform import TYPE_CHECKING
from .recipe import COLUMN_WORDS, COLUMNS_MASK, COLUMNS_SHIFT, MEAN, READINGS, TEXT_COLUMN, VARIANCE
from .scaling import POWER_ZERO
from .state import RECIPE

if TYPE_CHECKING:
    from typing import Any


def _given(name: "int | str", pair: "Any") -> "list[int]":
    if not isinstance(pair, (tuple, list)) or len(pair) != 2 or finite_mantissa(pair[1]) <= 0:
        raise ValueError(f"{name} needs (mean, deviation), with a deviation above 0")
    mean, deviation = pair
    log = log2(finite_mantissa(deviation)) + finite_power(deviation) * OCTAVE
    power = finite_power(mean) - 3 + POWER_ZERO
    return [finite_mantissa(mean) * 8 + MOST, power, 2 * log + WIDE_LOG_ZERO]


def _learned(s: "Any") -> "dict[int, list[int]]":
    found = {}
    for number in range(s[s[RECIPE]] >> COLUMNS_SHIFT & COLUMNS_MASK):
        at = s[RECIPE] + 1 + number * COLUMN_WORDS
        if s[at + READINGS] != TEXT_COLUMN:
            if not s[at + VARIANCE]:
                raise ValueError(f"that model has not seen the column with id {s[at]} vary")
            found[s[at]] = [s[at + word] for word in range(MEAN, COLUMN_WORDS)]
    if not found:
        raise ValueError("that model scales no columns")
    return found


def moments_of(source: "Any") -> "dict[int, list[int]]":
    """For each id, its words from MEAN on. `source` is a learner, or maps names to pairs."""
    if isinstance(source, dict):
        return {feature_id(name): _given(name, source[name]) for name in source}
    if not hasattr(source, "encode") or not hasattr(source, "_s"):
        raise TypeError("fixed is a learner, or a dict of name: (mean, deviation)")
    return _learned(source._s)
