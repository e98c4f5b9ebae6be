"""The deterministic l1 point query."""

from .._core.state import NOISE, SEED
from .point_layout import ALL_IDS, AVERAGE, DEEPEST, HIGHEST_DEGREE, ID_RANGE, PREDICTOR
from .points import PointSketch, is_prime


def degree_of(ids: int, prime: int) -> int:
    """The highest degree of an id's polynomial: its digits in this base, less one."""
    degree = 0
    ids -= 1
    while ids >= prime:
        ids //= prime
        degree += 1
    return degree


def _best_shape(cells: int, ids: int, depth: int) -> int:
    """The least coherent code, as `width << 8 | depth`, or 0 if none fits. Depth 0 is free."""
    best = 0
    shared = 2
    rows = 1
    for tried in range(depth or 1, (depth or DEEPEST) + 1):
        prime = cells // tried
        while prime >= tried and prime > 1 and not is_prime(prime):
            prime -= 1
        if prime < tried or prime < 2:
            break
        degree = degree_of(ids, prime)
        if degree <= HIGHEST_DEGREE and min(degree, tried) * rows < shared * tried:
            best = prime
            shared = min(degree, tried)
            rows = tried
    return best << 8 | rows if best else 0


class IncoherentSketch(PointSketch):
    """A classifier with no random numbers, whose error bound holds on every stream.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 2
    and Theorems 3.1 and 3.2. The matrix is a Reed-Solomon code, generated from each id. It is the
    least coherent one that fits the budget, for ids below `ids`. `seed` changes nothing.

    >>> from kilosketch import IncoherentSketch
    >>> model = IncoherentSketch(budget=2048, ids=1000)
    >>> model.depth, model.width, round(model.coherence, 3)
    (18, 37, 0.056)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({100 + hour: 1, 7: hour % 2}, hour % 2 == 1)
    >>> model.top(1)[0][0]
    7
    """

    _KIND = 4

    def _shape(self, cells: int, depth: int) -> None:
        s = self._s
        s[SEED] = s[NOISE] = 0
        shape = _best_shape(cells >> 1 if s[AVERAGE] else cells, s[ID_RANGE], depth)
        if depth and not shape:
            raise ValueError("the budget is too small for this depth and these ids")
        self._place(PREDICTOR, shape & 0xFF, shape >> 8)

    def _modulus(self, matrix: int) -> int:
        return ALL_IDS

    @property
    def coherence(self) -> float:
        """The most that |<R_i, R_j>| can be, for two different ids below `ids`."""
        degree = degree_of(self.ids, self.width)
        return min(1.0, degree / self.depth) if degree <= HIGHEST_DEGREE else 1.0
