"""The verbs that every learner shares."""

from .example import Example
from .fixed import exp2, log2, softplus, times
from .platform import TYPE_CHECKING, const
from .sketch import Sketch, exponent, split, within
from .step import learn, margin

if TYPE_CHECKING:
    from typing import Any

    from .cpython import Score, Update
    from .features import Features, Row

_FLAGS = const(2)
_MODELS = const(3)
_FIRST_RATE = const(4)
_L2 = const(5)
_FORGET = const(6)
_BIASES = const(7)
_RECIPE = const(8)
_COUNT = const(9)
_NOISE = const(11)
_SCALE = const(12)
_RATE = const(14)

_HINGE = const(1)
_SCHEDULE = const(2)
_COLUMN_WORDS = const(5)

_ONE = const(4096)
_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_LOG_LOG2E = const(34653)
_HALF = const(0x20000000)

# Modules that most programs do without. Once loaded they are kept here, since an `import`
# statement allocates even when it has nothing to load.
_softmax: "Any" = None
_features: "Any" = None


def _setting(name: str, value: float) -> int:
    """The stored log of a positive number."""
    mantissa = split(value)
    if mantissa <= 0 or not -64 < exponent() < -12:
        raise ValueError(name + " must be from 1e-12 to 1000")
    return _LOG_ZERO + log2(mantissa) + (exponent() << 16)


def _log(weight: int) -> int:
    within("weight", weight, 1, 1024 * _ONE)
    return log2(weight) - 12 * _OCTAVE


def _example(x: Example) -> Example:
    if not isinstance(x, Example):
        raise TypeError("x must be an Example")
    return x


def _rows() -> "Any":
    global _features
    if _features is None:
        _features = __import__("kilosketch._core.features", None, None, ("encode",))
    return _features


