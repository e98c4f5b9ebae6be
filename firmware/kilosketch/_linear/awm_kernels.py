"""The AWM sketch with no extra plane, which is all that a small model of two classes loads."""

from .._core.platform import ptr8, ptr16, ptr32
from .awm_step import descend, dot
from .buckets import NO_EXTRA, id_in, stored_weight

__all__ = ["AWM"]


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    return dot(x, h, b, s, vector, NO_EXTRA)


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int) -> None:
    descend(x, h, b, s, vector, sign, gradient, NO_EXTRA)


def stored(h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    return stored_weight(h, b, s, vector, feature, NO_EXTRA)


def entry_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    return id_in(h, b, s, vector, entry, NO_EXTRA)


AWM = (score, update, stored, entry_id)
