"""One unit of the firmware as a C file, with the names and constants that it needs at run time."""

import importlib
import inspect
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kilosketch._core import values

from ..c99 import Program, TranslationError
from ..c99.function import Function
from ..c99.program import rows
from .objects import ObjectFunction, Primitive

_HERE = Path(__file__).parent
# In the order of the enums of binding.h.
_BUILTINS = ("int", "float", "bytes", "bytearray", "len")
_NAMES = (*_BUILTINS, "values", "_example_words", "_window_words", "split", "format", "TypeError")
_BAD_CALL = "missing, extra or unknown arguments"
_CROSSINGS = {"obj": 0, "int": 1, "ptr8": 2, "ptr16": 2, "ptr32": 2, "Kernels": 2}
_RESULTS = {"obj": 0, "int": 1, "bool": 2, "None": 3}
_MOST_PARAMETERS = 10
# Called for every feature or sample, where the compiler would keep the call to save a few bytes.
_INLINED = ("slots_id_at", "slots_set_id", "buckets_holds", "ring_mantissa_at", "moments_shifted")
# These take in all that they call, which costs a second copy of it.
_FLATTENED = ("awm_kernels_score", "awm_extras_score")


def _definition(function: Function) -> str:
    name = function.name.removeprefix("ks_")
    start = "KS_INLINE" if name in _INLINED else "KS_FLAT" if name in _FLATTENED else "static"
    return function.definition(False).replace("\nstatic ", f"\n{start} ", 1)


class Unit(Program):
    """`qstrs` and `objects` become the two tables of the `.mpy` file."""

    FUNCTION = ObjectFunction

    def __init__(self, module: str) -> None:
        super().__init__()
        loaded = importlib.import_module(module)
        self.qstrs = ["kilosketch", *_NAMES]
        self.objects: list[Any] = [*[None] * len(_BUILTINS), "", "\n"]
        self._messages = [_BAD_CALL]
        self._exports = [self._export(name, getattr(loaded, name)) for name in loaded.__all__]
        self.objects[len(_BUILTINS)] = "\n".join(self._messages)
        called = not all(isinstance(getattr(loaded, name), tuple) for name in loaded.__all__)
        called |= len(self._messages) > 1  # a kernel that raises needs them too
        if not called and not any("obj" in f.types.values() for f in self._functions.values()):
            self.objects.clear()

    def function(self, kernel: Any, kernels: dict[str, Any]) -> Any:
        if kernel.__module__ == values.__name__:
            return Primitive(kernel)
        return super().function(kernel, kernels)

    def qstr(self, name: str) -> int:
        if name not in self.qstrs:
            self.qstrs.append(name)
        return self.qstrs.index(name)

    def message(self, text: str) -> int:
        if text not in self._messages:
            self._messages.append(text)
        return self._messages.index(text)

    def object(self, constant: str | None) -> str:
        if constant not in self.objects:
            self.objects.append(constant)
        return (
            "KS_NONE" if constant is None else f"ks_links.objects[{self.objects.index(constant)}]"
        )

    def lookup(self, name: str, table: Sequence[int], index: str) -> str:
        """An ESP32 can read its executable RAM only in whole words."""
        if (name, table) not in self._tables:
            self._tables[name, table] = label = f"ks_table{len(self._tables)}"
            self._table_lines += [f"KS_WORDS(int32_t, {label}) = {{", rows(table), "};"]
        return f"{self._tables[name, table]}[{index}]"

    def _export(self, name: str, value: Any) -> str:
        """A row of `ks_exports`: see binding.h."""
        if isinstance(value, tuple):
            kernels = [f"(uintptr_t){self.function(kernel, {}).name}" for kernel in value]
            return ", ".join([f"KS_TABLE({self.qstr(name)}, {len(value)})", *kernels])
        if not inspect.isfunction(value):
            raise TranslationError(f"`{name}` in `__all__` is neither a kernel nor a tuple of them")
        value = inspect.unwrap(value)
        function: Function = self.function(value, {})
        kinds = list(function.parameters.values())
        if (
            len(kinds) > _MOST_PARAMETERS
            or {*kinds} - {*_CROSSINGS}
            or function.returns not in _RESULTS
        ):
            raise TranslationError(
                f"Python cannot call `{name}`, with its parameters or its result"
            )
        crossings = sum(_CROSSINGS[kind] << 2 * at for at, kind in enumerate(kinds))
        # Only a call that takes nothing but objects is a user's, and needs its keywords.
        keywords = list(function.parameters) if not crossings else []
        defaults = value.__defaults__ or ()
        first_name, first_default = len(self.qstrs), len(self.objects)
        self.qstrs += [name, *keywords]
        self.objects += defaults
        head = f"KS_FUNCTION({first_name}, {len(keywords)}, {first_default})"
        shape = (
            f"{len(kinds)}, {len(kinds) - len(defaults)}, {crossings}, {_RESULTS[function.returns]}"
        )
        return f"{head}, KS_SHAPE({shape}), (uintptr_t){function.name}"

    def text(self) -> str:
        """The whole C file, with no comments, so that only a change of meaning changes it."""
        parts = [
            (_HERE / "runtime_table.h").read_text(encoding="utf-8"),
            self.header(),
            f"#define KS_CALLED {int(bool(self.objects))}",
            (_HERE / "binding.h").read_text(encoding="utf-8"),
            *self._table_lines,
            *map(_definition, self._functions.values()),
            "KS_WORDS(uintptr_t, ks_exports) = {",
            *(f"    {row}," for row in self._exports),
            "    0};",
            "KS_ENTRY ks_obj ks_init(const ks_function *module)",
            "{ return ks_publish(module, ks_exports); }",
        ]
        code = re.sub(r"/\*.*?\*/", "", "\n".join(parts), flags=re.DOTALL)
        return "".join(line.rstrip() + "\n" for line in code.split("\n") if line.strip())
