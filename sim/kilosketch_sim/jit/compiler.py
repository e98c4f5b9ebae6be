"""Compile the firmware's kernels, as they are, to machine code for this computer.

`compiled(driver)` takes a plain function, and compiles it with every function that it calls, once
for each list of argument types. The code is cached on disk, and runs with the GIL released.

Values       Integers are 64 bits and wrap, floats are doubles, and a bool is an integer. A variable
             that is ever a float is always one. Tuples, named or not, and functions can be passed.
Arrays       Any buffer of numbers, with indices, slices, `len`, `shape` and `for`. No bound is
             checked, and arrays of different item types must not overlap. `ptr8`, `ptr16` and
             `ptr32`, as calls or as a parameter's type, make a bare pointer of one, which has no
             length and no negative indices.
Globals      Numbers, tuples and buffers are constants, as they stand at the first call.
Statements   Assignment, `if`, `while`, `for`, `break`, `continue` and `return`. No recursion.
Operators    Python's, but for `is` and `@`. An integer divided by 0 gives 0.
Built in     `abs`, `min`, `max`, `int`, `float`, `bool`, `divmod`, `range`, `math.floor`; `exp`,
             `log`, `log2` and `sqrt` of `math` or numpy; a numpy Generator's `random()` and
             `standard_exponential()`; and the functions of `words`.

Anything else raises `CompileError`, which names the file and the line.
"""

import ctypes
import hashlib
import struct
import sys
import sysconfig
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ..cache import recall, remember
from .backend import machine
from .backend.arguments import Arguments
from .backend.kinds import CompileError, Kind
from .backend.reach import digest_of

__all__ = ["CompileError", "compiled"]

_Bound = tuple[tuple[str, Any], ...]
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p)
_compiling = threading.Lock()


@cache
def _own_digest() -> bytes:
    """Of the compiler, and of the kind of computer and Python that it is running on."""
    system = sysconfig.get_platform(), sys.maxsize, sys.implementation.cache_tag
    digest = hashlib.sha256(repr(system).encode())
    for path in sorted(Path(machine.__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


class Compiled:
    def __init__(self, driver: Any, bound: _Bound) -> None:
        self._driver, self._bound = driver, dict(bound)
        self._versions: dict[tuple[Kind, ...], tuple[Any, str]] = {}

    def _compile(self, kinds: tuple[Kind, ...]) -> bytes:
        """The format of the results, a space, and an object file."""
        from .backend.program import Program

        program = Program(self._driver, self._bound)
        results = program.add_entry(kinds)
        return results.encode() + b" " + machine.object_file(program.text())

    def _version(self, kinds: tuple[Kind, ...]) -> tuple[Any, str]:
        key = _own_digest() + digest_of(self._driver, self._bound) + repr(kinds).encode()
        name = f"jit/{self._driver.__name__}-{hashlib.sha256(key).hexdigest()[:32]}"
        with _compiling:
            stored = recall(name)
            if stored is None:
                remember(name, stored := self._compile(kinds))
            results, _, image = stored.partition(b" ")
            return _Entry(machine.load(image)), results.decode()

    def __call__(self, *values: Any) -> Any:
        arguments = Arguments(values)
        if (version := self._versions.get(arguments.kinds)) is None:
            version = self._versions[arguments.kinds] = self._version(arguments.kinds)
        entry, layout = version
        room = ctypes.create_string_buffer(struct.calcsize(layout))
        entry(arguments.packed, room)
        arguments.write_back()
        results = struct.unpack(layout, room)
        return results if layout.startswith("=") else results[0] if results else None


@cache
def _compiled(driver: Any, bound: _Bound) -> Compiled:
    return Compiled(driver, bound)


def compiled(driver: Callable[..., Any], **bound: Any) -> Callable[..., Any]:
    """The compiled form of `driver`, with its globals named in `bound` replaced."""
    return _compiled(driver, tuple(sorted(bound.items())))
