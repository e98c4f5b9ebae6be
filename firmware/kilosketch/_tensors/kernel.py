"""Classifiers with a polynomial or a Gaussian kernel."""

from .._core.learner import Learner, _rows, _setting, keep
from .._core.platform import TYPE_CHECKING, const, zeros
from .._core.sketch import heap_bytes
from .blocks import columns, orderings
from .chain import wipe
from .series import coefficient, factors, first_entry, score, update

if TYPE_CHECKING:
    from typing import Any

    from .._core.features import Features

_MODELS = const(3)
_SPREAD = const(16)
_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_T_SPAN = const(20)
_T_ORDER = const(21)
_T_UNIT = const(22)
_T_TYPICAL = const(23)
_K_FORM = const(25)
_K_REACH = const(26)
_K_ARITY = const(27)
_K_ENTRIES = const(28)
_K_FIRST = const(29)
_K_END = const(30)

_K_GAUSSIAN = const(1)
_K_FITTED = const(2)
_K_IDS = const(2)

_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_WIDE_LOG_ZERO = const(0x2000000)
_HALF = const(0x20000000)

_HIGHEST = const(6)  # the highest degree of a polynomial
_TAYLOR = const(5)  # the degree at which the Gaussian's series is cut
_LONGEST = const(4)  # the most factors in a product that `top` can name; 3 for the Gaussian
_SPREAD_PER_CELL = const(4)
_FEWEST = const(4)  # blocks, below which the blocks are made narrower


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
    _KERNELS = (score, update)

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
        gaussian = kernel == "gaussian"
        if gaussian:
            order = _TAYLOR
        elif isinstance(kernel, str) and len(kernel) == 6 and "poly:1" <= kernel <= "poly:6":
            order = ord(kernel[5]) - ord("0")
        else:
            raise ValueError("kernel must be 'poly:1' to 'poly:6', or 'gaussian'")
        reach = 0 if gamma is None else _LOG_ZERO - _setting("gamma", gamma) - gaussian * _OCTAVE
        shape = min(order, _LONGEST - gaussian)
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, _K_END, shape)
        s = self._s
        s[_T_ORDER] = order
        s[_K_FORM] = gaussian * _K_GAUSSIAN | (gamma is None) * _K_FITTED
        s[_K_REACH] = reach + _WIDE_LOG_ZERO

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: int
    ) -> None:
        each = shape + _K_IDS
        room = budget - heap_bytes(state + 2 * each + 3, 0, 0)
        cells = room * 3 >> 3  # the entries get a quarter of the bytes, and what blocks leave
        width = 1024
        while width > 16 and width * (2 + _FEWEST * models) > cells:
            width >>= 1
        blocks = (cells // width - 2) // models
        words = width * (2 + blocks * models)
        entries = (room - 2 * words) // (4 * each * models)
        if blocks < 1 or entries < 1:
            raise ValueError("the budget is too small for these classes and columns")
        self._allocate(budget, seed, state + (2 + entries * models) * each, words, 0)
        s = self._s
        s[_SPREAD] = blocks * width * _SPREAD_PER_CELL
        s[_T_WIDTH] = width
        s[_T_BLOCKS] = blocks
        s[_T_SPAN] = blocks * width
        s[_T_ORDER] = s[_K_ARITY] = shape
        s[_T_UNIT] = s[_T_TYPICAL] = _WIDE_LOG_ZERO
        s[_K_ENTRIES] = entries
        s[_K_FIRST] = state
        for entry in range(2 + entries * models):
            s[state + entry * each] = _HALF
        wipe(self._h, 0, words)

    def _sized(self) -> bool:
        s = self._s
        width = s[_T_WIDTH]
        return (
            16 <= width <= 1024
            and width & width - 1 == 0
            and 0 < s[_T_SPAN] == width * s[_T_BLOCKS]
            and len(self._h) == 2 * width + s[_T_SPAN] * s[_MODELS]
            and 0 < s[_K_ARITY] <= s[_T_ORDER] <= _HIGHEST
            and s[_K_ENTRIES] > 0
            and len(s) == first_entry(s, s[_MODELS])
        )

    @property
    def kernel(self) -> str:
        """As the constructor takes it."""
        return "gaussian" if self._s[_K_FORM] & _K_GAUSSIAN else f"poly:{self._s[_T_ORDER]}"

    @property
    def gamma(self) -> float:
        """As given, or as the first examples set it."""
        s = self._s
        return 2.0 ** ((_WIDE_LOG_ZERO - s[_K_REACH]) / _OCTAVE - (s[_K_FORM] & _K_GAUSSIAN))

    def _entries(self, model: int) -> "Any":
        """Each entry's ids and its stored weight * 16."""
        s = self._s
        for at in range(first_entry(s, model), first_entry(s, model + 1), s[_K_ARITY] + _K_IDS):
            if s[at + 1]:
                yield tuple(s[at + _K_IDS : at + _K_IDS + factors(s, at)]), s[at] - _HALF

    def _multiplier(self, product: "tuple[int, ...]", held: int, model: int) -> float:
        """What multiplies a product in the margin, in stored weights: sketch and entry together."""
        s, count = self._s, len(product)
        ids = zeros("i", count)
        for at in range(count):
            ids[at] = product[at]
        each = (columns(self._h, s, model, ids, 0, count, 0) + held) / 16
        log = coefficient(s, count) + s[_T_UNIT] - _WIDE_LOG_ZERO
        return each * orderings(ids, 0, count) * 2.0 ** (log / _OCTAVE)

    def _ranked(self, k: int, model: int) -> "list[tuple[Any, float]]":
        best: list[tuple[Any, float]] = []
        for product, held in self._entries(model):
            key: Any = product if len(product) > 1 else product[0]
            keep(best, k, key, self._multiplier(product, held, model))
        return best

    def weight(self, feature: "int | str | tuple[int | str, ...]", label: int = True) -> float:
        """The estimated weight of an id or a name, or of the product of a tuple of them."""
        names = feature if isinstance(feature, (tuple, list)) else (feature,)
        if not 0 < len(names) <= self._s[_T_ORDER]:
            raise ValueError(f"a product has 1 to {self._s[_T_ORDER]} factors in this model")
        product = tuple(sorted(_rows().feature_id(name) for name in names))
        model = self._model(label)
        held = sum(weight for ids, weight in self._entries(model) if ids == product)
        return self._real(self._multiplier(product, held, model), label)
