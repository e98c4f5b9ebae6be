"""The heap that the README's program takes on a board, code included, and its garbage."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from kilosketch_host.terminal.output import table
from kilosketch_sim.board import Board, ScriptError
from kilosketch_sim.board.library import ensure

_NAME = "kilosketch.bench"  # of its checkpoint, so that none of the user's is touched
_README = Path(__file__).parents[1] / "README.md"
_PROGRAM = _README.read_text(encoding="utf-8").split("```python\n")[1].partition("```")[0]
_MAIN = "import gc\ndef main():\n" + textwrap.indent(
    _PROGRAM.replace('Checkpoint("spam")', f"Checkpoint({_NAME!r})") + "return model, checkpoint\n",
    " ",
)
_SECONDS = 120
_STEP = 1024

_FORGET = f"""
import os
for path in ('.a/slot', '.b/slot', '.a', '.b', '.pad'):
    for remove in (os.remove, os.rmdir):
        try:
            remove({_NAME!r} + path)
        except OSError:
            pass
"""
_KEPT = """
def kept():
    gc.collect()
    before = gc.mem_alloc()
    held = main()
    gc.collect()
    return gc.mem_alloc() - before
print(kept())
"""
# Fills all of the heap but one run of bytes, and then works in that.
_SQUEEZED = """
def squeezed(room):
    ballast, at, size = [None] * 200, 1, 1 << 23
    gc.collect()
    ballast[0] = bytearray(room)
    while size >= 16 and at < len(ballast):
        try:
            ballast[at] = bytearray(min(size, gc.mem_free()))
            at += 1
        except MemoryError:
            size = min(size, gc.mem_free()) // 2
    ballast[0] = None
    gc.collect()
    free = gc.mem_free()
    main()
    return free
print(squeezed(%d))
"""
_GARBAGE = """
def made(call, *arguments):
    gc.collect()
    before = gc.mem_alloc()
    call(*arguments)
    return gc.mem_alloc() - before
def one_row(model, row):
    model.learn_one(row, True)
    model.predict_one(row)
def garbage():
    model, checkpoint = main()
    from kilosketch import AWMSketch, Features
    names = ['f%d' % at for at in range(128)]
    sensors = AWMSketch(2048, features=Features(scale=names[:6]))
    rows = [(model, 'WIN a free prize'), (model, ' '.join(names))]
    rows.append((model, {name: 0.25 for name in names}))
    rows.append((sensors, {name: 21.5 for name in names[:6]}))
    idle = made(lambda model, row: None, model, '')
    return max(made(one_row, *row) - idle for row in rows), made(checkpoint.save, model) - idle
print(garbage())
"""


def _run(board: Board, script: str, first_boot: bool) -> Any:
    """What a script prints from a reset. Unless `first_boot`, the last checkpoint is there."""
    if first_boot:
        forget(board)
    board.reset()
    return board.value(_MAIN + script, _SECONDS)


def forget(board: Board) -> None:
    """Remove the program's checkpoint."""
    board.reset()
    board.run(_FORGET)


def kept(board: Board) -> tuple[int, int]:
    """The heap in use after the program, at its first boot and from its checkpoint."""
    return _run(board, _KEPT, True), _run(board, _KEPT, False)


def runs_in(board: Board, room: int, first_boot: bool = False) -> int:
    """The free heap, about `room`, in which the program ran. 0 if it ran out of memory."""
    try:
        return _run(board, _SQUEEZED % room, first_boot)
    except ScriptError as error:
        if not error.cause.startswith("MemoryError"):
            raise
        return 0


def least_heap(board: Board, keeps: int) -> int:
    """The least free heap from which upwards the program runs.

    Fragmentation lets a heap fail where a smaller one works, so this cannot bisect.
    """
    least, ample = 0, keeps * 7 // 4
    room = ample // _STEP * _STEP + _STEP
    for step in (_STEP, _STEP // 4):
        while free := runs_in(board, room - step):
            least, room = free, room - step
    if not least:
        raise SystemExit(f"the README's program did not run in {ample:,} bytes")
    return least


def garbage(board: Board) -> tuple[int, int]:
    """The most from `learn_one` with `predict_one` on rows of up to 128 features, and a save's."""
    learning, saving = _run(board, _GARBAGE, False)
    return learning, saving


def figures(board: Board) -> dict[str, str]:
    """Each figure by what it is, for a board that has the library and a file system."""
    first, later = kept(board)
    least = least_heap(board, max(first, later))
    learning, saving = garbage(board)
    forget(board)
    found = {
        "heap kept by the README's program, at its first boot": first,
        "the same, from its checkpoint": later,
        "free heap in which it runs from a reset": least,
        "garbage from `learn_one` and `predict_one`": learning,
        "garbage from `checkpoint.save`": saving,
    }
    return {name: f"{size:,} B" for name, size in found.items()}


def main(port: str) -> None:
    with Board(port) as board:
        if board.info.lib is None:
            print("The README's program needs a file system, and this board has none\n")
            return
        ensure(board)
        print(board.info, table([], figures(board).items(), "<>"), "", sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", required=True)
    main(parser.parse_args().port)
