"""The step of the Active-Set Weight-Median sketch, on the layout of `buckets`.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 2.
S is the active set, and z the sketch, here called the tail.
"""

from .._core.fixed import (
    LOG_ZERO,
    MASK29,
    MOST,
    OCTAVE,
    ZERO,
    clamp,
    gain,
    log2,
    multiplier_of,
    shift_of,
    with_multiplier,
)
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import X_COUNT, X_FIRST, X_HIGH, X_SLOT, X_WORDS, end_of, value_at
from .._core.state import ENERGY, FORGET, NOISE, RATE, SCALE
from .._core.step import accumulate, crowded, fitted, halve
from .._core.watch import is_starting_again
from .buckets import (
    BUCKETS,
    CELL_BITS,
    CELL_ZERO,
    CELLS,
    COARSEST_TAIL,
    ENTRIES,
    FLOORS,
    IN_TAIL,
    LARGEST_CELL,
    NO_ID,
    PRESSURE,
    TAIL,
    WAYS,
    bucket_of,
    cell_at,
    entry_count,
    entry_id,
    entry_weight,
    has_wear,
    holds,
    place_of,
    signed,
    slot_of,
    stored,
    wear_at,
    weight_in,
)

__all__ = ["AWM"]

_GOLDEN = 0x13C6EF37  # 2^29 / phi: adding it spreads one draw of noise over the features
_ENTRY_RATE = 163840  # log of a new entry's rate, for examples of length 1
_WEAR_RATE = 229376  # log of the root of the wear that a gradient of 1 causes
_MOST_WEAR = 159  # so that a rate never falls below a thousandth of a new one's
_SATURATION = 256  # the tail coarsens when over 1 feature in this many saturates a cell
_MOST_PRESSURE = 32 * _SATURATION
_FINE_BITS = 5  # a value is this much finer on its way to an entry, and its gain coarser
_LARGEST_WEIGHT = 0x7FFF


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int) -> int:
    """tau = S·x over the active set, plus z·Ax over the rest. Notes each feature's slot."""
    total = MOST
    at = end_of(x) - X_WORDS
    while at >= X_FIRST:
        slot = slot_of(h, b, s, vector, x[at], x[at + X_HIGH])
        x[at + X_SLOT] = slot
        total = accumulate(total, value_at(x, at), weight_in(h, b, s, slot))
        at -= X_WORDS
    return total - MOST


def _rounded(value: int, rate: int, noise: int) -> int:
    """A value times a gain, rounded up or down at random so that small steps add up."""
    shift = shift_of(rate)
    return (value * multiplier_of(rate) + (noise >> (29 - shift))) >> shift


def _wear_down(b: ptr8, at: int, value: int, wear_rate: int, noise: int) -> int:
    """AdaGrad in one byte: the log of an entry's rate falls by the square of each step.

    Returns the value times that rate, with `_FINE_BITS` more.
    """
    wear = b[at]
    slowed = (32 - (wear & 15)) * value >> (wear >> 4)
    root = slowed * (multiplier_of(wear_rate) >> _FINE_BITS) >> shift_of(wear_rate)
    if (root + 0x4000) >> 15:
        root = 0x4000
    more = (root * root + (noise & 0xFFFFFF)) >> 24
    if more:
        b[at] = min(wear + more, _MOST_WEAR)
    return slowed


def _move_entry(h: ptr16, s: ptr32, entry: int, change: int) -> None:
    """S[i] <- S[i] - rate * gradient * x[i]."""
    at = s[ENTRIES] + entry
    h[at] = fitted(s, h[at] + change)


def _write_cell(b: ptr8, s: ptr32, place: int, cell: int) -> None:
    if abs(cell) > LARGEST_CELL:
        s[PRESSURE] += _SATURATION
    b[cell_at(s, place)] = clamp(cell, -LARGEST_CELL, LARGEST_CELL) + CELL_ZERO


def _strength(h: ptr16, b: ptr8, s: ptr32, entry: int) -> int:
    """What an entry has to defend: its size, and more if it is worn."""
    size = abs(entry_weight(h, s, entry))
    return size + (b[wear_at(s, entry)] * size >> 5) if has_wear(s) else size


def _promote(h: ptr16, b: ptr8, s: ptr32, entry: int, low: int, high: int, weight: int) -> None:
    """Add i to S."""
    h[entry] = low
    b[entry] = high & 0xFF
    h[s[ENTRIES] + entry] = weight + ZERO
    if has_wear(s):
        b[wear_at(s, entry)] = 0


