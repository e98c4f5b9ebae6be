"""Kernels of the Active-Set Weight-Median sketch.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 2.

A feature hashes to one *bucket*, which has four *entries* (its share of the active set) and 16 or
32 *cells* (its share of the sketch, here called the tail). An entry holds the low 24 bits of an
id; the bucket implies the other two. With E entries in B buckets:

    h[0:E]      id & 0xFFFF
    h[E:2E]     stored weight + 32768
    b[0:E]      id >> 16 & 0xFF
    b[E:2E]     wear: the entry's rate is 2^(-wear/16) of a new one's. The schedule has no
                such plane, so there FLOORS is E.
    b[FLOORS:]  for each bucket, the size that a cell must pass to contest an entry
    b[CELLS:]   tail weight / 2^TAIL + 128

`score` leaves each feature's place in its slot: an entry, or 2^13 + 2 * cell + sign.
Fields of `s`, after those in `_step`:

    BUCKETS        for each weight vector
    ENTRIES        E
    FLOORS, CELLS  offsets in `b`
    CELL_BITS      log2 of the cells in a bucket
    KEY            16 bits from the seed
    TAIL           log2 of the stored weight that a cell's 1 stands for, 0 to 7
    PRESSURE       rises when cells saturate, and falls with every feature seen
"""

from .._core.fixed import gain, log2
from .._core.platform import const, ptr8, ptr16, ptr32
from .._core.step import crowded, halve

_FORGET = const(6)
_NOISE = const(11)
_SCALE = const(12)
_RATE = const(14)
_ENERGY = const(15)
_CROWDED = const(17)
_BUCKETS = const(18)
_ENTRIES = const(19)
_FLOORS = const(20)
_CELLS = const(21)
_CELL_BITS = const(22)
_KEY = const(23)
_TAIL = const(24)
_PRESSURE = const(25)


_X_COUNT = const(0)
_X_HIGH = const(1)
_X_VALUE = const(2)
_X_SLOT = const(3)
_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_ZERO = const(32768)
_CELL_ZERO = const(128)
_MOST = const(0x10000000)
_MASK29 = const(0x1FFFFFFF)
_GOLDEN = const(0x13C6EF37)  # 2^29 / phi: adding it spreads one draw of noise over the features

# Fibonacci hashing of (id's high half * _MIX_HIGH + its low half) ^ KEY, modulo 2^16. _MIX_HIGH is
# 64 times an odd number, so the id's top two bits move it by whole quarters of the table.
_MIX = const(15471)
_MIX_HIGH = const(40512)
_QUARTER = const(0x4000)
_IN_TAIL = const(13)  # a slot with a bit from here up is a cell's

_ENTRY_RATE = const(163840)  # log of a new entry's rate, for examples of length 1
_WEAR_RATE = const(229376)  # log of the root of the wear that a gradient of 1 causes
_MOST_WEAR = const(159)  # so that a rate never falls below a thousandth of a new one's
_SATURATION = const(256)  # the tail coarsens when over 1 feature in this many saturates a cell


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """tau = S·x over the active set, plus z·Ax over the rest."""
    bits = s[_CELL_BITS] + 1
    places = s[_BUCKETS] << bits
    first = model * places
    places >>= 5
    entries = s[_ENTRIES]
    cells = s[_CELLS]
    key = s[_KEY]
    tail = s[_TAIL]
    total = _MOST
    at = x[_X_COUNT] << 2
    while at:
        low = x[at]
        high = x[at + _X_HIGH]
        place = ((((high * _MIX_HIGH + low ^ key) & 0xFFFF) * _MIX & 0xFFFF) * places >> 11) + first
        slot = place >> bits << 2
        if h[slot] ^ low or (b[slot] ^ high) & 0xFF:
            if h[slot + 1] ^ low or (b[slot + 1] ^ high) & 0xFF:
                if h[slot + 2] ^ low or (b[slot + 2] ^ high) & 0xFF:
                    if h[slot + 3] ^ low or (b[slot + 3] ^ high) & 0xFF:
                        slot = place + (1 << _IN_TAIL)
                    else:
                        slot += 3
                else:
                    slot += 2
            else:
                slot += 1
        if slot >> _IN_TAIL:
            weight = (b[(place >> 1) + cells] - _CELL_ZERO) << tail
            if place & 1:
                weight = 0 - weight
        else:
            weight = h[slot + entries] - _ZERO
        x[at + _X_SLOT] = slot
        total = ((x[at + _X_VALUE] - _ZERO) * weight >> 6) + total
        if total >> 29:
            total = _MASK29 if total > 0 else 0
        at -= 4
    return total - _MOST


