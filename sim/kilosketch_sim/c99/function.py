"""One kernel as one C function."""

import ast
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from .expressions import POINTERS, Expressions, c_name, plain_operator
from .source import Source, comment

if TYPE_CHECKING:
    from .program import Program

_INDENT = "    "


def _names(tree: ast.AST, context: type) -> list[ast.Name]:
    return [n for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, context)]


def _returns(body: list[ast.stmt]) -> bool:
    """Whether no path runs off the end."""
    match body[-1]:
        case ast.If(_, first, second):
            return bool(second) and _returns(first) and _returns(second)
        case ast.While(ast.Constant(1 | True)) as loop:
            return not any(isinstance(inner, ast.Break) for inner in ast.walk(loop))
    return isinstance(body[-1], ast.Return | ast.Raise)


class Function(Expressions):
    """`bound` gives the parameters that are kernels: the C function calls those directly."""

    C_TYPES: ClassVar[dict[str, str]] = {"int": "int32_t ", "bool": "int32_t ", "None": "void "}
    ASSIGNABLE: ClassVar[Container[str]] = ("int",)

    def __init__(self, program: "Program", kernel: Any, bound: dict[str, Any], name: str) -> None:
        super().__init__(program, Source(kernel), dict(bound))
        self.name = name
        tree = self.source.tree
        self._check_signature(tree)
        self.parameters = dict(self.types)
        for node in ast.walk(tree):
            match node:
                case ast.Assign([ast.Name(alias)], held) if (table := self.table(held)) is not None:
                    if sum(n.id == alias for n in _names(tree, ast.Store)) == 1:
                        self.bound[alias] = table
        stored = sorted(_names(tree, ast.Store), key=lambda n: (n.lineno, n.col_offset))
        for target in stored:
            if self.types.get(target.id, "int") not in self.ASSIGNABLE or target.id in bound:
                raise self.source.refuse(target, "is not an integer, so it cannot be assigned")
            if target.id not in self.bound:
                self.types.setdefault(target.id, "int")
        self._counters: set[str] = set()
        self._about = ast.get_docstring(tree)
        statements = tree.body[1:] if self._about else tree.body
        if self.returns != "None" and not (statements and _returns(statements)):
            raise self.source.refuse(tree.body[-1], "must be followed by a return")
        self._body = self._block(statements)

    def _check_signature(self, tree: ast.FunctionDef) -> None:
        for decorator in tree.decorator_list:
            if ast.unparse(decorator) != "uninterrupted":  # which machine code always is
                raise self.source.refuse(decorator)
        given = tree.args
        extras = [given.vararg, given.kwarg, *given.kwonlyargs, *given.posonlyargs]
        for extra in filter(None, [*extras, *self._refused_defaults(given)]):
            raise self.source.refuse(extra, "makes the parameters more than a plain list")
        for parameter in given.args:
            kind = ast.unparse(parameter.annotation) if parameter.annotation else ""
            if parameter.arg not in self.bound:
                if kind == "None" or (kind not in self.C_TYPES and kind not in POINTERS):
                    raise self.source.refuse(parameter, "must be an int, ptr8, ptr16 or ptr32")
                self.types[parameter.arg] = "int" if kind == "bool" else kind
        self.returns = ast.unparse(tree.returns) if tree.returns else "int"
        if self.returns not in self.C_TYPES:
            raise self.source.refuse(tree.returns, "must be int, bool or None")

    def _refused_defaults(self, given: ast.arguments) -> list[ast.expr]:
        return given.defaults

    def _declare(self, name: str) -> str:
        kind = self.types[name]
        if kind in self.C_TYPES:
            return self.C_TYPES[kind] + c_name(name)
        return f"{'' if name in self.written else 'const '}{POINTERS[kind]} *{c_name(name)}"

    def signature(self) -> str:
        listed = ", ".join(map(self._declare, self.parameters))
        return f"{self.C_TYPES[self.returns]}{self.name}({listed or 'void'})"

    def definition(self, exported: bool) -> str:
        own = [n for n in self.types if n not in self.parameters and n not in self._counters]
        head = [f"{self._declare(name)} = 0;" for name in own]
        head += [f"(void){c_name(n)};" for n in [*self.parameters, *own] if n not in self.used]
        origin = Path(self.source.path).name
        about = f"{origin}, {self.source.tree.name}" + (f": {self._about}" if self._about else "")
        lines = [*comment(about), ("" if exported else "static ") + self.signature(), "{"]
        return "\n".join([*lines, *(_INDENT + line for line in head), *self._body, "}"])

    def _block(self, statements: list[ast.stmt]) -> list[str]:
        lines = []
        for statement in statements:
            for remark in self.source.take_comments(statement.lineno):
                lines += comment(remark)
            lines += self._statement(statement)
        return [_INDENT + line for line in lines]

    def _statement(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.Assign([ast.Name(name)]) if name in self.bound:
                return []
            case ast.Assign(targets, value) if all(isinstance(t, ast.Name) for t in targets):
                names = dict.fromkeys(c_name(ast.unparse(target)) for target in targets)
                return [" = ".join([*names, self.value(value).text]) + ";"]
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                if sign := plain_operator(operator):
                    return [f"{c_name(name)} {sign}= {self.value(value).text};"]
                result = self.binary(node, self.value(target), operator, self.value(value))
                return [f"{c_name(name)} = {result.text};"]
            case ast.Assign([ast.Subscript() as place], value) | ast.AugAssign(
                ast.Subscript() as place, _, value
            ):
                array, item = self.item(place)
                result = self.value(value)
                if isinstance(node, ast.AugAssign):
                    result = self.binary(node, self.value(place), node.op, result)
                self.combine(node, [item, result], "")
                self.written.add(array)
                if self.types[array] == "ptr32":
                    return [f"{item.text} = {result.text};"]
                return [f"{item.text} = ({POINTERS[self.types[array]]}){result.inside()};"]
            case ast.If(condition, body, otherwise):
                lines = [f"if ({self.test(condition).text}) {{", *self._block(body)]
                if len(otherwise) == 1 and isinstance(otherwise[0], ast.If):
                    first, *rest = self._statement(otherwise[0])
                    return [*lines, "} else " + first, *rest]
                return [*lines, *(["} else {", *self._block(otherwise)] if otherwise else []), "}"]
            case ast.While(condition, body, []):
                return [f"while ({self.test(condition).text}) {{", *self._block(body), "}"]
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits, []), _, []):
                if 1 <= len(limits) <= 3:
                    return self._count(node, name, limits)
            case ast.Return(ast.expr() as value) if self.returns != "None":
                return [f"return {self.expect(value, self.returns).text};"]
            case ast.Return(None) if self.returns == "None":
                return ["return;"]
            case ast.Expr(ast.Call() as call):
                return [f"{self.call(call).text};"]
            case ast.Break() | ast.Continue():
                return [f"{ast.unparse(node)};"]
            case ast.Pass():
                return []
        raise self.source.refuse(node)

    def _count(self, loop: ast.For, name: str, limits: list[ast.expr]) -> list[str]:
        """A loop over a range. As in Python, the body cannot move its end or its next value."""
        start = self.value(limits[0]).text if len(limits) > 1 else "0"
        end = self.value(limits[len(limits) > 1]).text
        stride: Any = 1
        if len(limits) == 3:
            match limits[2]:
                case ast.Constant(number):
                    stride = number
                case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
                    stride = -number
                case ast.UnaryOp(ast.USub(), named) if isinstance(self.lookup(named), int):
                    stride = -self.lookup(named)
                case other:
                    stride = self.lookup(other)
            if not isinstance(stride, int) or not 0 < abs(stride) < 1 << 30:
                raise self.source.refuse(limits[2], "must be a constant step other than 0")
        stem, line = c_name(name).rstrip("_"), loop.lineno - self.source.tree.lineno
        counter, first = c_name(name), []
        if self._only_counts(name):
            self._counters.add(name)
        else:
            counter = f"{stem}_next{line}_"
            first = [f"{_INDENT}{c_name(name)} = {counter};"]
        last = f"{stem}_end_" if not first else f"{stem}_end{line}_"
        going = f"{counter} {'<' if stride > 0 else '>'} {last}"
        step = f"{counter}++" if stride == 1 else f"{counter} += {stride}"
        head = f"for (int32_t {counter} = {start}, {last} = {end}; {going}; {step}) {{"
        return [head, *first, *self._block(loop.body), "}"]

    def _only_counts(self, name: str) -> bool:
        """Whether a name lives only in loops over it, and their bodies leave it alone."""
        tree = self.source.tree
        inside: set[ast.AST] = set()
        for loop in ast.walk(tree):
            if isinstance(loop, ast.For) and ast.unparse(loop.target) == name:
                body = ast.Module(loop.body, [])
                if any(stored.id == name for stored in _names(body, ast.Store)):
                    return False
                inside |= {loop.target, *ast.walk(body)}
        uses = [node for node in _names(tree, ast.expr_context) if node.id == name]
        return name not in self.parameters and inside.issuperset(uses)
