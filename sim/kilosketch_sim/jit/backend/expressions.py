"""Expressions, lowered. Operands are evaluated in Python's order."""

import ast
import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from . import operators
from .code import Code, Place, Value, number
from .kinds import DRAW, FLOAT, INT, Array, CompileError, Kind, Record, Static, Unsupported, common
from .reach import TABLES

if TYPE_CHECKING:
    from .program import Program


class Expressions(ast.NodeVisitor):
    def __init__(
        self, program: "Program", function: FunctionType, scope: Mapping[str, Any]
    ) -> None:
        self.code = Code()
        self.variables: dict[str, tuple[Kind, str]] = {}
        self._program = program
        self._function = function
        self._scope = scope

    @contextmanager
    def at(self, node: Any) -> Iterator[None]:
        """Blame this node's line for whatever cannot be compiled."""
        try:
            yield
        except Unsupported as cause:
            where = f"{self._function.__code__.co_filename}:{node.lineno}"
            raise CompileError(f"{where}: in {self._function.__name__}, {cause}") from None

    def visit(self, node: ast.AST) -> Any:
        with self.at(node):
            return super().visit(node)

    def generic_visit(self, node: ast.AST) -> Any:
        raise Unsupported(f"`{ast.unparse(node).splitlines()[0]}` cannot be compiled")

    def test(self, node: ast.expr) -> str:
        return self.code.truth(self.visit(node))

    def constant(self, value: Any) -> Value:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, int | float):
            return number(value)
        if isinstance(value, TABLES):
            return self._program.table(value)
        if isinstance(value, tuple | list):
            return self.code.record([self.constant(part) for part in value])
        if value is None or callable(value) or isinstance(value, ModuleType):
            return Value(Static(value))
        raise Unsupported(f"a {type(value).__name__} cannot be compiled")

    def visit_Constant(self, node: ast.Constant) -> Value:
        return self.constant(node.value)

    def visit_Name(self, node: ast.Name) -> Value:
        if node.id in self.variables:
            kind, slot = self.variables[node.id]
            return self.code.value(kind, f"load {kind.ir}, ptr {slot}")
        if node.id in self._function.__code__.co_varnames:
            raise Unsupported(f"`{node.id}` is read above the line that first sets it")
        if node.id in operators.POINTERS:
            return Value(Static(operators.POINTERS[node.id]))
        if node.id not in self._scope:
            raise Unsupported(f"`{node.id}` is not defined")
        return self.constant(self._scope[node.id])

    def visit_Attribute(self, node: ast.Attribute) -> Value:
        owner = self.visit(node.value)
        kind = owner.kind
        if isinstance(kind, Record) and node.attr in kind.names:
            return self.code.parts(owner)[kind.names.index(node.attr)]
        if isinstance(kind, Array) and node.attr == "shape":
            return self.code.record(self.code.shape(owner))
        module = kind.value if isinstance(kind, Static) else None
        if isinstance(module, ModuleType) and node.attr in vars(module):
            return self.constant(vars(module)[node.attr])
        raise Unsupported(f"{kind} has no `{node.attr}` that can be compiled")

    def visit_Tuple(self, node: ast.Tuple) -> Value:
        return self.code.record([self.visit(part) for part in node.elts])

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        return operators.unary(self.code, type(node.op), self.visit(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        left, right = self.visit(node.left), self.visit(node.right)
        return operators.binary(self.code, type(node.op), left, right)

    def _merge(self, arms: dict[str, Value], last: Value) -> Value:
        """One value from several paths. All but the current one have jumped to their labels."""
        code, end, here = self.code, self.code.label(), self.code.label()
        arms[here] = last
        kind = reduce(common, (value.kind for value in arms.values()))
        ending = f"br label %{here}"
        sources = []
        for label, value in arms.items():
            code.end(ending, label)
            sources.append(f"[{code.convert(value, kind).text}, %{label}]")
            ending = f"br label %{end}"
        code.end(ending, end)
        return code.value(kind, f"phi {kind.ir} {', '.join(sources)}")

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        chosen, otherwise = self.code.label(), self.code.label()
        self.code.unless(self.test(node.test), otherwise)
        arms = {chosen: self.visit(node.body)}
        self.code.jump(chosen, otherwise)
        return self._merge(arms, self.visit(node.orelse))

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        arms = {}
        for operand in node.values[:-1]:
            settled = self.code.label()
            arms[settled] = self.visit(operand)
            onward = self.code.truth(arms[settled])
            if isinstance(node.op, ast.Or):
                onward = self.code.let(f"xor i1 {onward}, true")
            self.code.unless(onward, settled)
        return self._merge(arms, self.visit(node.values[-1]))

    def visit_Compare(self, node: ast.Compare) -> Value:
        arms, flag = {}, None
        left = self.visit(node.left)
        for operator, operand in zip(node.ops, node.comparators, strict=True):
            if flag:
                failed = self.code.label()
                arms[failed] = number(0)
                self.code.unless(flag, failed)
            right = self.visit(operand)
            flag, left = operators.compare(self.code, type(operator), left, right), right
        last = self.code.from_flag(str(flag))
        return self._merge(arms, last) if arms else last

    def sequence(self, value: Value) -> Value:
        """A tuple of numbers as an array, so that a variable can index it."""
        if not isinstance(value.kind, Record):
            return value
        if not value.kind.parts or not {*value.kind.parts} <= {INT, FLOAT}:
            raise Unsupported("only a tuple of numbers can be looped over or indexed by a variable")
        parts = self.code.parts(value)
        room = self.code.slot(f"[{len(parts)} x i64]")
        item = "f8" if FLOAT in value.kind.parts else "i8"
        for at, part in enumerate(parts):
            address = self.code.let(f"getelementptr i64, ptr {room}, i64 {at}")
            self.code.store(Place(item, address), part)
        return self.code.array(item, room, [number(len(parts))])

    def locate(self, node: ast.Subscript) -> Place | Value:
        whole, index = self.visit(node.value), node.slice
        if isinstance(index, ast.Slice) and not index.step:
            start, stop = (self.visit(end) if end else None for end in (index.lower, index.upper))
            return operators.section(self.code, whole, start, stop)
        nodes = index.elts if isinstance(index, ast.Tuple) else [index]
        indices = [self.visit(one) for one in nodes]
        if isinstance(whole.kind, Record) and len(nodes) == 1 and isinstance(indices[0].known, int):
            if not -len(whole.kind.parts) <= indices[0].known < len(whole.kind.parts):
                raise Unsupported(f"{whole.kind} has no part {indices[0].known}")
            return self.code.parts(whole)[indices[0].known]
        return operators.locate(self.code, self.sequence(whole), indices)

    def read(self, found: Place | Value) -> Value:
        return self.code.load(found) if isinstance(found, Place) else found

    def visit_Subscript(self, node: ast.Subscript) -> Value:
        return self.read(self.locate(node))

    def visit_Call(self, node: ast.Call) -> Value:
        callee = self.visit(node.func)
        values = [self.visit(argument) for argument in node.args]
        named = {str(keyword.arg): self.visit(keyword.value) for keyword in node.keywords}
        if callee.kind == DRAW and not (values or named):
            draw, state = (self.code.let(f"extractvalue {callee}, {at}") for at in (0, 1))
            return self.code.value(FLOAT, f"call double {draw}(ptr {state})")
        function = callee.kind.value if isinstance(callee.kind, Static) else None
        if function in operators.BUILT_IN:
            _bind(operators.BUILT_IN[function], callee, [self.code, *values], named)
            return operators.BUILT_IN[function](self.code, *values, **named)
        if not isinstance(function, FunctionType):
            raise Unsupported(f"{callee.kind} cannot be called")
        given = _bind(function, callee, values, named)
        values = [value if isinstance(value, Value) else self.constant(value) for value in given]
        return self._program.call(self.code, function, values)


def _bind(function: Any, callee: Value, values: list[Any], named: dict[str, Value]) -> list[Any]:
    """The arguments in the order of the parameters, with the defaults."""
    try:
        arguments = inspect.signature(function).bind(*values, **named)
    except TypeError as cause:
        raise Unsupported(f"the call to {callee.kind} is wrong: {cause}") from None
    arguments.apply_defaults()
    return list(arguments.arguments.values())
