"""A set of kernels as one C header and one C source file."""

import inspect
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from .function import Function

NOTICE = "/* Generated from kilosketch's Python source. Do not edit: export again instead. */"
_RUNTIME = Path(__file__).with_name("runtime.h")


def _unique(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _home(kernel: Any) -> str:
    return str(kernel.__module__.rpartition(".")[2].strip("_"))


class Program:
    FUNCTION: type[Function] = Function

    def __init__(self) -> None:
        self._functions: dict[tuple[Any, ...], Function] = {}  # callees before their callers
        self._open: list[Any] = []
        self._exported: set[str] = set()
        self._constants: dict[tuple[str, int], str] = {}
        self._tables: dict[tuple[str, Sequence[int]], str] = {}
        self._table_lines: list[str] = []

    def export(self, kernel: Any, **kernels: Any) -> str:
        """Translate a kernel and all that it calls. Returns its name in C.

        `kernels` fixes the parameters that are themselves kernels, which C then does without.
        """
        name = self.function(inspect.unwrap(kernel), kernels).name
        self._exported.add(name)
        return name

    def function(self, kernel: Any, kernels: dict[str, Any]) -> Function:
        key = (kernel, *sorted(kernels.items()))
        if key not in self._functions:
            homes = dict.fromkeys(_home(given) for _, given in key[1:])
            name = "_".join(["ks", _home(kernel), kernel.__name__.strip("_"), *homes])
            self._open.append(kernel)
            try:
                function = self.FUNCTION(self, kernel, kernels, name)
            finally:
                self._open.pop()
            function.name = _unique(name, [other.name for other in self._functions.values()])
            self._functions[key] = function
        return self._functions[key]

    def is_open(self, kernel: Any) -> bool:
        return kernel in self._open

    def constant(self, name: str, value: int) -> str:
        """Define a constant in the header. Returns its name in C."""
        if (name, value) not in self._constants:
            macro = _unique("KS_" + name.lstrip("_"), self._constants.values())
            self._constants[name, value] = macro
        return self._constants[name, value]

    def lookup(self, name: str, table: Sequence[int], index: str) -> str:
        """C that reads an item of a constant table, which is kept in flash."""
        bits = next((n for n in (8, 16) if min(table) >= 0 and max(table) < 1 << n), 32)
        if (name, table) not in self._tables:
            label = _unique("ks_table_" + name.strip("_").lower(), self._tables.values())
            self._tables[name, table] = label
            kind = "int32_t" if bits == 32 else f"uint{bits}_t"
            self._table_lines += [f"static const {kind} {label}[] KS_FLASH = {{", rows(table), "};"]
        return f"ks_flash{bits}(&{self._tables[name, table]}[{index}])"

    def header(self) -> str:
        macros = [
            f"#define {macro} ((int32_t){f'0x{value:X}' if value > 255 else int(value)})"
            for (_, value), macro in self._constants.items()
        ]
        exported = [f for f in self._functions.values() if f.name in self._exported]
        parts = [
            NOTICE,
            "#ifndef KILOSKETCH_KERNELS_H\n#define KILOSKETCH_KERNELS_H",
            _RUNTIME.read_text(encoding="utf-8").rstrip(),
            "\n".join(macros),
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            "\n".join(function.signature() + ";" for function in exported),
            "#ifdef __cplusplus\n}\n#endif\n#endif",
        ]
        return "\n\n".join(parts) + "\n"

    def source(self, header: str) -> str:
        """The C source, which includes the header by this name."""
        parts = [NOTICE, f'#include "{header}"', "\n".join(self._table_lines)]
        parts += [f.definition(f.name in self._exported) for f in self._functions.values()]
        return "\n\n".join(filter(None, parts)) + "\n"


def rows(numbers: Sequence[int]) -> str:
    """The inside of a C initializer."""
    lines = (numbers[at : at + 16] for at in range(0, len(numbers), 16))
    return "\n".join("    " + " ".join(f"{int(n)}," for n in line) for line in lines)
