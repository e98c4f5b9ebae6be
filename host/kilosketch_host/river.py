"""Any of the firmware's learners as a River classifier. Needs `pip install kilosketch[river]`."""

import math
from collections.abc import Hashable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from river import base

from kilosketch import AWMSketch, Features

_IDS = 1 << 26


def _name(key: Hashable) -> int | str:
    """River's features may have any key. Its n-grams are tuples of words."""
    if isinstance(key, Integral) and 0 <= int(key) < _IDS:
        return int(key)
    return " ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _value(value: Any) -> Any:
    if isinstance(value, Real | np.bool_):
        return None if math.isnan(value) else float(value)
    return value


def _row(x: Any) -> Any:
    return {_name(key): _value(x[key]) for key in x} if isinstance(x, Mapping) else x


class SketchClassifier(base.Classifier):
    """A learner of a fixed size, for River's pipelines, ensembles and `progressive_val_score`.

    `method` is the learner's class, and it gets all the other arguments. Labels may be anything,
    but `classes` must say how many there can be. With no `features`, numbers are squashed, since
    even River's scalers can give one beyond ±8.

    `model` is the learner itself, to `save` or ask for its `top`, and `labels` has each label's
    class number in it.

    >>> from river import feature_extraction
    >>> pipeline = feature_extraction.BagOfWords() | SketchClassifier(budget=2048)
    >>> for text, label in [("win a prize", "spam"), ("lunch at noon", "ham")] * 5:
    ...     pipeline.learn_one(text, label)
    >>> pipeline.predict_one("a free lunch at one")
    'ham'
    """

    def __init__(
        self,
        method: Any = AWMSketch,
        budget: int = 8192,
        classes: int = 2,
        seed: int = 1,
        **settings: Any,
    ) -> None:
        self.method, self.budget, self.classes, self.seed = method, budget, classes, seed
        self.settings = settings
        features = settings.get("features") or Features(squash=True)
        self.model = method(budget, seed=seed, classes=classes, **settings | {"features": features})
        self.labels: dict[Hashable, int] = {}

    @property
    def _multiclass(self) -> bool:
        return self.classes > 2

    def _number(self, label: Any) -> int:
        """A label that is a class number keeps it if it can. Any other takes the first free."""
        if label in self.labels:
            return self.labels[label]
        free = [number for number in range(self.classes) if number not in self.labels.values()]
        if not free:
            known = ", ".join(map(repr, self.labels))
            raise ValueError(f"{label!r} is one label too many, after {known}: raise `classes`")
        return int(label) if label in free else free[0]

    def learn_one(self, x: Any, y: Hashable, w: float = 1.0) -> None:
        number = self._number(y)
        self.model.learn_one(_row(x), number, float(w))
        self.labels[y] = number

    def _shares(self, x: Any, labels: Mapping[Hashable, int]) -> dict[Hashable, float]:
        chances = self.model.predict_proba_one(_row(x))
        own = {label: max(chances[number], math.ulp(0)) for label, number in labels.items()}
        total = sum(own.values())
        return {label: chance / total for label, chance in own.items()}

    def predict_proba_one(self, x: Any) -> dict[Hashable, float]:
        """Of the labels seen so far, or of both False and True, as River's binary models give."""
        binary = self.classes == 2 and self.labels.keys() <= {False, True}
        return self._shares(x, {False: 0, True: 1} if binary else self.labels)

    def predict_one(self, x: Any) -> Hashable | None:
        """The likeliest of the labels seen so far, or None before the first."""
        shares = self._shares(x, self.labels)
        return max(shares, key=lambda label: (shares[label], -self.labels[label]), default=None)
