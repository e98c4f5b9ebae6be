"""The learning step that every linear learner shares: loss, rate, decay and bias.

A method brings two kernels, and this module does the rest, on the state that `state` describes.

    score(x, h, b, s, vector)      the sum of stored weight * value >> 6, within ±2^28
    update(x, h, b, s, vector, sign, gradient)
                                   adds sign * rate * gradient * x; `gradient` is a log

A loss brings three: `learn`, `judge` and `surprise`. Those for two classes are here.
"""

from .fixed import (
    HALF,
    LOG_LOG2E,
    LOG_ZERO,
    MASK29,
    MOST,
    OCTAVE,
    ZERO,
    clamp,
    exp2,
    log2,
    next_noise,
    softplus,
    times,
)
from .platform import Kernel, ptr8, ptr16, ptr32
from .slots import energy_of
from .state import (
    BIAS_SQUARES,
    CARRY,
    CARRY_BITS,
    CARRY_MASK,
    COUNT,
    CROWDED,
    ENERGY,
    FLAGS,
    FORGET,
    HINGE,
    L2,
    NOISE,
    RATE,
    SCALE,
    SCHEDULE,
    SPREAD,
    bias_at,
    is_within_first,
)
from .watch import WARM_UP, is_paused, watch, youth

NOTHING = -0x180000  # a gradient's log at or below this is not worth a step
ROOM = 0x4000  # a stored weight past this is due to be halved

_BASE_RATE = 131072  # log of the adaptive rate at the start, for examples of length 1
_BIAS_RATE = 0  # the same for the bias
_LONGEST_STEP = 262144  # log of the most that one example may move its own margin
_WARM_SCALE = -655360  # log of SCALE for examples of length 1
_ENERGY_WINDOW = 1024  # examples that ENERGY averages
_EASY = 98304  # a margin, in bits, past which only some examples are learned
_CERTAIN = 0x200000  # a margin past which the logistic slope is 0 or 1


def margin(s: ptr32, vector: int, score: int) -> int:
    """The real w·x + bias, where 65,536 is 1.0."""
    bias = (s[bias_at(s, vector)] - HALF) >> 4
    return times(score, s[SCALE] - (LOG_ZERO - 10 * OCTAVE)) + bias


def _hinge_slope(agreement: int) -> int:
    if agreement >= OCTAVE:
        return NOTHING
    return log2(OCTAVE - agreement) - 16 * OCTAVE if agreement > 0 else 0


def _logistic_slope(s: ptr32, agreement: int) -> int:
    if agreement >= _CERTAIN:
        return NOTHING
    if agreement < -_CERTAIN:
        return 0
    bits = agreement + (agreement * 453 >> 10)  # times log2(e)
    # Most examples are easy. Taking 1 in 2^k of them at 2^k times the step leaves the
    # expected step as it is, and saves half the work.
    k = (bits - _EASY) >> 16
    if k < 0 or s[FLAGS] & SCHEDULE or s[NOISE] == 0:
        k = 0
    elif k > 20 or s[NOISE] >> 3 & (1 << k) - 1:
        return NOTHING
    return (k << 16) - softplus(bits)


def slope(s: ptr32, agreement: int) -> int:
    """The log of the loss's slope, -l'(y * margin), or NOTHING."""
    return _hinge_slope(agreement) if s[FLAGS] & HINGE else _logistic_slope(s, agreement)


def count(s: ptr32, x: ptr16, weight: int) -> int:
    """Count an example, draw its noise and track its size. Returns its energy."""
    seen = s[COUNT] + 1
    s[COUNT] = seen & MASK29
    s[COUNT + 1] = (s[COUNT + 1] + (seen >> 29)) & MASK29
    s[NOISE] = next_noise(s[NOISE])

    energy = energy_of(x)
    window = seen if is_within_first(s, _ENERGY_WINDOW) else _ENERGY_WINDOW
    if youth(s):
        window = max(WARM_UP + 1 - youth(s), 1)
    if not is_paused(s):
        weighted = times(energy, weight) if weight else energy
        s[ENERGY] += (weighted - s[ENERGY] + (window >> 1)) // window
    return energy


def begin_row(s: ptr32, x: ptr16, weight: int) -> int:
    """What every loss does before its gradients: watch, count and decay. Returns the energy."""
    watch(s, x, energy_of(x), weight)
    energy = count(s, x, weight)
    if s[L2] | s[FORGET]:
        decay(s)
    return energy


def _shrinkage(s: ptr32) -> int:
    """The log of 1 + rate * lambda, in the units of CARRY."""
    log = min(s[RATE] + s[L2] - (2 * LOG_ZERO - 15 * OCTAVE - LOG_LOG2E), 13 * OCTAVE)
    return exp2(log + 13 * OCTAVE - exp2(log))


