"""A call's arguments as their kinds and as a row of 64-bit words."""

import ctypes
import struct
from functools import cache
from typing import Any

import numpy as np

from .kinds import DRAW, FLOAT, INT, ITEMS, Array, Kind, Record

_DRAWS = {
    "random": "random_standard_uniform",
    "standard_exponential": "random_standard_exponential",
}


def as_array(value: Any) -> Any:
    """A numpy array on the same memory as a buffer."""
    return value if isinstance(value, np.ndarray) else np.asarray(memoryview(value))


def array_kind(array: Any) -> Array:
    item = f"{array.dtype.kind}{array.dtype.itemsize}"
    if item not in ITEMS or not array.dtype.isnative or not array.ndim:
        raise TypeError(f"compiled code takes no {array.ndim}-dimensional array of {array.dtype}")
    return Array(item, array.ndim)


@cache
def _draw_address(symbol: str) -> int:
    """One of the distributions in numpy's C interface."""
    library = ctypes.CDLL(np.random._generator.__file__)
    return ctypes.cast(library[symbol], ctypes.c_void_p).value or 0


class Arguments:
    def __init__(self, values: tuple[Any, ...]) -> None:
        self._words: list[bytes] = []
        self._copies: list[tuple[Any, Any]] = []
        self.kinds = tuple(map(self._add, values))
        self.packed = b"".join(self._words)

    def _put(self, *integers: int) -> None:
        self._words.append(struct.pack(f"{len(integers)}q", *integers))

    def _add(self, value: Any) -> Kind:
        if isinstance(value, np.ndarray):
            return self._add_array(value)
        if isinstance(value, int | np.integer | np.bool_):
            self._put(int(value))
            return INT
        if isinstance(value, float | np.floating):
            self._words.append(struct.pack("d", value))
            return FLOAT
        if isinstance(value, tuple):
            return Record(tuple(map(self._add, value)), getattr(value, "_fields", ()))
        if hasattr(value, "bit_generator"):
            for symbol in _DRAWS.values():
                self._put(_draw_address(symbol), value.bit_generator.ctypes.bit_generator.value)
            return Record((DRAW,) * len(_DRAWS), tuple(_DRAWS))
        try:
            array = as_array(value)
        except TypeError:
            raise TypeError(f"compiled code takes no {type(value).__name__}") from None
        return self._add_array(array)

    def _add_array(self, array: Any) -> Kind:
        if not (array.flags.c_contiguous and array.flags.aligned):
            self._copies.append((array, array.copy()))
            array = self._copies[-1][1]
        self._put(array.ctypes.data, *array.shape)
        return array_kind(array)

    def write_back(self) -> None:
        """Arrays with gaps were passed as copies."""
        for array, copy in self._copies:
            if array.flags.writeable:
                array[...] = copy
