"""The learning step that every linear learner shares: loss, rate, decay and bias.

A method brings two kernels, `score` and `update`, and this module does the rest. Every learner
holds three arrays: `s` (32-bit state), `h` (16-bit words) and `b` (bytes). `s` opens as below.
A *log* is described in `_fixed`; those in `s` are stored plus `_LOG_ZERO`.

    BUDGET, SEED   as the user gave them
    FLAGS          _HINGE | _SCHEDULE
    MODELS         weight vectors: 1 for two classes, otherwise one a class
    FIRST_RATE     log of the schedule's R
    L2             log of lambda, or 0 for none
    FORGET         half-life in examples, or 0 for none
    BIASES         where in `s` the biases are: for each vector, the bias (2^20 is 1.0, stored
                   plus 2^29) and the sum of squared gradients (1,024 is 1.0, stops at 2^29)
    RECIPE         where in `s` the feature recipe is (see `_row`)
    COUNT, +1      examples learned: the low 29 bits, and the rest
    NOISE          29-bit xorshift state for stochastic rounding, or 0 to round to nearest
    SCALE          log of the real weight that a stored 1 stands for. Decay only lowers this.
    CARRY          decay not yet taken from SCALE, in 1/4096 of a log's last digit
    RATE           log of the current rate for the whole model
    ENERGY         running mean of the examples' energy times their weight
    SPREAD         the sum of squared gradients at which the adaptive rate has fallen by sqrt(2)
    CROWDED        1 when a stored weight has passed ±2^14, so that all should be halved

The method's own fields follow, from `_METHOD`. A stored weight is 16 bits, plus 32768.

    score(x, h, b, s, model)       the sum of stored weight * value >> 6, within ±2^28
    update(x, h, b, s, model, sign, gradient)
                                   adds sign * rate * gradient * x; `gradient` is a log
"""

from .fixed import exp2, log2, softplus, times
from .platform import TYPE_CHECKING, const, ptr8, ptr16, ptr32

if TYPE_CHECKING:
    from .cpython import Score, Update

_FLAGS = const(2)
_L2 = const(5)
_FORGET = const(6)
_BIASES = const(7)
_COUNT = const(9)
_NOISE = const(11)
_SCALE = const(12)
_CARRY = const(13)
_RATE = const(14)
_ENERGY = const(15)
_SPREAD = const(16)
_CROWDED = const(17)

_HINGE = const(1)
_SCHEDULE = const(2)

_X_ENERGY = const(2)
_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_LOG_LOG2E = const(34653)
_NOTHING = const(-0x180000)  # a gradient's log at or below this is not worth a step
_MOST = const(0x10000000)
_HALF = const(0x20000000)
_MASK29 = const(0x1FFFFFFF)

_BASE_RATE = const(131072)  # log of the adaptive rate at the start, for examples of length 1
_BIAS_RATE = const(0)  # the same for the bias
_LONGEST_STEP = const(262144)  # log of the most that one example may move its own margin
_WARM_UP = const(64)  # examples over which SCALE follows the size of the input
_WARM_SCALE = const(-655360)  # log of SCALE for examples of length 1
_ENERGY_WINDOW = const(1024)  # examples that ENERGY averages
_EASY = const(98304)  # a margin, in bits, past which only some examples are learned


def margin(s: ptr32, model: int, score: int) -> int:
    """The real w·x + bias, where 65,536 is 1.0."""
    bias = (s[s[_BIASES] + (model << 1)] - _HALF) >> 4
    return int(times(score, s[_SCALE] - (_LOG_ZERO - 10 * _OCTAVE))) + bias


def slope(s: ptr32, agreement: int) -> int:
    """The log of the loss's slope, -l'(y * margin), or `_NOTHING`."""
    if s[_FLAGS] & _HINGE:
        if agreement >= _OCTAVE:
            return _NOTHING
        return int(log2(_OCTAVE - agreement)) - 16 * _OCTAVE if agreement > 0 else 0
    if (agreement + 0x200000) >> 22:
        return _NOTHING if agreement > 0 else 0
    agreement += agreement * 453 >> 10  # times log2(e)
    # Most examples are easy. Taking 1 in 2^k of them at 2^k times the step leaves the
    # expected step as it is, and saves half the work.
    k = (agreement - _EASY) >> 16
    if k < 0 or s[_FLAGS] & _SCHEDULE or s[_NOISE] == 0:
        k = 0
    elif k > 20 or s[_NOISE] >> 3 & (1 << k) - 1:
        return _NOTHING
    return (k << 16) - int(softplus(agreement))


