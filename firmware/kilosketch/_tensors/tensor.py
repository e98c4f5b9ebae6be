"""A classifier on tensors that come as sums of outer products."""

from .._core.learner import Learner
from .._core.platform import TYPE_CHECKING, const
from .modes import score, update
from .search import check_shape, flatten, heaviest, laid_out, lay_out, point

if TYPE_CHECKING:
    from typing import Any

    from .._core.example import Example


_MODELS = const(3)
_SPREAD = const(16)
_T_WIDTH = const(18)
_T_BLOCKS = const(19)
_M_STRIDE = const(26)
_M_REPEATS = const(28)
_M_END = const(29)

_SPREAD_PER_CELL = const(4)


class TensorSketch(Learner):
    """A linear classifier on tensors with `order` modes of `size` indexes, of any low rank.

    Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", section 4.

    An input is a list of terms, each the outer product of a list of factors. `weight` estimates
    any entry of the weight tensor. With `search`, most of the budget goes to Algorithm 3, and
    `top` finds the heaviest entries.

    >>> from kilosketch import TensorSketch
    >>> model = TensorSketch(4096, order=2, size=100, search=True)
    >>> for a, b in [(1, 1), (1, -1), (-1, -1), (-1, 1)] * 10:
    ...     model.learn_one([[{7: a}, {42: b}], [{8: 1}, {3: a}]], a == b)
    >>> model.predict_one([[{7: 1}, {42: -1}]]), model.weight((7, 42)) > 1
    (False, True)
    >>> model.top(1)[0][0]
    (7, 42)
    """

    _KIND = 11
    _KERNELS = (score, update)

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        order: int,
        size: int,
        search: bool = False,
        loss: str = "logistic",
        rate: "float | None" = None,
        l2: float = 0,
        forget: int = 0,
        classes: int = 2,
    ) -> None:
        check_shape(order, size, False)
        shape = size - 1 << 4 | order - 2 << 1 | bool(search)  # a tuple would be garbage
        self._setup(budget, seed, loss, rate, l2, forget, classes, None, _M_END, shape)

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: int
    ) -> None:
        order, size = (shape >> 1 & 7) + 2, (shape >> 4) + 1
        lay_out(self, budget, seed, state, models, order, size, False, shape & 1 == 1)
        s = self._s
        s[_SPREAD] = s[_T_BLOCKS] * s[_T_WIDTH] * _SPREAD_PER_CELL

    def _sized(self) -> bool:
        return laid_out(self) and self._s[_M_STRIDE] > 0

    def encode(self, row: "Any", x: "Example | None" = None, learn: bool = False) -> "Example":
        """Turn a list of terms into an Example. Fills `x` if given."""
        return super().encode(flatten(self._s, row), x)

    def learn_one(self, x: "Any", y: int, w: float = 1) -> None:
        """Learn from a list of terms, with weight `w`."""
        super().learn_one(flatten(self._s, x), y, w)

    def _toward(self, label: int) -> int:
        return self._label(label) if self._s[_MODELS] == 1 else 1

    def weight(self, feature: "Any", label: int = True) -> float:
        """The estimated weight toward a label of one entry: a tuple with an index for each mode."""
        return self._toward(label) * point(self, self._model(label), feature)

    def top(self, k: int = 10, label: int = True) -> "list[tuple[Any, float]]":
        """Up to k `(entry, weight)` pairs for a label, heaviest first."""
        if not self._s[_M_REPEATS]:
            raise ValueError("only a TensorSketch made with search=True can list its top weights")
        found = heaviest(self, self._model(label), k, False)
        return [(index, self._toward(label) * weight) for index, weight in found]
