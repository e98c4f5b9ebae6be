"""Move the functions marked `@seldom` to modules that are loaded for each call and then let go.

Those that run together share a module, so that a board holds little of them at any moment.
"""

import ast
from collections import defaultdict

from .trees import Import, bound, functions, importing_only, names_in, statements

ROOT = "kilosketch"
# The rest of the core's functions check a model. Any other module's are a group of their own.
_TOGETHER = (
    "_find",
    "load read clear _make",
    "__init__ _setup _build _allocate log_setting",
    "take _get _fill",
)
_PUBLIC = ("load",)
_EACH = 32  # functions that a group can hold
_BORROW = f"""
def _borrow(key, value, items):
    import gc, sys
    start = "_" + str(key // {_EACH})
    step = "{ROOT}." + start
    end = step in sys.modules
    gc.collect()  # so that what lasts fills the holes that the last group left
    try:
        return __import__(step, None, None, (1,))._all[key % {_EACH}](*value, **items)
    finally:
        if not end:
            sys.modules.pop(step, None)
            globals().pop(start, None)
"""
_IMPORT_BORROW = f"from {ROOT} import _borrow"


def _stub(name: str, key: int) -> list[ast.stmt]:
    return statements(f"def {name}(*value, **items): return _borrow({key}, value, items)")


def _imports_for(function: ast.FunctionDef, module: str, tree: ast.Module) -> list[ast.stmt]:
    """Imports of the globals that a function reads, for use away from its module."""
    nodes = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
    own = {node.id for node in nodes if isinstance(node.ctx, ast.Store)}
    wanted = names_in(function) - own - {parameter.arg for parameter in function.args.args}
    found: list[ast.stmt] = []
    for statement in tree.body:
        if isinstance(statement, Import):
            found += importing_only(statement, wanted)
        elif names := sorted(wanted & {*bound(statement)}):
            found += statements(f"from {module} import {', '.join(names)}")
    return found


class _Unnamed(ast.NodeTransformer):
    """An import that may never run, in words that a board then never has to keep."""

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        module = f"__import__({node.module!r}, None, None, (1,))"
        lines = [f"{a.asname or a.name} = getattr({module}, {a.name!r})" for a in node.names]
        return statements("\n".join(lines))


def _stub_imports(body: list[ast.stmt], keys: dict[tuple[str | None, str], int]) -> list[ast.stmt]:
    """Take the moved functions out of these statements' imports, and return stubs for them."""
    stubs: list[ast.stmt] = []
    for statement in [s for s in body if isinstance(s, ast.ImportFrom)]:
        for alias in [a for a in statement.names if (statement.module, a.name) in keys]:
            stubs += _stub(alias.name, keys[statement.module, alias.name])
            statement.names.remove(alias)
        if not statement.names:
            body.remove(statement)
    return stubs


def _group_of(module: str, name: str, core: list[str], trees: dict[str, ast.Module]) -> int:
    if module not in core:
        return len(_TOGETHER) + 1 + [*trees].index(module)
    return next((at for at, names in enumerate(_TOGETHER) if name in names.split()), len(_TOGETHER))


def _gathered(moved: list[ast.FunctionDef], keys: dict[tuple[str | None, str], int]) -> ast.Module:
    """One group's module. A function's own definition comes after any stub of the same name."""
    stubs = [stub for function in moved for stub in _stub_imports(function.body, keys)]
    body = [*statements(_IMPORT_BORROW), *{bound(s)[0]: s for s in stubs}.values()]
    body += statements("_all = []")
    for function in moved:
        body += [function, *statements(f"_all.append({function.name})")]
    return ast.Module(body, [])


def move_seldom(trees: dict[str, ast.Module], core: list[str]) -> dict[str, ast.Module]:
    """Leave stubs in `trees` where they are needed, and return the new modules."""
    groups: defaultdict[int, list[ast.FunctionDef]] = defaultdict(list)
    keys: dict[tuple[str | None, str], int] = {}
    for module, tree in trees.items():
        marked = [pair for pair in functions(tree) if "seldom" in (pair[1].type_comment or "")]
        for _, function in marked:
            _Unnamed().visit(function)
            function.body[:0] = _imports_for(function, module, tree)
        for body, function in marked:
            group = _group_of(module, function.name, core, trees)
            key = group * _EACH + len(groups[group])
            groups[group].append(function)
            at = body.index(function)
            body[at : at + 1] = _stub(function.name, key)
            if body is tree.body:
                keys[module, function.name] = key
            else:
                function.name = "_"  # a method must not hide a function of the same name
        if marked:
            used = names_in(tree) | {*_PUBLIC}
            idle = [
                s
                for s in tree.body
                if (module, "".join(bound(s))) in keys and bound(s)[0] not in used
            ]
            tree.body = [
                kept for s in tree.body if s not in idle for kept in importing_only(s, used)
            ]
    for module, tree in trees.items():
        stubs = _stub_imports(tree.body, keys)
        tree.body[:0] = stubs
        if module != ROOT and "_borrow" in names_in(tree):
            tree.body[:0] = statements(_IMPORT_BORROW)
    trees[ROOT].body += statements(_BORROW)
    return {f"{ROOT}._{group}": _gathered(moved, keys) for group, moved in groups.items()}
