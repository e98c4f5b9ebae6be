"""From dicts and text to features: the easy way in, and the recipe that a model stores."""

from .example import Example
from .example_kernels import clear, push
from .platform import TYPE_CHECKING, const
from .recipe import add_number, column, cross, fixed, sort
from .sketch import exponent, split, within
from .text import START, absorb, add_words, name_id

if TYPE_CHECKING:
    from array import array
    from collections.abc import Mapping, Sequence
    from typing import Any

    from .learner import Learner

    Row = str | bytes | bytearray | Mapping[Any, Any]

_MODELS = const(3)
_RECIPE = const(8)
_CROSS = const(4)
_SQUASH = const(8)
_COLUMN_WORDS = const(5)
_READINGS = const(1)
_TEXT = const(0x10000)
_X_COUNT = const(0)
_X_CAPACITY = const(1)
_FULL = const(-1)
_OUT_OF_RANGE = const(-2)

_STRINGS = (str, bytes, bytearray)


def _bytes(text: "str | bytes | bytearray") -> "Any":
    if not isinstance(text, _STRINGS):
        raise TypeError("a feature is an integer id or a name, not " + repr(text))
    return text.encode() if isinstance(text, str) else text


def _absorb(text: "str | bytes | bytearray", state: int, lower: int = 0) -> int:
    data = _bytes(text)
    return absorb(data, 0, len(data), state, lower)


def _prefix(name: "int | str | bytes") -> int:
    """The hash state after `name=`."""
    return _absorb(b"=", _absorb(str(name) if isinstance(name, int) else name, START))


def feature_id(name: "int | str | bytes") -> int:
    """The id of a name, a word, an n-gram ("not good") or a category ("room=hall").

    >>> feature_id("door"), feature_id(12)
    (19222019, 12)
    """
    if isinstance(name, int):
        within("id", name, 0, 0x3FFFFFF)
        return name
    return name_id(_absorb(name, START))


class Features:
    """How a model turns rows into features. The model stores it, inside its budget.

    `scale` names the numbers to standardize online, and `text` the strings to split into words:
    20 bytes a name. Any other string is a category. Any other number is used as it is and must
    be within ±8, unless `squash` takes its log. `ngrams` adds runs of up to 3 words, and `cross`
    the product of every pair of features. Words are named `name=word`, unless their text is the
    only name given: then they are bare, as they are when the whole row is a text.

    >>> from kilosketch import AWMSketch, Features
    >>> model = AWMSketch(2048, features=Features(scale=["lux"]))
    >>> for lux in [3, 410, 0, 460, 12, 395] * 10:
    ...     model.learn_one({"lux": lux}, lux > 200)
    >>> model.predict_one({"lux": 430}), model.predict_one({"lux": 25})
    (True, False)
    """

    def __init__(
        self,
        *,
        scale: "Sequence[int | str]" = (),
        text: "Sequence[int | str]" = (),
        ngrams: int = 1,
        cross: bool = False,
        squash: bool = False,
    ) -> None:
        within("ngrams", ngrams, 1, 3)
        if isinstance(scale, _STRINGS) or isinstance(text, _STRINGS):
            raise TypeError("scale and text are lists of names")
        self._columns = {feature_id(name): 0 for name in scale}
        self._columns.update({feature_id(name): _TEXT for name in text})
        if len(self._columns) != len(scale) + len(text):
            raise ValueError("a name appears twice in scale and text")
        self._flags = ngrams - 1 | (_CROSS if cross else 0) | (_SQUASH if squash else 0)

    def _words(self) -> int:
        return 1 + _COLUMN_WORDS * len(self._columns)

    def _write(self, s: "array[int]", at: int) -> None:
        s[at] = self._flags | len(self._columns) << 4
        at += 1
        for feature in sorted(self._columns):
            s[at] = feature
            s[at + _READINGS] = self._columns[feature]
            at += _COLUMN_WORDS


def _room(s: "array[int]", row: "Row") -> int:
    """The most features that a row can give."""
    recipe = s[s[_RECIPE]]
    room = 0
    for value in (row,) if isinstance(row, _STRINGS) else row.values():
        room += (
            (len(value) + 1) // 2 * ((recipe & 3) + 1) if isinstance(value, _STRINGS) else 1
        ) or 1
    return room * (room + 1) // 2 if recipe & _CROSS else room


def _add_text(x: "array[int]", s: "array[int]", text: "Any", prefix: int) -> int:
    data = _bytes(text)
    return add_words(data, x, 0, len(data), prefix, (s[s[_RECIPE]] & 3) + 1, s, 0)


def _add(x: "array[int]", s: "array[int]", name: "Any", value: "Any", learn: int) -> int:
    feature = feature_id(name)
    if isinstance(value, _STRINGS):
        at = column(s, feature)
        if at and s[at + _READINGS] != _TEXT:
            raise TypeError(f"{name} is scaled, so it must be a number")
        if at:
            return _add_text(x, s, value, _prefix(name) if s[s[_RECIPE]] >> 5 else START)
        if value:
            if x[_X_COUNT] == x[_X_CAPACITY]:
                return _FULL
            push(x, name_id(_absorb(value, _prefix(name), 1)), 4096)
        return 0
    mantissa = split(value)
    status = add_number(x, s, feature, mantissa, exponent(), learn)
    if status == _OUT_OF_RANGE:
        raise ValueError(f"{name} is {value}, outside -8 to 8: use Features(scale=[...])")
    return status


def _fill(s: "array[int]", row: "Row", x: "array[int]", learn: int) -> bool:
    """False if `x` is too small."""
    clear(x)
    if isinstance(row, _STRINGS):
        if _add_text(x, s, row, START) < 0:
            return False
    else:
        for name in row:
            if row[name] is not None and _add(x, s, name, row[name], learn) < 0:
                return False
        sort(x)
    return cross(x, s) == 0


def encode(s: "array[int]", row: "Row", x: "Example | None", learn: bool) -> Example:
    if not (isinstance(row, _STRINGS) or hasattr(row, "values")):
        raise TypeError("a row is a dict or a text")
    if x is None:
        # Most texts need far less than the bound, so try small first.
        most = max(1, min(_room(s, row), 65535))
        room = min(most, 128)
        x = Example(room)
        while room < most and not _fill(s, row, x._x, 0):
            room = min(most, 2 * room)
            x = Example(room)
    elif not isinstance(x, Example):
        raise TypeError("x must be an Example")
    # The scaling learns only from a row that has gone through whole.
    if not _fill(s, row, x._x, 0):
        clear(x._x)
        raise ValueError("the Example is full")
    if learn and s[s[_RECIPE]] >> 4:
        _fill(s, row, x._x, 1)
    return x


def learn_one(model: "Learner", row: "Row", y: int, w: float) -> None:
    model._label(y)
    mantissa = split(w)
    weight = fixed(mantissa, exponent() - 7, 0) << 7 if w >= 8 else fixed(mantissa, exponent(), 0)
    if not (0 <= w <= 1024):
        raise ValueError("w must be from 0 to 1024")
    if weight:
        model.learn(encode(model._s, row, None, True), y, weight)


def probabilities(model: "Learner", x: Example) -> "dict[int, float]":
    labels = range(model._s[_MODELS]) if model._s[_MODELS] > 1 else (False, True)
    odds = [2.0 ** (-model._surprise(x, label) / 65536) for label in labels]
    return {label: odds[label] / sum(odds) for label in labels}
