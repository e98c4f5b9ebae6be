"""Add a batch of rows to a `TensorHeavyHitters`, with its kernels compiled."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kilosketch import ONE
from kilosketch._core.recipe import TEACH
from kilosketch._core.records import fill
from kilosketch._tensors.tensor_step import add_product, is_outside

from ..engines.batch import Batch, RowError
from ..engines.jit import largest_example, views
from .compiler import compiled

_OUTSIDE = 1


class OutsideError(ValueError):
    """A row has an id that is too large for the tensor."""

    def __init__(self, row: int) -> None:
        super().__init__("an id is too large for the size of this tensor")
        self.row = row


def _add(x: Any, h: Any, s: Any, data: Any, bounds: Any, weights: Any) -> tuple[int, int]:
    for row in range(len(weights)):
        status = fill(x, s, data, bounds[row], bounds[row + 1], TEACH, s, 0)
        if status or is_outside(x, s):
            return row, status or _OUTSIDE
        add_product(x, h, s, weights[row])
    return 0, 0


def add_rows(sketch: Any, batch: Batch, weights: ArrayLike) -> None:
    """As `sketch.update` for each row. The weights are signed, and ONE is 1."""
    signed = np.ascontiguousarray(weights, np.int64)
    if signed.shape != (len(batch),) or np.abs(signed).max(initial=0) > 1024 * ONE:
        raise ValueError("each row needs a weight within 1024 * ONE of 0")
    h, _, s = views(sketch)
    row, status = compiled(_add)(largest_example(), h, s, batch.data, batch.bounds, signed)
    if status == _OUTSIDE:
        raise OutsideError(row)
    if status:
        raise RowError(row, status)
