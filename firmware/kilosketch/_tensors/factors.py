"""Kernels that turn lists and dicts of numbers into an example of outer products.

Each `fill_` has the arguments of `rows.fill`, and returns False if the example is too small.
"""

from .._core.checks import within
from .._core.platform import Kernels, obj, ptr16, ptr32
from .._core.recipe import add_value, fixed
from .._core.rows import add_field, fill
from .._core.slots import FULL, OUT_OF_RANGE, clear, sort
from .._core.state import FINISH_ROW
from .._core.values import (
    INFINITE,
    is_mapping,
    is_none,
    is_number,
    is_sequence,
    is_text,
    length_of,
    mantissa_of,
    power_of,
)
from .layout import NO_ID, ORDER, SIZE, STRIDE


def add_element(x: ptr16, s: ptr32, first: int, index: obj, value: obj) -> bool:
    feature = first + within("an index", index, 0, s[SIZE] - 1)
    if not is_number(value):
        raise TypeError(f"a factor holds {value!r}, which is not a number")
    power = power_of(value)
    status = OUT_OF_RANGE
    if power != INFINITE:
        status = add_value(x, feature, fixed(mantissa_of(value), power))
    if status == OUT_OF_RANGE:
        raise ValueError(f"a factor holds {value}, outside -8 to 8")
    return status != FULL


def add_factor(x: ptr16, s: ptr32, first: int, factor: obj) -> bool:
    fits = True
    if is_mapping(factor):
        for index in factor:
            fits = fits and add_element(x, s, first, index, factor[index])
    elif is_sequence(factor) or is_text(factor):
        for place in range(length_of(factor)):
            fits = fits and add_element(x, s, first, place, factor[place])
    else:
        raise TypeError("a factor is a list of numbers, or a dict from index to number")
    return fits


def add_factors(x: ptr16, s: ptr32, term: int, factors: obj) -> bool:
    if not is_sequence(factors) or length_of(factors) != s[ORDER]:
        raise ValueError(f"an outer product is a list of {s[ORDER]} factors")
    fits = True
    for mode in range(s[ORDER]):
        fits = fits and add_factor(x, s, term + mode * s[SIZE], factors[mode])
    return fits


def fill_terms(k: Kernels, s: ptr32, x: ptr16, terms: obj, mode: int) -> bool:
    """A sum of outer products."""
    if not is_sequence(terms):
        raise TypeError("a tensor is a list of terms, and a term is a list of factors")
    ids = s[ORDER] * s[SIZE]
    count = length_of(terms)
    if count > NO_ID // ids:
        raise ValueError("terms * order * size must be at most 2**26")
    clear(x)
    for number in range(count):
        if not add_factors(x, s, number * ids, terms[number]):
            return False
    sort(x)
    return True


def fill_listed(k: Kernels, s: ptr32, x: ptr16, values: obj, mode: int) -> bool:
    """A row whose ids are the places in a list."""
    clear(x)
    for place in range(length_of(values)):
        value = values[place]
        if not is_none(value) and add_field(k, s, x, place, value, mode) == FULL:
            return False
    sort(x)
    return k[FINISH_ROW](x, s) == 0


def fill_product(k: Kernels, s: ptr32, x: ptr16, row: obj, mode: int) -> bool:
    """One outer product: its factors, or the one vector of a symmetric tensor."""
    if s[STRIDE]:
        clear(x)
        fits = add_factors(x, s, 0, row)
        sort(x)
        return fits
    if is_sequence(row) and not is_mapping(row):
        return fill_listed(k, s, x, row, mode)
    return fill(k, s, x, row, mode)
