"""Classifiers with a polynomial or a Gaussian kernel."""

from array import array

from .._core.calls import feature_id
from .._core.fixed import HALF, LOG_ZERO, MOST, OCTAVE, WIDE_LOG_ZERO
from .._core.learner import Learner, keep, log_setting
from .._core.platform import TYPE_CHECKING
from .._core.recipe import COLUMN_WORDS, COLUMNS_SHIFT, TILES_SHIFT
from .._core.sketch import heap_bytes
from .._core.state import BIASES, MODELS, RECIPE, SPREAD
from .._core.versions import recipe_version
from .entries import IDS, SCRATCH_ENTRIES, SQUARES, WEIGHT
from .kernel_step import (
    KERNEL_METHOD,
    clear_scratch,
    coefficient,
    degree_of,
    entry_at,
    orderings,
    sketched_weight,
    wipe,
)
from .layout import (
    ARITY,
    BLOCKS,
    ENTRIES,
    FIRST_ENTRY,
    FITTED,
    FORM,
    GAUSSIAN,
    KERNEL_END,
    NO_ID,
    ORDER,
    REACH,
    SCRATCH_BLOCKS,
    SPAN,
    SPREAD_PER_CELL,
    UNIT,
)
from .products import FINE_BITS
from .sizes import LARGEST_LOG, has_blocks, start_blocks, widest

if TYPE_CHECKING:
    from typing import Any

    from .._core.features import Features

_HIGHEST = 6  # the highest degree of a polynomial
_TAYLOR = 5  # the degree at which the Gaussian's series is cut
_LONGEST = 4  # the most factors in a product that `top` can name; 3 for the Gaussian
_ENOUGH = 4  # blocks, below which the blocks are made narrower
_WIDEST = 1024


def _order(kernel: str) -> int:
    if kernel == "gaussian":
        return _TAYLOR
    if isinstance(kernel, str) and len(kernel) == 6 and "poly:1" <= kernel <= "poly:6":
        return ord(kernel[5]) - ord("0")
    raise ValueError("kernel must be 'poly:1' to 'poly:6', or 'gaussian'")


