"""A tile's name is its range in each of its columns, as the model now scales them."""

import math
from collections.abc import Callable
from typing import Any

from kilosketch._core.grids import OUTERMOST, all_tiles, axes_of
from kilosketch_sim.merging.scaling import moments


def _range(name: str, mean: float, deviation: float, cell: int, offset: float) -> str:
    """With enough digits to show a tenth of a cell."""
    low = mean + (cell - offset) * deviation
    size = max(abs(low), abs(low + deviation))
    digits = min(max(math.ceil(math.log10(size / deviation)) + 2, 2), 9)
    least, most = (f"{float(f'{bound:.{digits}g}'):.9g}" for bound in (low, low + deviation))
    if abs(cell) == OUTERMOST:
        return f"{name}<{most}" if cell < 0 else f"{name}>={least}"
    return f"{least}<={name}<{most}"


class TileNames:
    def __init__(self, model: Any) -> None:
        self._model = model
        self._tiles = {feature: (tiling, cells) for feature, tiling, cells in all_tiles(model)}

    def columns(self, feature: int) -> list[int]:
        """The ids of a tile's columns. There are none for an id that is no tile."""
        if feature not in self._tiles:
            return []
        return [self._model._s[at] for at, _ in axes_of(self._model, self._tiles[feature][0])]

    def ranges(self, feature: int, column_name: Callable[[int], str]) -> list[str]:
        tiling, cells = self._tiles[feature]
        parts = {}
        for (at, offset), cell in zip(axes_of(self._model, tiling), cells, strict=True):
            name, (mean, variance) = column_name(self._model._s[at]), moments(self._model, at)
            parts[name] = _range(name, mean, math.sqrt(variance), cell, offset)
        return [parts[name] for name in sorted(parts)]
