"""The translator's C as a tree, in which the runtime's helpers are operators again."""

import re
from collections.abc import Iterator
from typing import Any

from pycparser import CParser, c_ast

from .spans import OPPOSITE

Node = Any
STATE = "s"  # the name that every kernel gives to its model's 32-bit array
HELPERS = {"ks_shl": "<<", "ks_shr": ">>", "ks_div": "//", "ks_mod": "%"}
HELPERS |= {"ks_min": "min", "ks_max": "max"}
_PRELUDE = "typedef int int32_t, uint16_t, uint8_t;\n"
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_FIRST_FUNCTION = re.compile(r"^[^\n#=]*\)\n\{", re.MULTILINE)
_MACRO = re.compile(r"^#define (KS_\w+) \(\(int32_t\)(-?\w+)\)$", re.MULTILINE)


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node:
        yield from walk(child)


def type_name(declared: Node) -> str:
    """That of a variable, or of what a pointer points to."""
    while not isinstance(declared, c_ast.IdentifierType):
        declared = declared.type
    return str(declared.names[0])


def operation(node: Node) -> tuple[str, Node, Node] | None:
    """The sign and operands of a binary operator."""
    match node:
        case c_ast.BinaryOp():
            return node.op, node.left, node.right
        case c_ast.FuncCall() if node.name.name in HELPERS:
            return HELPERS[node.name.name], node.args.exprs[0], node.args.exprs[1]
    return None


def cast_type(cast: Node) -> str:
    return type_name(cast.to_type)


def is_condition(node: Node) -> bool:
    """Whether it is an operator that gives 0 or 1."""
    if isinstance(node, c_ast.FuncCall):
        return bool(node.name.name == "ks_shr_leaves")
    return isinstance(node, c_ast.BinaryOp | c_ast.UnaryOp) and node.op in (
        *OPPOSITE,
        "&&",
        "||",
        "!",
    )


def _spell_out(tree: Node) -> None:
    """`n++` and `n += 1` become `n = n + 1`."""
    for node in walk(tree):
        if isinstance(node, c_ast.For) and isinstance(node.next, c_ast.UnaryOp):
            node.next = c_ast.Assignment("+=", node.next.expr, c_ast.Constant("int", "1"))
        if isinstance(node, c_ast.Assignment) and node.op != "=":
            node.rvalue = c_ast.BinaryOp(node.op[:-1], c_ast.ID(node.lvalue.name), node.rvalue)
            node.op = "="


class Function:
    def __init__(self, tree: Node) -> None:
        _spell_out(tree)
        self.tree = tree
        self.name: str = tree.decl.name
        self.exported = "static" not in tree.decl.storage
        self.gives_nothing = type_name(tree.decl.type) == "void"
        self.parameters = [p.name for p in tree.decl.type.args.params if p.name]
        declared = [n for n in walk(tree) if isinstance(n, c_ast.Decl) and n is not tree.decl]
        self.arrays = {n.name: type_name(n) for n in declared if isinstance(n.type, c_ast.PtrDecl)}
        self.variables = {n.name for n in declared} - set(self.arrays)


class Unit:
    """A source file. `preamble` is its tables, and `functions` has callees before callers."""

    def __init__(self, header: str, source: str) -> None:
        self._macros = {name: int(value, 0) for name, value in _MACRO.findall(header)}
        code = _COMMENT.sub("", source)
        start = _FIRST_FUNCTION.search(code)
        assert start is not None
        self.preamble = code[: start.start()].strip()
        trees = CParser().parse(_PRELUDE + code[start.start() :]).ext
        functions = [Function(tree) for tree in trees if isinstance(tree, c_ast.FuncDef)]
        self.functions = {function.name: function for function in functions}
        self._writers: set[str] = set()
        for function in functions:
            stores = (n.lvalue for n in walk(function.tree) if isinstance(n, c_ast.Assignment))
            if any(isinstance(n, c_ast.ArrayRef) for n in stores) or self._writes(function.tree):
                self._writers.add(function.name)

    def _writes(self, node: Node) -> bool:
        return any(
            isinstance(n, c_ast.FuncCall) and n.name.name in self._writers for n in walk(node)
        )

    def is_pure(self, node: Node) -> bool:
        """Whether an expression changes nothing."""
        return not self._writes(node) and not any(
            isinstance(n, c_ast.Assignment) for n in walk(node)
        )

    def constant(self, node: Node) -> int | None:
        match node:
            case c_ast.Constant():
                return int(node.value, 0)
            case c_ast.ID():
                return self._macros.get(node.name)
            case c_ast.FuncCall() if node.name.name == "INT32_C":
                return self.constant(node.args.exprs[0])
        return None


def arguments(call: Node) -> list[Node]:
    return list(call.args.exprs) if call.args else []
