"""A model's tilings, listed: their axes, and which tile an id is. Only computers load this."""

from itertools import product

from .platform import TYPE_CHECKING
from .recipe import tile_count
from .text import name_id
from .tiles import (
    DEVIATION,
    REACH,
    WIDTH,
    axis_column,
    axis_offset,
    cell_of,
    scaled_count,
    tiling_key,
    with_cell,
)

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

OUTERMOST = cell_of(REACH, 0)  # this cell and its negative have no outer bound


def axes_of(model: "Any", tiling: int) -> "list[tuple[int, float]]":
    """Each axis's place in `s` and its offset. Cell c begins c - offset deviations up."""
    s = model._s
    scaled, key = scaled_count(s), tiling_key(tiling)
    return [
        (axis_column(s, scaled, tiling, key, axis), axis_offset(key, axis) / DEVIATION)
        for axis in range(min(WIDTH, scaled))
    ]


def all_tiles(model: "Any") -> "Iterator[tuple[int, int, tuple[int, ...]]]":
    """The id, the tiling and the cells of every tile that a learner's row can fall in."""
    s = model._s
    width = min(WIDTH, scaled_count(s))
    for tiling in range(tile_count(s)):
        key = tiling_key(tiling)
        for cells in product(range(-OUTERMOST, OUTERMOST + 1), repeat=width):
            state = key
            for cell in cells:
                state = with_cell(state, cell)
            yield name_id(state), tiling, cells
