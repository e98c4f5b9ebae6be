"""Models as C++ types. The Python constructors choose every size and every starting byte.

A *design* is a struct of sizes and kernels, and an *image* in flash (see store.h).
"""

import io
import struct
from typing import Any

import kilosketch
from kilosketch._core.recipe import _CROSS, _RECIPE
from kilosketch._core.softmax import _MODELS
from kilosketch._core.store import _HEADER_BYTES
from kilosketch_sim.c99 import Program
from kilosketch_sim.c99.program import NOTICE, rows

from .methods import CLASSES, LEARNERS, learner_kernels, shape_words

BUDGETS = (512, 768, 1024, 1280, 1536, 2048, 3072, 4096, 6144, 8192, 16384, 32768)
_LEAST_LEARNER = 1024
_LONGEST_RUN = 128


def pack(data: bytes) -> bytes:
    """Runs: 128 + n repeats n + 1 bytes from four bytes back, and n < 128 copies the next n + 1."""
    out, at = bytearray(), 0

    def repeats(start: int, most: int) -> int:
        stop = min(start + most, len(data)) if start >= 4 else start
        return next((n for n in range(start, stop) if data[n] != data[n - 4]), stop) - start

    while at < len(data):
        length = repeats(at, _LONGEST_RUN)
        if length >= 3:
            out.append(127 + length)
        else:
            length = 1
            while length < min(_LONGEST_RUN, len(data) - at) and repeats(at + length, 3) < 3:
                length += 1
            out += bytes([length - 1]) + data[at : at + length]
        at += length
    return bytes(out)


def image(model: Any) -> bytes:
    stream = io.BytesIO()
    model.save(stream)
    header, arrays = (
        stream.getvalue()[: _HEADER_BYTES + 4],
        stream.getvalue()[_HEADER_BYTES + 4 : -4],
    )
    shape = [struct.pack("<Hi", 4 * at, model._s[at]) for at in shape_words(model)]
    return header + bytes([len(shape)]) + b"".join(shape) + pack(arrays)


class Designs:
    """Collects designs, as the text of designs.h and designs.c."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._images: dict[str, bytes] = {}
        self._kernels: dict[str, str] = {}
        self._structs: list[str] = []
        self._aliases: list[str] = []

    def add_fresh(self) -> None:
        """`AWMSketch<1024>` and the rest: each class with its defaults, at each budget."""
        for name in CLASSES:
            budgets = [n for n in BUDGETS if n >= _LEAST_LEARNER or name not in LEARNERS]
            self._structs.append(
                f"template <uint32_t Budget> struct Fresh{name} {{\n"
                f'    static_assert(Budget == 0, "kilosketch::{name} comes in budgets of "\n'
                f'        "{", ".join(map(str, budgets))}. For any other, use export --model.");\n'
                "};"
            )
            for budget in budgets:
                model = getattr(kilosketch, name)(budget)
                self._add(f"template <> struct Fresh{name}<{budget}>", f"{name}_{budget}", model)
            alias = f"using {name} = {_face(name)}<detail::Fresh{name}<Budget>>;"
            self._aliases.append(f"template <uint32_t Budget> {alias}")

    def add_model(self, alias: str, model: Any) -> None:
        """A type that starts as this model is now."""
        self._add(f"struct Given{alias}", alias, model)
        face = _face(type(model).__name__)
        self._aliases.append(f"using {alias} = {face}<detail::Given{alias}>;")

    def _add(self, head: str, label: str, model: Any) -> None:
        name, label, s = type(model).__name__, f"ks_image_{label.lower()}", model._s
        self._images[label] = image(model)
        numbers = {"state": len(s), "words": len(model._h), "octets": len(model._b)}
        if name in LEARNERS:
            head += " : " + self._base(name, s[_MODELS] > 1)
            numbers["classes"] = max(2, s[_MODELS])
            numbers["depth"] = getattr(model, "depth", 0)
            numbers["columns"] = s[s[_RECIPE]] >> 4
            numbers["crosses"] = int(s[s[_RECIPE]] & _CROSS != 0)
        listed = ", ".join(f"{key} = {value}" for key, value in numbers.items())
        self._structs.append(
            f"{head} {{\n    static constexpr uint32_t {listed};\n"
            f"    static const uint8_t *image() {{ return {label}; }}\n}};"
        )

    def _base(self, name: str, many: bool) -> str:
        base = name + ("Many" if many else "Two")
        if base not in self._kernels:
            kernels = learner_kernels(self._program, name, many).items()
            lines = [f"    static constexpr auto {verb} = &{kernel};\n" for verb, kernel in kernels]
            self._kernels[base] = f"struct {base} {{\n{''.join(lines)}}};"
        return base

    def header(self) -> str:
        images = "\n".join(f"extern const uint8_t {label}[] KS_FLASH;" for label in self._images)
        parts = [
            NOTICE,
            '#pragma once\n#include "counter.h"\n#include "learner.h"',
            f'extern "C" {{\n{images}\n}}',
            "namespace kilosketch {\nnamespace detail {",
            *self._kernels.values(),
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


def _face(name: str) -> str:
    return "detail::Learner" if name in LEARNERS else "detail::Counter"
