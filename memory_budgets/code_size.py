"""The heap that the code takes on a board, and the smallest heap in which a model works."""

import argparse

from kilosketch_sim.board import Board, ScriptError
from kilosketch_sim.board.library import architecture, ensure

_STEP = 512
_IMPORT = """
import gc
gc.collect()
before = gc.mem_alloc()
from kilosketch import AWMSketch, Example
gc.collect()
print(gc.mem_alloc() - before)
"""
# Fills all of the heap but one run of bytes, and then works in that.
_SQUEEZED = """
import gc
class Sink:
    def write(self, data):
        pass
ballast = [None] * 400
def fill(room):
    gc.collect()
    ballast[0] = bytearray(room)
    size = 1 << 23
    at = 1
    while size >= 16 and at < len(ballast):
        try:
            ballast[at] = bytearray(size)
            at += 1
        except MemoryError:
            size >>= 1
    ballast[0] = None
def squeezed(room):
    fill(room)
    gc.collect()
    free = gc.mem_free()
    try:
        from kilosketch import AWMSketch, Example
        model, x = AWMSketch(2048), Example(32)
        for row in range(50):
            x.clear()
            for at in range(32):
                x.add(row * at, 700)
            model.learn(x, row & 1)
        model.save(Sink())
    except MemoryError:
        free = 0
    for at in range(len(ballast)):
        ballast[at] = None
    gc.collect()
    print(free)
squeezed(%d)
"""


def _works_in(board: Board, room: int) -> int:
    """The free heap that there really was, or 0 if it was too little."""
    board.reset()
    try:
        return int(board.value(_SQUEEZED % room, 120))
    except ScriptError as error:
        if not error.cause.startswith("MemoryError"):
            raise
        return 0


def main(port: str) -> None:
    with Board(port) as board:
        ensure(board)
        code = board.value(_IMPORT, 120)
        print(f"{board.info}, {architecture(board)} build")
        print(f"Importing AWMSketch and Example takes {code:,} bytes of heap")
        failed, worked = code // _STEP, (code + 24 * 1024) // _STEP
        least = _works_in(board, worked * _STEP)
        if not least:
            raise SystemExit(f"a 2 KB model did not work in {worked * _STEP:,} bytes")
        while worked - failed > 1:
            middle = (failed + worked) // 2
            if free := _works_in(board, middle * _STEP):
                worked, least = middle, free
            else:
                failed = middle
        print(f"A 2 KB model imports, learns and saves in a free heap of {least:,} bytes\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", required=True)
    main(parser.parse_args().port)
