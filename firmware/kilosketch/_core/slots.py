"""The layout of an example, and the kernels that fill and read one.

An example `x` is one array of 16-bit words: a header, then four words a feature.

    header   count, capacity, energy (low 15 bits), energy (the rest)
    feature  id & 0xFFFF, id >> 16, value + 32768, slot

An id has 26 bits. A value is within ±32767, where 4096 is 1.0. The energy is the squared length
of the example, where 65,536 is 1.0, and stops at 2^28. A slot is scratch for any kernel.
A feature is named by `at`, the offset of its first word.
"""

from .fixed import MOST, ZERO
from .platform import ptr16

X_COUNT = 0
X_CAPACITY = 1
X_ENERGY = 2
X_FIRST = 4

X_HIGH = 1
X_VALUE = 2
X_SLOT = 3
X_WORDS = 4

ONE = 4096
ID_MASK = 0x3FFFFFF
MOST_FEATURES = 65535

# Why a feature was not added.
FULL = -1
OUT_OF_RANGE = -2
NOT_A_NUMBER = -3


def words_for(capacity: int) -> int:
    return X_FIRST + X_WORDS * capacity


def end_of(x: ptr16) -> int:
    """Where the next feature would go."""
    return X_FIRST + (x[X_COUNT] << 2)


def id_at(x: ptr16, at: int) -> int:
    return x[at] | x[at + X_HIGH] << 16


def value_at(x: ptr16, at: int) -> int:
    return x[at + X_VALUE] - ZERO


def set_id(x: ptr16, at: int, feature: int) -> None:
    x[at] = feature & 0xFFFF
    x[at + X_HIGH] = feature >> 16


def energy_of(x: ptr16) -> int:
    return (x[X_ENERGY + 1] << 15) + x[X_ENERGY]


def clear(x: ptr16) -> None:
    x[X_COUNT] = 0
    x[X_ENERGY] = 0
    x[X_ENERGY + 1] = 0


def push(x: ptr16, feature: int, value: int) -> None:
    """Append a feature. The caller has checked both ranges, and that there is room."""
    at = end_of(x)
    x[X_COUNT] += 1
    set_id(x, at, feature)
    x[at + X_VALUE] = value + ZERO
    energy = min(energy_of(x) + ((value * value + 255) >> 8), MOST)
    x[X_ENERGY] = energy & 0x7FFF
    x[X_ENERGY + 1] = energy >> 15


def add(x: ptr16, feature: int, value: int) -> int:
    """Append a feature if it is in range and there is room. Returns 0, or why not."""
    if feature < 0 or feature > ID_MASK or value >= ZERO or value <= -ZERO:
        return OUT_OF_RANGE
    if x[X_COUNT] == x[X_CAPACITY]:
        return FULL
    push(x, feature, value)
    return 0


def _move(x: ptr16, to: int, feature: int, word: int) -> None:
    set_id(x, to, feature)
    x[to + X_VALUE] = word


def sort(x: ptr16) -> None:
    """Shell-sort the features by id, which makes a row's result independent of their order."""
    end = end_of(x)
    gap = X_WORDS
    while gap * 9 < end:
        gap = gap * 3 + X_WORDS
    while gap:
        at = X_FIRST + gap
        while at < end:
            feature = id_at(x, at)
            word = x[at + X_VALUE]
            to = at
            while to >= X_FIRST + gap and id_at(x, to - gap) > feature:
                _move(x, to, id_at(x, to - gap), x[to - gap + X_VALUE])
                to -= gap
            _move(x, to, feature, word)
            at += X_WORDS
        gap = (gap - X_WORDS) // 3
