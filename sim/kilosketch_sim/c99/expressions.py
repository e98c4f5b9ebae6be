"""Python expressions as C expressions, evaluated in 32 bits."""

import ast
import inspect
from dataclasses import dataclass, field
from types import FunctionType
from typing import TYPE_CHECKING, Any

from .source import Source

if TYPE_CHECKING:
    from .program import Program

POINTERS = {"ptr8": "uint8_t", "ptr16": "uint16_t", "ptr32": "int32_t"}
RAISES = "(errors)"
"""Stands among the arrays that a kernel writes if it can raise, since the order then matters."""

_PLAIN = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
}  # fmt: skip
# C's own operators differ from Python's on negative numbers: see runtime.h.
_HELPERS = {ast.LShift: "ks_shl", ast.RShift: "ks_shr", ast.FloorDiv: "ks_div", ast.Mod: "ks_mod"}
_BUILTINS = {"abs": 1, "min": 2, "max": 2}
_TRUTHS = ("compare", "&&", "||", "!")
_RESERVED = (
    " auto bool case catch char class const default delete do double enum explicit export extern"
    " false float friend goto inline int long namespace new operator private protected public"
    " register restrict short signed sizeof static struct switch template this throw true typedef"
    " union unix linux unsigned using virtual void volatile asm xor "
)


@dataclass
class Value:
    text: str
    operator: str = ""
    """The outermost operator, or nothing if the text needs no brackets."""
    wide: bool = True
    """Whether C evaluates it as an int32_t. If not, it fits a 16-bit int."""
    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    kind: str = "int"
    """As a kernel's annotation would give it."""

    @property
    def is_truth(self) -> bool:
        return self.kind == "bool" or self.operator in _TRUTHS

    def inside(self, *looser: str) -> str:
        """The text, in brackets unless its operator is one of these."""
        return self.text if self.operator in ("", *looser) else f"({self.text})"


def c_name(name: str) -> str:
    if name == "_":
        return "turn_"
    clashes = f" {name} " in _RESERVED or name.lower().startswith("ks_") or name.endswith("_")
    return name + "_v" if clashes else name


def plain_operator(operator: ast.AST) -> str | None:
    return _PLAIN.get(type(operator))


