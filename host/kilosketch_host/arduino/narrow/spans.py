"""Interval arithmetic, for the operators of the translated kernels."""

import operator
from collections.abc import Callable
from typing import NamedTuple


class Span(NamedTuple):
    """Every value that an int32_t can have at some place."""

    low: int
    high: int

    def within(self, other: "Span") -> bool:
        return other.low <= self.low and self.high <= other.high

    def join(self, other: "Span") -> "Span":
        return Span(min(self.low, other.low), max(self.high, other.high))

    def widen(self, other: "Span") -> "Span":
        """As `join`, but an end that moves jumps to a limit, so that a loop's analysis ends."""
        low = max(n for n in _LIMITS if n <= other.low) if other.low < self.low else self.low
        high = min(n for n in _LIMITS if n >= other.high) if other.high > self.high else self.high
        return Span(low, high)

    @property
    def only(self) -> int | None:
        return self.low if self.low == self.high else None


ANY = Span(-(1 << 31), (1 << 31) - 1)
# The narrow types, cheapest first.
TYPES = {"uint8_t": Span(0, 255), "uint16_t": Span(0, 65535), "int16_t": Span(-32768, 32767)}
_LIMITS = (*ANY, -1, *(end for span in TYPES.values() for end in span))


def type_for(*spans: Span) -> str | None:
    """The cheapest narrow type that holds them all."""
    return next((name for name, room in TYPES.items() if all(s.within(room) for s in spans)), None)


def _corners(apply: Callable[[int, int], int], a: Span, b: Span) -> Span:
    """Kernels never overflow, so what lies outside 32 bits does not happen."""
    found = [max(ANY.low, min(ANY.high, apply(x, y))) for x in a for y in b]
    return Span(min(found), max(found))


def _same_bits(a: Span, b: Span) -> Span:
    """Any number with no more bits than these."""
    limit = 1 << max(n if n >= 0 else ~n for n in (*a, *b)).bit_length()
    return Span(-limit if min(a.low, b.low) < 0 else 0, limit - 1)


def _count(span: Span) -> Span:
    return Span(*(max(0, min(32, end)) for end in span))


_EXACT = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_MONOTONE: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "min": min,
    "max": max,
}


def result(sign: str, a: Span, b: Span) -> Span:
    """The span of `a sign b`, with Python's meaning."""
    if sign in _EXACT and a.only is not None and b.only is not None:
        return _corners(_EXACT[sign], a, b)
    match sign:
        case "+" | "-" | "*" | "min" | "max":
            return _corners(_MONOTONE[sign], a, b)
        case "<<":
            return _corners(operator.lshift, a, _count(b))
        case ">>":
            return _corners(operator.rshift, a, _count(b))
        case "//" if b.low > 0:
            return _corners(operator.floordiv, a, b)
        case "%" if b.low >= 0:
            return Span(0, max(0, b.high - 1))
        case "&" if max(a.low, b.low) >= 0:
            return Span(0, min(span.high for span in (a, b) if span.low >= 0))
        case "&" | "|" | "^":
            return _same_bits(a, b)
    return ANY


def size(span: Span) -> Span:
    return Span(max(0, span.low, -span.high), min(ANY.high, max(-span.low, span.high)))


OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def given(sign: str, a: Span, b: Span) -> Span | None:
    """What is left of `a` where `a sign b` holds. None if it never does."""
    low, high = a
    if sign in ("<", "<=", "=="):
        high = min(high, b.high - (sign == "<"))
    if sign in (">", ">=", "=="):
        low = max(low, b.low + (sign == ">"))
    if sign == "!=":
        low, high = low + (low == b.only), high - (high == b.only)
    return Span(low, high) if low <= high else None
