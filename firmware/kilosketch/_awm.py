"""Kernels of the Active-Set Weight-Median sketch.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 2.

A feature hashes to one *bucket*, which has four *entries* (its share of the active set) and 16 or
32 *cells* (its share of the sketch, here called the tail). An entry holds the low 24 bits of an
id; the bucket implies the other two. With E entries in B buckets:

    h[0:E]      id & 0xFFFF
    h[E:2E]     stored weight + 32768
    b[0:E]      id >> 16 & 0xFF
    b[E:2E]     wear: the entry's rate is 2^(-wear/16) of a new one's. Absent on the schedule.
    b[FLOORS:]  for each bucket, the size that a cell must pass to contest an entry
    b[CELLS:]   tail weight / 2^TAIL + 128

`score` leaves each feature's place in its slot: an entry, or E + 2 * cell + sign.
Fields of `s`, after those in `_step`:

    BUCKETS        for each weight vector
    ENTRIES        E
    FLOORS, CELLS  offsets in `b`
    CELL_BITS      log2 of the cells in a bucket
    KEY            27 bits from the seed
    TAIL           log2 of the stored weight that a cell's 1 stands for, 0 to 7
    PRESSURE       rises when cells saturate, and falls with every feature seen
"""

from ._fixed import gain, log2
from ._platform import const, micropython, ptr8, ptr16, ptr32
from ._step import crowded, halve

_FLAGS = const(2)
_FORGET = const(6)
_COUNT = const(9)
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

_SCHEDULE = const(2)

_X_COUNT = const(0)
_X_FIRST = const(4)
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

_MIX_LOW = const(7735)
_MIX_HIGH = const(0xCB9E5)
_MIX_FOLDED = const(20251)
_PLACE = const(9)  # the bit of the mixed id where the sign and the cell begin

_ENTRY_RATE = const(196608)  # log of a new entry's rate, for examples of length 1
_WEAR_RATE = const(275000)  # log of the root of the wear that a gradient of 1 causes
_MOST_WEAR = const(159)
_RANK = const(32)  # an entry defends its place with |weight| * (1 + wear / _RANK)
_SATURATION = const(64)  # the tail coarsens when over 1 feature in this many saturates a cell
_RANK_BITS = const(5)
_KEEP = const(1)
_HYST = const(0)
_EV = const(1)
_INH = const(0)


@micropython.viper
def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """tau = S·x over the active set, plus z·Ax over the rest."""
    buckets = s[_BUCKETS]
    first = model * buckets
    entries = s[_ENTRIES]
    cells = s[_CELLS]
    bits = s[_CELL_BITS] + 1
    places = (1 << bits) - 1
    key = s[_KEY]
    tail = s[_TAIL]
    total = _MOST
    at = _X_FIRST
    end = at + (x[_X_COUNT] << 2)
    while at ^ end:
        low = x[at]
        top = x[at + _X_HIGH]
        high = top & 0xFF
        mixed = low * _MIX_LOW + high * _MIX_HIGH + key
        folded = ((mixed >> 13 ^ mixed) & 0x7FFF) * _MIX_FOLDED + ((top ^ high) << 5)
        bucket = ((folded & 0x7FFF) * buckets >> 15) + first
        entry = bucket << 2
        if h[entry] ^ low or b[entry] ^ high:
            entry += 1
            if h[entry] ^ low or b[entry] ^ high:
                entry += 1
                if h[entry] ^ low or b[entry] ^ high:
                    entry += 1
                    if h[entry] ^ low or b[entry] ^ high:
                        entry = (mixed >> _PLACE & places) + (bucket << bits)
                        weight = (b[(entry >> 1) + cells] - _CELL_ZERO) << tail
                        if entry & 1:
                            weight = 0 - weight
                        entry += entries
        if entry < entries:
            weight = h[entry + entries] - _ZERO
        x[at + _X_SLOT] = entry
        total += (x[at + _X_VALUE] - _ZERO) * weight >> 6
        if total >> 29:
            total = _MASK29 if total > 0 else 0
        at += 4
    return total - _MOST


@micropython.viper
def step_entries(x: ptr16, h: ptr16, b: ptr8, s: ptr32, sign: int, gradient: int, rate: int) -> int:
    """S <- S - rate * gradient * x, each entry at a rate of its own (AdaGrad, in one byte)."""
    entries = s[_ENTRIES]
    adaptive = s[_FLAGS] & _SCHEDULE ^ _SCHEDULE
    step = int(gain(gradient + rate - s[_SCALE] - 12 * _OCTAVE))
    shift = step & 31
    step = ((step + 512) >> 10) * sign
    quiet = 29 - shift
    strain = int(gain(gradient + _WEAR_RATE + ((rate - _LOG_ZERO - _ENTRY_RATE) >> 1)))
    strain_shift = strain & 31
    strain >>= 10
    noise = s[_NOISE]
    at = _X_FIRST + _X_SLOT
    end = at + (x[_X_COUNT] << 2)
    while at ^ end:
        entry = x[at] - entries
        if entry >> 16:
            entry += entries + entries
            noise = (noise + _GOLDEN) & _MASK29
            value = (x[at - 1] - _ZERO) << 5
            if adaptive:
                wear = b[entry]
                value = (value >> 5) * (32 - (wear & 15)) >> (wear >> 4)
                # 1/rate^2 grows by gradient^2, so log(rate) falls by the step squared.
                root = value * strain >> strain_shift
                if (root + 0x4000) >> 15:
                    root = 0x4000
                root = (root * root + (noise & 0xFFFFFF)) >> 24
                if root:
                    wear += root
                    b[entry] = wear if wear < _MOST_WEAR else _MOST_WEAR
            word = ((value * step + (noise >> quiet)) >> shift) + h[entry]
            if (word - 0x4000) >> 15:
                s[_CROWDED] = 1
                if (word - 1) >> 16 or word == 0x10000:
                    word = 0xFFFF if word > 0 else 1
            h[entry] = word
        at += 4
    return 0


