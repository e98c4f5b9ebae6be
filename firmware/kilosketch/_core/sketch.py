"""What every sketch is: three fixed arrays inside a budget, which can be saved."""

from .calls import within
from .platform import HOSTED, TYPE_CHECKING, seldom, zeros
from .state import BUDGET, IN_STEP, SEED
from .store import save

if TYPE_CHECKING:
    from array import array
    from typing import Any

# On 32-bit MicroPython: the object, its table of up to four attributes, and each array's header.
_OVERHEAD = 96
_BLOCK = 15  # the heap hands out memory 16 bytes at a time

HIGHEST_SEED = 0x3FFFFFFF
ANY_K = 0x3FFFFFFF  # the most that `top` can be asked for


def heap_bytes(state: int, words: int, octets: int) -> int:
    """The heap that a sketch with arrays of these lengths holds on 32-bit MicroPython."""
    held = (4 * state + _BLOCK & ~_BLOCK) + (2 * words + _BLOCK & ~_BLOCK)
    return _OVERHEAD + held + (octets + _BLOCK & ~_BLOCK)


class Sketch:
    """Holds `_s` (32-bit, never negative), `_h` (16-bit) and `_b` (bytes)."""

    _KIND: int  # its number in a saved file

    @seldom
    def _allocate(self, budget: int, seed: int, state: int, words: int, octets: int) -> None:
        seed = within("seed", seed, 0, HIGHEST_SEED)
        self._s = zeros("i", state)
        self._h = zeros("H", words)
        self._b = bytearray(octets)
        self._s[BUDGET] = min(budget, IN_STEP - 1)
        self._s[SEED] = seed

    def _version(self) -> int:
        """The format that it is saved in: the oldest that has its layout and its settings."""
        return 1

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return heap_bytes(len(self._s), len(self._h), len(self._b))

    save = save

    if HOSTED:

        def _arrays(self) -> "tuple[array[Any] | bytearray, ...]":
            """The arrays in the order of the file. A sketch that needs floats adds `_f`."""
            return self._s, self._h, self._b

        def _loaded(self) -> bool:
            """Called by `load`. False unless every kernel would stay inside the arrays."""
            raise NotImplementedError
