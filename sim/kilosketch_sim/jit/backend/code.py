"""One function's instructions, in LLVM's text form: blocks, values and memory."""

import re
import struct
from typing import Any, NamedTuple

from .kinds import FLOAT, INT, ITEMS, Array, Kind, Record, Static, Unsupported

_COSTLY = re.compile(r"%\w+ = (?!load|extractvalue|insertvalue|zext)")


class Value(NamedTuple):
    kind: Kind
    text: str = "zeroinitializer"
    known: Any = None
    """The number itself, if it is a constant."""

    def __str__(self) -> str:
        return f"{self.kind.ir} {self.text}"


class Place(NamedTuple):
    """Where an item of an array is."""

    item: str
    address: str


def number(value: float) -> Value:
    if isinstance(value, float):
        return Value(FLOAT, "0x" + struct.pack(">d", value).hex(), value)
    if not -(1 << 63) <= value < 1 << 64:
        raise Unsupported(f"{value} does not fit in 64 bits")
    return Value(INT, str(int(value)), int(value))


def _access(item: str) -> str:
    return f"!tbaa !{list(ITEMS).index(item) + 1}"


def alias_rules() -> list[str]:
    """Arrays of different items never overlap, so a store to one leaves the others in registers."""
    rules = ['!0 = !{!"items"}']
    for tag, item in enumerate(ITEMS, 1):
        own = tag + len(ITEMS)
        rules += [f"!{tag} = !{{!{own}, !{own}, i64 0}}", f'!{own} = !{{!"{item}", !0, i64 0}}']
    return rules


class Code:
    def __init__(self) -> None:
        self._slots: list[str] = []
        self._lines: list[str] = []
        self._count = 0
        self.callees: list[str] = []

    def text(self, header: str) -> str:
        return "\n".join([f"define {header} nounwind {{", *self._slots, *self._lines, "}"])

    def size(self) -> int:
        """About how many instructions will be left once variables are in registers."""
        return sum(map(bool, map(_COSTLY.match, self._lines)))

    def label(self) -> str:
        self._count += 1
        return f"n{self._count}"

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = "%" + self.label()
        self.do(f"{name} = {instruction}")
        return name

    def value(self, kind: Kind, instruction: str) -> Value:
        return Value(kind, self.let(instruction))

    def slot(self, ir: str) -> str:
        """Room on the stack, which starts as zero."""
        name = "%" + self.label()
        self._slots += [f"{name} = alloca {ir}", f"store {ir} zeroinitializer, ptr {name}"]
        return name

    def end(self, instruction: str, then: str | None = None) -> None:
        """End this block, and start the one named `then`, or else one that nothing reaches."""
        self._lines += [instruction, f"{then or self.label()}:"]

    def jump(self, target: str, then: str | None = None) -> None:
        self.end(f"br label %{target}", then)

    def enter(self, label: str) -> None:
        self.jump(label, label)

    def unless(self, flag: str, target: str) -> None:
        """Go on if a flag is set, and otherwise to `target`."""
        onward = self.label()
        self.end(f"br i1 {flag}, label %{onward}, label %{target}", onward)

    def gather(self, kind: Kind, fields: list[str]) -> Value:
        whole = Value(kind)
        for at, field in enumerate(fields):
            whole = self.value(kind, f"insertvalue {whole}, {field}, {at}")
        return whole

    def record(self, parts: list[Value]) -> Value:
        return self.gather(Record(tuple(part.kind for part in parts)), list(map(str, parts)))

    def parts(self, record: Value) -> list[Value]:
        if not isinstance(record.kind, Record):
            raise Unsupported(f"{record.kind} is not a tuple")
        kinds = enumerate(record.kind.parts)
        return [self.value(kind, f"extractvalue {record}, {at}") for at, kind in kinds]

    def address(self, array: Value) -> str:
        return self.let(f"extractvalue {array}, 0")

    def shape(self, array: Value) -> list[Value]:
        if not (isinstance(array.kind, Array) and array.kind.rank):
            raise Unsupported(f"{array.kind} has no length")
        axes = range(1, array.kind.rank + 1)
        return [self.value(INT, f"extractvalue {array}, {axis}") for axis in axes]

    def array(self, item: str, address: str, shape: list[Value]) -> Value:
        return self.gather(Array(item, len(shape)), [f"ptr {address}", *map(str, shape)])

    def convert(self, value: Value, kind: Kind) -> Value:
        """Widen a value to a kind that holds it."""
        if value.kind == kind:
            return value
        if (value.kind, kind) == (INT, FLOAT):
            return self.value(FLOAT, f"sitofp {value} to double")
        if isinstance(kind, Array) and isinstance(value.kind, Array):
            return self.array(kind.item, self.address(value), [])
        if isinstance(kind, Record):
            return self.record(list(map(self.convert, self.parts(value), kind.parts)))
        raise Unsupported(f"{kind} is needed here, not {value.kind}")

    def truth(self, value: Value) -> str:
        if value.kind == INT:
            return self.let(f"icmp ne {value}, 0")
        if value.kind == FLOAT:
            return self.let(f"fcmp une {value}, 0.0")
        if isinstance(value.kind, Static):
            return "true" if value.kind.value else "false"
        raise Unsupported(f"{value.kind} is neither true nor false")

    def from_flag(self, flag: str) -> Value:
        return self.value(INT, f"zext i1 {flag} to i64")

    def load(self, place: Place) -> Value:
        ir = ITEMS[place.item]
        kind = FLOAT if place.item[0] == "f" else INT
        item = self.let(f"load {ir}, ptr {place.address}, {_access(place.item)}")
        if ir == kind.ir:
            return Value(kind, item)
        widen = {"f": "fpext", "i": "sext"}.get(place.item[0], "zext")
        return self.value(kind, f"{widen} {ir} {item} to {kind.ir}")

    def store(self, place: Place, value: Value) -> None:
        ir = ITEMS[place.item]
        if place.item == "b1":
            value = self.from_flag(self.truth(value))
        value = self.convert(value, FLOAT if place.item[0] == "f" else INT)
        item = value.text
        if ir != value.kind.ir:
            item = self.let(f"{'trunc' if value.kind == INT else 'fptrunc'} {value} to {ir}")
        self.do(f"store {ir} {item}, ptr {place.address}, {_access(place.item)}")
