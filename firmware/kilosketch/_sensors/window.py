"""A stream of raw samples, as rows for any learner."""

from .._core.calls import feature_id, within
from .._core.platform import TYPE_CHECKING, seldom, zeros
from .._core.state import FLAGS, WINDOWED
from .ring import (
    FIRST_FEATURE,
    HOP,
    LENGTH,
    LONGEST,
    LONGEST_HOP,
    MOST_AXES,
    NUMBER_WORDS,
    READY,
    SHORTEST,
)
from .window_calls import (
    WINDOW_ROW,
    band_end,
    feature_mantissa,
    feature_power,
    lay_out,
    name_feature,
    note_at,
    push,
    restart,
)

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_OVERHEAD = 48  # on 32-bit MicroPython: the object, its two attributes and the array's header


class _Names(list):  # type: ignore[type-arg]
    """Names that tell `Features` which window they are from.

    A model keeps `_note` after its last column: the length, the hop, a count of bytes, and those
    bytes, three to a word. They are the axes' names, with line feeds between.
    """

    _note: "list[int]"


def has_window(sketch: "Any") -> bool:
    return hasattr(sketch, "_k") and bool(sketch._s[FLAGS] & WINDOWED)


class Window:
    """The last `length` samples of some axes, which become a row every `hop` samples.

    It is the caller's, like an `Example`, and outside the model's budget.

    >>> from kilosketch import AWMSketch, Features, Window
    >>> window = Window(["z"], length=16)
    >>> window.names
    ['z.mean', 'z.deviation', 'z.skew', 'z.band1/16', 'z.band2-3/16', 'z.band4-8/16']
    >>> model = AWMSketch(2048, features=Features(scale=window.names))
    >>> for shaken in [False, True] * 10:
    ...     if window.push([981, 400, 1500, 975] * 4 if shaken else [981, 980] * 8):
    ...         model.learn_one(window, shaken)
    >>> window.push([990, 1400, 520, 960] * 4), model.predict_one(window)
    (True, True)
    """

    _k = WINDOW_ROW

    @seldom
    def __init__(self, axes: "Sequence[str]", length: int = 128, hop: "int | None" = None) -> None:
        self.axes = tuple(axes)
        for axis in self.axes:
            if isinstance(axes, str) or not isinstance(axis, str) or "\n" in axis:
                raise TypeError("axes is a list of names")
        count = within("the number of axes", len(self.axes), 1, MOST_AXES)
        if len(set(self.axes)) < count:
            raise ValueError("an axis is named twice")
        length = within("length", length, SHORTEST, LONGEST)
        hop = length // 2 if hop is None else within("hop", hop, 1, LONGEST_HOP)
        w = zeros("H", lay_out(zeros("H", FIRST_FEATURE), count, length, hop, NUMBER_WORDS))
        lay_out(w, count, length, hop, NUMBER_WORDS)
        self._window_words = w
        for number, name in enumerate(self.names):
            name_feature(w, number, feature_id(name))

    @classmethod
    def of(cls, model: "Any") -> "Window":
        """An empty window like the one whose `names` the model was made with."""
        s = model._s
        if not has_window(model):
            raise ValueError("the model was not made with Features(scale=window.names)")
        at = note_at(s)
        text = bytes([s[at + 3 + n // 3] >> n % 3 * 8 & 255 for n in range(s[at + 2])])
        return cls(text.decode().split("\n"), s[at], s[at + 1])

    push = push

    def clear(self) -> None:
        """Forget the samples, so that no window spans a gap or a change of label."""
        restart(self._window_words)

    @property
    def length(self) -> int:
        return int(self._window_words[LENGTH])

    @property
    def hop(self) -> int:
        return int(self._window_words[HOP])

    @property
    def nbytes(self) -> int:
        """The heap that this holds on 32-bit MicroPython, beside the names of its axes."""
        return _OVERHEAD + (2 * len(self._window_words) + 15 & ~15)

    @property
    def names(self) -> "list[str]":
        """For `Features(scale=...)`. `x.band4-7/128` is 4 to 7 cycles in 128 samples."""
        length, first, bands = self.length, 1, []
        while first <= length // 2:
            last = band_end(length, first) - 1
            bands.append(f"band{first}-{last}/{length}" if last > first else f"band1/{length}")
            first = last + 1
        names = _Names()
        for at, axis in enumerate(self.axes):
            pair = ["with." + self.axes[at - 1]] if len(self.axes) > 1 else []
            names.extend(
                [axis + "." + kind for kind in ["mean", "deviation", "skew"] + pair + bands]
            )
        text = "\n".join(self.axes).encode()
        words = [int.from_bytes(text[at : at + 3], "little") for at in range(0, len(text), 3)]
        names._note = [length, self.hop, len(text)] + words
        return names

    def as_dict(self) -> "dict[str, float]":
        """The features by name. A learner takes this and the window alike."""
        w, row = self._window_words, {}
        if not w[READY]:
            raise ValueError("the window is not ready: wait until push returns True")
        for number, name in enumerate(self.names):
            row[name] = feature_mantissa(w, number) * 2.0 ** feature_power(w, number)
        return row
