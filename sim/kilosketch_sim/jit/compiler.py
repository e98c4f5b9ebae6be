"""Compile the firmware's kernels with numba, as they are.

`compiled(driver)` takes a plain function, follows its globals to every function that it can
reach, and compiles copies of them all. Inside, `ptr8`, `ptr16` and `ptr32` turn a numpy array
into a bare pointer whose loads are 64-bit integers, as in viper: no bounds, no unsigned maths.
"""

import contextlib
import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from ..cache import cache_folder
from . import pointers

_PACKAGES = ("kilosketch", "kilosketch_sim", "kilosketch_host")
_INTRINSICS = {"ptr8": pointers.ptr8, "ptr16": pointers.ptr16, "ptr32": pointers.ptr32}
_Bound = tuple[tuple[str, Any], ...]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _ours(value: object) -> bool:
    return isinstance(value, FunctionType) and value.__module__.split(".")[0] in _PACKAGES


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _copy(function: Any, bound: _Bound) -> FunctionType:
    """A copy whose callees are compiled, and whose name holds a digest of all that it reaches.

    numba keys its cache by name and by one file's date, so the digest is what keeps it true.
    """
    scope = {**function.__globals__, **dict(bound), **_INTRINSICS}
    digest = hashlib.sha256(_file_digest(function.__code__.co_filename))
    digest.update(_file_digest(pointers.__file__))
    for name in _names(function.__code__):
        value = scope.get(name)
        if _ours(value):
            scope[name] = _callee(value)
            digest.update(scope[name].__qualname__.encode())
        elif isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
    return copy


@cache
def _callee(function: Any) -> Any:
    copy = _copy(function, ())
    return register_jitable(error_model="numpy")(copy)


def _load_lightly(store: Any) -> None:
    """numba sets up its whole compiler before it reads its cache. Its runtime is enough."""

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return store._load_overload(signature, context)

    if hasattr(store, "_load_overload"):
        store.load_overload = load_overload


class Compiled:
    """A compiled driver. It says so on standard error when it first has to compile."""

    _announced = False

    def __init__(self, function: FunctionType) -> None:
        numba.config.CACHE_DIR = str(cache_folder())
        self._dispatcher: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        _load_lightly(self._dispatcher._cache)
        compile_ = self._dispatcher._compiler.compile

        def announce_then_compile(*args: Any) -> Any:
            if not Compiled._announced:
                Compiled._announced = True
                print("Compiling kernels. This is done once, and cached.", file=sys.stderr)
            return compile_(*args)

        self._dispatcher._compiler.compile = announce_then_compile

    def __call__(self, *args: Any) -> Any:
        return self._dispatcher(*args)


@cache
def _compiled(driver: Any, bound: _Bound) -> Compiled:
    return Compiled(_copy(driver, bound))


def compiled(driver: Callable[..., Any], **bound: Any) -> Callable[..., Any]:
    """The compiled form of `driver`, with the globals named in `bound` replaced."""
    return _compiled(driver, tuple(sorted(bound.items())))
