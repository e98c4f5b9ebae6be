"""The calls of `TensorSketch` and `TensorHeavyHitters`, and the kernels that their queries use."""

from .._core.calls import answer, class_of, finish_step, judge_words, weight_of
from .._core.checks import example_words, within
from .._core.platform import obj, ptr16, ptr32, uninterrupted
from .._core.recipe import LOOK, TEACH, column_count
from .._core.rows import ROW_WORDS, grow, refuse_full
from .._core.slots import ONE, X_COUNT, clear
from .._core.state import begin_step, end_step
from .._core.values import local_words
from .._core.verbs import HEAVIEST, NO_LABEL
from .factors import fill_product, fill_terms
from .layout import clear_scratch, wipe, worth
from .products import next_ordering, read_block
from .tensor_step import add_product, is_outside, score, update
from .terms import prefix_block, tree_block

__all__ = [
    "TENSOR_METHOD",
    "add_example",
    "add_row",
    "clear_scratch",
    "elements_in",
    "encode_terms",
    "learn_terms",
    "next_ordering",
    "predict_terms",
    "prefix_block",
    "read_block",
    "tree_block",
    "wipe",
    "worth",
]

TENSOR_METHOD = (score, update)


@uninterrupted
def learn_terms(self: obj, x: obj, y: obj, w: obj) -> None:
    s: ptr32 = self._s
    scratch = local_words(ROW_WORDS)
    words = grow(fill_terms, self._k, s, scratch, x, LOOK)
    label = class_of(s, y)
    weight = weight_of(w)
    if weight:
        begin_step(s)
        finish_step(self, s, words, label, weight)


def predict_terms(self: obj, x: obj) -> obj:
    s: ptr32 = self._s
    scratch = local_words(ROW_WORDS)
    words = grow(fill_terms, self._k, s, scratch, x, LOOK)
    return answer(s, judge_words(self, words, NO_LABEL))


def elements_in(self: obj, terms: obj) -> int:
    scratch = local_words(ROW_WORDS)
    words = grow(fill_terms, self._k, self._s, scratch, terms, LOOK)
    return words[X_COUNT]


def encode_terms(self: obj, terms: obj, x: obj) -> None:
    words = example_words(x)
    if not fill_terms(self._k, self._s, words, terms, LOOK):
        clear(words)
        refuse_full()


def require_inside(x: ptr16, s: ptr32) -> None:
    if is_outside(x, s):
        raise ValueError("an id is too large for the size of this tensor")


@uninterrupted
def add_example(self: obj, x: obj, weight: obj = ONE) -> None:
    """Add an outer product, times a weight that may be negative. Allocates nothing.

    Unless the tensor is symmetric, index i of factor j has the id j * size + i.
    """
    s: ptr32 = self._s
    signed = within("weight", weight, -HEAVIEST, HEAVIEST)
    words = example_words(x)
    require_inside(words, s)
    begin_step(s)
    add_product(words, self._h, s, signed)
    end_step(s)


@uninterrupted
def add_row(self: obj, row: obj, weight: int) -> None:
    """A row that is refused does not move the scaling."""
    s: ptr32 = self._s
    scratch = local_words(ROW_WORDS)
    words = grow(fill_product, self._k, s, scratch, row, LOOK)
    require_inside(words, s)
    begin_step(s)
    if column_count(s):
        fill_product(self._k, s, words, row, TEACH)
    add_product(words, self._h, s, weight)
    end_step(s)
