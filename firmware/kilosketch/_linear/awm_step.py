"""The step of the Active-Set Weight-Median sketch, on the layout of `buckets`.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 2.
S is the active set, and z the sketch, here called the tail. `extra` says what the extra plane
holds: `awm_kernels` and `awm_extras` are this one step, without that plane and with it.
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
    CELL_WEAR,
    CELL_ZERO,
    CELLS,
    COARSEST_TAIL,
    ENTRIES,
    FLOORS,
    IN_TAIL,
    LARGEST_CELL,
    NO_ID,
    OWNERS,
    PRESSURE,
    TAIL,
    WAYS,
    bucket_of,
    cell_at,
    cell_wear_at,
    entry_count,
    entry_weight,
    has_wear,
    holds,
    id_in,
    owner_at,
    owns,
    part_of,
    place_of,
    signed,
    slot_of,
    wear_at,
    weight_in,
)

_GOLDEN = 0x13C6EF37  # 2^29 / phi: adding it spreads one draw of noise over the features
_ENTRY_RATE = 163840  # log of a new entry's rate, for examples of length 1
_WEAR_RATE = 229376  # log of the root of the wear that a gradient of 1 causes
_MOST_WEAR = 159  # so that a rate never falls below a thousandth of a new one's
_SATURATION = 256  # the tail coarsens when over 1 feature in this many saturates a cell
_MOST_PRESSURE = 32 * _SATURATION
_FINE_BITS = 5  # a value is this much finer on its way to an entry, and its gain coarser
_LARGEST_WEIGHT = 0x7FFF

# With an extra plane. All but the last are logs of factors.
_CELL_RATE = -32768  # a cell's rate over that of an entry with the same wear
_CONTESTED_WEAR = 98304  # on _WEAR_RATE: an entry that won a contest tends to be an overestimate
_SHARED_START = OCTAVE  # on both rates: among classes an entry has less time to prove itself
_AGAINST_BITS = 2  # a weight against one of many classes is worth a quarter of one for it


def dot(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, extra: int) -> int:
    """tau = S·x over the active set, plus z·Ax over the rest. Notes each feature's slot."""
    total = MOST
    at = end_of(x) - X_WORDS
    while at >= X_FIRST:
        slot = slot_of(h, b, s, vector, x[at], x[at + X_HIGH], extra)
        x[at + X_SLOT] = slot
        total = accumulate(total, value_at(x, at), weight_in(h, b, s, slot))
        at -= X_WORDS
    return total - MOST


def _rounded(value: int, rate: int, noise: int) -> int:
    """A value times a gain, rounded up or down at random so that small steps add up."""
    shift = shift_of(rate)
    return (value * multiplier_of(rate) + (noise >> (29 - shift))) >> shift


def _wear_down(b: ptr8, at: int, value: int, wear_rate: int, noise: int) -> int:
    """AdaGrad in one byte: the log of a rate falls by the square of each step.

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


def worth_of(s: ptr32, weight: int, extra: int) -> int:
    """|w|, as a contest counts it."""
    if extra == OWNERS and weight < 0 and has_wear(s, extra):
        return -weight >> _AGAINST_BITS
    return abs(weight)


def _strength(h: ptr16, b: ptr8, s: ptr32, entry: int, extra: int) -> int:
    """What an entry has to defend: its worth, and more if it is worn."""
    worth = worth_of(s, entry_weight(h, s, entry), extra)
    return worth + (b[wear_at(s, entry)] * worth >> 5) if has_wear(s, extra) else worth


def _promote(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, at: int, entry: int, extra: int
) -> None:
    """Add i to S, with the wear of its cell if that has any."""
    h[entry] = x[at]
    b[entry] = x[at + X_HIGH] & 0xFF
    if extra == OWNERS:
        b[owner_at(s, entry)] = vector
    if extra == CELL_WEAR:
        b[wear_at(s, entry)] = b[cell_wear_at(s, x[at + X_SLOT] - IN_TAIL)]
    elif has_wear(s, extra):
        b[wear_at(s, entry)] = 0


def _demote(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int, extra: int) -> None:
    """Query(i_min) <- S[i_min], by setting its cell."""
    owner = b[owner_at(s, entry)] if extra == OWNERS else vector
    feature = id_in(h, b, s, owner, entry, extra)
    if feature != NO_ID:
        place = place_of(s, owner, feature & 0xFFFF, feature >> 16, extra)
        weight = signed(place, entry_weight(h, s, entry))
        _write_cell(b, s, place, ((weight * 2 >> s[TAIL]) + 1) >> 1)
        if extra == CELL_WEAR:
            b[cell_wear_at(s, place)] = max(b[cell_wear_at(s, place)], b[wear_at(s, entry)])


def _contest(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, at: int, cell: int, extra: int
) -> None:
    """If |w| > min |S[j]| within the bucket, swap the feature in. If not, keep w in its cell."""
    place = x[at + X_SLOT] - IN_TAIL
    bucket = bucket_of(s, place)
    size = abs(cell)
    size = size << s[TAIL] if size < _LARGEST_WEIGHT >> s[TAIL] else _LARGEST_WEIGHT
    weight = signed(place, -size if cell < 0 else size)

    least = MOST
    weakest = 0
    for entry in range(bucket * WAYS, bucket * WAYS + WAYS):
        strength = _strength(h, b, s, entry, extra)
        if (
            strength
            and holds(h, b, entry, x[at], x[at + X_HIGH])
            and owns(b, s, vector, entry, extra)
        ):
            weight = 0  # the id is twice in this example, and has just moved in
        if strength < least:
            least = strength
            weakest = entry
    b[s[FLOORS] + bucket] = min(least >> s[TAIL], LARGEST_CELL)

    if worth_of(s, weight, extra) > least:
        own = cell_at(s, place)
        b[own] = (b[own] + CELL_ZERO) >> 1  # half is likely other features' weight
        _demote(h, b, s, vector, weakest, extra)
        _promote(x, h, b, s, vector, at, weakest, extra)
        h[s[ENTRIES] + weakest] = weight + ZERO
    else:
        _write_cell(b, s, place, cell)


def _move_cell(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, at: int, change: int, extra: int
) -> None:
    """w <- Query(i) - rate * gradient * x[i], in the cell's units and with its sign."""
    place = x[at + X_SLOT] - IN_TAIL
    own = cell_at(s, place)
    cell = b[own] - CELL_ZERO + signed(place, change)
    if abs(cell) > b[s[FLOORS] + bucket_of(s, place)]:
        _contest(x, h, b, s, vector, at, cell, extra)
    else:
        b[own] = cell + CELL_ZERO


