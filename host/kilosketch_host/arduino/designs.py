"""Models as C++ types. The Python constructors choose every size and every starting byte.

A *design* is a struct of sizes and kernels, and *images* in flash (see images.py).
"""

from array import array
from collections.abc import Sequence
from functools import partial
from typing import Any

import kilosketch
from kilosketch._core import slots
from kilosketch._sensors.bands import lay_out
from kilosketch._sensors.ring import FIRST_FEATURE
from kilosketch._sensors.window import has_window
from kilosketch_sim.c99 import Program
from kilosketch_sim.c99.program import NOTICE, rows

from .images import Shape, pack, released_shapes, take_apart
from .methods import CLASSES, REGRESSOR, face_of
from .narrow.ranges import Use
from .narrow.spans import Span

BUDGETS = (512, 768, 1024, 1280, 1536, 2048, 3072, 4096, 6144, 8192, 16384, 32768)
_LARGEST_ON_AVR = 32767  # bytes in an object


class Designs:
    """Collects designs, as the text of designs.h and designs.c."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._images: dict[str, bytes] = {}
        self._bases: dict[tuple[tuple[str, str], ...], str] = {}  # by their verbs and C names
        self._structs: list[str] = []
        self._aliases: list[str] = []
        self._most_vectors = 1
        self._uses: dict[tuple[frozenset[str], frozenset[int]], dict[int, Span]] = {}

    def add_fresh(self) -> None:
        """`AWMSketch<1024>` and the rest: each class with its defaults, at each budget."""
        for name, entry in CLASSES.items():
            if entry.least_budget is None:
                continue
            budgets = [n for n in BUDGETS if n >= entry.least_budget]
            self._structs.append(
                f"template <uint32_t Budget> struct Fresh{name} {{\n"
                f'    static_assert(Budget == 0, "kilosketch::{name} comes in budgets of "\n'
                f'        "{", ".join(map(str, budgets))}. For any other, use export --model.");\n'
                "};"
            )
            for budget in budgets:
                model = getattr(kilosketch, name)(budget)
                head = f"template <> struct Fresh{name}<{budget}>"
                self._add(head, f"{name}_{budget}", model, released_shapes()[name, budget])
            alias = f"using {name} = detail::{entry.face}<detail::Fresh{name}<Budget>>;"
            self._aliases.append(f"template <uint32_t Budget> {alias}")

    def add_model(self, alias: str, model: Any) -> None:
        """A type that starts as this model is now."""
        self._add(f"struct Given{alias}", alias, model)
        face = face_of(model)
        self._aliases.append(f"using {alias} = detail::{face}<detail::Given{alias}>;")
        if has_window(model):
            self._aliases.append(_window_maker(alias, kilosketch.Window.of(model)))

    def _add(self, head: str, label: str, model: Any, released: Sequence[Shape] = ()) -> None:
        design = CLASSES[type(model).__name__].design(model)
        own, arrays = take_apart(model, design.shape_words)
        shapes = [own, *(shape for shape in released if shape.header != own.header)]
        room = max(shape.size for shape in shapes)
        images = {
            "shapes": b"".join(shape.record(design.limits) for shape in shapes) + b"\0",
            "runs": pack(arrays.ljust(room, b"\0")),
        }
        numbers = design.numbers | {
            "room": room,
            "h_at": _shared([shape.h_at for shape in shapes]),
            "b_at": _shared([shape.b_at for shape in shapes]),
        }
        self._most_vectors = max(self._most_vectors, design.vectors)
        kernels = tuple((verb, self._export(kernel)) for verb, kernel in design.kernels.items())
        base = self._bases.setdefault(kernels, f"Kernels{len(self._bases)}")
        if room <= _LARGEST_ON_AVR:
            self._note_use(frozenset(name for _, name in kernels), shapes)
        listed = ", ".join(f"{key} = {value}" for key, value in numbers.items())
        lines = [f"{head} : {base} {{", f"    static constexpr uint32_t {listed};"]
        for part, data in images.items():
            symbol = f"ks_{part}_{label.lower()}"
            self._images[symbol] = data
            lines.append(f"    static const uint8_t *{part}() {{ return {symbol}; }}")
        self._structs.append("\n".join([*lines, "};"]))

    def _export(self, kernel: Any) -> str:
        if isinstance(kernel, partial):
            return self._program.export(kernel.func, **kernel.keywords)
        return self._program.export(kernel)

    def _note_use(self, functions: frozenset[str], shapes: list[Shape]) -> None:
        for shape in shapes:
            words = self._uses.setdefault((functions, frozenset(shape.fixed)), {})
            for place, value in shape.fixed.items():
                words[place] = words.get(place, only := Span(value, value)).join(only)

    def uses(self) -> list[Use]:
        """A file loads only if it has a known shape, so kernels can count on the words of one."""
        return [Use(functions, words) for (functions, _), words in self._uses.items()]

    def bounds(self) -> dict[str, Span]:
        """What the C++ passes as a `length` or a `vector`, and how long an Example can be."""
        return {
            "length": Span(0, _LARGEST_ON_AVR),
            "vector": Span(0, self._most_vectors - 1),
            self._program.function(slots.end_of, {}).name: Span(0, _LARGEST_ON_AVR // 2),
        }

    def header(self) -> str:
        images = "\n".join(f"extern const uint8_t {label}[] KS_FLASH;" for label in self._images)
        faces = {REGRESSOR, *(entry.face for entry in CLASSES.values())}
        parts = [
            NOTICE,
            "#pragma once",
            "\n".join(f'#include "{face.lower()}.h"' for face in sorted(faces)),
            f'extern "C" {{\n{images}\n}}',
            "namespace kilosketch {\nnamespace detail {",
            *(_struct_of(base, kernels) for kernels, base in self._bases.items()),
            *self._structs,
            "}  // namespace detail",
            "\n".join(self._aliases),
            "}  // namespace kilosketch",
        ]
        return "\n\n".join(parts) + "\n"

    def source(self) -> str:
        images = [
            f"const uint8_t {label}[] KS_FLASH = {{\n{rows(data)}\n}};"
            for label, data in self._images.items()
        ]
        return "\n\n".join([NOTICE, '#include "kernels.h"', *images]) + "\n"


def _struct_of(name: str, kernels: Sequence[tuple[str, str]]) -> str:
    lines = [f"    static constexpr auto {verb} = &{kernel};\n" for verb, kernel in kernels]
    return f"struct {name} {{\n{''.join(lines)}}};"


def window_ram(model: Any) -> int:
    """The bytes of a model's window of int16_t, and of the row that it puts on the stack."""
    if not has_window(model):
        return 0
    window = kilosketch.Window.of(model)
    header: Any = array("H", [0] * FIRST_FEATURE)
    words = lay_out(header, len(window.axes), window.length, window.hop, 1)
    return 2 * (words + slots.X_WORDS * len(window.names))


def _window_maker(alias: str, window: Any) -> str:
    """A function that gives a model's own window, such as `makeModelWindow<int16_t>()`."""
    axes = ", ".join(map(_literal, window.axes))
    made = f"Window<{len(window.axes)}, {window.length}, Reading>"
    return (
        f"template <class Reading = float> {made} make{alias}Window()\n"
        f"{{\n    return {made}({{{axes}}}, {window.hop});\n}}"
    )


def _literal(text: str) -> str:
    letters = (chr(n) if bytes([n]).isalnum() else f"\\{n:03o}" for n in text.encode())
    return '"' + "".join(letters) + '"'


def _shared(offsets: list[int]) -> int:
    """The offset that every shape has. Otherwise 0, and a sketch looks it up as it runs."""
    return offsets[0] if len(set(offsets)) == 1 else 0
