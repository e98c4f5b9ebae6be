"""A kernel classifier's active set: exact weights for its heaviest products, as in the AWM sketch.

An entry's weight adds to the sketch's. It is IDS + ARITY words of `s`:

    WEIGHT     the fine weight of each ordering, plus HALF
    SQUARES    log of its sum of squared gradients, plus WIDE_LOG_ZERO, or 0 if the entry is free
    IDS        its ids, sorted, then NO_ID

The first two entries are scratch: the *candidate*, and the product last drawn.
"""

from .._core.fixed import HALF, OCTAVE, WIDE_LOG_ZERO, ZERO, exp2, log2, softplus, times
from .._core.platform import ptr16, ptr32
from .._core.slots import X_COUNT, X_FIRST, X_SLOT, X_WORDS, id_at, value_at
from .._core.state import FORGET, MODELS, NOISE
from .blocks import bounded, score_unit
from .chain import scramble
from .layout import ARITY, ENTRIES, FIRST_ENTRY, LOG_ONE, NO_ID, TYPICAL, WIDTH, log_at, wipe, worth
from .products import FINE_BITS, add_weight, next_ordering, orderings, read_blocks, sketched_weight
from .series import coefficient, envelope

WEIGHT = 0
SQUARES = 1
IDS = 2
SCRATCH_ENTRIES = 2

_ABSENT = 0  # no entry starts here
_MANY = 0x100000  # where the sum of a repeated id's values stops
_DRAWS = 8  # products of each example that are looked up in the sketch
_NUDGE = -3 * OCTAVE // 2  # log of a light entry's step, for inputs of length 1
_GROWTH = -OCTAVE  # log of the share of its own weight that an entry may add in a step


def entry_at(s: ptr32, model: int, number: int) -> int:
    return s[FIRST_ENTRY] + (SCRATCH_ENTRIES + model * s[ENTRIES] + number) * (IDS + s[ARITY])


def candidate_at(s: ptr32) -> int:
    return s[FIRST_ENTRY]


def weight_of(s: ptr32, entry: int) -> int:
    return s[entry + WEIGHT] - HALF


def set_weight(s: ptr32, entry: int, weight: int) -> None:
    s[entry + WEIGHT] = bounded(weight) + HALF


def coarse(weight: int) -> int:
    """The stored weight nearest to a fine one."""
    return (weight + (1 << FINE_BITS - 1)) >> FINE_BITS


def degree_of(s: ptr32, entry: int) -> int:
    """How many factors its product has."""
    degree = 0
    while degree < s[ARITY] and s[entry + IDS + degree] != NO_ID:
        degree += 1
    return degree


def copy_product(s: ptr32, source: int, target: int) -> None:
    for at in range(IDS, IDS + s[ARITY]):
        s[target + at] = s[source + at]


def is_same_product(s: ptr32, one: int, other: int) -> bool:
    at = IDS
    while at < IDS + s[ARITY] and s[one + at] == s[other + at]:
        at += 1
    return at == IDS + s[ARITY]


def feature_at(number: int) -> int:
    """Where an example has its first feature, its second, and so on."""
    return X_FIRST + (number - 1) * X_WORDS


def index_example(x: ptr16, h: ptr16, width: int) -> None:
    """Make V a hash table of the features' numbers, chained through their slots. 0 ends a chain."""
    for number in range(1, x[X_COUNT] + 1):
        cell = id_at(x, feature_at(number)) & (width - 1)
        x[feature_at(number) + X_SLOT] = h[cell] ^ ZERO
        h[cell] = number ^ ZERO


def indexed_value(x: ptr16, h: ptr16, width: int, feature: int) -> int:
    value = 0
    number = h[feature & (width - 1)] ^ ZERO
    while number:
        at = feature_at(number)
        if id_at(x, at) == feature and -_MANY <= value < _MANY:
            value += value_at(x, at)
        number = x[at + X_SLOT]
    return value


def feature_log(s: ptr32, entry: int, product: int) -> int:
    """The log of an entry's feature, summed over its orderings, from the log of its product."""
    degree = degree_of(s, entry)
    return product + coefficient(s, degree) + log2(orderings(s, entry + IDS, degree))


def signed_product(x: ptr16, h: ptr16, s: ptr32, entry: int) -> int:
    """An entry's product in the indexed example: 0, or its sign times (WIDE_LOG_ZERO + its log)."""
    if s[entry + SQUARES] == 0:
        return 0
    sign = 1
    log = WIDE_LOG_ZERO
    for at in range(entry + IDS, entry + IDS + s[ARITY]):
        if s[at] == NO_ID:
            break
        value = indexed_value(x, h, s[WIDTH], s[at])
        if value == 0:
            return 0
        sign = sign if value > 0 else -sign
        log += log2(abs(value)) - LOG_ONE
    return sign * log


def add_entry_scores(x: ptr16, h: ptr16, s: ptr32, model: int, length: int, total: int) -> int:
    """`total`, plus weight * feature over the entries."""
    unit = score_unit(s) + envelope(s, length)
    index_example(x, h, s[WIDTH])
    for number in range(s[ENTRIES]):
        entry = entry_at(s, model, number)
        product = signed_product(x, h, s, entry)
        if product:
            feature = feature_log(s, entry, abs(product) - WIDE_LOG_ZERO)
            part = times(weight_of(s, entry), feature + unit)
            total = bounded(total + part if product > 0 else total - part)
    wipe(h, 0, s[WIDTH])
    return total