@micropython.viper
def step_cells(x: ptr16, h: ptr16, b: ptr8, s: ptr32, sign: int, gradient: int) -> int:
    """z <- z - rate * gradient * Ax, unless the feature now outweighs an entry and takes it."""
    entries = s[_ENTRIES]
    cells = s[_CELLS]
    floors = s[_FLOORS]
    bits = s[_CELL_BITS] + 1
    tail = s[_TAIL]
    adaptive = s[_FLAGS] & _SCHEDULE ^ _SCHEDULE
    step = int(gain(gradient + s[_RATE] - s[_SCALE] - ((tail + 12) << 16)))
    shift = step & 31
    step = (step >> 5) * sign
    quiet = 29 - shift
    noise = s[_NOISE]
    at = _X_FIRST + _X_SLOT - 4
    end = at + (x[_X_COUNT] << 2)
    while at ^ end:
        at += 4
        place = x[at] - entries
        if place >> 16:
            continue
        noise = (noise + _GOLDEN) & _MASK29
        cell = ((x[at - 1] - _ZERO) * step + (noise >> quiet)) >> shift
        if cell:
            if place & 1:
                cell = 0 - cell
            cell += b[(place >> 1) + cells] - _CELL_ZERO
            bucket = place >> bits
            least = b[bucket + floors]
            if (least - cell | least + cell) >> 28:
                size = cell if cell > 0 else 0 - cell
                size = size << tail if size < 0x7FFF >> tail else 0x7FFF
                low = x[at - _X_SLOT]
                high = x[at - _X_SLOT + _X_HIGH] & 0xFF

                # i_min <- the entry with the least to defend.
                least = _MOST
                weakest = 0
                entry = bucket << 2
                while entry >> 2 == bucket:
                    rank = h[entry + entries] - _ZERO
                    if rank < 0:
                        rank = 0 - rank
                    if adaptive:
                        rank = rank * (b[entry + entries] + _RANK + _HYST) >> _RANK_BITS
                    if h[entry] == low and b[entry] == high:
                        size = 0  # the id is twice in this example, and has just moved in
                    if rank < least:
                        least = rank
                        weakest = entry
                    entry += 1
                b[bucket + floors] = least >> tail if least >> tail < 127 else 127

                if size > least:
                    old = h[weakest + entries] - _ZERO
                    mixed = h[weakest] * _MIX_LOW + b[weakest] * _MIX_HIGH + s[_KEY]
                    h[weakest] = low
                    b[weakest] = high
                    h[weakest + entries] = _ZERO + (0 - size if (cell >> 29 ^ place) & 1 else size)
                    if adaptive:
                        b[weakest + entries] = _INH
                        b[(place >> 1) + cells] = (
                            (b[(place >> 1) + cells] - 128) * _KEEP >> 1
                        ) + 128
                    else:
                        b[(place >> 1) + cells] = _CELL_ZERO
                    if old == 0:
                        continue
                    # The evicted weight goes to its own cell.
                    place = (mixed >> _PLACE & ((1 << bits) - 1)) + (bucket << bits)
                    cell = ((0 - old if place & 1 else old) + ((1 << tail) >> 1)) >> tail
                    if adaptive and _EV:
                        cell = (cell >> 1) + b[(place >> 1) + cells] - _CELL_ZERO
                if cell > 127 or cell < -127:
                    cell = 127 if cell > 0 else -127
                    s[_PRESSURE] += _SATURATION
            b[(place >> 1) + cells] = cell + _CELL_ZERO
    return 0


@micropython.viper
def coarsen(b: ptr8, s: ptr32) -> int:
    """Halve every cell, ties to even, and double what a cell stands for."""
    at = s[_FLOORS]
    cells = s[_CELLS]
    end = cells + ((cells - at) << s[_CELL_BITS])
    while at < end:
        cell = b[at]
        b[at] = cell >> 1 if at < cells else 64 + ((cell + (cell >> 1 & 1)) >> 1)
        at += 1
    s[_TAIL] += 1
    s[_PRESSURE] = 0
    return 0


@micropython.viper
def tend(x: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """Upkeep before a step. Returns the log of a new entry's rate, plus `_LOG_ZERO`."""
    pressure = s[_PRESSURE] - x[_X_COUNT]
    s[_PRESSURE] = pressure if pressure > 0 and s[_TAIL] < 7 else 0
    # Entries can shrink below their bucket's floor, so the floors lapse, one an example.
    buckets = s[_BUCKETS]
    b[s[_FLOORS] + model * buckets + s[_NOISE] % buckets] = 0
    if s[_FLAGS] & _SCHEDULE:
        return s[_RATE]
    if s[_FORGET] and s[_NOISE] % (s[_FORGET] >> 3) == 0:
        at = s[_ENTRIES] + (model * buckets << 2)
        end = at + (buckets << 2)
        while at < end:
            if b[at]:
                b[at] -= 1
            at += 1
    return _LOG_ZERO + _ENTRY_RATE + 16 * _OCTAVE - int(log2(s[_ENERGY]))


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> int:
    rate = tend(x, b, s, model)
    if s[_PRESSURE] > _SATURATION * 32:
        coarsen(b, s)
    while crowded(s, x, gradient + rate):
        halve(h, s[_ENTRIES], s[_ENTRIES] << 1)
        if s[_TAIL] == 0:
            coarsen(b, s)
        s[_TAIL] -= 1
    step_entries(x, h, b, s, sign, gradient, rate)
    return step_cells(x, h, b, s, sign, gradient)
