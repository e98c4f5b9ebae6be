"""What a computer asks of these sketches. No board loads this."""

from .._core.fixed import OCTAVE, ZERO
from .._core.sketch import Sketch
from .._core.state import BUDGET, SEED
from .layout import BLOCKS, ENTRIES, ORDER, REPEATS, SIZE, SPAN, STRIDE, WIDTH, block_start, worth


def tensor_settings(sketch: Sketch) -> dict[str, int]:
    """What a `TensorSketch` or a `TensorHeavyHitters` was made with."""
    s = sketch._s
    return {
        "budget": s[BUDGET],
        "seed": s[SEED],
        "order": s[ORDER],
        "size": s[SIZE],
        "symmetric": not s[STRIDE],
        "search": bool(s[REPEATS]),
    }


def block_shape(sketch: Sketch) -> tuple[int, int]:
    """The blocks of each weight vector, and the cells of each block."""
    return sketch._s[SPAN] // sketch._s[WIDTH], sketch._s[WIDTH]


def whole_blocks(sketch: Sketch) -> tuple[list[list[int]], float]:
    """The stored weights of the blocks that answer point queries, and what a stored 1 is worth."""
    s = sketch._s
    starts = [block_start(s, 0, block) for block in range(s[BLOCKS])]
    cells = [[word - ZERO for word in sketch._h[start : start + s[WIDTH]]] for start in starts]
    return cells, 2.0 ** (worth(s) / OCTAVE)


def entry_count(model: Sketch) -> int:
    """How many products a `KernelSketch` can name for each weight vector."""
    return int(model._s[ENTRIES])
