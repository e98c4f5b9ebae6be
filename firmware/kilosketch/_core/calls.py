"""The calls that users make, from Python objects to the answer. Classes take them as methods.

`self` is a learner, with its arrays `_s`, `_h` and `_b` and its table of kernels `_k`, or else
an Example. A call checks everything before it changes anything.
"""

from .checks import example_words, feature_id, finite_mantissa, finite_power, within
from .codes import code_of
from .fixed import log2
from .platform import Kernels, obj, ptr16, ptr32, uninterrupted
from .recipe import DEFER, LOOK, TEACH, add_plain, column_count, finish_plain, fixed
from .rows import ROW_WORDS, fill, fill_growing, refuse_full
from .slots import FULL, ONE, OUT_OF_RANGE, X_COUNT, add, clear
from .state import (
    FINISH_ROW,
    FLAGS,
    JUDGE,
    LEARN,
    MODELS,
    SCORE,
    SQUARED,
    SURPRISE,
    TEACH_ROW,
    UPDATE,
    begin_step,
    end_step,
)
from .step import judge, learn, surprise
from .values import (
    NOT_WHOLE,
    add_crc,
    bytes_from,
    equals,
    is_none,
    is_text,
    is_whole,
    local_words,
    mantissa_of,
    size_of,
    whole,
)
from .verbs import HEAVIEST, NO_LABEL, chance, class_number, learn_weighted, prediction

__all__ = [
    "PLAIN_ROWS",
    "TWO_CLASSES",
    "add_crc",
    "add_feature",
    "ask",
    "bytes_from",
    "class_of",
    "clear_example",
    "encode_into",
    "feature_id",
    "finite_mantissa",
    "finite_power",
    "learn_example",
    "learn_one",
    "log2",
    "predict",
    "predict_one",
    "probability",
    "size_of",
    "surprise_at",
    "within",
]

PLAIN_ROWS = (add_plain, finish_plain, finish_plain)
TWO_CLASSES = (learn, judge, surprise)


def add_feature(self: obj, feature: obj, value: obj = ONE) -> None:
    """Add a feature: an id below 2^26, and a value between -8 * ONE and 8 * ONE."""
    status = add(example_words(self), whole(feature), whole(value))
    if status == FULL:
        refuse_full()
    if status == OUT_OF_RANGE:
        if is_whole(feature) and is_whole(value):
            raise ValueError("id must be 0 to 2**26 - 1, and value within 8 * ONE of 0")
        raise TypeError("id and value must be integers (1.0 is ONE)")


def clear_example(self: obj) -> None:
    """Drop every feature."""
    clear(example_words(self))


def class_of(s: ptr32, y: obj) -> int:
    """The class number for a label, where 1 is the positive of two."""
    label = whole(y)
    if label == NOT_WHOLE:
        for number in range(-1, 2):
            if equals(y, number):
                label = number
    label = class_number(s, label)
    if label == NO_LABEL:
        raise ValueError(f"label must be True or False, or a class number: {y!r}")
    return label


def label_of(s: ptr32, y: obj) -> int:
    """What the loss takes: a class number, or for a regression one of the `codes`."""
    if s[FLAGS] & SQUARED:
        power = finite_power(y)
        return code_of(mantissa_of(y), power)
    return class_of(s, y)


def answer(s: ptr32, verdict: int) -> obj:
    label = prediction(s, verdict)
    if s[MODELS] == 1:
        return label == 1
    return label


def reply(self: obj, s: ptr32, verdict: int) -> obj:
    """`answer`, or a regression's number: see `regression`."""
    if s[FLAGS] & SQUARED:
        numbers = self._numbers
        return numbers[verdict]
    return answer(s, verdict)


def finish_step(self: obj, s: ptr32, x: ptr16, label: int, weight: int) -> int:
    k: Kernels = self._k
    verdict = learn_weighted(k[LEARN], k[SCORE], k[UPDATE], x, self._h, self._b, s, label, weight)
    end_step(s)
    return verdict


