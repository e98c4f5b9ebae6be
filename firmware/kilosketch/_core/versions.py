"""Which format a model with a recipe is saved in, where its own layout has not changed."""

from .platform import TYPE_CHECKING
from .recipe import COLUMN_WORDS, COLUMNS_SHIFT, FIXED_COLUMN, READINGS, TILES_SHIFT
from .state import FLAGS, HINGE, RECIPE, SCHEDULE

if TYPE_CHECKING:
    from typing import Any


def recipe_version(model: "Any") -> int:
    """2 if it has a setting that a reader of format 1 would pass over."""
    s = model._s
    recipe = s[min(s[RECIPE], len(s) - 1)]
    if recipe >> TILES_SHIFT or s[FLAGS] > HINGE | SCHEDULE:
        return 2
    end = min(s[RECIPE] + 1 + (recipe >> COLUMNS_SHIFT) * COLUMN_WORDS, len(s))
    for at in range(s[RECIPE] + 1 + READINGS, end, COLUMN_WORDS):
        if s[at] == FIXED_COLUMN:
            return 2
    return 1
