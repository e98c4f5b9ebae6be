"""Carry models to and from a board's checkpoints."""

import base64
import io
import json
import re
from typing import Any

import kilosketch
from kilosketch._core.state import BUDGET, SEED

from . import rescue
from .connection import ScriptError
from .files import Files
from .ports import BoardError
from .session import Board

_DEFAULT_NAME = "model"
_DRAFT = "kilosketch.upload"

# Prints a model as base64 lines. It imports little: the heap may be nearly full.
_SHOW = """
import binascii
class _Lines:
    def write(self, data):
        for at in range(0, len(data), 48):
            print('@' + binascii.b2a_base64(data[at : at + 48]).decode(), end='')
        return len(data) * len(bytes(data[:1]))
{}.save(_Lines())
"""
_NEWEST = "print(repr(__import__('kilosketch').Checkpoint({!r})._newest()[0]))"


def check_name(name: str) -> str:
    if not re.fullmatch(r"[\w./-]+", name, re.ASCII) or name.endswith("/"):
        raise ValueError(f"{name!r} cannot name a checkpoint: use letters, digits, - _ . and /")
    return name


def names(files: Files) -> list[str]:
    """The checkpoints in the board's working folder, judged by their files' names."""
    present = files.names("")
    return [name[:-2] for name in present if name.endswith(".a") and name[:-1] + "b" in present]


def choose(found: list[str]) -> str:
    """The name to use when the user gives none."""
    own = [name for name in found if not name.startswith("rescued_")] or found
    if len(own) > 1:
        raise BoardError(f"the board has several models, so choose with --name: {', '.join(found)}")
    return own[0] if own else _DEFAULT_NAME


def _parse(data: bytes) -> Any:
    try:
        return kilosketch.load(io.BytesIO(data))
    except kilosketch.FormatError as error:
        raise BoardError(f"{error}. Check the cable, and run the command again") from None


def from_ram(board: Board, held: rescue.Held) -> Any:
    lines = board.run(_SHOW.format(f"_held[{held.name!r}]")).split()
    try:
        data = b"".join(base64.b64decode(line[1:]) for line in lines if line[0] == "@")
    except ValueError:
        data = b""
    return _parse(data)


def from_flash(board: Board, files: Files, name: str) -> Any:
    """The last whole model in a checkpoint, or None."""
    try:
        sequence, _, path = board.value(_NEWEST.format(name))
    except ScriptError as error:
        if error.cause.startswith("ImportError"):
            raise BoardError("kilosketch is not on the board: run `kilosketch flash`") from None
        raise
    return _parse(files.read(path) or b"") if sequence else None


def saved(model: Any) -> bytes:
    stream = io.BytesIO()
    model.save(stream)
    return stream.getvalue()


def _shape(model: Any) -> bytes:
    """What learning does not change: the kind, the arrays' lengths, the budget and the seed."""
    lengths = list(map(len, model._arrays()))
    return f"{model._KIND} {lengths} {[model._s[BUDGET], model._s[SEED]]}\n".encode()


def put_notes(files: Files, name: str, model: Any, notes: dict[str, Any]) -> None:
    """Keep the host's notes (names of features and classes) beside a checkpoint, for `notes_of`."""
    if notes:
        files.update(f"{name}.notes", _shape(model) + json.dumps(notes).encode())
    else:
        files.remove(f"{name}.notes")


def notes_of(files: Files, name: str, model: Any) -> dict[str, Any]:
    """The notes that were flashed with this model, or nothing."""
    kept = files.read(f"{name}.notes") or b""
    shape, _, text = kept.partition(b"\n")
    try:
        return dict(json.loads(text)) if shape + b"\n" == _shape(model) else {}
    except (ValueError, TypeError):  # the model matters more than its names
        return {}


def put(board: Board, files: Files, name: str, model: Any) -> None:
    """Make a model the newest in a checkpoint. The board loads it first, which shows it fits."""
    files.write(_DRAFT, saved(model))
    board.run(
        f"import kilosketch\ntry:\n _model = kilosketch.load({_DRAFT!r})\n"
        f"finally:\n _remove({_DRAFT!r})\nkilosketch.Checkpoint({name!r}).save(_model)"
    )
