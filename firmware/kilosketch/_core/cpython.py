"""What CPython and type checkers need, and boards never load."""

import functools
import signal
import threading
from array import array
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar, cast

_Verb = TypeVar("_Verb", bound=Callable[..., Any])


class _Pointer(Protocol):
    def __getitem__(self, __at: int) -> int: ...
    def __setitem__(self, __at: int, __value: int) -> None: ...


# The types of the kernel subset, beside `int` and `bool`: see docs/design.md.
ptr8 = _Pointer
ptr16 = _Pointer
ptr32 = _Pointer
obj = Any
Kernel = Callable[..., Any]
Kernels = Sequence[Kernel]


def zeros(typecode: str, length: int) -> "array[Any]":
    return array(typecode, [0]) * length


def plain(value: Any) -> Any:
    """A numpy scalar, or any other stand-in for a number, as an int or a float."""
    if isinstance(value, int | float | str | bytes | None) or getattr(value, "ndim", None):
        return value
    if hasattr(value, "item"):
        return value.item()
    if hasattr(value, "__index__"):
        return int(value)
    return float(value) if hasattr(value, "__float__") else value


def seldom(function: _Verb) -> _Verb:
    """Mark code that only makes or loads a model. The native build holds it only while it runs."""
    return function


def uninterrupted(verb: _Verb) -> _Verb:
    """Hold Ctrl-C back until the verb has finished, as machine code on a board does."""

    @functools.wraps(verb)
    def whole(*args: Any, **named: Any) -> Any:
        usual = signal.getsignal(signal.SIGINT)
        if not callable(usual) or threading.current_thread() is not threading.main_thread():
            return verb(*args, **named)
        held: list[Any] = []
        signal.signal(signal.SIGINT, lambda *caught: held.append(caught))
        try:
            return verb(*args, **named)
        finally:
            signal.signal(signal.SIGINT, usual)
            if held:
                usual(*held[0])

    return cast(_Verb, whole)
