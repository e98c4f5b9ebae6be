"""Kernels that tell two streams of items apart, which is all that the three analyses do.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 6.

Each item is a 1-sparse example for an Active-Set Weight-Median sketch, labelled by its stream.
The bias is not learned but held at the log odds of the streams themselves, so that a weight tends
to the log of the item's share of the first stream over its share of the second. The tail's rate
never falls, so an item that turns up late is still found.

The arrays are that sketch's. The fields below follow its own in `s`, and a reservoir ends `s`.
"""

from .._core.fixed import HALF, LOG_ZERO, MOST, log2, next_noise
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import ONE, clear, push
from .._core.state import BIASES, FORGET, RATE
from .._core.step import NOTHING, count, decay, margin, slope
from .._linear.awm_kernels import score, update
from .._linear.buckets import AWM_END

FIRSTS = AWM_END  # items from each stream. Both are halved as they grow, or are forgotten.
SECONDS = AWM_END + 1
DICE = AWM_END + 2  # 29-bit xorshift state for sampling
POOL = AWM_END + 3  # where in `s` the reservoir begins
POOL_SIZE = AWM_END + 4
POOL_SEEN = AWM_END + 5  # how many values it has been offered, up to a limit
ANALYSIS = AWM_END + 6  # two words for `outliers` or `pairs`
# The log of how much lower an entry's first rate is than a classifier's, since one item a step is
# noisier than a whole row. The tail's falls by half as much.
CALM = AWM_END + 8
CONTRAST_END = AWM_END + 9

_TAIL_RATE = -21098  # the log of 0.8


def roll(s: ptr32, sides: int) -> int:
    """A random number below `sides`."""
    s[DICE] = next_noise(s[DICE])
    return s[DICE] % sides


def sample_place(s: ptr32, longest: int) -> int:
    """Reservoir sampling: where a new value goes, which is POOL_SIZE or more to leave it out.

    After `longest` values the chance of going in stops falling, and the oldest begin to fade.
    """
    seen = s[POOL_SEEN]
    if seen < max(s[POOL_SIZE], longest):
        s[POOL_SEEN] = seen + 1
    return seen if seen < s[POOL_SIZE] else roll(s, seen + 1)


def sampled(s: ptr32) -> int:
    """How many values the reservoir holds."""
    return min(s[POOL_SEEN], s[POOL_SIZE])


def most_counted(s: ptr32) -> int:
    """FIRSTS + SECONDS stays below this."""
    return s[FORGET] << 1 if s[FORGET] else MOST


def prior(s: ptr32, sign: int) -> None:
    """Count an item of one stream, and set the bias to ln(FIRSTS / SECONDS)."""
    s[FIRSTS if sign > 0 else SECONDS] += 1
    if s[FIRSTS] + s[SECONDS] >= most_counted(s):
        s[FIRSTS] >>= 1
        s[SECONDS] >>= 1
    odds = log2(s[FIRSTS] + 1) - log2(s[SECONDS] + 1)
    s[s[BIASES]] = HALF + (odds * 355 >> 5)  # from a log to a bias is 16 ln 2


def observe(x: ptr16, h: ptr16, b: ptr8, s: ptr32, item: int, sign: int) -> None:
    """One logistic step on an item of the first stream (+1) or the second (-1)."""
    prior(s, sign)
    clear(x)
    push(x, item, ONE)
    gradient = slope(s, sign * margin(s, 0, score(x, h, b, s, 0)))
    count(s, x, s[CALM])
    decay(s)
    s[RATE] = LOG_ZERO + _TAIL_RATE - (s[CALM] >> 1)
    if gradient > NOTHING:
        update(x, h, b, s, 0, sign, gradient)
