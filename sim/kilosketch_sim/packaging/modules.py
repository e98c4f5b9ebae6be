"""Which of the firmware's modules a board needs, and which of those are native units."""

import ast
import importlib
import importlib.util
import re
from functools import cache
from pathlib import Path

import kilosketch

from .fold import folded

PACKAGE = Path(kilosketch.__file__).parent
_LINK = "kilosketch._core.link"  # which only the host's scripts import
_HOSTED = "kilosketch._core.cpython"


def source_of(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def file_of(module: str, suffix: str = ".mpy") -> str:
    """Its path from the folder that holds the package."""
    return source_of(module).relative_to(PACKAGE.parent).with_suffix(suffix).as_posix()


def is_unit(module: str) -> bool:
    return "__all__" in vars(importlib.import_module(module))


@cache
def board_tree(module: str, compiled: bool = False) -> ast.Module:
    return folded(module, source_of(module).read_text(encoding="utf-8"), compiled)


def absolute(module: str, node: ast.ImportFrom) -> str:
    """The module that an import inside `module` names."""
    home = module if source_of(module).stem == "__init__" else module.rpartition(".")[0]
    return importlib.util.resolve_name("." * node.level + (node.module or ""), home)


def imported(module: str, tree: ast.Module) -> set[str]:
    """The modules of the firmware that a module imports, at once or later."""
    return {
        absolute(module, n) for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.level
    }


@cache
def needed(form: str) -> tuple[str, ...]:
    """All that the public names reach, as "source", as folded "bytecode" or as "native" units."""
    public = [f"kilosketch.{path.stem}" for path in PACKAGE.glob("[a-z]*.py")]
    homes = [f"kilosketch.{home}" for home in re.findall(r":(\S+)", kilosketch._HOMES)]
    found, waiting = {_HOSTED}, {*public, *homes, _LINK}
    while waiting:
        found.add(module := waiting.pop())
        waiting.add(module.rpartition(".")[0] or module)
        if form == "source":
            waiting |= imported(module, ast.parse(source_of(module).read_bytes()))
        elif form == "bytecode" or not is_unit(module):
            waiting |= imported(module, board_tree(module))
        waiting -= found
    return tuple(sorted(found - {_HOSTED}))


def units() -> list[str]:
    return [module for module in needed("native") if is_unit(module)]


def sources() -> list[Path]:
    """The files that go on a board which takes the library as source."""
    return [source_of(module) for module in needed("source")]
