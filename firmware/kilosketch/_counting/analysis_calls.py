"""The native unit of the three analyses: their whole calls, and the kernels that they use.

`self` has the arrays `_s`, `_h` and `_b`, and `_x`, an example with room for one feature.
"""

from .._core.checks import feature_id, finite_mantissa, finite_power
from .._core.platform import obj, ptr32, uninterrupted
from .._core.state import begin_step, end_step
from .._core.values import equals, is_bytearray, is_sequence, length_of
from .contrast import most_counted, observe
from .outliers import outlying, rank_key
from .pairs import first_member, holds_ids, joined, observe_pair, second_member

__all__ = [
    "first_member",
    "holds_ids",
    "joined",
    "key_of",
    "most_counted",
    "second_member",
    "update_deltoids",
    "update_explainer",
    "update_pairs",
]


def key_of(reading: obj) -> int:
    mantissa = finite_mantissa(reading)
    return rank_key(mantissa, finite_power(reading))


@uninterrupted
def update_deltoids(self: obj, item: obj, first: obj) -> None:
    """Count an id or a name in the first stream, or the second."""
    sign = 1 if equals(first, 1) else -1
    if sign < 0 and not equals(first, 0):
        raise ValueError(f"first must be True or False: {first!r}")
    feature = feature_id(item)
    s: ptr32 = self._s
    begin_step(s)
    observe(self._x, self._h, self._b, s, feature, sign)
    end_step(s)


@uninterrupted
def update_explainer(self: obj, attributes: obj, reading: obj) -> bool:
    """Learn a row's ids or names, and say if it is an outlier."""
    if not (is_sequence(attributes) or is_bytearray(attributes)):
        raise TypeError("attributes is a list of ids or names, such as ['room=hall']")
    length_of(attributes)  # refuses a generator, which could not be walked twice
    for attribute in attributes:
        feature_id(attribute)  # a row is learned whole or not at all
    key = key_of(reading)
    s: ptr32 = self._s
    begin_step(s)
    sign = outlying(s, key)
    for attribute in attributes:
        feature = feature_id(attribute)
        observe(self._x, self._h, self._b, s, feature, sign)
    end_step(s)
    return sign > 0


@uninterrupted
def update_pairs(self: obj, first: obj, second: obj) -> None:
    """Count one pair of ids or names."""
    one = feature_id(first)
    other = feature_id(second)
    s: ptr32 = self._s
    begin_step(s)
    observe_pair(self._x, self._h, self._b, s, one, other)
    end_step(s)
