"""Kernels that tell two streams of items apart, which is all that the three analyses do.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.

Each item is a 1-sparse example for an Active-Set Weight-Median sketch, labelled by its stream.
The bias is not learned but held at the log odds of the streams themselves, so that a weight tends
to the log of the item's share of the first stream over its share of the second. The tail's rate
never falls, so an item that turns up late is still found.

The arrays are those of `_awm`. These fields of `s` follow its own:

    FIRSTS, SECONDS   items from each stream. Both are halved as they grow, or are forgotten.
    DICE              29-bit xorshift state for sampling
    POOL              where in `s` a reservoir begins. It runs to the end of `s`.
    POOL_SIZE         its length
    POOL_SEEN         how many values it has been offered, up to a limit
    then two, which `_explain` and `_pmi` name
    CALM              log of how much lower an entry's first rate is than a classifier's, since
                      one item a step is noisier than a whole row. The tail's falls by half as much.
"""

from .._core.example_kernels import clear, push
from .._core.fixed import log2
from .._core.platform import const, ptr8, ptr16, ptr32
from .._core.step import count, decay, margin, slope
from .._linear.awm_kernels import score, update

_FORGET = const(6)
_BIASES = const(7)
_RATE = const(14)
_AWM_END = const(26)
_FIRSTS = const(_AWM_END)
_SECONDS = const(_AWM_END + 1)
_DICE = const(_AWM_END + 2)
_CALM = const(_AWM_END + 8)

_LOG_ZERO = const(0x1000000)
_HALF = const(0x20000000)
_MOST = const(0x10000000)
_NOTHING = const(-0x180000)

_CONTRAST_TAIL_RATE = const(-21098)  # the log of 0.8


def roll(s: ptr32, sides: int) -> int:
    """A random number below `sides`."""
    dice = s[_DICE]
    dice ^= (dice & 0xFFFF) << 13
    dice ^= dice >> 9
    dice ^= (dice & 0x7FFFFF) << 6
    s[_DICE] = dice
    return dice % sides


def prior(s: ptr32, sign: int) -> int:
    """Count an item of one stream, and set the bias to ln(FIRSTS / SECONDS)."""
    s[_FIRSTS if sign > 0 else _SECONDS] += 1
    if s[_FIRSTS] + s[_SECONDS] >= (s[_FORGET] << 1 if s[_FORGET] else _MOST):
        s[_FIRSTS] >>= 1
        s[_SECONDS] >>= 1
    odds = int(log2(s[_FIRSTS] + 1)) - int(log2(s[_SECONDS] + 1))
    s[s[_BIASES]] = _HALF + (odds * 355 >> 5)  # from a log to a bias is 16 ln 2
    return 0


def stored(x: ptr16, h: ptr16, b: ptr8, s: ptr32, item: int) -> int:
    """64 times an item's stored weight. Leaves its place in the slot of `x`."""
    clear(x)
    push(x, item, 4096)
    return score(x, h, b, s, 0)


def observe(x: ptr16, h: ptr16, b: ptr8, s: ptr32, item: int, sign: int) -> int:
    """One logistic step on an item of the first stream (+1) or the second (-1)."""
    prior(s, sign)
    gradient = slope(s, sign * margin(s, 0, stored(x, h, b, s, item)))
    count(s, x, s[_CALM])
    decay(s)
    s[_RATE] = _LOG_ZERO + _CONTRAST_TAIL_RATE - (s[_CALM] >> 1)
    if gradient > _NOTHING:
        update(x, h, b, s, 0, sign, gradient)
    return 0
