"""A coreset filter's integer kernels."""

from .._core.draw import draw
from .._core.platform import ptr32
from .._core.state import SEED, begin_step, end_step
from .filter_layout import DRAWS, LARGEST, SEEN

__all__ = ["begin_step", "count_row", "end_step", "next_draw"]


def following(count: int) -> int:
    return count + 1 if count < LARGEST else 0


def count_row(s: ptr32) -> int:
    """Returns its place in the stream."""
    place = s[SEEN]
    s[SEEN] = following(place)
    if place == LARGEST:
        s[SEEN + 1] = following(s[SEEN + 1])
    return place


def next_draw(s: ptr32) -> int:
    """30 random bits."""
    made = s[DRAWS]
    s[DRAWS] = following(made)
    return draw(s[SEED], 0, made)
