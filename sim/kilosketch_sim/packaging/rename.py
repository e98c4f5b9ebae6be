"""Give private names the spelling of names that a firmware already has.

MicroPython keeps every name that it has ever loaded, at about 20 bytes each, unless that name is
in its ROM. Only the native build is renamed: to read a traceback, install the bytecode build.
"""

import ast
from collections.abc import Iterator

_PARAMETERS = "key value end start step sep pop get items keys copy read write send sort"
# From `errno`, `math` and `uctypes`: no program would give them to attributes of its own.
_SPARE = """
    EACCES EADDRINUSE EAGAIN EALREADY EBADF ECONNABORTED ECONNREFUSED ECONNRESET EEXIST EHOSTUNREACH
    EINPROGRESS EINVAL EIO EISDIR ENOBUFS ENODEV ENOENT ENOMEM ENOTCONN EOPNOTSUPP EPERM ETIMEDOUT
    acos acosh asin asinh atan atan2 atanh copysign cosh erfc expm1 fabs fmod frexp ldexp lgamma
    modf sinh BFINT16 BFINT32 BFINT8 BFUINT16 BFUINT32 BFUINT8 BF_LEN BF_POS ULONGLONG LONGLONG
    ULONG USHORT UINT8 UINT16 UINT32 UINT64 INT8 INT16 INT32 INT64 FLOAT32 FLOAT64
"""
# What machine code, the host's scripts and `getattr` ask for by name.
_FIXED = """
    _s _h _b _f _k _x _example_words _window_words _note _live _newest _write _arrays _KIND _seldom
    load save
"""


def functions(tree: ast.Module) -> Iterator[tuple[list[ast.stmt], ast.FunctionDef]]:
    """Each function and method, with the body that holds it."""
    for body in [tree.body, *(s.body for s in tree.body if isinstance(s, ast.ClassDef))]:
        yield from [(body, s) for s in body if isinstance(s, ast.FunctionDef)]


def names_in(*trees: ast.AST) -> set[str]:
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def _rename_parameters(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    if sum(isinstance(node, ast.Lambda | ast.FunctionDef) for node in ast.walk(function)) > 1:
        return
    taken = names_in(function) | {parameter.arg for parameter in function.args.args}
    spare = (name for name in _PARAMETERS.split() if name not in taken)
    for parameter in function.args.args:
        fixed = parameter.arg in ("self", *_PARAMETERS.split(), *keywords)
        if not fixed and (name := next(spare, None)):
            for node in ast.walk(function):
                if isinstance(node, ast.Name) and node.id == parameter.arg:
                    node.id = name
            parameter.arg = name


def rename_parameters(trees: dict[str, ast.Module]) -> None:
    """Of every function that no user calls, unless some call gives that parameter by keyword."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for module, tree in trees.items():
        for body, function in functions(tree):
            hidden = body is tree.body and "._" in module and function.name not in _FIXED.split()
            if hidden or _is_private(function.name):
                _rename_parameters(function, keywords)


def _attributes(tree: ast.Module) -> set[str]:
    """Those that are read or set, and what classes define."""
    found = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    return found | {function.name for body, function in functions(tree) if body is not tree.body}


class _Renamer(ast.NodeTransformer):
    """A private name changes wherever it stands. `shared` are functions of `root`."""

    def __init__(self, private: dict[str, str], shared: dict[str, str], root: str) -> None:
        self._private, self._shared, self._root = private, shared, root
        self._scope = dict(private)

    def rename(self, module: str, tree: ast.Module, seldom: bool) -> None:
        """A module that holds nothing but imports must go on giving the names that it did."""
        pointer = all(isinstance(statement, ast.ImportFrom) for statement in tree.body)
        self._scope = self._private | (self._shared if module == self._root or seldom else {})
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module == self._root and not pointer:
                self._scope |= {
                    a.name: self._shared[a.name] for a in node.names if a.name in self._shared
                }
        self.visit(tree)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        given = self._private | (self._shared if node.module == self._root else {})
        for alias in filter(lambda alias: alias.name != "*", node.names):
            local = alias.asname or alias.name
            alias.name, alias.asname = (
                given.get(alias.name, alias.name),
                self._scope.get(local, local),
            )
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._scope.get(node.id, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        node.attr = self._private.get(node.attr, node.attr)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.name = self._scope.get(node.name, node.name)
        return self.generic_visit(node)


def rename_private(trees: dict[str, ast.Module], root: str, loaded: list[str], seldom: str) -> None:
    """Rename, in every module, the private names of those `loaded` and the functions of `root`."""
    defined = {
        function.name for body, function in functions(trees[root]) if body is trees[root].body
    }
    used = {
        name for module in loaded for name in _attributes(trees[module]) | names_in(trees[module])
    }
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    others = {node.arg for node in nodes if isinstance(node, ast.arg)} | {*_FIXED.split()}
    methods = {name for tree in trees.values() for name in _attributes(tree)}
    private = sorted(
        name for name in (used | defined) - others if _is_private(name) and name != "_"
    )
    shared = sorted(name for name in defined - others - methods if not name.startswith("_"))
    spare = iter(_SPARE.split())
    renamer = _Renamer(
        dict(zip(private, spare, strict=False)), dict(zip(shared, spare, strict=False)), root
    )
    for module, tree in trees.items():
        renamer.rename(module, tree, module == seldom)