def step_entry(s: ptr32, entry: int, sign: int, gradient: int, nudge: int) -> None:
    """AdaGrad, at a rate that grows with the weight.

    A few products that decide the label then soon outweigh the noise of all the others.
    """
    square = 2 * gradient + WIDE_LOG_ZERO
    s[entry + SQUARES] += softplus(square - s[entry + SQUARES])
    growth = log2(abs(weight_of(s, entry))) + _GROWTH
    rate = growth + softplus(nudge - growth)
    step = exp2(rate + ((square - s[entry + SQUARES]) >> 1))
    set_weight(s, entry, weight_of(s, entry) + sign * step)


def step_entries(x: ptr16, h: ptr16, s: ptr32, model: int, sign: int, gradient: int) -> None:
    nudge = _NUDGE - (log_at(s, TYPICAL) >> 1) - worth(s) + FINE_BITS * OCTAVE
    lapses = s[FORGET] != 0 and s[NOISE] % (s[FORGET] >> 3) == 0  # eight times a half-life
    index_example(x, h, s[WIDTH])
    for number in range(s[ENTRIES]):
        entry = entry_at(s, model, number)
        product = signed_product(x, h, s, entry)
        if lapses and s[entry + SQUARES] > OCTAVE:
            s[entry + SQUARES] -= OCTAVE >> 3
        if product:
            feature = feature_log(s, entry, abs(product) - WIDE_LOG_ZERO)
            step_entry(s, entry, sign if product > 0 else -sign, gradient + feature, nudge)
    wipe(h, 0, s[WIDTH])


def halve_entries(s: ptr32) -> None:
    for number in range(s[MODELS] * s[ENTRIES]):
        entry = entry_at(s, 0, number)
        set_weight(s, entry, weight_of(s, entry) >> 1)


def draw_product(x: ptr16, s: ptr32, drawn: int, noise: int) -> int:
    """Fill an entry with some of the example's ids, at random. Returns the noise that is left."""
    arity = s[ARITY]
    noise = scramble(noise, 1)
    # A second draw favours the longer products, of which there are more.
    degree = 1 + max(noise % arity, (noise >> 8) % arity)
    for at in range(arity):
        noise = scramble(noise, 2)
        s[drawn + IDS + at] = id_at(x, feature_at(1 + noise % x[X_COUNT])) if at < degree else NO_ID
    return noise


def choose_candidate(x: ptr16, h: ptr16, s: ptr32, model: int) -> None:
    """Of a few of the example's products, the one that is heaviest in the sketch."""
    candidate = candidate_at(s)
    drawn = candidate + IDS + s[ARITY]
    noise = scramble(s[NOISE], model)
    heaviest = -1
    for _ in range(_DRAWS):
        noise = draw_product(x, s, drawn, noise)
        size = abs(read_blocks(h, s, model, s, drawn + IDS, degree_of(s, drawn)))
        if size > heaviest:
            heaviest = size
            copy_product(s, drawn, candidate)
    while next_ordering(s, candidate + IDS, degree_of(s, candidate)):  # ends sorted
        pass


def find_candidate(s: ptr32, model: int) -> int:
    for number in range(s[ENTRIES]):
        entry = entry_at(s, model, number)
        if s[entry + SQUARES] and is_same_product(s, entry, candidate_at(s)):
            return entry
    return _ABSENT


def lightest_entry(s: ptr32, model: int) -> int:
    lightest = entry_at(s, model, 0)
    for number in range(1, s[ENTRIES]):
        entry = entry_at(s, model, number)
        if abs(weight_of(s, entry)) < abs(weight_of(s, lightest)):
            lightest = entry
    return lightest


def demote(h: ptr16, s: ptr32, model: int, entry: int) -> None:
    """Move an entry's weight to the sketch."""
    add_weight(h, s, model, s, entry + IDS, degree_of(s, entry), coarse(weight_of(s, entry)))
    set_weight(s, entry, 0)


def seat_candidate(x: ptr16, s: ptr32, entry: int, length: int) -> None:
    """It starts as if it had seen one gradient of 1, on a product of values of the usual size."""
    copy_product(s, candidate_at(s), entry)
    usual = degree_of(s, entry) * (length - (log2(x[X_COUNT]) >> 1))
    s[entry + SQUARES] = 2 * feature_log(s, entry, usual) + WIDE_LOG_ZERO


def promote(x: ptr16, h: ptr16, s: ptr32, model: int, length: int) -> None:
    """Move one product's weight from the sketch to an entry, if it has one or outweighs one."""
    choose_candidate(x, h, s, model)
    ids = candidate_at(s) + IDS
    degree = degree_of(s, candidate_at(s))
    weight = coarse(sketched_weight(h, s, model, s, ids, degree))
    entry = find_candidate(s, model)
    if entry == _ABSENT:
        entry = lightest_entry(s, model)
        if abs(weight) <= abs(coarse(weight_of(s, entry))):
            return
        demote(h, s, model, entry)
        seat_candidate(x, s, entry, length)
    add_weight(h, s, model, s, ids, degree, -weight)
    set_weight(s, entry, weight_of(s, entry) + (weight << FINE_BITS))
