"""The types of compiled values. Each knows its name in LLVM's language, as `ir`."""

from typing import Any, NamedTuple


class Scalar(NamedTuple):
    name: str
    ir: str

    def __str__(self) -> str:
        return self.name


class Array(NamedTuple):
    """An address and then `rank` lengths. A rank of 0 is a bare pointer, which has no length."""

    item: str
    """As numpy's kind and size, such as `u2`."""
    rank: int

    @property
    def ir(self) -> str:
        return "{ptr" + ", i64" * self.rank + "}"

    def __str__(self) -> str:
        return f"an array of {self.item}" if self.rank else f"a pointer to {self.item}"


class Record(NamedTuple):
    """A tuple, whose parts may have names."""

    parts: tuple[Any, ...]
    names: tuple[str, ...] = ()

    @property
    def ir(self) -> str:
        return "{" + ", ".join(part.ir for part in self.parts) + "}"

    def __str__(self) -> str:
        return f"a tuple of {len(self.parts)}"


class Static(NamedTuple):
    """A function, a module or None: known while compiling, and nothing at run time."""

    value: Any

    @property
    def ir(self) -> str:
        return "{}"

    def __str__(self) -> str:
        return getattr(self.value, "__name__", None) or repr(self.value)


Kind = Scalar | Array | Record | Static

INT = Scalar("an integer", "i64")
FLOAT = Scalar("a float", "double")
DRAW = Scalar("a random draw", "{ptr, ptr}")  # a C function that gives a double, and its argument
NONE = Static(None)

ITEMS = {"b1": "i8", "f4": "float", "f8": "double"} | {
    f"{sign}{size}": f"i{8 * size}" for sign in "iu" for size in (1, 2, 4, 8)
}


class Unsupported(Exception):
    """Something outside the language. It becomes a `CompileError` once its line is known."""


class CompileError(TypeError):
    """A function cannot be compiled. The message starts with its file and line."""


def common(one: Kind, other: Kind) -> Kind:
    """The kind that holds both."""
    if one == other:
        return one
    if {one, other} == {INT, FLOAT}:
        return FLOAT
    if isinstance(one, Array) and {one, other} == {Array(one.item, 0), Array(one.item, 1)}:
        return Array(one.item, 0)
    if isinstance(one, Record) and isinstance(other, Record) and len(one.parts) == len(other.parts):
        return Record(tuple(map(common, one.parts, other.parts)))
    raise Unsupported(f"one value cannot be both {one} and {other}")
