"""Write the kernels again, with each value in as few bytes as will do.

A value is narrow if its span is, or if only its low bytes are ever used, as of an index. Sums,
products, masks and left shifts need no more bytes of their operands than are wanted of them.
"""

from pycparser import c_ast

from .ranges import RESULT, Ranges
from .spans import ANY, OPPOSITE, TYPES, Span, type_for
from .syntax import HELPERS, Function, Node, arguments, cast_type, is_condition, operation

_WIDE = "int32_t"
_BITS = {"uint8_t": 8, "uint16_t": 16, "int16_t": 16, _WIDE: 32}
_SHORT = Span(-32767, 32767)
_INDEX_BITS = 16
_COUNT_BITS = 8
_HELPER = {sign: name for name, sign in HELPERS.items()}
_INDENT = "    "
_CHOOSERS = "\n".join(
    f"KS_INLINE {kind} ks_{name}_{kind}({kind} a, {kind} b) {{ return a {sign} b ? a : b; }}"
    for name, sign in (("min", "<"), ("max", ">"))
    for kind in _BITS
)


def _type(span: Span, wanted: int) -> str:
    """The cheapest type that has every value of a span, or their `wanted` low bits."""
    fitting = type_for(span) or _WIDE
    enough = next(name for name, bits in _BITS.items() if bits >= wanted)
    return fitting if _BITS[fitting] <= _BITS[enough] else enough


def _cast(kind: str, text: str) -> str:
    """With no cast that a later one makes needless."""
    return f"({kind})" + text.removeprefix(f"({_WIDE})").removeprefix(f"({kind})")


