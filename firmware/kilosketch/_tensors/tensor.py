"""A classifier on tensors that come as sums of outer products."""

from .._core.calls import class_of, within
from .._core.example import Example
from .._core.learner import SPARE_FEATURES, Learner
from .._core.platform import TYPE_CHECKING
from .._core.slots import MOST_FEATURES
from .._core.state import BIASES, MODELS, SPREAD
from .iterables import indexed_terms
from .layout import BLOCKS, REPEATS, SPREAD_PER_CELL, STRIDE, TENSOR_END, WIDTH
from .search import heaviest, point
from .stages import checked_order, is_laid_out, largest_size, lay_out
from .tensor_calls import TENSOR_METHOD, elements_in, encode_terms, learn_terms, predict_terms

if TYPE_CHECKING:
    from typing import Any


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
    _METHOD = TENSOR_METHOD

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
        order = checked_order(order, False)
        size = within("size", size, 1, largest_size(order, False))
        shape = size - 1 << 4 | order - 2 << 1 | bool(search)  # a tuple would be garbage
        self._setup(budget, seed, loss, rate, l2, forget, classes, None, TENSOR_END, shape)

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: int
    ) -> None:
        order = (shape >> 1 & 7) + 2
        size = (shape >> 4) + 1
        lay_out(self, budget, seed, state, models, order, size, False, shape & 1 == 1)
        s = self._s
        s[SPREAD] = s[BLOCKS] * s[WIDTH] * SPREAD_PER_CELL

    def _sized(self) -> bool:
        s = self._s
        return (
            s[BIASES] == TENSOR_END
            and s[STRIDE] > 0
            and s[SPREAD] == s[BLOCKS] * s[WIDTH] * SPREAD_PER_CELL
            and is_laid_out(self)
        )

    def encode(self, row: "Any", x: "Example | None" = None, learn: bool = False) -> Example:
        """Turn a list of terms into an Example. Fills `x` if given."""
        row = indexed_terms(row)
        if x is None:
            x = Example(min(elements_in(self, row) + SPARE_FEATURES, MOST_FEATURES))
        encode_terms(self, row, x)
        return x

    def learn_one(self, x: "Any", y: "Any", w: float = 1) -> None:
        """Learn from a list of terms, with weight `w`."""
        learn_terms(self, indexed_terms(x), y, w)

    def predict_one(self, x: "Any") -> "Any":
        """True or False, or the likeliest class number, for a list of terms."""
        return predict_terms(self, indexed_terms(x))

    def _toward(self, label: int) -> int:
        return -1 if self._s[MODELS] == 1 and not class_of(self._s, label) else 1

    def weight(self, feature: "Any", label: int = True) -> float:
        """The estimated weight toward a label of one entry: a tuple with an index for each mode."""
        return self._toward(label) * point(self, self._vector(label), feature)

    def top(self, k: int = 10, label: int = True) -> "list[tuple[Any, float]]":
        """Up to k `(entry, weight)` pairs for a label, heaviest first."""
        if not self._s[REPEATS]:
            raise ValueError("only a TensorSketch made with search=True can list its top weights")
        found = heaviest(self, self._vector(label), k, False)
        return [(index, self._toward(label) * weight) for index, weight in found]