def _signed_gain(log: int, sign: int, fine_bits: int) -> int:
    """A gain for values that have `fine_bits` more bits."""
    rate = gain(log)
    return with_multiplier(
        rate, ((multiplier_of(rate) + (1 << fine_bits >> 1)) >> fine_bits) * sign
    )


def _step_features(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int, extra: int
) -> None:
    """Step every feature where `dot` found it."""
    log = gradient + s[RATE] - s[SCALE] - 12 * OCTAVE
    cell_rate = _signed_gain(log - (s[TAIL] << 16), sign, 0)
    wear_rate = contested_wear_rate = 0
    if has_wear(s, extra):
        start = _SHARED_START if extra == OWNERS else 0
        energy = log2(s[ENERGY]) - 16 * OCTAVE
        log += LOG_ZERO + _ENTRY_RATE + start - energy - s[RATE]
        wear_log = gradient + _WEAR_RATE + start - (energy >> 1)
        wear_rate = gain(wear_log)
        if extra == CELL_WEAR:
            cell_rate = _signed_gain(log + _CELL_RATE - (s[TAIL] << 16), sign, _FINE_BITS)
            contested_wear_rate = gain(wear_log + _CONTESTED_WEAR)
    entry_rate = _signed_gain(log, sign, _FINE_BITS)

    noise = s[NOISE]
    at = end_of(x) - X_WORDS
    while at >= X_FIRST:
        noise = (noise + _GOLDEN) & MASK29
        value = value_at(x, at)
        slot = x[at + X_SLOT]
        if slot >= IN_TAIL:
            if extra == CELL_WEAR:
                value = _wear_down(b, cell_wear_at(s, slot - IN_TAIL), value, wear_rate, noise)
            change = _rounded(value, cell_rate, noise)
            if change:
                _move_cell(x, h, b, s, vector, at, change, extra)
        elif h[slot] == x[at]:  # unless it has just been evicted
            if has_wear(s, extra):
                contested = extra == CELL_WEAR and b[s[FLOORS] + (slot >> 2)] > 0
                rate = contested_wear_rate if contested else wear_rate
                fine = _wear_down(b, wear_at(s, slot), value, rate, noise)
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


def _lapse_floor(b: ptr8, s: ptr32, part: int) -> None:
    """Entries can shrink below their bucket's floor, so the floors lapse, one a step."""
    b[s[FLOORS] + part * s[BUCKETS] + (s[NOISE] >> 8) % s[BUCKETS]] = 0


def _relieve(b: ptr8, s: ptr32, features: int) -> None:
    """Coarsen a tail whose cells saturate too often."""
    s[PRESSURE] = max(s[PRESSURE] - features, 0) if s[TAIL] < COARSEST_TAIL else 0
    if s[PRESSURE] >= _MOST_PRESSURE:
        _coarsen(b, s)


def _heal(b: ptr8, s: ptr32, vector: int, extra: int) -> None:
    """To forget, let wear heal by 8 a half-life. To start again, drop it."""
    fresh = is_starting_again(s)
    if has_wear(s, extra) and (fresh or (s[FORGET] and (s[NOISE] >> 4) % (s[FORGET] >> 3) == 0)):
        first = wear_at(s, part_of(vector, extra) * entry_count(s))
        for at in range(first, s[FLOORS] if extra == CELL_WEAR else first + entry_count(s)):
            if b[at] and owns(b, s, vector, at - first, extra):
                b[at] = 0 if fresh else b[at] - 1


def descend(
    x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, sign: int, gradient: int, extra: int
) -> None:
    """Algorithm 2 for one example, after `dot`."""
    while crowded(s, x, gradient + s[RATE]):
        _make_room(h, b, s)
    _lapse_floor(b, s, part_of(vector, extra))
    _step_features(x, h, b, s, vector, sign, gradient, extra)
    _relieve(b, s, x[X_COUNT])
    _heal(b, s, vector, extra)