class Writer:
    """Each pass learns more about which bits are wanted. The pass that learns nothing is right."""

    def __init__(self, ranges: Ranges) -> None:
        self._ranges, self._unit = ranges, ranges.unit
        self._wanted: dict[tuple[str, str], int] = {}
        self._called: set[str] = set()
        self._function: Function

    def text(self) -> str:
        while True:
            before, written = dict(self._wanted), []
            for function in reversed(self._unit.functions.values()):
                if function.exported or function.name in self._called:
                    written.append(self._definition(function))
            if self._wanted == before:
                return "\n\n".join([self._unit.preamble, _CHOOSERS, *reversed(written)]) + "\n"

    def _want(self, function: Function, name: str, bits: int) -> None:
        self._wanted[function.name, name] = max(bits, self._wanted.get((function.name, name), 0))

    def _held_in(self, function: Function, name: str) -> str:
        """A variable's type. The header has fixed those that C++ passes and gets back."""
        if function.exported and name in (RESULT, *function.parameters):
            return _WIDE
        key = function.name, name
        return _type(self._ranges.variables.get(key, Span(0, 0)), self._wanted.get(key, 0))

    def _stored(self, function: Function, name: str, node: Node) -> str:
        """A value on its way into a variable."""
        kind = self._held_in(function, name)
        return self._as(kind, node, _BITS[kind])

    def _as(self, kind: str, node: Node, wanted: int) -> str:
        return _cast(kind, self._value(node, wanted))

    def _definition(self, function: Function) -> str:
        self._function = function
        listed = [
            f"{' '.join([*p.quals, function.arrays[p.name]])} *{p.name}"
            if p.name in function.arrays
            else f"{self._held_in(function, p.name)} {p.name}"
            for p in function.tree.decl.type.args.params
            if p.name
        ]
        kind = "void" if function.gives_nothing else self._held_in(function, RESULT)
        head = f"{kind} {function.name}({', '.join(listed) or 'void'})"
        unused = [f"{_INDENT}(void){name};" for name in function.parameters]
        head = head if function.exported else "static " + head
        return "\n".join([head, "{", *unused, *self._block(function.tree.body), "}"])

    def _block(self, node: Node) -> list[str]:
        inside = node if isinstance(node, c_ast.Compound) else [node] if node else []
        return [_INDENT + line for inner in inside for line in self._statement(inner)]

    def _statement(self, node: Node) -> list[str]:
        if node not in self._ranges.reached:
            return []
        match node:
            case c_ast.If():
                if (known := self._known(node.cond)) is not None:
                    taken = node.iftrue if known else node.iffalse
                    return ["{", *self._block(taken), "}"] if taken else []
                lines = [f"if ({self._test(node.cond)}) {{", *self._block(node.iftrue)]
                otherwise = ["} else {", *self._block(node.iffalse)] if node.iffalse else []
                return [*lines, *otherwise, "}"]
            case c_ast.While():
                return [f"while ({self._test(node.cond)}) {{", *self._block(node.stmt), "}"]
            case c_ast.For():
                head = f"for (; {self._test(node.cond)}; {self._effect(node.next)}) {{"
                first = [line for one in node.init for line in self._statement(one)]
                return ["{", *first, head, *self._block(node.stmt), "}", "}"]
            case c_ast.Decl():
                kind, name = self._held_in(self._function, node.name), node.name
                start = self._stored(self._function, name, node.init)
                return [f"{kind} {name} = {start}; (void){name};"]
            case c_ast.Return(expr=None):
                return ["return;"]
            case c_ast.Return():
                return [f"return {self._stored(self._function, RESULT, node.expr)};"]
            case c_ast.Break() | c_ast.Continue():
                return [type(node).__name__.lower() + ";"]
            case c_ast.Cast():  # to void
                return []
        return [self._effect(node) + ";"]

    def _effect(self, node: Node) -> str:
        if not isinstance(node, c_ast.Assignment):
            return _cast("void", self._compute(node, _WIDE, 0))
        if isinstance(node.lvalue, c_ast.ID):
            value = self._stored(self._function, node.lvalue.name, node.rvalue)
            return f"{node.lvalue.name} = {value}"
        kind = self._function.arrays[node.lvalue.name.name]
        return f"{self._item(node.lvalue)} = {self._as(kind, node.rvalue, _BITS[kind])}"

    def _span(self, node: Node) -> Span:
        return self._ranges.nodes.get(node, ANY)

    def _known(self, node: Node) -> int | None:
        """The value of an expression that has only one, and no effect."""
        known = self._span(node).only
        return known if known is not None and self._unit.is_pure(node) else None

    def _item(self, node: Node) -> str:
        return f"{node.name.name}[{self._as('uint16_t', node.subscript, _INDEX_BITS)}]"

    def _test(self, node: Node) -> str:
        if (known := self._known(node)) is not None:
            return str(int(known != 0))
        match node:
            case c_ast.UnaryOp(op="!"):
                return f"!({self._test(node.expr)})"
            case c_ast.BinaryOp(op="&&" | "||"):
                return f"({self._test(node.left)}) {node.op} ({self._test(node.right)})"
            case c_ast.BinaryOp() if node.op in OPPOSITE:
                kind = type_for(self._span(node.left), self._span(node.right)) or _WIDE
                left, right = (self._as(kind, side, _BITS[kind]) for side in node)
                return f"{left} {node.op} {right}"
            case c_ast.FuncCall() if is_condition(node):
                value, count = (self._value(argument, 32) for argument in arguments(node))
                return f"{node.name.name}({value}, {count})"
        kind = type_for(self._span(node)) or _WIDE
        return f"{self._as(kind, node, _BITS[kind])} != 0"

    def _value(self, node: Node, wanted: int) -> str:
        """An int32_t whose `wanted` low bits are the node's."""
        if (known := self._known(node)) is not None:
            return f"(int32_t)({known}L)"
        kind = _type(self._span(node), wanted)
        text = self._compute(node, kind, min(wanted, _BITS[kind]))
        return _cast(_WIDE, _cast(kind, text))

    def _compute(self, node: Node, kind: str, wanted: int) -> str:
        """Text that is right once it is cast to `kind`."""
        if is_condition(node):
            return f"(int32_t)({self._test(node)})"
        if parts := operation(node):
            return self._operate(*parts, kind, wanted)
        match node:
            case c_ast.ID() if node.name in self._function.variables:
                self._want(self._function, node.name, wanted)
                return f"(int32_t){node.name}"
            case c_ast.ArrayRef():
                return f"(int32_t){self._item(node)}"
            case c_ast.Cast():
                to = cast_type(node)
                return f"(int32_t){self._as(to, node.expr, min(wanted, _BITS[to]))}"
            case c_ast.UnaryOp(op="&"):
                return f"&{self._item(node.expr)}"
            case c_ast.UnaryOp():
                return f"(int32_t)({node.op}{self._operand(node.expr, kind, wanted)})"
            case c_ast.TernaryOp():
                if (known := self._known(node.cond)) is not None:
                    return self._value(node.iftrue if known else node.iffalse, wanted)
                yes, no = (self._as(kind, side, wanted) for side in (node.iftrue, node.iffalse))
                return f"({self._test(node.cond)} ? {yes} : {no})"
            case c_ast.Assignment():
                self._want(self._function, node.lvalue.name, wanted)
                return f"(int32_t)({self._effect(node)})"
            case c_ast.FuncCall() if node.name.name != "INT32_C":
                return self._call(node, wanted)
        number = self._unit.constant(node)
        return node.name if number is None else f"(int32_t)({number}L)"

    def _call(self, node: Node, wanted: int) -> str:
        callee = self._unit.functions.get(node.name.name)
        if node.name.name == "ks_abs" and self._span(given := arguments(node)[0]).within(_SHORT):
            return f"(int32_t)__builtin_abs({self._as('int16_t', given, 16)})"
        if callee is None:
            listed = [self._compute(argument, _WIDE, 32) for argument in arguments(node)]
        else:
            self._called.add(callee.name)
            self._want(callee, RESULT, wanted)
            listed = [
                argument.name if name in callee.arrays else self._stored(callee, name, argument)
                for name, argument in zip(callee.parameters, arguments(node), strict=True)
            ]
        return f"(int32_t){node.name.name}({', '.join(listed)})"

    def _operand(self, node: Node, kind: str, wanted: int) -> str:
        """Arithmetic that may drop high bits is unsigned, so that it wraps."""
        if kind != _WIDE:
            return self._as("unsigned", node, wanted)
        return self._as(_WIDE if wanted == 32 else "uint32_t", node, wanted)

    def _operate(self, sign: str, left: Node, right: Node, kind: str, wanted: int) -> str:
        count = self._span(right)
        short = count.within(Span(0, 15))
        if sign not in _HELPER:
            a, b = (self._operand(side, kind, wanted) for side in (left, right))
            return f"(int32_t)({a} {sign} {b})"
        if sign in ("min", "max"):
            both = type_for(self._span(left), count) or _WIDE
            a, b = (self._as(both, side, _BITS[both]) for side in (left, right))
            return f"(int32_t)ks_{sign}_{both}({a}, {b})"
        if sign in ("//", "%"):
            if min(self._span(left).low, count.low) >= 0:
                a, b = (self._as("uint32_t", side, 32) for side in (left, right))
                return f"(int32_t)({a} {sign[0]} {b})"
            return f"{_HELPER[sign]}({self._value(left, 32)}, {self._value(right, 32)})"
        by = self._as("uint8_t", right, _COUNT_BITS)
        if sign == "<<":
            if kind != _WIDE and short:
                return f"({self._operand(left, kind, wanted)} << {by})"
            return f"ks_shl({self._value(left, wanted)}, {by})"
        wanted = min(32, wanted + count.high)
        source = _type(self._span(left), wanted)
        if source in TYPES and short:
            return f"(int32_t)({self._as(source, left, wanted)} >> {by})"
        return f"ks_shr({self._value(left, wanted)}, {by})"
