"""The fields that all three sketches share: how they start, and what a file may hold."""

from .._core.fixed import LOG_ZERO, WIDE_LOG_ZERO
from .._core.platform import TYPE_CHECKING
from .._core.state import MODELS, SCALE
from .layout import BLOCKS, NARROWEST, SCRATCH_BLOCKS, SEEN, SPAN, TYPICAL, UNIT, WIDTH, WINDOW

if TYPE_CHECKING:
    from .._core.sketch import Sketch

LARGEST_LOG = 2 * WIDE_LOG_ZERO  # as it is stored


def widest(width: int, cells: int, blocks: int) -> int:
    """Halve a width until so many blocks fit these cells, beside the scratch."""
    while width > NARROWEST and width * (SCRATCH_BLOCKS + blocks) > cells:
        width >>= 1
    return width


def start_blocks(sketch: "Sketch", width: int, whole: int, blocks: int) -> None:
    """Each weight vector has so many `blocks`, of which the first `whole` predict."""
    s = sketch._s
    s[WIDTH] = width
    s[BLOCKS] = whole
    s[SPAN] = blocks * width
    s[UNIT] = s[TYPICAL] = WIDE_LOG_ZERO


def has_blocks(sketch: "Sketch", blocks: int, most_width: int) -> bool:
    """Whether each weight vector has so many blocks, and the shared fields are in range."""
    s = sketch._s
    width = s[WIDTH]
    return (
        NARROWEST <= width <= most_width
        and width & width - 1 == 0
        and s[BLOCKS] > 0
        and s[SPAN] == width * blocks
        and len(sketch._h) == SCRATCH_BLOCKS * width + s[SPAN] * s[MODELS]
        and s[UNIT] <= LARGEST_LOG
        and s[TYPICAL] <= LARGEST_LOG
        and s[SCALE] <= 3 * LOG_ZERO
        and s[SEEN] <= WINDOW
    )
