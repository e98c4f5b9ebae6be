"""Kernels that decide which readings are outliers.

A reading is held as a *rank key*: 30 bits in the order of the numbers themselves, made of a
single-precision float's sign, exponent and top 21 bits of fraction. For a quantile, the reservoir
holds a uniform sample of the keys, sorted.
"""

from .._core.fixed import HALF
from .._core.platform import ptr32
from .._core.state import FORGET
from .contrast import ANALYSIS, POOL, POOL_SIZE, sample_place, sampled

LIMIT = ANALYSIS  # the key past which a reading is an outlier
RULE = ANALYSIS + 1  # 1 if outliers are below it, plus twice the quantile that it follows, if any

WHOLE_SHARE = 65536  # a quantile of 1
_LONGEST_SAMPLE = 0x1000000  # readings after which the oldest begin to fade


def rank_key(mantissa: int, power: int) -> int:
    """The key of mantissa * 2^power, a single-precision number."""
    if mantissa == 0:
        return HALF
    size = (power + 150) << 21 | abs(mantissa) >> 2 & 0x1FFFFF
    return HALF + size if mantissa > 0 else HALF - size


def quantile_of(s: ptr32) -> int:
    """0 if the limit is fixed."""
    return s[RULE] >> 1


def marks_low(s: ptr32) -> bool:
    return s[RULE] & 1 == 1


def replace(s: ptr32, at: int, key: int) -> None:
    """Drop the reservoir's key at `at`, and put this one in its place in the order."""
    while at > s[POOL] and s[at - 1] > key:
        s[at] = s[at - 1]
        at -= 1
    while at + 1 < s[POOL] + sampled(s) and s[at + 1] < key:
        s[at] = s[at + 1]
        at += 1
    s[at] = key


def follow_quantile(s: ptr32) -> None:
    s[LIMIT] = s[s[POOL] + (sampled(s) * quantile_of(s) >> 16)]


def is_past_limit(s: ptr32, key: int) -> bool:
    return key < s[LIMIT] if marks_low(s) else key > s[LIMIT]


def outlying(s: ptr32, key: int) -> int:
    """+1 for an outlier and -1 for an inlier. A limit that follows a quantile moves first."""
    if quantile_of(s):
        place = sample_place(s, s[FORGET] if s[FORGET] else _LONGEST_SAMPLE)
        if place < s[POOL_SIZE]:
            replace(s, s[POOL] + place, key)
        follow_quantile(s)
    return 1 if is_past_limit(s, key) else -1
