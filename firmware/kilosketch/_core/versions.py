"""Which format a model with a recipe is saved in, where its own layout has not changed."""

from .platform import TYPE_CHECKING
from .recipe import COLUMN_WORDS, COLUMNS_SHIFT, FIXED_COLUMN, READINGS, TILES_SHIFT
from .state import FLAGS, HINGE, RECIPE, SCHEDULE

if TYPE_CHECKING:
    from typing import Any


def recipe_version(model: "Any") -> int:
    """2 if it has a setting that a reader of format 1 would pass over."""
    s = model._s
    recipe = s[s[RECIPE]]
    if recipe >> TILES_SHIFT or s[FLAGS] > HINGE | SCHEDULE:
        return 2
    for number in range(recipe >> COLUMNS_SHIFT):
        if s[s[RECIPE] + 1 + number * COLUMN_WORDS + READINGS] == FIXED_COLUMN:
            return 2
    return 1