def _demote(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> None:
    """Query(i_min) <- S[i_min], by setting its cell."""
    weight = entry_weight(h, s, entry)
    feature = entry_id(h, b, s, vector, entry) if weight else NO_ID
    if feature != NO_ID:
        place = place_of(s, vector, feature & 0xFFFF, feature >> 16)
        _write_cell(b, s, place, ((signed(place, weight) * 2 >> s[TAIL]) + 1) >> 1)


def _contest(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, at: int, cell: int) -> None:
    """If |w| > min |S[j]| within the bucket, swap the feature in. If not, keep w in its cell."""
    low = x[at]
    high = x[at + X_HIGH]
    place = x[at + X_SLOT] - IN_TAIL
    bucket = bucket_of(s, place)
    size = abs(cell)
    size = size << s[TAIL] if size < _LARGEST_WEIGHT >> s[TAIL] else _LARGEST_WEIGHT

    least = MOST
    weakest = 0
    for entry in range(bucket * WAYS, bucket * WAYS + WAYS):
        strength = _strength(h, b, s, entry)
        if strength and holds(h, b, entry, low, high):
            size = 0  # the id is twice in this example, and has just moved in
        if strength < least:
            least = strength
            weakest = entry
    b[s[FLOORS] + bucket] = min(least >> s[TAIL], LARGEST_CELL)

    if size > least:
        own = cell_at(s, place)
        b[own] = (b[own] + CELL_ZERO) >> 1  # half is likely other features' weight
        _demote(h, b, s, vector, weakest)
        _promote(h, b, s, weakest, low, high, signed(place, -size if cell < 0 else size))
    else:
        _write_cell(b, s, place, cell)


def _move_cell(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, at: int, change: int) -> None:
    """w <- Query(i) - rate * gradient * x[i], in the cell's units and with its sign."""
    place = x[at + X_SLOT] - IN_TAIL
    own = cell_at(s, place)
    cell = b[own] - CELL_ZERO + signed(place, change)
    if abs(cell) > b[s[FLOORS] + bucket_of(s, place)]:
        _contest(x, h, b, s, vector, at, cell)
    else:
        b[own] = cell + CELL_ZERO


def _step_features(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int
) -> None:
    """Step every feature where `score` found it."""
    log = gradient + s[RATE] - s[SCALE] - 12 * OCTAVE
    cell_rate = gain(log - (s[TAIL] << 16))
    cell_rate = with_multiplier(cell_rate, multiplier_of(cell_rate) * sign)
    wear_rate = 0
    if has_wear(s):
        energy = log2(s[ENERGY]) - 16 * OCTAVE
        log += LOG_ZERO + _ENTRY_RATE - energy - s[RATE]
        wear_rate = gain(gradient + _WEAR_RATE - (energy >> 1))
    entry_rate = gain(log)
    entry_rate = with_multiplier(
        entry_rate, ((multiplier_of(entry_rate) + 16) >> _FINE_BITS) * sign
    )

    noise = s[NOISE]
    at = end_of(x) - X_WORDS
    while at >= X_FIRST:
        noise = (noise + _GOLDEN) & MASK29
        value = value_at(x, at)
        slot = x[at + X_SLOT]
        if slot >= IN_TAIL:
            change = _rounded(value, cell_rate, noise)
            if change:
                _move_cell(x, h, b, s, vector, at, change)
        elif h[slot] == x[at]:  # unless it has just been evicted
            if has_wear(s):
                fine = _wear_down(b, wear_at(s, slot), value, wear_rate, noise)
            else:
                fine = value << _FINE_BITS
            _move_entry(h, s, slot, _rounded(fine, entry_rate, noise))
        at -= X_WORDS


def _coarsen(b: ptr8, s: ptr32) -> None:
    """Halve every cell, ties to even, and double what a cell stands for. Floors start again."""
    cells = s[CELLS]
    for at in range(s[FLOORS], cells + ((cells - s[FLOORS]) << s[CELL_BITS])):
        b[at] = 0 if at < cells else ((b[at] >> 1 & 1) + b[at] + CELL_ZERO) >> 1
    s[TAIL] += 1
    s[PRESSURE] = 0


def _make_room(h: ptr16, b: ptr8, s: ptr32) -> None:
    """Halve the stored weights. The tail keeps its cells while it has a bit to spare."""
    halve(h, s[ENTRIES], s[ENTRIES] << 1)
    if s[TAIL] == 0:
        _coarsen(b, s)
    s[TAIL] -= 1


def _lapse_floor(b: ptr8, s: ptr32, vector: int) -> None:
    """Entries can shrink below their bucket's floor, so the floors lapse, one a step."""
    b[s[FLOORS] + vector * s[BUCKETS] + (s[NOISE] >> 8) % s[BUCKETS]] = 0


def _relieve(b: ptr8, s: ptr32, features: int) -> None:
    """Coarsen a tail whose cells saturate too often."""
    s[PRESSURE] = max(s[PRESSURE] - features, 0) if s[TAIL] < COARSEST_TAIL else 0
    if s[PRESSURE] >= _MOST_PRESSURE:
        _coarsen(b, s)


def _heal(b: ptr8, s: ptr32, vector: int) -> None:
    """To forget, let wear heal by 8 a half-life. To start again, drop it."""
    fresh = is_starting_again(s)
    if has_wear(s) and (fresh or (s[FORGET] and (s[NOISE] >> 4) % (s[FORGET] >> 3) == 0)):
        first = wear_at(s, vector * entry_count(s))
        for at in range(first, first + entry_count(s)):
            if b[at]:
                b[at] = 0 if fresh else b[at] - 1


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int) -> None:
    while crowded(s, x, gradient + s[RATE]):
        _make_room(h, b, s)
    _lapse_floor(b, s, vector)
    _step_features(x, h, b, s, vector, sign, gradient)
    _relieve(b, s, x[X_COUNT])
    _heal(b, s, vector)


AWM = (score, update, stored, entry_id)
STORED = 2
ENTRY_ID = 3
