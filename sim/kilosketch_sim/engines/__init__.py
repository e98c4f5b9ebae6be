"""Engines run batches of rows through a firmware learner. All give the same bits."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base import Engine

ENGINES = ("jit", "cpython", "micropython", "board")
DEFAULT_HEAP = 512 * 1024


def open_engine(
    name: str, model: Any, heap: int = DEFAULT_HEAP, port: str | None = None
) -> "Engine":
    """Start an engine on a model. `heap` limits the unix port's heap, and `port` is a board's."""
    if name == "jit":
        from .jit import JitEngine

        return JitEngine(model)
    if name == "cpython":
        from .cpython import CPythonEngine

        return CPythonEngine(model)
    if name == "micropython":
        from .unix import UnixEngine

        return UnixEngine(model, heap)
    if name == "board":
        from .board import BoardEngine

        return BoardEngine(model, port)
    raise ValueError(f"no engine {name!r}: choose from {', '.join(ENGINES)}")
