"""What a function's names stand for, and a digest of all that it can reach through them."""

import builtins
import hashlib
from array import array
from collections import ChainMap
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

TABLES = (bytes, bytearray, array, np.ndarray)


def scope_of(function: FunctionType, bound: Mapping[str, Any]) -> Mapping[str, Any]:
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    closed = dict(zip(function.__code__.co_freevars, cells, strict=True))
    return ChainMap(dict(bound), closed, function.__globals__, vars(builtins))


class _Walk:
    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self._seen: dict[Any, int] = {}

    def _note(self, *facts: Any) -> None:
        self.digest.update(repr(facts).encode())

    def function(self, function: FunctionType, bound: Mapping[str, Any]) -> None:
        """By its bytecode, so that moving a function or rewording a comment compiles nothing."""
        code, scope = function.__code__, scope_of(function, bound)
        self._note(code.co_code, code.co_varnames, code.co_argcount, function.__kwdefaults__)
        self._note(function.__annotations__)
        self._value((code.co_consts, function.__defaults__), ())
        for name in code.co_names + code.co_freevars:
            self._note(name)
            self._value(scope.get(name), code.co_names)

    def _value(self, value: Any, attributes: tuple[str, ...]) -> None:
        if isinstance(value, FunctionType):
            known = value in self._seen
            self._note("function", self._seen.setdefault(value, len(self._seen)))
            if not known:
                self.function(value, {})
        elif isinstance(value, ModuleType):
            for name in attributes:
                if name in vars(value):
                    self._value(vars(value)[name], tuple(a for a in attributes if a != name))
        elif isinstance(value, tuple | list):
            self._note("tuple", len(value))
            for part in value:
                self._value(part, ())
        elif isinstance(value, TABLES):
            view = memoryview(value)  # type: ignore[arg-type]
            self._note(view.format, view.shape, view.tobytes())
        elif isinstance(value, int | float | str | np.number | np.bool_):
            self._note(value)
        elif not isinstance(value, CodeType):
            self._note(getattr(value, "__name__", None))


def digest_of(function: FunctionType, bound: Mapping[str, Any]) -> bytes:
    walk = _Walk()
    walk.function(function, bound)
    return walk.digest.digest()
