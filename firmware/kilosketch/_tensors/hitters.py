"""The heavy entries of a tensor that is a sum of outer products."""

from .._core.calls import within
from .._core.fixed import LOG_ZERO, MASK29, MOST, OCTAVE
from .._core.learner import has_sound_columns, row_kernels
from .._core.platform import TYPE_CHECKING
from .._core.recipe import COLUMN_WORDS, COLUMNS_SHIFT, TILES_SHIFT
from .._core.sketch import Sketch
from .._core.slots import ONE
from .._core.state import BIASES, COUNT, ENERGY, MODELS, NOISE, RECIPE, SCALE, SEED
from .._core.versions import recipe_version
from .iterables import indexed_factors
from .layout import REPEATS, STRIDE, TENSOR_END
from .search import heaviest, point
from .stages import checked_order, is_laid_out, largest_size, lay_out
from .tensor_calls import add_example, add_row

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .._core.features import Features
    from .search import Index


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
    _version = recipe_version

    update = add_example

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
        budget = within("budget", budget, 1024, 0x100000)
        order = checked_order(order, symmetric)
        largest = largest_size(order, symmetric)
        size = largest if size is None else within("size", size, 1, largest)
        if features and not symmetric:
            raise ValueError("features are for a symmetric tensor")
        if features and features._flags >> TILES_SHIFT:
            raise ValueError("tiles are for the linear sketches")
        state = TENSOR_END + (features._words() if features else 1)
        lay_out(self, budget, seed, state, 1, order, size, symmetric, True)
        s = self._s
        s[MODELS] = 1
        s[RECIPE] = TENSOR_END
        s[NOISE] = (s[SEED] >> 2) + 1
        s[SCALE] = LOG_ZERO - 40 * OCTAVE  # the first update raises it to fit
        if features:
            features._write(s, TENSOR_END)
        self._k = row_kernels(s)

    def _loaded(self) -> bool:
        s = self._s
        self._k = row_kernels(s)
        columns = s[TENSOR_END] >> COLUMNS_SHIFT
        return (
            s[RECIPE] == TENSOR_END <= len(s) - 1 - COLUMN_WORDS * columns
            and s[MODELS] == 1
            and s[BIASES] == 0  # scaling reads a learner's bias from there
            and s[REPEATS] > 0
            and s[COUNT] | s[COUNT + 1] | s[NOISE] <= MASK29
            and s[ENERGY] <= MOST
            and has_sound_columns(s)
            and is_laid_out(self)
        )

    def update_one(self, x: "Any", w: float = 1) -> None:
        """Add `w` times the power of a list, a dict or a text, or the product of some factors."""
        if not -1024 <= w <= 1024:
            raise ValueError("w must be from -1024 to 1024")
        if self._s[STRIDE]:
            x = indexed_factors(x)
        add_row(self, x, w * ONE if isinstance(w, int) else round(float(w) * ONE))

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
        return int(self._s[COUNT] + (self._s[COUNT + 1] << 29))
