"""The l2 point query from one sparse Johnson-Lindenstrauss matrix."""

from .point_layout import AVERAGE, PREDICTOR
from .points import PointSketch, root


class JLSketch(PointSketch):
    """A classifier on a sparse JL matrix R, which estimates a weight as <R_i, z>.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 2.
    A column of R has `depth` entries. With `average`, `weight` and `top` use the averaged iterate.

    >>> from kilosketch import JLSketch
    >>> model = JLSketch(budget=4096, average=True)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({"hour": str(hour), 7: hour % 2}, hour % 2 == 1)
    >>> model.top(1)[0][0], model.weight(7) > 10 * abs(model.weight("unseen"))
    (7, True)
    """

    _KIND = 3

    def _shape(self, cells: int, depth: int) -> None:
        if self._s[AVERAGE]:
            cells >>= 1
        depth = depth or 1 + (root(cells) >> 3)
        self._place(PREDICTOR, depth, cells // depth)
