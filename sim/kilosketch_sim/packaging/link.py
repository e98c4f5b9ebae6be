"""Rearrange the folded classes so that a board with the native build keeps less heap.

A module costs a board about 300 bytes before it holds anything, and each new name about 20. So:

- The core's classes join the package's own module, and the rest of what an AWM sketch needs moves
  up beside it. Where each was, a module only points to the new place.
- Functions marked `@seldom` move to a module that is loaded for each call and then let go.
- Private names take the spelling of the firmware's own: see `rename`.
"""

import ast
import copy
from functools import cache
from typing import Any

from .modules import absolute, board_tree, is_unit, needed
from .rename import functions, names_in, rename_parameters, rename_private

ROOT = "kilosketch"
SELDOM = f"{ROOT}._seldom"
_CORE = ("platform", "store", "sketch", "example", "learner", "checkpoint")
_JOINED = [f"{ROOT}._core.{name}" for name in _CORE]
_RAISED = [f"{ROOT}.{name}" for name in ("_core.calls", "_linear.awm", "_linear.awm_kernels")]
_BORROW = f"""
def _borrow(key, value, items):
    import sys
    end = {SELDOM!r} in sys.modules
    try:
        return __import__({SELDOM!r}, None, None, (1,))._all[key](*value, **items)
    finally:
        if not end:
            sys.modules.pop({SELDOM!r}, None)
            globals().pop({SELDOM.rpartition(".")[2]!r}, None)
"""

_Import = ast.Import | ast.ImportFrom


def home_of(module: str) -> str:
    """Where the native build has a module's code."""
    if module in _RAISED:
        return f"{ROOT}._{module.rpartition('.')[2]}"
    return ROOT if module in _JOINED else module


def _statements(source: str) -> list[Any]:
    return ast.parse(source).body


def _bound(statement: ast.stmt) -> list[str]:
    """The globals that a top-level statement defines."""
    if isinstance(statement, _Import):
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    return sorted(names_in(*statement.targets)) if isinstance(statement, ast.Assign) else []


def _only(statement: _Import, names: set[str]) -> list[ast.stmt]:
    """The same import, of no other names than these."""
    fewer = copy.copy(statement)
    fewer.names = [alias for alias in statement.names if (alias.asname or alias.name) in names]
    return [fewer] if fewer.names else []


def _redirected(module: str) -> ast.Module:
    """A copy whose imports are absolute, and name each module's home."""
    tree = copy.deepcopy(board_tree(module, compiled=True))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            node.module, node.level = home_of(absolute(module, node)), 0
    return tree


def _join(trees: dict[str, ast.Module]) -> None:
    body = [statement for module in [*_JOINED, ROOT] for statement in trees[module].body]
    body = [s for s in body if not (isinstance(s, ast.ImportFrom) and s.module == ROOT)]
    own = [name for s in body if not isinstance(s, _Import) for name in _bound(s)]
    if len(own) != len({*own}):
        raise ValueError(f"two of {_JOINED} define the same name")
    trees[ROOT] = ast.Module(body, [])


def _pointer(module: str) -> ast.Module:
    """What stands where a module was, for the scripts that import it from there."""
    defined = [s for s in board_tree(module, compiled=True).body if not isinstance(s, _Import)]
    names = [name for s in defined for name in _bound(s) if not name.startswith("_")]
    listed = "*" if is_unit(module) else ", ".join(names)
    return ast.parse(f"from {home_of(module)} import {listed}")


def _tidy_root(root: ast.Module) -> None:
    """Only `_find` reads the table of homes, and only seldom."""
    root.body = [s for s in root.body if _bound(s) not in (["_HOMES"], ["TYPE_CHECKING"])]
    find = next(function for _, function in functions(root) if function.name == "_find")
    find.type_comment = "seldom"
    for node in ast.walk(find):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for module in _RAISED:
                old, new = (f":{name.partition('.')[2]} " for name in (module, home_of(module)))
                node.value = node.value.replace(old, new)


def _move_seldom(module: str, tree: ast.Module, moved: list[ast.FunctionDef]) -> None:
    """A moved function imports what it needs as it runs, and leaves a stub if others need one."""
    marked = [pair for pair in functions(tree) if "seldom" in (pair[1].type_comment or "")]
    together = {function.name for body, function in marked if body is tree.body}
    for body, function in marked:
        wanted, head = names_in(function) - together, []
        wanted -= {parameter.arg for parameter in function.args.args}
        wanted -= {
            n.id
            for n in ast.walk(function)
            if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        }
        for statement in tree.body:
            if isinstance(statement, _Import):
                head += _only(statement, wanted)
            elif names := sorted(wanted & {*_bound(statement)}):
                head += _statements(f"from {module} import {', '.join(names)}")
        stub = f"def {function.name}(*value, **items): return _borrow({len(moved)}, value, items)"
        private = body is tree.body and function.name.startswith("_") and function.name != "_find"
        at = body.index(function)
        body[at : at + 1] = [] if private else _statements(stub)
        function.body[:0] = head
        moved.append(function)
    if marked:
        tree.body[:0] = _statements(f"from {ROOT} import _borrow") if module != ROOT else []
        used = names_in(tree)
        kept = (_only(s, used) if isinstance(s, _Import) else [s] for s in tree.body)
        tree.body = [statement for statements in kept for statement in statements]


@cache
def linked() -> dict[str, str]:
    """The source of every module that the native build has in bytecode."""
    trees = {module: _redirected(module) for module in needed("native") if not is_unit(module)}
    rename_parameters(trees)
    _tidy_root(trees[ROOT])
    _join(trees)
    trees = {home_of(module): tree for module, tree in trees.items() if module not in _JOINED}
    moved: list[ast.FunctionDef] = []
    for module, tree in trees.items():
        _move_seldom(module, tree, moved)
    trees[ROOT].body += _statements(_BORROW)
    trees |= {module: _pointer(module) for module in [*_JOINED, *_RAISED]}
    trees[SELDOM] = ast.parse("_all = []")
    for function in moved:
        trees[SELDOM].body += [function, *_statements(f"_all.append({function.name})")]
    rename_private(
        trees, ROOT, [ROOT, SELDOM, *(home_of(m) for m in _RAISED if not is_unit(m))], SELDOM
    )
    return {module: ast.unparse(ast.fix_missing_locations(tree)) for module, tree in trees.items()}
