"""Give private names the spelling of names that a firmware already has.

MicroPython keeps every name that it has ever loaded, at about 20 bytes each, unless that name is
in its ROM. Only the native build is renamed: to read a traceback, install the bytecode build.
"""

import ast

from .trees import bound, functions, names_in

_PARAMETERS = "key value end start step sep pop get items keys copy read write send sort"
# From `errno`, `math` and `uctypes`. Hardly a program would give them to attributes of its own.
_SPARE = """
    EACCES EADDRINUSE EAGAIN EALREADY EBADF ECONNABORTED ECONNREFUSED ECONNRESET EEXIST EHOSTUNREACH
    EINPROGRESS EINVAL EIO EISDIR ENOBUFS ENODEV ENOENT ENOMEM ENOTCONN EOPNOTSUPP EPERM ETIMEDOUT
    acos acosh asin asinh atan atan2 atanh copysign cosh erfc expm1 fabs fmod frexp ldexp lgamma
    modf sinh BFINT16 BFINT32 BFINT8 BFUINT16 BFUINT32 BFUINT8 BF_LEN BF_POS ULONGLONG LONGLONG
    isfinite isclose factorial tanh trunc radians degrees isinf isnan log10 gamma ceil floor
    ULONG USHORT UINT8 UINT16 UINT32 UINT64 INT8 INT16 INT32 INT64 FLOAT32 FLOAT64
"""
# What machine code, the host's scripts and `getattr` ask for by name.
_FIXED = """
    _s _h _b _f _k _x _example_words _window_words _note _live _newest _write _KIND
    _numbers load save feature_id log2
"""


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
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    return found | {name for made in classes for member in made.body for name in bound(member)}


class _Renamer(ast.NodeTransformer):
    """A private name changes wherever it stands, and a module's function where it is in scope."""

    def __init__(self, private: dict[str, str], given: dict[str, dict[str, str]]) -> None:
        self._private, self._given = private, given
        self._scope: dict[str, str] = {}

    def rename(self, tree: ast.Module, own: dict[str, str], hidden: bool) -> None:
        """Unless `hidden`, a module goes on giving what it imports under the same names."""
        self._scope = self._private | own
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and hidden:
                given = self._given.get(node.module or "", {})
                self._scope |= {a.name: given[a.name] for a in node.names if a.name in given}
        self.visit(tree)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        given = self._private | self._given.get(node.module or "", {})
        for alias in node.names:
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


def rename_private(
    trees: dict[str, ast.Module], core: list[str], units: dict[str, list[str]]
) -> dict[str, dict[str, str]]:
    """Rename the private names and functions of `core` and of the numbered modules that it borrows.

    Returns the new spelling of the first of `core`'s functions, and of each of the `units`' names.
    """
    loaded = [*core, *(module for module in trees if module.rpartition("_")[2].isdigit())]
    defined = {
        f.name
        for module in loaded
        for body, f in functions(trees[module])
        if body is trees[module].body
    }
    used = {
        name for module in loaded for name in _attributes(trees[module]) | names_in(trees[module])
    }
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    fixed = {node.arg for node in nodes if isinstance(node, ast.arg)} | {"_", *_FIXED.split()}
    methods = {name for tree in trees.values() for name in _attributes(tree)}
    taken = methods | fixed | names_in(*trees.values())
    spare = (name for name in _SPARE.split() if name not in taken)

    def respelled(names: set[str]) -> dict[str, str]:
        return dict(zip(sorted(names - fixed), spare, strict=False))

    private = respelled({*filter(_is_private, used | defined)})
    own = respelled({name for name in defined - methods if not name.startswith("_")})
    given = {core[0]: own} | {unit: respelled({*names} - methods) for unit, names in units.items()}
    renamer = _Renamer(private, given)
    for module, tree in trees.items():
        renamer.rename(tree, own if module in loaded else {}, module in loaded)
    return given