def judge_words(self: obj, x: ptr16, label: int) -> int:
    k: Kernels = self._k
    return k[JUDGE](k[SCORE], x, self._h, self._b, self._s, label)


def learn_labelled(self: obj, s: ptr32, x: obj, label: int, weight: obj) -> int:
    """Learn one example, and return the verdict from just before."""
    share = within("weight", weight, 1, HEAVIEST)
    words = example_words(x)
    begin_step(s)
    return finish_step(self, s, words, label, share)


@uninterrupted
def learn_example(self: obj, x: obj, y: obj, weight: obj = ONE) -> obj:
    """Learn one example. Returns what `predict` would have said just before."""
    s: ptr32 = self._s
    label = label_of(s, y)
    return reply(self, s, learn_labelled(self, s, x, label, weight))


def judge_example(self: obj, x: obj, label: int) -> int:
    """The verdict on an example, for a class number or NO_LABEL."""
    return judge_words(self, example_words(x), label)


def predict(self: obj, x: obj) -> obj:
    """True or False, the likeliest class number, or a regression's number."""
    return reply(self, self._s, judge_example(self, x, NO_LABEL))


def surprise_at(self: obj, x: obj, label: obj) -> int:
    """Minus the log of a label's probability."""
    k: Kernels = self._k
    number = class_of(self._s, label)
    return k[SURPRISE](judge_example(self, x, number), number)


def probability(self: obj, x: obj, label: obj = True) -> int:
    """The probability of a label, from 0 to ONE."""
    return chance(surprise_at(self, x, label))


def weight_of(w: obj) -> int:
    """An example's weight in fixed point. From 8 up it keeps 5 bits of fraction."""
    if whole(w) == 1:
        return ONE
    power = finite_power(w)
    mantissa = mantissa_of(w)
    if mantissa < 0 or power > -13 or (power == -13 and mantissa > 0x800000):
        raise ValueError("w must be from 0 to 1024")
    coarse = 7 if power >= -20 else 0
    return fixed(mantissa, power - coarse) << coarse


@uninterrupted
def learn_one(self: obj, x: obj, y: obj, w: obj = 1) -> None:
    """Learn from a dict or a text, with weight `w`."""
    s: ptr32 = self._s
    k: Kernels = self._k
    label = label_of(s, y)
    weight = weight_of(w)
    if weight:
        # The scaling learns only from a row that has gone through whole.
        scaled = column_count(s) > 0 and not is_text(x)
        scratch = local_words(ROW_WORDS)
        words = fill_growing(k, s, scratch, x, DEFER if scaled else LOOK)
        begin_step(s)
        if scaled:
            k[TEACH_ROW](words, s)
            k[FINISH_ROW](words, s)
        finish_step(self, s, words, label, weight)


def predict_one(self: obj, x: obj) -> obj:
    """What `predict` says of a dict or a text."""
    s: ptr32 = self._s
    scratch = local_words(ROW_WORDS)
    words = fill_growing(self._k, s, scratch, x, LOOK)
    return reply(self, s, judge_words(self, words, NO_LABEL))


def ask(self: obj, k: Kernels, which: int, vector: int, about: int) -> int:
    """Call one of a method's own kernels, so that its unit needs no code for calls from Python."""
    return k[which](self._h, self._b, self._s, vector, about)


@uninterrupted
def encode_into(self: obj, row: obj, x: obj, teach: int) -> int:
    """Fill an Example. With None for one, only count. Returns how many features the row gives."""
    s: ptr32 = self._s
    k: Kernels = self._k
    if is_none(x):
        scratch = local_words(ROW_WORDS)
        words = fill_growing(k, s, scratch, row, LOOK)
    else:
        words = example_words(x)
        if not fill(k, s, words, row, LOOK):
            clear(words)
            refuse_full()
    if teach:
        begin_step(s)
        fill(k, s, words, row, TEACH)
        end_step(s)
    return words[X_COUNT]