def decay(s: ptr32) -> None:
    """w <- w / (1 + rate * lambda). On the schedule the rate falls by the same factor."""
    carry = s[CARRY] & CARRY_MASK
    forget = s[FORGET]
    if s[L2]:
        carry += _shrinkage(s)
        if forget == 0 or is_within_first(s, forget - 1):
            s[RATE] -= carry >> CARRY_BITS
    if forget:
        carry += MOST // forget
    s[CARRY] = s[CARRY] & ~CARRY_MASK | carry & CARRY_MASK
    if s[SCALE] > LOG_ZERO - 60 * OCTAVE:
        s[SCALE] -= carry >> CARRY_BITS


def _add_square(s: ptr32, bias: int, gradient: int) -> int:
    """Add to a vector's sum of squared gradients, and return the sum."""
    squares = exp2(gradient + gradient + 10 * OCTAVE) + s[bias + BIAS_SQUARES]
    if s[FORGET]:
        squares -= squares // s[FORGET]
    squares = min(squares, HALF)
    if not is_paused(s):
        s[bias + BIAS_SQUARES] = squares
    return squares


def _adapt_rate(s: ptr32, squares: int) -> None:
    """AdaGrad's rate, shared by the cells and divided by the usual squared length."""
    usual = log2(s[ENERGY])
    if youth(s) or is_within_first(s, WARM_UP):
        s[SCALE] = LOG_ZERO + _WARM_SCALE + 8 * OCTAVE - (usual >> 1)
    per_cell = log2(squares // ((s[SPREAD] >> 4) + 1) + 16)
    s[RATE] = LOG_ZERO + _BASE_RATE + 18 * OCTAVE - usual - (per_cell >> 1)


def pace(s: ptr32, vector: int, sign: int, gradient: int, energy: int) -> int:
    """Set the rate and step the bias. Returns the gradient's log, cut if it would overshoot."""
    bias = bias_at(s, vector)
    bias_rate = s[RATE] - LOG_ZERO
    if not s[FLAGS] & SCHEDULE:
        squares = _add_square(s, bias, gradient)
        _adapt_rate(s, squares)
        gradient = min(gradient, LOG_ZERO + _LONGEST_STEP + 16 * OCTAVE - s[RATE] - log2(energy))
        bias_rate = _BIAS_RATE + 5 * OCTAVE - (log2(squares + 1024) >> 1)
    moved = exp2(gradient + bias_rate + 20 * OCTAVE) * sign + s[bias]
    if HALF - MOST <= moved < HALF + MOST:
        s[bias] = moved
    return gradient


def crowded(s: ptr32, x: ptr16, step: int) -> bool:
    """Whether the caller must halve its stored weights before this step; SCALE is then doubled.

    `step` is the log of rate * gradient, plus LOG_ZERO. Afterwards no weight and no step is far
    past 2^14, so nothing is clipped. When a stored 1 stands for 256 the halving stops, and
    weights saturate.
    """
    full = s[CROWDED]
    s[CROWDED] = 0
    room = (s[SCALE] - step + 22 * OCTAVE) >> 15  # log2 of the most energy that fits
    if room < 29:
        full |= energy_of(x) >> room if room > 0 else 1
    if full and s[SCALE] < LOG_ZERO + 8 * OCTAVE:
        s[SCALE] += OCTAVE
        return True
    return False


def fitted(s: ptr32, word: int) -> int:
    """A stored weight after a step, held within 16 bits. Notes when it has grown too large."""
    if (word - ROOM) >> 15:
        s[CROWDED] = 1
        return clamp(word, 1, 0xFFFF)
    return word


def accumulate(total: int, value: int, weight: int) -> int:
    """Add a feature's term to a score, which is held plus MOST and saturates."""
    total += value * weight >> 6
    if total >> 29:
        return MASK29 if total > 0 else 0
    return total


def halve(h: ptr16, at: int, end: int) -> None:
    """Halve stored weights, rounding ties to even."""
    while at < end:
        word = h[at]
        h[at] = (ZERO >> 1) + ((word + (word >> 1 & 1)) >> 1)
        at += 1


def judge(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The verdict on an example: its margin, whatever the label."""
    return margin(s, 0, score(x, h, b, s, 0))


def surprise(verdict: int, label: int) -> int:
    """Minus the log of the probability that a verdict gives to its label."""
    return softplus(times(-verdict if label else verdict, LOG_LOG2E))


def learn(
    score: Kernel, update: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    """One step on a label of 1 or 0. `weight` is a log. Returns the verdict before the step."""
    sign = 1 if label else -1
    before = judge(score, x, h, b, s, label)
    energy = begin_row(s, x, weight)
    gradient = slope(s, sign * before)
    if gradient > NOTHING:
        update(x, h, b, s, 0, sign, pace(s, 0, sign, gradient + weight, energy))
    return before
