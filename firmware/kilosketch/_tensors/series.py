"""Kernels of the polynomial and Gaussian kernel classifiers.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", section 4.
Both kernels are a series, whose features are a_k x^⊗k for k from 1 to ORDER (the bias is k = 0):

    (1 + g x·y)^p          a_k^2 = C(p, k) g^k
    exp(-g |x - y|^2 / 2)  a_k^2 = g^k / k!, and every feature is times exp(-g |x|^2 / 2)

One chain of `_tensor` sketches the whole series by Horner's rule: V <- a_k + x ⊗ V.

As in the AWM sketch, the heaviest products also have *entries*, whose weights add to the
sketch's. An entry is 2 + ARITY words of `s`, from FIRST:

    the stored weight of each ordering * 16, plus 2^29
    log of its sum of squared gradients, plus 2^25, or 0 if the entry is free
    its ids, sorted, then `_K_NONE`

The first two entries are scratch. Fields of `s`, after those in `_blocks`:

    FORM       _K_GAUSSIAN | _K_FITTED, which is set when g comes from the first inputs
    REACH      log of 1 / g, plus 2^25
    ARITY      the most factors in an entry
    ENTRIES    for each weight vector
    FIRST      where in `s` they begin
"""

from .._core.fixed import exp2, log2, softplus, times
from .._core.platform import const, ptr8, ptr16, ptr32
from .blocks import (
    blend,
    block_start,
    bounded,
    column,
    columns,
    deposit,
    dot,
    make_room,
    node_key,
    orderings,
    reorder,
    stride,
    warming,
    worth,
)
from .chain import fold, length, place, scramble, wipe

_FLAGS = const(2)
_MODELS = const(3)
_FORGET = const(6)
_NOISE = const(11)
_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_T_ORDER = const(21)
_T_UNIT = const(22)
_T_TYPICAL = const(23)
_K_FORM = const(25)
_K_REACH = const(26)
_K_ARITY = const(27)
_K_ENTRIES = const(28)
_K_FIRST = const(29)

_SCHEDULE = const(2)
_K_GAUSSIAN = const(1)
_K_FITTED = const(2)
_K_SQUARES = const(1)
_K_IDS = const(2)
_K_NONE = const(0x4000000)

_X_COUNT = const(0)
_X_ENERGY = const(2)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_X_SLOT = const(3)
_OCTAVE = const(65536)
_WIDE_LOG_ZERO = const(0x2000000)
_LOG_LOG2E = const(34653)
_ZERO = const(32768)
_HALF = const(0x20000000)
_MANY = const(0x100000)  # where the sum of a repeated id's values stops

_K_DRAWS = const(8)  # products of each example that are looked up in the sketch
_K_NUDGE = const(-98304)  # log of a light entry's step, for inputs of length 1
_K_GROWTH = const(-65536)  # log of the share of its own weight that an entry may add in a step


def coefficient(s: ptr32, degree: int) -> int:
    """The log of a_k."""
    above = 1
    below = 1
    at = 0
    while at < degree:
        above *= 1 if s[_K_FORM] & _K_GAUSSIAN else s[_T_ORDER] - at
        at += 1
        below *= at
    return (int(log2(above)) - int(log2(below)) - degree * (s[_K_REACH] - _WIDE_LOG_ZERO)) >> 1


def envelope(s: ptr32, size: int) -> int:
    """The log of what multiplies every feature, where `size` is the log of |x|."""
    if s[_K_FORM] & _K_GAUSSIAN == 0:
        return 0
    fall = size + size - (s[_K_REACH] - _WIDE_LOG_ZERO) + _LOG_LOG2E + 15 * _OCTAVE
    return 0 - int(exp2(fall if fall < 22 * _OCTAVE else 22 * _OCTAVE))


def sketch(x: ptr16, h: ptr16, s: ptr32, block: int, size: int) -> int:
    """V <- one block's sketch of the features. Returns the log of their length."""
    width = s[_T_WIDTH]
    norm = coefficient(s, s[_T_ORDER])
    h[0] = _ZERO + 4096
    used = 1
    for mode in range(s[_T_ORDER] - 1, -1, -1):
        inner = norm + size
        constant = coefficient(s, mode)
        norm = inner + (softplus(2 * (constant - inner)) >> 1 if mode else 0)
        key = node_key(s, block, mode)
        count = place(x, key, 0, _K_NONE, width, 0)
        fold(x, h, s, key, count, used, inner - norm - size)
        if mode:
            h[0] += exp2(constant - norm + 12 * _OCTAVE)
        used = width
    return norm + envelope(s, size)


