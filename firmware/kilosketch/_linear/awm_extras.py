"""The AWM sketch in any layout: classes that share their buckets, or cells that wear."""

from .._core.platform import ptr8, ptr16, ptr32
from .awm_step import descend, dot
from .buckets import extra_of, id_in, stored_weight

__all__ = ["AWM_EXTRAS"]


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    return dot(x, h, b, s, vector, extra_of(s))


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int) -> None:
    descend(x, h, b, s, vector, sign, gradient, extra_of(s))


def stored(h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    return stored_weight(h, b, s, vector, feature, extra_of(s))


def entry_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    return id_in(h, b, s, vector, entry, extra_of(s))


AWM_EXTRAS = (score, update, stored, entry_id)
