"""Rearrange the folded classes so that a board with the native build keeps less heap.

A module costs a board about 300 bytes before it holds anything, and each new name about 20. So:

- The core's classes join the package's own module, and the rest of what an AWM sketch needs moves
  up beside it. Where each was, a module only points to the new place.
- Functions marked `@seldom` are held only while they run: see `seldom`.
- Private names take the spelling of the firmware's own: see `rename`.
"""

import ast
import copy
import importlib
from functools import cache

from .modules import absolute, board_tree, is_unit, needed
from .rename import rename_parameters, rename_private
from .seldom import ROOT, move_seldom
from .trees import Import, bound, functions, statements, text_of

_CORE = ("platform", "store", "sketch", "example", "learner", "checkpoint")
_JOINED = [f"{ROOT}._core.{name}" for name in _CORE]
CALLS = f"{ROOT}._core.calls"
_RAISED = [f"{ROOT}.{name}" for name in ("_core.calls", "_linear.awm", "_linear.awm_kernels")]


def home_of(module: str) -> str:
    """Where the native build has a module's code. A board keeps every path, so they are short."""
    if module in _RAISED:
        return f"{ROOT}._{'abcdefgh'[_RAISED.index(module)]}"
    return ROOT if module in _JOINED else module


def _redirected(module: str) -> ast.Module:
    """A copy whose imports are absolute, and name each module's home."""
    tree = copy.deepcopy(board_tree(module, compiled=True))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            node.module, node.level = home_of(absolute(module, node)), 0
    return tree


def _import_methods(body: list[ast.stmt]) -> None:
    """A class imports the compiled calls that are its methods, so that they need no global."""
    compiled = importlib.import_module(CALLS).__all__
    for made in [statement for statement in body if isinstance(statement, ast.ClassDef)]:
        for at, member in enumerate(made.body):
            match member:
                case ast.Assign([ast.Name(method)], ast.Name(call)) if call in compiled:
                    (made.body[at],) = statements(
                        f"from {home_of(CALLS)} import {call} as {method}"
                    )


def _join(trees: dict[str, ast.Module]) -> None:
    body = [statement for module in [*_JOINED, ROOT] for statement in trees[module].body]
    body = [s for s in body if not (isinstance(s, ast.ImportFrom) and s.module == ROOT)]
    own = [name for s in body if not isinstance(s, Import) for name in bound(s)]
    if len(own) != len({*own}):
        raise ValueError(f"two of {_JOINED} define the same name")
    imports: dict[str, dict[str, None]] = {}
    for statement in body:
        if isinstance(statement, Import):
            head = ast.unparse(statement).rpartition("import ")[0]
            imports.setdefault(head, {}).update(dict.fromkeys(map(ast.unparse, statement.names)))
    _import_methods(body)
    merged = "\n".join(f"{head}import {', '.join(names)}" for head, names in imports.items())
    trees[ROOT] = ast.Module(
        statements(f"import gc\ngc.collect()\ndel gc\n{merged}")
        + [s for s in body if not isinstance(s, Import)],
        [],
    )


def _pointer(module: str) -> ast.Module:
    """What stands where a module was, for the scripts that import it from there."""
    defined = [s for s in board_tree(module, compiled=True).body if not isinstance(s, Import)]
    names = [name for s in defined for name in bound(s) if not name.startswith("_")]
    listed = getattr(importlib.import_module(module), "__all__", names)
    return ast.parse(f"from {home_of(module)} import {', '.join(listed)}")


def _tidy_root(root: ast.Module) -> None:
    """Only `_find` reads the table of homes, and only seldom."""
    root.body = [s for s in root.body if bound(s) not in (["_HOMES"], ["TYPE_CHECKING"])]
    find = next(function for _, function in functions(root) if function.name == "_find")
    find.type_comment = "seldom"
    for node in ast.walk(find):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for module in _RAISED:
                old, new = (f":{name.partition('.')[2]} " for name in (module, home_of(module)))
                node.value = node.value.replace(old, new)


@cache
def _linked() -> tuple[dict[str, str], dict[str, str]]:
    trees = {module: _redirected(module) for module in needed("native") if not is_unit(module)}
    rename_parameters(trees)
    _tidy_root(trees[ROOT])
    _join(trees)
    trees = {home_of(module): tree for module, tree in trees.items() if module not in _JOINED}
    core = [ROOT, *(home_of(module) for module in _RAISED if not is_unit(module))]
    trees |= {module: _pointer(module) for module in [*_JOINED, *_RAISED]}
    trees |= move_seldom(trees, core)
    exports = importlib.import_module(CALLS).__all__
    spelling = rename_private(trees, core, {home_of(CALLS): exports})
    return {module: text_of(tree) for module, tree in trees.items()}, spelling[home_of(CALLS)]


def linked() -> dict[str, str]:
    """The source of every module that the native build has in bytecode."""
    return _linked()[0]


def spelling_of(unit: str) -> dict[str, str]:
    """The names under which those modules import a unit's, where they differ."""
    return _linked()[1] if unit == CALLS else {}