class Learner(Sketch):
    """A linear classifier. A method supplies `_KERNELS`, `_build`, `_sized` and `_ranked`."""

    _KERNELS: "tuple[Score, Update]"

    def _setup(
        self,
        budget: int,
        seed: int,
        loss: str,
        rate: "float | None",
        l2: float,
        forget: int,
        classes: int,
        features: "Features | None",
        fields: int,
        shape: "Any" = None,
    ) -> None:
        """Check the settings and make the arrays. The method's own state ends at `fields`."""
        within("budget", budget, 1024, 65536)
        within("classes", classes, 2, 256)
        if forget:
            within("forget", forget, 16, 100000000)
        if loss != "logistic" and (loss != "hinge" or classes > 2):
            raise ValueError("loss must be 'logistic', or 'hinge' with two classes")
        first = 0 if rate is None else _setting("rate", rate)
        decay = _setting("l2", l2) if split(l2) else 0
        if first + decay > 2 * _LOG_ZERO - 3 * _OCTAVE:
            raise ValueError("rate * l2 must be below 1/8")
        flags = (_SCHEDULE if first else 0) | (_HINGE if loss == "hinge" else 0)
        models = classes if classes > 2 else 1
        recipe = fields + 2 * models
        self._build(
            budget, seed, recipe + (features._words() if features else 1), models, flags, shape
        )
        s = self._s
        s[_FLAGS] = flags
        s[_MODELS] = models
        s[_FIRST_RATE] = first
        s[_RATE] = first or _LOG_ZERO
        s[_L2] = decay
        s[_FORGET] = forget
        s[_BIASES] = fields
        s[_RECIPE] = recipe
        s[_SCALE] = (first or _LOG_ZERO) - 20 * _OCTAVE  # the first step raises it to fit
        s[_NOISE] = (seed & 0x7FFF) * 9973 + (seed >> 15) * 4099 + 0x345678
        for model in range(models):
            s[fields + 2 * model] = _HALF
        if features:
            features._write(s, recipe)
        self._loaded()

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: "Any"
    ) -> None:
        """Call `_allocate` with the largest arrays that fit, and fill in the method's fields."""
        raise NotImplementedError

    def _sized(self) -> bool:
        """Whether the arrays have the sizes that the method's fields say."""
        raise NotImplementedError

    def _ranked(self, k: int, model: int) -> "list[tuple[int, float]]":
        """The k heaviest ids with their stored weights, heaviest first."""
        raise NotImplementedError

    def _stored(self, feature: int, model: int) -> float:
        """The stored weight of one id. Unless a method says otherwise, its score alone."""
        x = Example(1)
        x.add(feature)
        return self._KERNELS[0](x._x, self._h, self._b, self._s, model) / 64

    def _loaded(self) -> bool:
        global _softmax
        s = self._s
        if s[_MODELS] > 1:
            _softmax = __import__("kilosketch._core.softmax", None, None, ("judge",))
        recipe = s[_BIASES] + 2 * s[_MODELS]
        return s[_RECIPE] == recipe < len(s) - _COLUMN_WORDS * (s[recipe] >> 4) and self._sized()

    def _label(self, y: int) -> int:
        """A class number, or a sign when there are two classes."""
        models = self._s[_MODELS]
        if models == 1:
            if y in (True, False, -1):
                return 1 if y > 0 else -1
        elif y in (True, False) or (isinstance(y, int) and 0 <= y < models):
            return int(y)  # on MicroPython a bool is no int
        raise ValueError("label must be True or False, or a class number: " + repr(y))

    def _judge(self, x: Example, label: int) -> int:
        """The margin, or with more than two classes what `_softmax.judge` says."""
        s = self._s
        if s[_MODELS] > 1:
            return _softmax.judge(self._KERNELS[0], x._x, self._h, self._b, s, label)
        return margin(s, 0, self._KERNELS[0](x._x, self._h, self._b, s, 0))

    def learn(self, x: Example, y: int, weight: int = _ONE, _verdict: bool = False) -> int:
        """Learn one example. Returns what `predict` would have said just before."""
        s = self._s
        two = s[_MODELS] == 1
        y = (1 if y else -1) if two and y in (True, False) else self._label(y)
        weight = 0 if weight == _ONE else _log(weight)
        words = (x if x.__class__ is Example else _example(x))._x
        score, update = self._KERNELS
        y = (learn if two else _softmax.learn)(score, update, words, self._h, self._b, s, y, weight)
        return y if _verdict else y > 0 if two else y & 0xFF

    def _learn(self, x: Example, y: int, weight: int) -> int:
        """Learn, and return what `_judge` would have said before."""
        return self.learn(x, y, weight, True)

    def predict(self, x: Example) -> int:
        """True or False, or the likeliest class number."""
        y = self._judge(x if x.__class__ is Example else _example(x), -1)
        return y > 0 if self._s[_MODELS] == 1 else y & 0xFF

    def probability(self, x: Example, label: int = True) -> int:
        """The probability of a label, from 0 to ONE."""
        return exp2(12 * _OCTAVE - self._surprise(x, label))

    def _surprise(self, x: Example, label: int) -> int:
        """Minus the log of a label's probability."""
        label = self._label(label)
        verdict = self._judge(_example(x), label)
        if self._s[_MODELS] > 1:
            return verdict >> 8 << 4
        return softplus(times(-label * verdict, _LOG_LOG2E))

    def encode(self, row: "Row", x: "Example | None" = None, learn: bool = False) -> Example:
        """Turn a dict or a text into an Example by this model's `Features`.

        Fills `x` if given. With `learn`, the row's numbers also update the scaling.
        """
        return _rows().encode(self._s, row, x, learn)

    def learn_one(self, x: "Row", y: int, w: float = 1) -> None:
        """Learn from a dict or a text, with weight `w`."""
        _rows().learn_one(self, x, y, w)

    def predict_one(self, x: "Row") -> int:
        return self.predict(self.encode(x))

    def predict_proba_one(self, x: "Row") -> "dict[int, float]":
        return _rows().probabilities(self, self.encode(x))

    def _real(self, stored: float, label: int) -> float:
        if self._s[_MODELS] == 1:
            stored *= self._label(label)
        return float(stored * 2.0 ** ((self._s[_SCALE] - _LOG_ZERO) / _OCTAVE))

    def _model(self, label: int) -> int:
        return self._label(label) if self._s[_MODELS] > 1 else 0

    def weight(self, feature: "int | str", label: int = True) -> float:
        """The estimated weight of an id or a name toward a label."""
        if not isinstance(feature, int):
            feature = int(_rows().feature_id(feature))
        return self._real(self._stored(feature, self._model(label)), label)

    def top(self, k: int = 10, label: int = True) -> "list[tuple[int, float]]":
        """Up to k `(id, weight)` pairs for a label, heaviest first."""
        within("k", k, 0, 0x3FFFFFFF)
        return [(at, self._real(w, label)) for at, w in self._ranked(k, self._model(label))]

    @property
    def examples(self) -> int:
        """How many examples it has learned."""
        return int(self._s[_COUNT] + (self._s[_COUNT + 1] << 29))


def keep(best: "list[tuple[int, float]]", k: int, key: int, weight: float) -> None:
    """Offer a pair to a list of at most k, kept heaviest first. Zero weights stay out."""
    at = len(best)
    while at and abs(best[at - 1][1]) < abs(weight):
        at -= 1
    if weight and at < k:
        best.insert(at, (key, weight))
        del best[k:]
