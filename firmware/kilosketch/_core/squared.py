"""The squared loss, which predicts a number. Its labels and verdicts are `codes`.

Nagumo and Noda, "A Learning Method for System Identification": each step takes the same share off
the row's own error, so there is no rate to tune. An error far past the usual is cut, as in Huber,
"Robust Estimation of a Location Parameter".

The weights predict the *target* in deviations from its mean. It is scaled as a column of the
`recipe` is, in the five words before the biases. In place of an id, that column has

    USUAL_ERROR  the running mean of the errors' sizes, where 65,536 is a deviation
"""

from .codes import HIGHEST_POWER, LAST_CODE, LEAST_POWER, code_of, mantissa_in, power_in
from .fixed import HALF, LOG_ZERO, MASK29, MOST, OCTAVE, WIDE_LOG_ZERO, exp2, log2
from .platform import Kernel, ptr8, ptr16, ptr32
from .recipe import COLUMN_WORDS, MEAN, POWER, READINGS, TEACH, VARIANCE, readings_of
from .scaling import POWER_ZERO, shifted_down, standardize
from .screening import try_as_new
from .state import BIAS_SQUARES, BIASES, ENERGY, FLAGS, RATE, SCHEDULE
from .step import begin_row, margin

__all__ = ["SQUARED_LOSS"]

USUAL_ERROR = 0
LARGEST_ERROR = 4 * OCTAVE

_SHARE = -2 * OCTAVE  # log of the share of its error that a row of weight 1 takes off
_MOST_SHARE = -32768  # the same for any row, at any rate
_BIAS_ENERGY = 65536  # the bias is a feature with this square, where 65,536 is 1.0
_METHOD_RATE = 2 * OCTAVE  # log of the rate that methods expect for examples of length 1
_CUT_BITS = 2  # an error is cut at four times the usual
_LEAST_CUT = 4096
_USUAL_BITS = 4  # the usual error is that of about 16 rows
_MISTAKE = 256  # the squared gradient of a classifier's usual mistake
_LEADING_BIT = 0x800000


def target_at(s: ptr32) -> int:
    return s[BIASES] - COLUMN_WORDS


def _rounded_code(mantissa: int, power: int) -> int:
    """The code of any mantissa times 2 to any power."""
    size = abs(mantissa)
    while size >= 2 * _LEADING_BIT:
        size = (size + 1) >> 1
        power += 1
    while 0 < size < _LEADING_BIT:
        size += size
        power -= 1
    if power > HIGHEST_POWER:
        return LAST_CODE - int(mantissa > 0)
    return code_of(size if mantissa > 0 else -size, power) if power >= LEAST_POWER else 0


def _in_units(s: ptr32, deviations: int) -> int:
    """The code of the target's mean plus so many deviations, where 65,536 is one."""
    at = target_at(s)
    if readings_of(s[at + READINGS]) == 0:
        return 0
    mean = s[at + MEAN] - MOST
    own = s[at + POWER] - POWER_ZERO
    log = log2(abs(deviations)) - 16 * OCTAVE + ((s[at + VARIANCE] - WIDE_LOG_ZERO) >> 1)
    power = (log >> 16) - 26
    if mean:
        power = max(power, own)
        mean = shifted_down(mean, power - own)
    offset = exp2(log - power * OCTAVE) if deviations else 0
    return _rounded_code(mean + offset if deviations > 0 else mean - offset, power)


def judge(score: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int) -> int:
    """The verdict on an example: the code of its prediction."""
    return _in_units(s, margin(s, 0, score(x, h, b, s, 0)))


def surprise(verdict: int, label: int) -> int:
    raise ValueError("a regression predicts numbers, and has no probabilities")


def _cut(s: ptr32, size: int) -> int:
    """An error's size, held within a few times the usual, which it then joins."""
    at = target_at(s) + USUAL_ERROR
    usual = min(s[at], LARGEST_ERROR) if s[at] else OCTAVE
    size = min(size, min((usual << _CUT_BITS) + _LEAST_CUT, LARGEST_ERROR))
    s[at] = max(usual + ((size - usual) >> _USUAL_BITS), 1)
    if size > usual:  # which `screening` takes for a mistake
        squares = s[BIASES] + BIAS_SQUARES
        s[squares] = ((s[squares] & MASK29) + _MISTAKE) & MASK29
    return size


def _pace(s: ptr32, energy: int, weight: int) -> int:
    """The log of this row's rate, with its weight."""
    length = log2(energy + _BIAS_ENERGY) - 16 * OCTAVE
    if not s[FLAGS] & SCHEDULE:
        s[RATE] = LOG_ZERO + _SHARE - length
    return min(s[RATE] - LOG_ZERO + weight, _MOST_SHARE - length)


def _move_bias(s: ptr32, sign: int, step: int) -> None:
    moved = s[s[BIASES]] + sign * exp2(step + log2(_BIAS_ENERGY) + 4 * OCTAVE)
    if HALF - MOST <= moved < HALF + MOST:
        s[s[BIASES]] = moved


def learn(
    score: Kernel, update: Kernel, x: ptr16, h: ptr16, b: ptr8, s: ptr32, label: int, weight: int
) -> int:
    """One step toward a code. `weight` is a log. Returns the verdict before the step."""
    guess = margin(s, 0, score(x, h, b, s, 0))
    before = _in_units(s, guess)
    try_as_new(s, target_at(s))  # a wild target hides every error
    error = standardize(s, target_at(s), mantissa_in(label), power_in(label), TEACH) * 32 - guess
    energy = begin_row(s, x, weight)
    if error:
        sign = 1 if error > 0 else -1
        size = _cut(s, abs(error))
        step = _pace(s, energy, weight) + log2(size) - 16 * OCTAVE
        _move_bias(s, sign, step)
        # A method may take its rates from ENERGY alone, so the gradient must carry the pace.
        rate = s[RATE]
        s[RATE] = LOG_ZERO + _METHOD_RATE + 16 * OCTAVE - log2(s[ENERGY])
        gradient = step + LOG_ZERO - s[RATE]
        update(x, h, b, s, 0, sign, gradient)
        s[RATE] = rate
    return before


SQUARED_LOSS = (learn, judge, surprise)
