"""What a model was made with, read back from its arrays. Only computers load this."""

from .fixed import LOG_ZERO, OCTAVE
from .platform import TYPE_CHECKING, zeros
from .recipe import (
    CROSS,
    FIXED_COLUMN,
    READINGS,
    SQUASH,
    column_at,
    column_count,
    is_text_column,
    longest_ngram,
    recipe_of,
    tile_count,
)
from .state import (
    BUDGET,
    COUNT,
    FIRST_RATE,
    FLAGS,
    FORGET,
    HINGE,
    L2,
    MODELS,
    RECIPE,
    SEED,
    SQUARED,
)

if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .features import Features


def budget_of(sketch: "Any") -> int:
    return int(sketch._s[BUDGET])


def seed_of(sketch: "Any") -> int:
    return int(sketch._s[SEED])


def vectors_of(model: "Any") -> range:
    """A learner's weight vectors: one for two classes, and otherwise one a class."""
    return range(model._s[MODELS])


def classes_of(model: "Any") -> int:
    return max(2, len(vectors_of(model)))


def is_regression(model: "Any") -> bool:
    return bool(model._s[FLAGS] & SQUARED)


def steps_of(model: "Any") -> int:
    return int(model._s[COUNT] + (model._s[COUNT + 1] << 29))


def unlogged(log: float) -> float:
    """The number that a stored log stands for."""
    return float(2.0 ** ((log - LOG_ZERO) / OCTAVE))


def _setting(log: int) -> float:
    """A rate or a decay, to the three digits that its stored log is sure of."""
    return float(f"{unlogged(log):.3g}") if log else 0.0


def step_settings(model: "Any") -> "dict[str, Any]":
    """The arguments that every learner takes, but for its classes and features."""
    s = model._s
    return {
        "budget": budget_of(model),
        "seed": seed_of(model),
        "loss": "squared" if is_regression(model) else "hinge" if s[FLAGS] & HINGE else "logistic",
        "rate": _setting(s[FIRST_RATE]) or None,
        "l2": _setting(s[L2]),
        "forget": s[FORGET],
    }


def columns_of(model: "Any", text: bool = False) -> "list[int]":
    """Where in `s` the scaled columns are, or else the text columns."""
    s = model._s
    places = [column_at(s, number) for number in range(column_count(s))]
    return [at for at in places if is_text_column(s, at) == text]


def has_fixed_scaling(model: "Any") -> bool:
    return any(model._s[at + READINGS] == FIXED_COLUMN for at in columns_of(model))


def recipe_settings(model: "Any") -> "dict[str, Any]":
    """The arguments of its `Features`, with ids for names."""
    s = model._s
    return {
        "ngrams": longest_ngram(s),
        "cross": bool(recipe_of(s) & CROSS),
        "squash": bool(recipe_of(s) & SQUASH),
        "tiles": tile_count(s),
        "scale": [s[at] for at in columns_of(model)],
        "text": [s[at] for at in columns_of(model, text=True)],
    }


def bare_recipe(features: "Features") -> "array[int]":
    """As much of a fresh learner's `s` as `records.fill` reads: the recipe, and where it is."""
    s = zeros("i", RECIPE + 1 + features._words())
    s[RECIPE] = RECIPE + 1
    features._write(s, RECIPE + 1)
    return s
