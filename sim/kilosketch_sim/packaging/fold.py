"""A firmware module as a board should have it: with no name that only a reader needs.

Constants become their values. Annotations, docstrings and what only computers run go, and with
them the imports that are then unused.
"""

import ast
import importlib
from typing import Any

from .trees import importing_only, names_in

_OFF_BOARD = ("TYPE_CHECKING", "HOSTED")
_MARKS = ("uninterrupted", "seldom")


def _constants(module: str) -> dict[str, Any]:
    scope = vars(importlib.import_module(module))
    named = {name: value for name, value in scope.items() if name.isupper()}
    numbers = {name: value for name, value in named.items() if type(value) in (int, str, bytes)}
    return numbers | dict.fromkeys(_OFF_BOARD, False)


class _Folder(ast.NodeTransformer):
    def __init__(self, constants: dict[str, Any]) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and node.id in self._constants:
            return ast.parse(repr(self._constants[node.id]), mode="eval").body
        return node

    def visit_If(self, node: ast.If) -> Any:
        self.generic_visit(node)
        tests = node.test.values if isinstance(node.test, ast.BoolOp) else [node.test]
        if ast.unparse(node.test) == "True":
            return node.body
        return node.orelse if all(ast.unparse(test) == "False" for test in tests) else node

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "False" else node

    def visit_Expr(self, node: ast.Expr) -> Any:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return node.value and ast.Assign([node.target], self.visit(node.value), lineno=0)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        node.returns = None
        marks = [mark for mark in node.decorator_list if ast.unparse(mark) in _MARKS]
        node.decorator_list = [other for other in node.decorator_list if other not in marks]
        node.type_comment = " ".join(map(ast.unparse, marks)) or None  # for `link`
        return None if node.name in _MARKS else self.generic_visit(node)


def _only_names(statement: ast.stmt, constants: dict[str, Any]) -> bool:
    """Whether it defines constants, `__all__` or the stand-ins for annotations."""
    if not isinstance(statement, ast.Assign):
        return False
    names = [n.id for t in statement.targets for n in ast.walk(t) if isinstance(n, ast.Name)]
    return all(name in constants for name in names) or bool({"__all__", "ptr8", *_MARKS} & {*names})


def folded(module: str, source: str, compiled: bool = False) -> ast.Module:
    """A public module keeps all its names, since a user may import them."""
    constants = _constants(module) | {"COMPILED": compiled}
    tree: ast.Module = _Folder(constants).visit(ast.parse(source))
    if "._" in module:
        used = names_in(tree)
        used |= {*getattr(importlib.import_module(module), "__all__", ())}
        kept = [statement for statement in tree.body if not _only_names(statement, constants)]
        tree.body = [left for statement in kept for left in importing_only(statement, used)]
    for node in ast.walk(tree):
        if getattr(node, "body", None) == [] and node is not tree:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
    return ast.fix_missing_locations(tree)
