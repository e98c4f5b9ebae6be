"""Factors that can be read only once or only in turn, such as generators.

A kernel reads a factor by index, and reads it again if its example was too small.
"""

from array import array

from .._core.platform import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

_LISTS = (list, tuple)
_INDEXED = (list, tuple, dict, array, str, bytes, bytearray, memoryview)


def _needs_listing(factor: "Any") -> bool:
    if isinstance(factor, _INDEXED) or hasattr(factor, "items"):
        return False
    try:
        iter(factor)
    except TypeError:  # the kernel names the cause
        return False
    return True


def _any_needs_listing(factors: "Any") -> bool:
    if isinstance(factors, _LISTS):
        for factor in factors:
            if _needs_listing(factor):
                return True
    return False


def indexed_factors(factors: "Any") -> "Any":
    """The same object, unless one of them had to become a list."""
    if not _any_needs_listing(factors):
        return factors
    return [list(factor) if _needs_listing(factor) else factor for factor in factors]


def indexed_terms(terms: "Any") -> "Any":
    """The same for a list of terms."""
    if isinstance(terms, _LISTS):
        for factors in terms:
            if _any_needs_listing(factors):
                return list(map(indexed_factors, terms))
    return terms
