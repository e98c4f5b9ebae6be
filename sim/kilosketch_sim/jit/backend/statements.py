"""A function's statements, lowered for arguments of given kinds."""

import ast
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import TYPE_CHECKING, Any

from . import operators
from .code import Place, Value, number
from .expressions import Expressions
from .kinds import INT, NONE, Array, Kind, Static, Unsupported, common

if TYPE_CHECKING:
    from .program import Program

_RESULT = "return"  # its kind is kept with those of the variables, under a name that none can have


class Widened(Exception):
    """A variable needs a wider kind than it was given, so the function must be lowered again."""


class Body(Expressions):
    """`kinds` has each variable's kind so far, and outlasts an attempt that raises `Widened`."""

    def __init__(
        self,
        program: "Program",
        function: FunctionType,
        scope: Mapping[str, Any],
        kinds: dict[str, Kind],
    ) -> None:
        super().__init__(program, function, scope)
        self._kinds = kinds
        self._loops: list[tuple[str, str]] = []

    def lower(self, tree: ast.FunctionDef, name: str, given: tuple[Kind, ...]) -> tuple[Kind, str]:
        """The kind of the result, and the function's header."""
        parameters = [*tree.args.posonlyargs, *tree.args.args, *tree.args.kwonlyargs]
        values = [Value(kind, f"%argument{at}") for at, kind in enumerate(given)]
        with self.at(tree):
            if tree.args.vararg or tree.args.kwarg or len(parameters) != len(given):
                raise Unsupported(f"{len(given)} arguments do not match the parameters")
            for parameter, value in zip(parameters, values, strict=True):
                self._set(parameter.arg, self._as_annotated(parameter, value))
        self._block(tree.body)
        result = self._kinds.get(_RESULT, NONE)
        self.code.do(f"ret {Value(result)}")
        return result, f"internal {result.ir} {name}({', '.join(map(str, values))})"

    def _as_annotated(self, parameter: ast.arg, value: Value) -> Value:
        """An array that is taken as a pointer loses its length, and is quicker to index."""
        note = ast.unparse(parameter.annotation).strip("'") if parameter.annotation else ""
        if note in operators.POINTERS and isinstance(value.kind, Array) and value.kind.rank == 1:
            return self.code.convert(value, Array(value.kind.item, 0))
        return value

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.visit(statement)

    def _fit(self, name: str, value: Value) -> Value:
        kind = self._kinds.setdefault(name, value.kind)
        self._kinds[name] = common(kind, value.kind)
        if self._kinds[name] != kind:
            raise Widened
        return self.code.convert(value, kind)

    def _set(self, name: str, value: Value) -> None:
        if name == "_":
            return
        value = self._fit(name, value)
        if name not in self.variables:
            self.variables[name] = value.kind, self.code.slot(value.kind.ir)
        self.code.do(f"store {value}, ptr {self.variables[name][1]}")

    def _place(self, target: ast.expr) -> Place:
        place = self.locate(target) if isinstance(target, ast.Subscript) else None
        if not isinstance(place, Place):
            raise Unsupported(f"`{ast.unparse(target)}` cannot be set")
        return place

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, value)
        elif isinstance(target, ast.Tuple):
            parts = self.code.parts(value)
            if len(parts) != len(target.elts):
                raise Unsupported(f"{value.kind} cannot set {len(target.elts)} targets")
            for inner, part in zip(target.elts, parts, strict=True):
                self._assign(inner, part)
        else:
            self.code.store(self._place(target), value)

    def visit_Assign(self, node: ast.Assign) -> None:
        value = self.visit(node.value)
        for target in node.targets:
            self._assign(target, value)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self._assign(node.target, self.visit(node.value))

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Value:
        value = self.visit(node.value)
        self._assign(node.target, value)
        return value

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        def changed(old: Value) -> Value:
            return operators.binary(self.code, type(node.op), old, self.visit(node.value))

        if isinstance(node.target, ast.Name):
            self._set(node.target.id, changed(self.visit(node.target)))
        else:
            place = self._place(node.target)
            self.code.store(place, changed(self.code.load(place)))

    def visit_Expr(self, node: ast.Expr) -> None:
        if not isinstance(node.value, ast.Constant):
            self.visit(node.value)

    def visit_Pass(self, node: ast.Pass) -> None:
        pass

    def visit_Return(self, node: ast.Return) -> None:
        value = self.visit(node.value) if node.value else Value(NONE)
        self.code.end(f"ret {self._fit(_RESULT, value)}")

    def visit_If(self, node: ast.If) -> None:
        otherwise, end = self.code.label(), self.code.label()
        self.code.unless(self.test(node.test), otherwise)
        self._block(node.body)
        self.code.jump(end, otherwise)
        self._block(node.orelse)
        self.code.enter(end)

    def _loop(
        self, node: ast.While | ast.For, more: Callable[[], str], begin: Callable[[], None]
    ) -> None:
        top, spent, end = self.code.label(), self.code.label(), self.code.label()
        self.code.enter(top)
        self.code.unless(more(), spent)
        begin()
        self._loops.append((top, end))
        self._block(node.body)
        self._loops.pop()
        self.code.jump(top, spent)
        self._block(node.orelse)
        self.code.enter(end)

    def visit_Continue(self, node: ast.Continue) -> None:
        self.code.jump(self._loops[-1][0])

    def visit_Break(self, node: ast.Break) -> None:
        self.code.jump(self._loops[-1][1])

    def visit_While(self, node: ast.While) -> None:
        self._loop(node, lambda: self.test(node.test), lambda: None)

    def visit_For(self, node: ast.For) -> None:
        source = node.iter
        if isinstance(source, ast.Call) and self.visit(source.func).kind == Static(range):
            ends = [self.code.convert(self.visit(argument), INT) for argument in source.args]
            if not 1 <= len(ends) <= 3:
                raise Unsupported("range takes one to three arguments")
            start, stop, step = (
                [number(0)] * (len(ends) == 1) + ends + [number(1)] * (len(ends) < 3)
            )
            self._count(node, start, stop, step, lambda index: index)
            return
        array = self.sequence(self.visit(source))

        def item(index: Value) -> Value:
            return self.read(operators.locate(self.code, array, [index]))

        self._count(node, number(0), self.code.shape(array)[0], number(1), item)

    def _count(
        self, node: ast.For, start: Value, stop: Value, step: Value, item: Callable[[Value], Value]
    ) -> None:
        code, counter = self.code, self.code.slot(INT.ir)
        code.do(f"store {start}, ptr {counter}")

        def index() -> Value:
            return code.value(INT, f"load i64, ptr {counter}")

        def more() -> str:
            rising = operators.compare(code, ast.Gt, step, number(0))
            below, above = (operators.compare(code, way, index(), stop) for way in (ast.Lt, ast.Gt))
            return code.let(f"select i1 {rising}, i1 {below}, i1 {above}")

        def begin() -> None:
            self._assign(node.target, item(index()))
            code.do(f"store i64 {code.let(f'add nsw {index()}, {step.text}')}, ptr {counter}")

        self._loop(node, more, begin)
