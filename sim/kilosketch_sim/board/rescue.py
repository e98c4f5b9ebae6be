"""Save the models that a board holds in RAM, before anything can drop them.

The board may have an earlier release, whose modules have other names.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .connection import Connection
from .ports import BoardError

# Ctrl-C inside FAT can leave one sector's bytes in its cache under another's number, and the next
# write would then put them there. Finding a known path shows that the cache is right. Failing
# that, making a folder replaces the cache before it writes anything.
_SETTLE = """
def _settle(known):
    import os
    try:
        os.stat(known)
    except OSError:
        try:
            os.mkdir('kilosketch.tmp')
        except OSError as error:
            if error.errno != 17:
                raise
        os.rmdir('kilosketch.tmp')
"""

# Leaves `_held`: every model that a Checkpoint knows, by its name, and then every other model
# among the program's globals, by the variable's name after "rescued_". A torn one refuses to be
# saved before it writes a byte.
_FIND = """
class _Shut:
    def write(self, data):
        raise OSError
def _torn(model):
    try:
        model.save(_Shut())
    except Exception as error:
        return isinstance(error, ValueError)
def _find(library):
    import sys
    known, sketch = {}, ()
    for name, module in list(sys.modules.items()):
        if name.startswith('kilosketch'):
            known = getattr(module, '_live', known)
            sketch = getattr(module, 'Sketch', sketch)
    held = dict(known)
    for name, value in list(globals().items()):
        if isinstance(value, sketch) and not any(value is other for other in held.values()):
            held['rescued_' + name] = value
    if held and library:
        try:
            _settle(library)
        except OSError:
            pass
    found = [(name, name in known, _torn(model)) for name, model in held.items()]
    print(repr((found, 'kilosketch._sketch' in sys.modules)))
    return held
_held = _find(%r)
del _find, _torn, _Shut
"""

# Not `save`, which would make a rescued model look as if its program restores it.
_SAVE = """
try:
    _settle({0!r} + '.a')
    __import__('kilosketch').Checkpoint({0!r})._write(_held[{0!r}])
    print(None)
except Exception as _error:
    print(repr(repr(_error)))
"""

# The first release marks no steps. There, only the traceback shows that Ctrl-C landed in one.
_IN_A_STEP = re.compile(r", in _?(learn|learn_one|offer|update|update_one|update_row)\r?\n")


@dataclass(frozen=True)
class Held:
    """A model in the board's RAM, where it is `_held[name]`."""

    name: str
    resumes: bool
    """Whether the program keeps it with a Checkpoint, and so finds it again after a reset."""
    torn: bool
    """Whether it was stopped inside a step. It is then of no use, and is never saved."""

    @property
    def loss(self) -> str:
        """What to tell the user about a torn one."""
        since = " since its last checkpoint, which is kept" if self.resumes else ""
        return f"Ctrl-C stopped {self.name!r} inside a step, so it has lost what it learned{since}"


def find(board: Connection) -> list[Held]:
    library = board.info.lib is not None and f"{board.info.lib}/kilosketch"
    found, unmarked = board.value(_SETTLE + _FIND % library)
    suspect = unmarked and _IN_A_STEP.search(board.last_words)
    return [Held(name, resumes, bool(torn or suspect)) for name, resumes, torn in sorted(found)]


def save(board: Connection, held: Held) -> str | None:
    """Write a whole model as a checkpoint. Returns the reason if that fails."""
    failure: str | None = board.value(_SAVE.format(held.name))
    return "its flash is full" if failure and failure.startswith("OSError(28") else failure


def before_reset(board: Connection) -> Iterator[str]:
    """Save every whole model. Yields what the user should know."""
    for held in find(board) if board.info.lib is not None else ():
        if held.torn:
            yield held.loss
        elif failure := save(board, held):
            raise BoardError(
                f"the board cannot save the model in its RAM ({failure}), and a reset would lose"
                " it: `kilosketch pull` it, then `mpremote reset`"
            )
        elif not held.resumes:
            yield f"a model in the board's RAM is now the checkpoint {held.name!r}"