def step(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    """Step every feature where `score` found it, and let heavy ones into the active set."""
    entries = s[_ENTRIES]
    cells = s[_CELLS]
    floors = s[_FLOORS]
    bits = s[_CELL_BITS] + 1
    tail = s[_TAIL]
    noise = s[_NOISE]
    # Entries can shrink below their bucket's floor, so the floors lapse, one a step.
    b[(noise >> 8) % s[_BUCKETS] + model * s[_BUCKETS] + floors] = 0

    # Each gain is a multiplier and a shift: for a cell, for an entry, and for an entry's wear.
    rate = gradient + s[_RATE] - s[_SCALE] - 12 * _OCTAVE
    cell_gain = int(gain(rate - (tail << 16)))
    cell_shift = cell_gain & 31
    cell_quiet = 29 - cell_shift
    cell_gain = (cell_gain >> 5) * sign
    wear_gain = 0
    if floors ^ entries:
        energy = int(log2(s[_ENERGY])) - 16 * _OCTAVE
        rate += _LOG_ZERO + _ENTRY_RATE - energy - s[_RATE]
        wear_gain = int(gain(gradient + _WEAR_RATE - (energy >> 1)))
    wear_shift = wear_gain & 31
    wear_gain >>= 10
    entry_gain = int(gain(rate))
    entry_shift = entry_gain & 31
    entry_quiet = 29 - entry_shift
    entry_gain = ((entry_gain + 512) >> 10) * sign

    at = (x[_X_COUNT] << 2) + 4
    while at - 4:
        at -= 4
        noise = (noise + _GOLDEN) & _MASK29
        value = x[at + _X_VALUE] - _ZERO
        slot = x[at + _X_SLOT]
        if slot >> _IN_TAIL == 0:
            # S[i] <- S[i] - rate * gradient * x[i], unless i has just been evicted.
            if h[slot] ^ x[at]:
                continue
            slot += entries
            if floors ^ entries:
                # AdaGrad in one byte: the log of the rate falls by the square of each step.
                wear = b[slot]
                value = (32 - (wear & 15)) * value >> (wear >> 4)
                root = value * wear_gain >> wear_shift
                if (root + 0x4000) >> 15:
                    root = 0x4000
                root = (root * root + (noise & 0xFFFFFF)) >> 24
                if root:
                    wear += root
                    b[slot] = wear if wear < _MOST_WEAR else _MOST_WEAR
            else:
                value <<= 5
            word = ((value * entry_gain + (noise >> entry_quiet)) >> entry_shift) + h[slot]
            if (word - 0x4000) >> 15:
                s[_CROWDED] = 1
                word = 1 if word < 1 else word if word < 0xFFFF else 0xFFFF
            h[slot] = word
            continue

        # w <- Query(i) - rate * gradient * x[i], in the cell's units and with its sign.
        cell = (value * cell_gain + (noise >> cell_quiet)) >> cell_shift
        if cell:
            place = slot - (1 << _IN_TAIL)
            if place & 1:
                cell = 0 - cell
            own = (place >> 1) + cells
            cell = b[own] + cell - _CELL_ZERO
            bucket = place >> bits
            least = b[bucket + floors]
            if (least - cell | least + cell) >> 28:
                size = cell if cell > 0 else 0 - cell
                size = size << tail if size < 0x7FFF >> tail else 0x7FFF
                low = x[at]
                high = x[at + _X_HIGH] & 0xFF

                # i_min <- the entry with the least to defend: its size, and more if it is worn.
                least = _MOST
                weakest = 0
                slot = bucket << 2
                while slot >> 2 == bucket:
                    rank = h[slot + entries] - _ZERO
                    if rank < 0:
                        rank = 0 - rank
                    if floors ^ entries:
                        rank += b[slot + entries] * rank >> 5
                    if (h[slot] ^ low) | (b[slot] ^ high) == 0 and rank:
                        size = 0  # the id is twice in this example, and has just moved in
                    if rank < least:
                        least = rank
                        weakest = slot
                    slot += 1
                b[bucket + floors] = least >> tail if least >> tail < 127 else 127

                if size > least:
                    mixed = ((b[weakest] * _MIX_HIGH + h[weakest] ^ s[_KEY]) & 0xFFFF) * _MIX
                    h[weakest] = low
                    b[weakest] = high
                    weakest += entries
                    word = h[weakest] - _ZERO
                    h[weakest] = _ZERO + (0 - size if (cell >> 29 ^ place) & 1 else size)
                    if floors ^ entries:
                        b[weakest] = 0
                    b[own] = (b[own] + _CELL_ZERO) >> 1  # half is likely other features' weight
                    if word == 0:
                        continue
                    # Query(i_min) <- S[i_min]. Of its id's four quarters, one is this bucket.
                    rank = s[_BUCKETS] << bits
                    for _ in range(4):
                        mixed += _QUARTER
                        slot = ((mixed & 0xFFFF) * (rank >> 5) >> 11) + model * rank
                        if slot >> bits == bucket:
                            place = slot
                    own = (place >> 1) + cells
                    cell = (((0 - word if place & 1 else word) << 1 >> tail) + 1) >> 1
                if cell > 127 or cell < -127:
                    cell = 127 if cell > 0 else -127
                    s[_PRESSURE] += _SATURATION
            b[own] = cell + _CELL_ZERO

    pressure = s[_PRESSURE] - x[_X_COUNT]
    if pressure < 0 or tail > 6:
        pressure = 0
    s[_PRESSURE] = pressure
    return pressure // (32 * _SATURATION) | s[_FORGET]


def coarsen(b: ptr8, s: ptr32) -> int:
    """Halve every cell, ties to even, and double what a cell stands for. Floors start again."""
    at = s[_FLOORS]
    cells = s[_CELLS]
    end = cells + ((cells - at) << s[_CELL_BITS])
    while at < end:
        cell = b[at]
        b[at] = 0 if at < cells else ((cell >> 1 & 1) + cell + _CELL_ZERO) >> 1
        at += 1
    s[_TAIL] += 1
    s[_PRESSURE] = 0
    return 0


def tend(b: ptr8, s: ptr32, model: int) -> int:
    """Rare upkeep: coarsen a tail under pressure; to forget, let wear heal by 8 a half-life."""
    if s[_PRESSURE] >= 32 * _SATURATION:
        coarsen(b, s)
    if s[_FORGET] and s[_FLOORS] != s[_ENTRIES] and (s[_NOISE] >> 4) % (s[_FORGET] >> 3) == 0:
        model = s[_ENTRIES] + (model * s[_BUCKETS] << 2)
        for at in range(model, model + (s[_BUCKETS] << 2)):
            if b[at]:
                b[at] -= 1
    return 0


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    while crowded(s, x, gradient + s[_RATE]):
        make_room(h, b, s)
    if step(x, h, b, s, model, sign, gradient):
        tend(b, s, model)
    return 0


def make_room(h: ptr16, b: ptr8, s: ptr32) -> int:
    """Halve the stored weights. The tail keeps its cells while it has a bit to spare."""
    halve(h, s[_ENTRIES], s[_ENTRIES] << 1)
    if s[_TAIL] == 0:
        coarsen(b, s)
    s[_TAIL] -= 1
    return 0
