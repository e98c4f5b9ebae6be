"""What every sketch is: three fixed arrays inside a budget, which can be saved."""

from struct import pack_into

from .platform import TYPE_CHECKING, const, zeros

if TYPE_CHECKING:
    from array import array
    from typing import Any, BinaryIO

_BUDGET = const(0)
_SEED = const(1)
# On 32-bit MicroPython: the object, its table of attributes, and each array's own header.
_OVERHEAD = const(96)
_BLOCK = const(15)  # the heap hands out memory 16 bytes at a time

_float = bytearray(4)


def split(number: float) -> int:
    """Round to single precision, and return the signed 24-bit mantissa. See `exponent`.

    Every engine then starts from the same bits, and no float is left on the heap.
    """
    if not -3.4e38 < number < 3.4e38:
        raise ValueError("not a finite number below 3.4e38: " + repr(number))
    pack_into("<f", _float, 0, number)
    if exponent() == -150:
        return 0
    mantissa = _float[0] | _float[1] << 8 | (_float[2] | 128) << 16
    return -mantissa if _float[3] & 128 else mantissa


def exponent() -> int:
    """The last number given to `split` is its mantissa times 2 to this power."""
    return ((_float[3] & 127) << 1 | _float[2] >> 7) - 150


def within(name: str, value: int, least: int, most: int) -> None:
    if not (isinstance(value, int) and least <= value <= most):
        raise ValueError(f"{name} must be an integer from {least} to {most}")


def heap_bytes(state: int, words: int, octets: int) -> int:
    """The heap that a sketch with arrays of these lengths holds on 32-bit MicroPython."""
    held = (4 * state + _BLOCK & ~_BLOCK) + (2 * words + _BLOCK & ~_BLOCK)
    return _OVERHEAD + held + (octets + _BLOCK & ~_BLOCK)


class Sketch:
    """Holds `_s` (32-bit, never negative), `_h` (16-bit) and `_b` (bytes), and nothing else."""

    _KIND = 0  # its number in a saved file

    def _allocate(self, budget: int, seed: int, state: int, words: int, octets: int) -> None:
        within("seed", seed, 0, 0x3FFFFFFF)
        self._s = zeros("i", state)
        self._h = zeros("H", words)
        self._b = bytearray(octets)
        self._s[_BUDGET] = budget
        self._s[_SEED] = seed

    def _arrays(self) -> "tuple[array[Any] | bytearray, ...]":
        """The arrays in the order of the file. A sketch that needs floats adds `_f`."""
        return self._s, self._h, self._b

    def _loaded(self) -> bool:
        """Called by `load`. False if the arrays do not have the sizes that `_s` says."""
        raise NotImplementedError

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return heap_bytes(len(self._s), len(self._h), len(self._b))

    def save(self, target: "str | BinaryIO") -> None:
        """Write to a stream, or to a path by way of a temporary file."""
        from .store import save

        save(self, target)
