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


@cache
def array_kind(dtype: Any, rank: int) -> Array:
    item = f"{dtype.kind}{dtype.itemsize}"
    if item not in ITEMS or not dtype.isnative or not rank:
        raise TypeError(f"compiled code takes no {rank}-dimensional array of {dtype}")
    return Array(item, rank)


@cache
def _draw_address(symbol: str) -> int:
    """One of the distributions in numpy's C interface."""
    library = ctypes.CDLL(np.random._generator.__file__)
    return ctypes.cast(library[symbol], ctypes.c_void_p).value or 0


class Arguments:
    def __init__(self, values: tuple[Any, ...]) -> None:
        self._words: list[int] = []
        self._copies: list[tuple[Any, Any]] = []
        self.kinds = tuple(map(self._add, values))
        self.packed = struct.pack(f"{len(self._words)}q", *self._words)

    def _put(self, *integers: int) -> None:
        self._words += integers

    def _add(self, value: Any) -> Kind:
        if isinstance(value, np.ndarray):
            return self._add_array(value)
        if isinstance(value, int | np.integer | np.bool_):
            self._put(int(value))
            return INT
        if isinstance(value, float | np.floating):
            self._put(*struct.unpack("q", struct.pack("d", value)))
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
        return array_kind(array.dtype, array.ndim)

    def write_back(self) -> None:
        """Arrays with gaps were passed as copies."""
        for array, copy in self._copies:
            if array.flags.writeable:
                array[...] = copy
