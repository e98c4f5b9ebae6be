"""The heap that the code takes on a board, and the smallest heap in which a model works."""

import argparse

from kilosketch_sim.board import Board, ScriptError
from kilosketch_sim.board.library import architecture, ensure

_STEP = 512
_AMPLE = 24 * 1024  # beyond the code
_IMPORT = """
import gc
gc.collect()
before = gc.mem_alloc()
from kilosketch import AWMSketch, Example
gc.collect()
print(gc.mem_alloc() - before)
"""
_LOADED = """
import sys, kilosketch._core.store
print([module.__file__ for name, module in sys.modules.items() if name.startswith("kilosketch")])
"""
# Reading from this computer makes far more garbage than reading flash does, and that fragments a
# small heap. So a board with no file system first copies the files to its RAM.
_AS_IF_FLASH = """
import io, sys, vfs
class Disk:
    files = {"/" + name: open(name, "rb").read() for name in %r}
    def mount(self, *_):
        pass
    def stat(self, path):
        if path != "/kilosketch" and path not in self.files:
            raise OSError(2)
        return (0x8000 if path in self.files else 0x4000, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    def open(self, path, mode):
        return io.BytesIO(self.files[path])
vfs.mount(Disk(), "/lib")
sys.path[:] = ["/lib"]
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


def _afresh(board: Board, files: list[str], script: str) -> int:
    """The number that a script prints after a reset, or 0 if it runs out of memory."""
    board.reset()
    if board.info.lib is None:
        board.run(_AS_IF_FLASH % files, 120)
    try:
        return int(board.value(script, 120))
    except ScriptError as error:
        if not error.cause.startswith("MemoryError"):
            raise
        return 0


def main(port: str) -> None:
    with Board(port) as board:
        ensure(board)
        board.run(_IMPORT, 120)
        files = board.value(_LOADED, 120)
        code = _afresh(board, files, _IMPORT)
        print(f"{board.info}, {architecture(board)} build")
        print(f"Importing AWMSketch and Example takes {code:,} bytes of heap")
        # Fragmentation lets a heap fail where a smaller one works, so this cannot bisect.
        least = 0
        for room in range((code + _AMPLE) // _STEP * _STEP, code, -_STEP):
            if not (free := _afresh(board, files, _SQUEEZED % room)):
                break
            least = free
        if not least:
            raise SystemExit(f"a 2 KB model did not work in {code + _AMPLE:,} bytes")
        print(f"A 2 KB model imports, learns and saves in every free heap from {least:,} bytes\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", required=True)
    main(parser.parse_args().port)
