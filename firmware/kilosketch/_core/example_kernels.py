"""Kernels that fill an example.

An example `x` is one array of 16-bit words: a header, then four words a feature.

    header   count, capacity, energy (low 15 bits), energy (the rest)
    feature  id & 0xFFFF, id >> 16, value + 32768, slot

An id has 26 bits. A value is within ±32767, where 4096 is 1.0. The energy is the squared length
of the example, where 65,536 is 1.0, and stops at 2^28. A slot is scratch for any kernel.
"""

from .platform import const, ptr16

_X_COUNT = const(0)
_X_ENERGY = const(2)
_X_FIRST = const(4)
_X_HIGH = const(1)
_X_VALUE = const(2)
_ZERO = const(32768)
_MOST = const(0x10000000)


def clear(x: ptr16) -> int:
    x[_X_COUNT] = 0
    x[_X_ENERGY] = 0
    x[_X_ENERGY + 1] = 0
    return 0


def push(x: ptr16, feature: int, value: int) -> int:
    """Append a feature. The caller has checked both ranges, and that there is room."""
    count = x[_X_COUNT]
    x[_X_COUNT] = count + 1
    at = _X_FIRST + (count << 2)
    x[at] = feature & 0xFFFF
    x[at + _X_HIGH] = feature >> 16
    x[at + _X_VALUE] = value + _ZERO
    energy = x[_X_ENERGY] + (x[_X_ENERGY + 1] << 15) + ((value * value + 255) >> 8)
    if energy > _MOST:
        energy = _MOST
    x[_X_ENERGY] = energy & 0x7FFF
    x[_X_ENERGY + 1] = energy >> 15
    return 0
