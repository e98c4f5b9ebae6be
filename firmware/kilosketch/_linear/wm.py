"""The Weight-Median sketch."""

from .point_layout import AVERAGE, PREDICTOR
from .points import PointSketch, root


class WMSketch(PointSketch):
    """A classifier that hashes each weight into `depth` cells, and answers with their median.

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 1.
    A depth of 1 is feature hashing. With `average`, `weight` and `top` use the averaged iterate.

    >>> from kilosketch import WMSketch
    >>> model = WMSketch(budget=2048, depth=3)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({"hour": str(hour), 7: hour % 2}, hour % 2 == 1)
    >>> model.top(1)[0][0], model.depth, model.nbytes <= 2048
    (7, 3, True)
    """

    _KIND = 2
    _MEDIAN = True

    def _shape(self, cells: int, depth: int) -> None:
        if self._s[AVERAGE]:
            cells >>= 1
        depth = depth or min(7, root(cells) >> 3 | 1)
        self._place(PREDICTOR, depth, cells // depth)