class KernelSketch(Learner):
    """A classifier on every product of features up to some degree, none of which is formed.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model".

    `kernel` is "poly:P" for (1 + gamma x·y)^P, or "gaussian" for exp(-gamma |x - y|^2). Unless
    given, `gamma` is set by the first 64 examples. A product is a sorted tuple of ids.

    >>> from kilosketch import KernelSketch
    >>> model = KernelSketch(2048, kernel="poly:2")
    >>> for a, b in [(1, 1), (1, -1), (-1, -1), (-1, 1)] * 25:
    ...     model.learn_one({1: a, 2: b, 3: 0.5}, a == b)
    >>> model.predict_one({1: -1, 2: -1}), model.predict_one({1: -1, 2: 1})
    (True, False)
    >>> model.top(1)[0][0]
    (1, 2)
    """

    _KIND = 10
    _METHOD = KERNEL_METHOD
    _version = recipe_version

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        kernel: str = "poly:2",
        gamma: "float | None" = None,
        loss: str = "logistic",
        rate: "float | None" = None,
        l2: float = 0,
        forget: int = 0,
        classes: int = 2,
        features: "Features | None" = None,
    ) -> None:
        order = _order(kernel)
        if features and features._flags >> TILES_SHIFT:
            raise ValueError("tiles are for the linear sketches: a kernel has curves of its own")
        gaussian = 1 if kernel == "gaussian" else 0  # whose g is twice gamma
        reach = 0 if gamma is None else LOG_ZERO - log_setting("gamma", gamma) - gaussian * OCTAVE
        arity = min(order, _LONGEST - gaussian)
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, KERNEL_END, arity)
        s = self._s
        s[ORDER] = order
        s[FORM] = gaussian * GAUSSIAN | (FITTED if gamma is None else 0)
        s[REACH] = reach + WIDE_LOG_ZERO

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: int
    ) -> None:
        each = IDS + shape
        room = budget - heap_bytes(state + SCRATCH_ENTRIES * each + 3, 0, 0)
        cells = room * 3 >> 3  # the entries get a quarter of the bytes, and what blocks leave
        width = widest(_WIDEST, cells, _ENOUGH * models)
        blocks = (cells // width - SCRATCH_BLOCKS) // models
        words = width * (SCRATCH_BLOCKS + blocks * models)
        entries = (room - 2 * words) // (4 * each * models)
        if blocks < 1 or entries < 1:
            raise ValueError("the budget is too small for these classes and columns")
        self._allocate(budget, seed, state + (SCRATCH_ENTRIES + entries * models) * each, words, 0)
        start_blocks(self, width, blocks, blocks)
        s = self._s
        s[SPREAD] = s[SPAN] * SPREAD_PER_CELL
        s[ORDER] = s[ARITY] = shape
        s[ENTRIES] = entries
        s[FIRST_ENTRY] = state
        for number in range(SCRATCH_ENTRIES + entries * models):
            s[state + number * each + WEIGHT] = HALF
        wipe(self._h, 0, words)

    def _sized(self) -> bool:
        """Also clears the scratch, which no file need keep."""
        s = self._s
        recipe_end = s[RECIPE] + 1 + COLUMN_WORDS * (s[s[RECIPE]] >> COLUMNS_SHIFT)
        entries = SCRATCH_ENTRIES + s[ENTRIES] * s[MODELS]
        fits = (
            s[BIASES] == KERNEL_END
            and has_blocks(self, s[BLOCKS], _WIDEST)
            and s[SPREAD] == s[SPAN] * SPREAD_PER_CELL
            and s[FORM] <= GAUSSIAN | FITTED
            and s[REACH] <= LARGEST_LOG
            and 0 < s[ARITY] <= s[ORDER] <= _HIGHEST
            and s[ARITY] <= _LONGEST
            and s[ENTRIES] > 0
            and recipe_end <= s[FIRST_ENTRY] == len(s) - entries * (IDS + s[ARITY])
            and self._has_sound_entries()
        )
        if fits:
            clear_scratch(self._h, s)
        return fits

    def _has_sound_entries(self) -> bool:
        s = self._s
        for number in range(-SCRATCH_ENTRIES, s[ENTRIES] * s[MODELS]):
            entry = entry_at(s, 0, number)
            if abs(s[entry + WEIGHT] - HALF) > MOST or s[entry + SQUARES] > 2 * LARGEST_LOG:
                return False
            for at in range(entry + IDS, entry + IDS + s[ARITY]):
                if s[at] > (NO_ID if at > entry + IDS else NO_ID - 1):
                    return False
        return True

    @property
    def kernel(self) -> str:
        """As the constructor takes it."""
        return "gaussian" if self._s[FORM] & GAUSSIAN else f"poly:{self._s[ORDER]}"

    @property
    def gamma(self) -> float:
        """As given, or as the first examples set it."""
        s = self._s
        return 2.0 ** ((WIDE_LOG_ZERO - s[REACH]) / OCTAVE - (s[FORM] & GAUSSIAN))

    def _entries(self, model: int) -> "Any":
        """Each entry's ids and its fine weight."""
        s = self._s
        for number in range(s[ENTRIES]):
            at = entry_at(s, model, number)
            if s[at + SQUARES]:
                yield tuple(s[at + IDS : at + IDS + degree_of(s, at)]), s[at + WEIGHT] - HALF

    def _multiplier(self, product: "tuple[int, ...]", held: int, model: int) -> float:
        """What multiplies a product in the margin, in stored weights: sketch and entry together."""
        s, ids = self._s, array("i", product)
        each = (sketched_weight(self._h, s, model, ids, 0, len(ids)) + held) / (1 << FINE_BITS)
        log = coefficient(s, len(ids)) + s[UNIT] - WIDE_LOG_ZERO
        return each * orderings(ids, 0, len(ids)) * 2.0 ** (log / OCTAVE)

    def _ranked(self, k: int, vector: int) -> "list[tuple[Any, float]]":
        best: list[tuple[Any, float]] = []
        for product, held in self._entries(vector):
            key: Any = product if len(product) > 1 else product[0]
            keep(best, k, key, self._multiplier(product, held, vector))
        return best

    def weight(self, feature: "int | str | tuple[int | str, ...]", label: int = True) -> float:
        """The estimated weight of an id or a name, or of the product of a tuple of them."""
        names = feature if isinstance(feature, (tuple, list)) else (feature,)
        if not 0 < len(names) <= self._s[ORDER]:
            raise ValueError(f"a product has 1 to {self._s[ORDER]} factors in this model")
        product = tuple(sorted(feature_id(name) for name in names))
        model = self._vector(label)
        held = sum(weight for ids, weight in self._entries(model) if ids == product)
        return self._real(self._multiplier(product, held, model), label)
