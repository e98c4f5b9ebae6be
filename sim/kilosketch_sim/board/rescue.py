"""Save the models that a board holds in RAM, before anything can drop them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .ports import BoardError

if TYPE_CHECKING:
    from .connection import Board

# Leaves `_held`: every model that a Checkpoint knows, by its name, and then every other model
# among the program's globals, by the variable's name after "rescued_". The board may have an
# earlier release, whose modules have other names.
_FIND = """
def _find():
    import sys
    known, sketch = {}, ()
    for name, module in sys.modules.items():
        if name.startswith('kilosketch.'):
            known = getattr(module, '_live', known)
            sketch = getattr(module, 'Sketch', sketch)
    held = dict(known)
    for name, value in list(globals().items()):
        if isinstance(value, sketch) and not any(value is other for other in held.values()):
            held['rescued_' + name] = value
    print(repr([(name, name in known) for name in held]))
    return held
_held = _find()
del _find
"""

# Not `save`, which would make a rescued model look as if its program restores it.
_SAVE = """
try:
    __import__('kilosketch').Checkpoint({0!r})._write(_held[{0!r}])
    print(None)
except Exception as _error:
    print(repr(repr(_error)))
"""


@dataclass(frozen=True)
class Held:
    """A model in the board's RAM, where it is `_held[name]`."""

    name: str
    resumes: bool
    """Whether the program keeps it with a Checkpoint, and so finds it again after a reset."""


def find(board: "Board") -> list[Held]:
    return [Held(*entry) for entry in sorted(board.value(_FIND))]


def save(board: "Board", held: Held) -> str | None:
    """Write it as a checkpoint. Returns the reason if that fails."""
    failure: str | None = board.value(_SAVE.format(held.name))
    return "its flash is full" if failure and failure.startswith("OSError(28") else failure


def before_reset(board: "Board") -> None:
    for held in find(board) if board.info.lib is not None else ():
        if failure := save(board, held):
            raise BoardError(
                f"the board cannot save the model in its RAM ({failure}), and a reset would lose"
                " it: `kilosketch pull` it, then `mpremote reset`"
            )
        if not held.resumes:
            board.say(f"a model in the board's RAM is now the checkpoint {held.name!r}")
