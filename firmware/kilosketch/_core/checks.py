"""From Python objects to checked integers. Every engine refuses the same, in the same words."""

from .platform import obj, ptr16
from .slots import ID_MASK
from .text import START, absorb, absorb_byte, absorb_digits, name_id
from .values import (
    INFINITE,
    is_none,
    is_number,
    is_text,
    is_whole,
    mantissa_of,
    power_of,
    size_of,
    utf8,
    whole,
    words_of,
)

_EQUALS = 61


def within(name: obj, value: obj, least: int, most: int) -> int:
    number = whole(value)
    if number < least or number > most:
        raise ValueError(f"{name} must be an integer from {least} to {most}")
    return number


def finite_power(value: obj) -> int:
    """`power_of`, for any object."""
    if not is_number(value):
        raise TypeError(f"not a number: {value!r}")
    power = power_of(value)
    if power == INFINITE:
        raise ValueError(f"not a finite number below 3.4e38: {value!r}")
    return power


def finite_mantissa(value: obj) -> int:
    """`mantissa_of`, for any object."""
    finite_power(value)
    return mantissa_of(value)


def _name_state(name: obj) -> int:
    data = utf8(name)
    return absorb(data, 0, size_of(data), START, 0)


def feature_id(name: obj) -> int:
    """The id of a name, a word, an n-gram ("not good") or a category ("room=hall").

    >>> feature_id("door"), feature_id(12)
    (19222019, 12)
    """
    if is_text(name):
        return name_id(_name_state(name))
    if not is_whole(name):
        raise TypeError(f"a feature is an integer id or a name, not {name!r}")
    return within("id", name, 0, ID_MASK)


def prefix_of(name: obj) -> int:
    """The hash state after `name=`. The name has passed `feature_id`."""
    state = _name_state(name) if is_text(name) else absorb_digits(whole(name), START)
    return absorb_byte(state, _EQUALS)


def example_words(x: obj) -> ptr16:
    words = words_of(x)
    if is_none(words):
        raise TypeError("x must be an Example")
    return words