def index(x: ptr16, h: ptr16, width: int) -> int:
    """Make V a hash table of the example's features, chained through their slots."""
    number = 0
    while number < x[_X_COUNT]:
        number += 1
        at = number << 2
        cell = x[at] & (width - 1)
        x[at + _X_SLOT] = h[cell] ^ _ZERO
        h[cell] = number ^ _ZERO
    return 0


def product(x: ptr16, h: ptr16, s: ptr32, entry: int) -> int:
    """An entry's product in the indexed example: 0, or its sign times (2^25 + its log)."""
    sign = 1
    log = _WIDE_LOG_ZERO
    at = entry + _K_IDS
    end = at + s[_K_ARITY]
    while at < end and s[at] != _K_NONE:
        value = 0
        link = (h[s[at] & (s[_T_WIDTH] - 1)] ^ _ZERO) << 2
        while link:
            if x[link] | x[link + _X_HIGH] << 16 == s[at] and (value + _MANY) >> 21 == 0:
                value += x[link + _X_VALUE] - _ZERO
            link = x[link + _X_SLOT] << 2
        if value == 0:
            return 0
        if value < 0:
            sign = 0 - sign
            value = 0 - value
        log += int(log2(value)) - 12 * _OCTAVE
        at += 1
    return sign * log


def factors(s: ptr32, entry: int) -> int:
    """How many factors an entry has."""
    count = 0
    while count < s[_K_ARITY] and s[entry + _K_IDS + count] != _K_NONE:
        count += 1
    return count


def first_entry(s: ptr32, model: int) -> int:
    return s[_K_FIRST] + (2 + model * s[_K_ENTRIES]) * (s[_K_ARITY] + _K_IDS)


def weigh(s: ptr32, entry: int, value: int) -> int:
    """The log of an entry's feature, summed over its orderings, from what `product` gave."""
    count = factors(s, entry)
    log = (value if value > 0 else 0 - value) - _WIDE_LOG_ZERO
    return log + coefficient(s, count) + log2(orderings(s, entry + _K_IDS, count))


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """z·R(features) over the blocks, plus weight * feature over the entries."""
    width = s[_T_WIDTH]
    size = length(x, 0, _K_NONE)
    unit = s[_T_UNIT] - _WIDE_LOG_ZERO + 2 * _OCTAVE
    total = 0
    for block in range(s[_T_BLOCKS]):
        norm = sketch(x, h, s, block, size) + unit - log2(s[_T_BLOCKS])
        total = bounded(total + times(dot(h, block_start(s, model, block), width), norm))
    unit += envelope(s, size)
    index(x, h, width)
    entry = first_entry(s, model)
    for _ in range(s[_K_ENTRIES]):
        value = product(x, h, s, entry) if s[entry + _K_SQUARES] else 0
        if value:
            part = times(s[entry] - _HALF, weigh(s, entry, value) + unit)
            total = bounded(total + part if value > 0 else total - part)
        entry += s[_K_ARITY] + _K_IDS
    wipe(h, 0, width)
    return total


def step_entries(x: ptr16, h: ptr16, s: ptr32, model: int, sign: int, gradient: int) -> int:
    """AdaGrad on each entry, at a rate that grows with its weight.

    A few products that decide the label then soon outweigh the noise of all the others.
    """
    nudge = _K_NUDGE - ((s[_T_TYPICAL] - _WIDE_LOG_ZERO) >> 1) - worth(s) + 4 * _OCTAVE
    lapse = s[_FORGET] != 0 and s[_NOISE] % (s[_FORGET] >> 3) == 0
    index(x, h, s[_T_WIDTH])
    entry = first_entry(s, model)
    for _ in range(s[_K_ENTRIES]):
        squares = s[entry + _K_SQUARES]
        value = product(x, h, s, entry) if squares else 0
        if lapse and squares > _OCTAVE:
            squares -= _OCTAVE >> 3
        if value:
            slope = 2 * (gradient + weigh(s, entry, value)) + _WIDE_LOG_ZERO
            squares += softplus(slope - squares)
            weight = s[entry] - _HALF
            rate = log2(weight if weight > 0 else 0 - weight) + _K_GROWTH
            step = exp2(rate + softplus(nudge - rate) + ((slope - squares) >> 1))
            s[entry] = bounded(weight + (sign if value > 0 else 0 - sign) * step) + _HALF
        s[entry + _K_SQUARES] = squares
        entry += s[_K_ARITY] + _K_IDS
    return wipe(h, 0, s[_T_WIDTH])


