"""What CPython and type checkers need in place of MicroPython's names. Boards never load it."""

from array import array
from typing import Any, Callable, Protocol, TypeVar  # noqa: UP035

_Kernel = TypeVar("_Kernel")


class _Pointer(Protocol):
    def __getitem__(self, __at: int) -> int: ...
    def __setitem__(self, __at: int, __value: int) -> None: ...


ptr8 = _Pointer
ptr16 = _Pointer
ptr32 = _Pointer

# The two kernels that make a method: see `_step`.
Score = Callable[[ptr16, ptr16, ptr8, ptr32, int], int]
Update = Callable[[ptr16, ptr16, ptr8, ptr32, int, int, int], int]


class micropython:
    @staticmethod
    def viper(kernel: _Kernel) -> _Kernel:
        return kernel

    native = viper


def const(value: int) -> int:
    return value


def zeros(typecode: str, length: int) -> "array[Any]":
    return array(typecode, [0]) * length