class Expressions:
    """Translates within one kernel, and notes which names it reads and which arrays it writes."""

    def __init__(self, program: "Program", source: Source, bound: dict[str, Any]) -> None:
        self.program = program
        self.source = source
        self.bound = bound
        """Parameters that are kernels, and names that stand for a table."""
        self.types: dict[str, str] = {}
        self.used: set[str] = set()
        self.written: set[str] = set()

    def lookup(self, node: ast.expr) -> Any:
        """What a name means outside the kernel. None for its own variables."""
        if not isinstance(node, ast.Name) or node.id in self.types:
            return None
        return self.bound.get(node.id, self.source.scope.get(node.id))

    def table(self, node: ast.expr) -> Any:
        """The constant table in `NAME` or `ptr8(NAME)`, if it is one."""
        match node:
            case ast.Call(ast.Name("ptr8"), [inner], []) if isinstance(self.lookup(inner), bytes):
                node = inner
        found = self.lookup(node)
        return found if isinstance(found, bytes | tuple) else None

    def combine(
        self, node: ast.AST, parts: list[Value], text: str, ordered: bool = False, **kind: Any
    ) -> Value:
        """A value made of parts, which C evaluates in any order unless `ordered`."""
        value = Value(text, **kind)
        for part in parts:
            clash = part.writes & (value.reads | value.writes) or part.reads & value.writes
            if clash and not ordered:
                raise self.source.refuse(node, "depends on the order of evaluation: split it")
            value.reads |= part.reads
            value.writes |= part.writes
        return value

    def test(self, node: ast.expr) -> Value:
        """A condition: only whether it is zero matters."""
        if isinstance(node, ast.BoolOp):
            parts = [self.test(part) for part in node.values]
            sign = "&&" if isinstance(node.op, ast.And) else "||"
            text = f" {sign} ".join(part.inside("compare", sign) for part in parts)
            return self.combine(node, parts, text, True, operator=sign, wide=False)
        value = self.value(node)
        match node:
            case ast.BinOp(_, ast.RShift(), count):
                if isinstance(count, ast.Constant) or isinstance(self.lookup(count), int):
                    value.text, value.wide = value.text.replace("shr", "shr_leaves", 1), False
        if value.operator in ("*", "?"):  # compilers warn of these as conditions
            value.text, value.operator = f"({value.text}) != 0", "compare"
        return value

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(int(number)) if number < 1 << 31:
                text = f"0x{number:X}" if self.source.is_hex(node) else str(int(number))
                return Value(text, wide=False) if number < 1 << 15 else Value(f"INT32_C({text})")
            case ast.Name(name) if self.types.get(name) == "int":
                self.used.add(name)
                return Value(c_name(name))
            case ast.Name(name) if isinstance(number := self.lookup(node), int):
                if abs(number) < 1 << 31:
                    return Value(self.program.constant(name, number))
            case ast.Subscript(array, index) if (table := self.table(array)) is not None:
                if not table or not all(isinstance(n, int) and abs(n) < 1 << 31 for n in table):
                    raise self.source.refuse(node, "is not a table of 32-bit integers")
                name = next(n for n, held in self.source.scope.items() if held is table)
                at = self._index(index)
                return self.combine(node, [at], self.program.lookup(name, table, at.text))
            case ast.Subscript():
                array_name, item = self.item(node)
                item.reads.add(array_name)
                if self.types[array_name] != "ptr32":
                    item.text = f"(int32_t){item.text}"
                return item
            case ast.BinOp(left, operator, right):
                return self.binary(node, self.value(left), operator, self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.test(operand)
                return self.combine(node, [inner], f"!{inner.inside()}", operator="!", wide=False)
            case ast.UnaryOp(ast.USub() | ast.Invert() as sign, operand):
                inner = self.value(operand)
                text = inner.inside()
                if not inner.wide and not isinstance(operand, ast.Constant):
                    text, inner.wide = f"(int32_t){text}", True
                text = f"({text})" if text[0] == "-" else text
                text = ("-" if isinstance(sign, ast.USub) else "~") + text
                return self.combine(node, [inner], text, wide=inner.wide)
            case ast.Compare(left, [operator], [right]) if compare := plain_operator(operator):
                parts = [self.value(left), self.value(right)]
                text = f" {compare} ".join(part.inside("+", "-", "*") for part in parts)
                return self.combine(node, parts, text, operator="compare", wide=False)
            case ast.Compare(left, operators, rest) if len(rest) > 1:
                if not any(self.value(middle).writes for middle in rest[:-1]):
                    pairs = zip([left, *rest], operators, rest, strict=False)
                    links: list[ast.expr] = [ast.Compare(a, [op], [b]) for a, op, b in pairs]
                    chain = ast.copy_location(ast.BoolOp(ast.And(), links), node)
                    return self.test(ast.fix_missing_locations(chain))
            case ast.BoolOp(_, values):
                if all(self.value(part).is_truth for part in values):
                    return self.test(node)
                raise self.source.refuse(node, "is used for its value: write a conditional")
            case ast.IfExp(condition, body, otherwise):
                parts = [self.test(condition), self.value(body), self.value(otherwise)]
                text = "{} ? {} : {}".format(*(part.inside("compare") for part in parts))
                wide = parts[1].wide or parts[2].wide
                return self.combine(node, parts, text, True, operator="?", wide=wide)
            case ast.Call(ast.Name("int"), [argument], []):
                return self.value(argument)
            case ast.Call(ast.Name(name), arguments, []) if _BUILTINS.get(name) == len(arguments):
                parts = [self.value(argument) for argument in arguments]
                return self.combine(node, parts, f"ks_{name}({', '.join(p.text for p in parts)})")
            case ast.Call():
                if (result := self.call(node)).kind in ("int", "bool"):
                    return result
                raise self.source.refuse(node, "gives no integer")
        raise self.source.refuse(node)

    def expect(self, node: ast.expr, kind: str) -> Value:
        """A value for a parameter or a result of this kind."""
        if kind in ("int", "bool"):
            return self.value(node)
        if isinstance(node, ast.Name) and self.types.get(node.id) == kind:
            self.used.add(node.id)
            return Value(c_name(node.id), kind=kind)
        raise self.source.refuse(node, f"is not a {kind}")

    def binary(self, node: ast.AST, left: Value, operator: ast.operator, right: Value) -> Value:
        if helper := _HELPERS.get(type(operator)):
            return self.combine(node, [left, right], f"{helper}({left.text}, {right.text})")
        sign = plain_operator(operator)
        if not sign:
            raise self.source.refuse(node)
        tighter = ("*",) if sign in "+-" else ()
        first = left.inside(*tighter, *("+-" if sign in "+-" else sign))
        if not (left.wide or right.wide):
            first = f"(int32_t){left.inside()}"
        text = f"{first} {sign} {right.inside(*tighter)}"
        return self.combine(node, [left, right], text, operator=sign)

    def _index(self, node: ast.expr) -> Value:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            raise self.source.refuse(node, "is a negative index")
        return self.value(node)

    def item(self, node: ast.Subscript) -> tuple[str, Value]:
        """The array's name, and the item as a place to load from or store to."""
        if not isinstance(node.value, ast.Name) or self.types.get(node.value.id) not in POINTERS:
            raise self.source.refuse(node, "does not index a ptr8, ptr16 or ptr32 parameter")
        name, index = node.value.id, self._index(node.slice)
        self.used.add(name)
        return name, self.combine(node, [index], f"{c_name(name)}[{index.text}]")

    def call(self, node: ast.Call) -> Value:
        kernel = self.lookup(node.func)
        if node.keywords or not isinstance(kernel, FunctionType):
            raise self.source.refuse(node)
        kernel = inspect.unwrap(kernel)
        names = kernel.__code__.co_varnames[: kernel.__code__.co_argcount]
        if len(names) != len(node.args):
            raise self.source.refuse(node, f"needs {len(names)} arguments")
        given = dict(zip(names, node.args, strict=True))
        kernels = {n: f for n in names if isinstance(f := self.lookup(given[n]), FunctionType)}
        if self.program.is_open(kernel):
            raise self.source.refuse(node, "is recursive, so its stack has no bound")
        callee = self.program.function(kernel, kernels)
        parts = [self.expect(given[name], kind) for name, kind in callee.parameters.items()]
        value = self.combine(node, parts, f"{callee.name}({', '.join(p.text for p in parts)})")
        value.kind = callee.returns
        value.writes |= callee.written & {RAISES}
        for name, kind in callee.parameters.items():
            if kind in POINTERS and isinstance(argument := given[name], ast.Name):
                value.reads.add(argument.id)
                value.writes |= {argument.id} if name in callee.written else set()
        self.written |= value.writes
        return value