def propose(x: ptr16, h: ptr16, s: ptr32, model: int) -> int:
    """Draw products of the example's features, and leave the sketch's heaviest in scratch."""
    arity = s[_K_ARITY]
    best = s[_K_FIRST] + _K_IDS
    drawn = best + arity + _K_IDS
    noise = scramble(s[_NOISE], model)
    most = -1
    for _ in range(_K_DRAWS):
        noise = scramble(noise, 1)
        # A second draw favours the longer products, of which there are more.
        count = 1 + max(noise % arity, (noise >> 8) % arity)
        for at in range(arity):
            noise = scramble(noise, 2)
            link = _X_FIRST + 4 * (noise % x[_X_COUNT])
            s[drawn + at] = x[link] | x[link + _X_HIGH] << 16 if at < count else _K_NONE
        size = abs(column(h, s, model, s, drawn, count, count * 0))
        if size > most:
            most = size
            for at in range(arity):
                s[best + at] = s[drawn + at]
    count = factors(s, s[_K_FIRST])
    while reorder(s, best, count):
        pass
    return count


def seat(s: ptr32, entry: int) -> int:
    """Of the entries from this one: that of the product in scratch, or else minus the lightest."""
    arity = s[_K_ARITY]
    wanted = s[_K_FIRST] + _K_IDS
    end = entry + s[_K_ENTRIES] * (arity + _K_IDS)
    least = _HALF
    lightest = entry
    while entry < end:
        at = 0
        while at < arity and s[entry + _K_IDS + at] == s[wanted + at]:
            at += 1
        if at == arity and s[entry + _K_SQUARES] != 0:
            return entry
        weight = s[entry] - _HALF if s[entry] > _HALF else _HALF - s[entry]
        if weight < least:
            least = weight
            lightest = entry
        entry += arity + _K_IDS
    return 0 - lightest


def promote(x: ptr16, h: ptr16, s: ptr32, model: int) -> int:
    """Move one product's weight from the sketch to an entry, if it has one or outweighs one."""
    count = propose(x, h, s, model)
    ids = s[_K_FIRST] + _K_IDS
    weight = (columns(h, s, model, s, ids, count, count * 0) + 8) >> 4
    entry = seat(s, first_entry(s, model))
    if entry < 0:
        entry = 0 - entry
        old = (s[entry] - _HALF + 8) >> 4
        if abs(weight) <= abs(old):
            return 0
        if old:
            columns(h, s, model, s, entry + _K_IDS, factors(s, entry), old)
        for at in range(s[_K_ARITY]):
            s[entry + _K_IDS + at] = s[ids + at]
        s[entry] = _HALF
        # As if it had seen one gradient of 1, on a product of values of the usual size.
        usual = count * (length(x, 0, _K_NONE) - (log2(x[_X_COUNT]) >> 1)) + _WIDE_LOG_ZERO
        s[entry + _K_SQUARES] = 2 * weigh(s, entry, usual) + _WIDE_LOG_ZERO
    columns(h, s, model, s, ids, count, 0 - weight)
    s[entry] = bounded(s[entry] - _HALF + weight * 16) + _HALF
    return 0


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    """z <- z - rate * gradient * R(features), and the same for the entries."""
    if x[_X_ENERGY] | x[_X_ENERGY + 1] == 0:
        return 0
    size = length(x, 0, _K_NONE)
    if warming(s) and s[_K_FORM] & _K_FITTED:
        blend(s, _K_REACH, size + size - _OCTAVE)
    step = 0
    for block in range(s[_T_BLOCKS]):
        norm = sketch(x, h, s, block, size)
        if block == 0:
            step = stride(s, model, gradient, norm) + norm
            for _ in range(make_room(h, s, step)):
                entry = first_entry(s, 0)
                while entry < first_entry(s, s[_MODELS]):
                    s[entry] = ((s[entry] - _HALF) >> 1) + _HALF
                    entry += s[_K_ARITY] + _K_IDS
        deposit(h, s, block_start(s, model, block), sign, step - worth(s))
    if s[_FLAGS] & _SCHEDULE == 0:
        step_entries(x, h, s, model, sign, gradient + envelope(s, size))
    return promote(x, h, s, model)
