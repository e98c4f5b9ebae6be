"""What a computer asks of these sketches. No board loads this."""

from .._core.sketch import Sketch
from .._core.state import BUDGET, SEED
from .layout import ENTRIES, ORDER, REPEATS, SIZE, SPAN, STRIDE, WIDTH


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


def entry_count(model: Sketch) -> int:
    """How many products a `KernelSketch` can name for each weight vector."""
    return int(model._s[ENTRIES])