def count(s: ptr32, x: ptr16, weight: int) -> int:
    """Count an example, draw its noise and track its size. Returns its energy."""
    seen = s[_COUNT] + 1
    s[_COUNT] = seen & _MASK29
    s[_COUNT + 1] = (s[_COUNT + 1] + (seen >> 29)) & _MASK29

    noise = s[_NOISE]
    noise = (noise & 0xFFFF) << 13 ^ noise
    noise = noise >> 9 ^ noise
    s[_NOISE] = (noise & 0x7FFFFF) << 6 ^ noise

    energy = (x[_X_ENERGY + 1] << 15) + x[_X_ENERGY]
    if seen > _ENERGY_WINDOW or s[_COUNT + 1]:
        seen = _ENERGY_WINDOW
    weighted = int(times(energy, weight)) if weight else energy
    s[_ENERGY] += (weighted - s[_ENERGY] + (seen >> 1)) // seen
    return energy


def decay(s: ptr32) -> int:
    """w <- w / (1 + rate * lambda). On the schedule the rate falls by the same factor."""
    carry = s[_CARRY]
    forget = s[_FORGET]
    if s[_L2]:
        shrink = s[_RATE] + s[_L2] - (2 * _LOG_ZERO - 15 * _OCTAVE - _LOG_LOG2E)
        if shrink > 13 * _OCTAVE:
            shrink = 13 * _OCTAVE
        carry += int(exp2(shrink + 13 * _OCTAVE - int(exp2(shrink))))
        if forget == 0 or (s[_COUNT] < forget and s[_COUNT + 1] == 0):
            s[_RATE] -= carry >> 12
    if forget:
        carry += _MOST // forget
    s[_CARRY] = carry & 0xFFF
    if s[_SCALE] > _LOG_ZERO - 60 * _OCTAVE:
        s[_SCALE] -= carry >> 12
    return 0


def pace(s: ptr32, model: int, sign: int, gradient: int, energy: int) -> int:
    """Set the rate and step the bias. Returns the gradient's log, cut if it would overshoot."""
    at = s[_BIASES] + (model << 1)
    rate = s[_RATE] - _LOG_ZERO
    if s[_FLAGS] & _SCHEDULE == 0:
        squares = int(exp2(gradient + gradient + 10 * _OCTAVE)) + s[at + 1]
        if s[_FORGET]:
            squares -= squares // s[_FORGET]
        if squares > _HALF:
            squares = _HALF
        s[at + 1] = squares
        usual = int(log2(s[_ENERGY]))
        if s[_COUNT] <= _WARM_UP and s[_COUNT + 1] == 0:
            s[_SCALE] = _LOG_ZERO + _WARM_SCALE + 8 * _OCTAVE - (usual >> 1)
        rate = int(log2(squares // ((s[_SPREAD] >> 4) + 1) + 16))
        rate = _BASE_RATE + 18 * _OCTAVE - usual - (rate >> 1)
        s[_RATE] = rate + _LOG_ZERO
        most = _LONGEST_STEP + 16 * _OCTAVE - rate - int(log2(energy))
        if gradient > most:
            gradient = most
        rate = _BIAS_RATE + 5 * _OCTAVE - (int(log2(squares + 1024)) >> 1)
    bias = int(exp2(gradient + rate + 20 * _OCTAVE)) * sign + s[at]
    if (bias - _MOST) >> 29 == 0:
        s[at] = bias
    return gradient


def crowded(s: ptr32, x: ptr16, step: int) -> int:
    """1 if the caller must halve its stored weights before this step; SCALE is then doubled.

    `step` is the log of rate * gradient, plus `_LOG_ZERO`. Afterwards no weight and no step is
    far past 2^14, so nothing is clipped. When a stored 1 stands for 256 the halving stops, and
    weights saturate.
    """
    full = s[_CROWDED]
    s[_CROWDED] = 0
    room = (s[_SCALE] - step + 22 * _OCTAVE) >> 15  # log2 of the most energy that fits
    if room < 29:
        full |= ((x[_X_ENERGY + 1] << 15) + x[_X_ENERGY]) >> room if room > 0 else 1
    if full and s[_SCALE] < _LOG_ZERO + 8 * _OCTAVE:
        s[_SCALE] += _OCTAVE
        return 1
    return 0


def halve(h: ptr16, at: int, end: int) -> int:
    """Halve stored weights, rounding ties to even."""
    while at < end:
        word = h[at]
        h[at] = 16384 + ((word + (word >> 1 & 1)) >> 1)
        at += 1
    return 0


def learn(
    score: "Score", update: "Update", x: ptr16, h: ptr16, b: ptr8, s: ptr32, sign: int, weight: int
) -> int:
    """One step on a label of +1 or -1. `weight` is a log. Returns the margin before the step."""
    before = margin(s, 0, score(x, h, b, s, 0))
    energy = count(s, x, weight)
    if s[_L2] | s[_FORGET]:
        decay(s)
    gradient = slope(s, sign * before)
    if gradient > _NOTHING:
        update(x, h, b, s, 0, sign, pace(s, 0, sign, gradient + weight, energy))
    return before
