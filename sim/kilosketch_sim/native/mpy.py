"""Pack machine code as an `.mpy` file, version 6.3, with no data section."""

from collections.abc import Sequence
from typing import Any

from .toolchains import Code

VERSION = 6
SUBVERSION = 3  # of native code: MicroPython 1.23 and later

_SMALL_INT_BITS = 31
_SINGLETONS = ((None, 1), (False, 2), (True, 3))
_STR, _INT = 5, 7
_VIPER = 2
_RELOCATED = 0x10
# What the loader adds to a word: the address of the code, or of one of three tables.
_CODE, _QSTRS, _OBJECTS, _RUNTIME = 0, 6, 7, 8
_END = 0xFF


def _number(value: int) -> bytes:
    """Seven bits a byte, the highest first."""
    out = [value & 127]
    while value := value >> 7:
        out.insert(0, value & 127 | 128)
    return bytes(out)


def _qstr(name: str) -> bytes:
    return _number(len(name.encode()) << 1) + name.encode() + b"\0"


def _object(value: Any) -> bytes:
    for singleton, tag in _SINGLETONS:
        if value is singleton:
            return bytes([tag])
    data = str(value).encode()
    if isinstance(value, int):
        return bytes([_INT]) + _number(len(data)) + data
    if isinstance(value, str):
        return bytes([_STR]) + _number(len(data)) + data + b"\0"
    raise ValueError(f"a unit's constant is None, a bool, an int or a str, not {value!r}")


def _relocation(word: int, target: int) -> bytes:
    return bytes([target << 1 | 1]) + _number(word << 1)


def marked(module: bytes, architecture: int) -> bytes:
    """The same module, for the architecture with this number."""
    return module[:2] + bytes([architecture << 2 | SUBVERSION]) + module[3:]


def respelled(module: bytes, spelling: dict[str, str]) -> bytes:
    """The same module with some names changed. Its table of names comes before all else."""
    for old, new in spelling.items():
        module = module.replace(_qstr(old), _qstr(new), 1)
    return module


def pack(code: Code, qstrs: Sequence[str], objects: Sequence[Any], architecture: int) -> bytes:
    links = enumerate((_RUNTIME, _QSTRS, _OBJECTS), code.links)
    parts = [
        bytes([ord("M"), VERSION, 0, _SMALL_INT_BITS]),
        _number(len(qstrs)),
        _number(len(objects)),
        *map(_qstr, qstrs),
        *map(_object, objects),
        _number(len(code.text) << 3 | _VIPER),
        code.text,
        _number(_RELOCATED),
        *(_relocation(word, table) for word, table in links),
        *(_relocation(word, _CODE) for word in code.addresses),
        bytes([_END]),
    ]
    return marked(b"".join(parts), architecture)
