"""Kernels that decide which readings are outliers.

A reading is held as a *rank key*: 30 bits in the order of the numbers themselves, made of a
single-precision float's sign, exponent and top 21 bits of fraction. For a quantile, the reservoir
holds a uniform sample of the keys, sorted. Fields of `s`, after those in `_contrast`:

    LIMIT   the key past which a reading is an outlier
    RULE    1 if outliers are below it, plus twice the quantile in 65,536ths, if it follows one
"""

from .._core.platform import const, ptr32
from .contrast import roll

_FORGET = const(6)
_AWM_END = const(26)
_POOL = const(_AWM_END + 3)
_POOL_SIZE = const(_AWM_END + 4)
_POOL_SEEN = const(_AWM_END + 5)
_OUTLIER_LIMIT = const(_AWM_END + 6)
_OUTLIER_RULE = const(_AWM_END + 7)

_HALF = const(0x20000000)
_LONGEST_SAMPLE = const(0x1000000)  # readings after which the oldest begin to fade


def rank_key(mantissa: int, power: int) -> int:
    """The key of a number that `_sketch.split` has taken apart."""
    if mantissa == 0:
        return _HALF
    size = (power + 150) << 21 | (mantissa if mantissa > 0 else 0 - mantissa) >> 2 & 0x1FFFFF
    return _HALF + size if mantissa > 0 else _HALF - size


def replace(s: ptr32, at: int, key: int, end: int) -> int:
    """Drop the reservoir's key at `at`, and put this one in its place in the order."""
    while at > s[_POOL] and s[at - 1] > key:
        s[at] = s[at - 1]
        at -= 1
    while at + 1 < end and s[at + 1] < key:
        s[at] = s[at + 1]
        at += 1
    s[at] = key
    return 0


def outlying(s: ptr32, key: int) -> int:
    """+1 for an outlier and -1 for an inlier. A limit that follows a quantile moves first."""
    quantile = s[_OUTLIER_RULE] >> 1
    if quantile:
        size = s[_POOL_SIZE]
        seen = s[_POOL_SEEN]
        at = seen if seen < size else roll(s, seen + 1)
        held = seen + 1 if seen < size else size
        if at < size:
            replace(s, s[_POOL] + at, key, s[_POOL] + held)
        if seen < size or seen < (s[_FORGET] or _LONGEST_SAMPLE):
            s[_POOL_SEEN] = seen + 1
        s[_OUTLIER_LIMIT] = s[s[_POOL] + (held * quantile >> 16)]
    if s[_OUTLIER_RULE] & 1:
        return 1 if key < s[_OUTLIER_LIMIT] else -1
    return 1 if key > s[_OUTLIER_LIMIT] else -1
