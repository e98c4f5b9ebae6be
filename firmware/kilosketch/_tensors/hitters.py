"""The heavy entries of a tensor that is a sum of outer products."""

from .._core.example import Example
from .._core.platform import TYPE_CHECKING, const
from .._core.sketch import Sketch, within
from .modes import accumulate, outside
from .search import check_shape, flatten, heaviest, laid_out, lay_out, point

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .._core.features import Features
    from .search import Index

_MODELS = const(3)
_RECIPE = const(8)
_COUNT = const(9)
_NOISE = const(11)
_SCALE = const(12)
_M_STRIDE = const(26)
_M_REPEATS = const(28)
_M_END = const(29)

_ONE = const(4096)
_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_IDS = const(0x4000000)
_COLUMN_WORDS = const(5)


class TensorHeavyHitters(Sketch):
    """Finds the heaviest of the `size` ** `order` entries of a tensor, and lists none of the rest.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", Algorithm 3.

    An update adds x ⊗ x ⊗ ... for one vector x, so an entry is the sum over the stream of one
    product of features, in whatever order. With `symmetric=False`, an update is a list with a
    factor for each mode. `size` is by default the largest, which takes the most memory.

    >>> from kilosketch import TensorHeavyHitters
    >>> products = TensorHeavyHitters(8192, order=3, size=1000)
    >>> for other in range(20):
    ...     products.update_one({5: 1, 400: 1, 900: -1, other: 0.5})
    >>> [(index, round(total)) for index, total in products.top(1, distinct=True)]  # -20
    [((5, 400, 900), -19)]
    """

    _KIND = 12

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        order: int = 2,
        size: "int | None" = None,
        symmetric: bool = True,
        features: "Features | None" = None,
    ) -> None:
        within("budget", budget, 1024, 0x100000)
        check_shape(order, 1 if size is None else size, symmetric)
        if features and not symmetric:
            raise ValueError("features are for a symmetric tensor")
        if size is None:
            size = _IDS if symmetric else _IDS // order
        state = _M_END + (features._words() if features else 1)
        lay_out(self, budget, seed, state, 1, order, size, symmetric, True)
        s = self._s
        s[_MODELS] = 1
        s[_RECIPE] = _M_END
        s[_NOISE] = (seed >> 2) + 1
        s[_SCALE] = _LOG_ZERO - 40 * _OCTAVE  # the first update raises it to fit
        if features:
            features._write(s, _M_END)

    def _loaded(self) -> bool:
        s = self._s
        recipe = s[_RECIPE] == _M_END == len(s) - 1 - _COLUMN_WORDS * (s[_M_END] >> 4)
        return recipe and s[_MODELS] == 1 and s[_M_REPEATS] > 0 and laid_out(self)

    def _words(self, x: Example) -> "Any":
        if not isinstance(x, Example):
            raise TypeError("x must be an Example")
        if outside(x._x, self._s):
            raise ValueError("an id is too large for the size of this tensor")
        return x._x

    def update(self, x: Example, weight: int = _ONE) -> None:
        """Add an outer product, times a weight that may be negative. Allocates nothing.

        Unless the tensor is symmetric, index i of factor j has the id j * size + i.
        """
        within("weight", weight, -1024 * _ONE, 1024 * _ONE)
        accumulate(self._words(x), self._h, self._s, weight)

    def update_one(self, x: "Any", w: float = 1) -> None:
        """Add `w` times the power of a list, a dict or a text, or the product of some factors."""
        from .._core.features import encode

        if not -1024 <= w <= 1024:
            raise ValueError("w must be from -1024 to 1024")
        s = self._s
        if s[_M_STRIDE]:
            x = flatten(s, [x])
        elif isinstance(x, (list, tuple)):
            x = dict(enumerate(x))
        example = encode(s, x, None, False)
        self._words(example)  # a row that is refused must not move the scaling
        self.update(encode(s, x, example, True), round(w * _ONE))

    def query(self, index: "Sequence[int | str]") -> float:
        """The estimate of any entry: a tuple with an index for each mode."""
        return point(self, 0, index)

    def top(self, k: int = 10, distinct: bool = False) -> "list[tuple[Index, float]]":
        """Up to k `(entry, value)` pairs, largest in size first.

        `distinct` leaves out the entries that repeat an index.
        """
        return heaviest(self, 0, k, distinct)

    @property
    def updates(self) -> int:
        """How many updates it has taken."""
        return int(self._s[_COUNT] + (self._s[_COUNT + 1] << 29))
