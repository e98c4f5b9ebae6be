"""Small questions about the syntax trees of a board's modules."""

import ast
import copy
from collections.abc import Iterator
from typing import Any

Import = ast.Import | ast.ImportFrom


def statements(source: str) -> list[Any]:
    return ast.parse(source).body


def functions(tree: ast.Module) -> Iterator[tuple[list[ast.stmt], ast.FunctionDef]]:
    """Each function and method, with the body that holds it."""
    for body in [tree.body, *(s.body for s in tree.body if isinstance(s, ast.ClassDef))]:
        yield from [(body, s) for s in body if isinstance(s, ast.FunctionDef)]


def names_in(*trees: ast.AST) -> set[str]:
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def bound(statement: ast.stmt) -> list[str]:
    """The globals that a top-level statement defines."""
    if isinstance(statement, Import):
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    return sorted(names_in(*statement.targets)) if isinstance(statement, ast.Assign) else []


def importing_only(statement: ast.stmt, names: set[str]) -> list[ast.stmt]:
    """An import of no other names than these, or any other statement as it is."""
    if not isinstance(statement, Import):
        return [statement]
    fewer = copy.copy(statement)
    fewer.names = [copy.copy(a) for a in statement.names if (a.asname or a.name) in names]
    return [fewer] if fewer.names else []


def text_of(tree: ast.Module) -> str:
    """Its source. MicroPython makes no tuple for `a, b = c, d`, unless that is in brackets."""
    tree = copy.deepcopy(tree)
    for node in ast.walk(ast.fix_missing_locations(tree)):
        if isinstance(node, ast.Assign):
            for side in (node.value, *node.targets):
                if isinstance(side, ast.Tuple) and len(side.elts) > 1:
                    bare = ast.Name(", ".join(map(ast.unparse, side.elts)))
                    node.value = bare if side is node.value else node.value
                    node.targets = [bare if side is target else target for target in node.targets]
    return ast.unparse(tree)
