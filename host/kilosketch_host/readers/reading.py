"""How data is read for a model: decided once, kept in the model's notes, and used ever after."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

from kilosketch import Features, Window
from kilosketch._core.describe import classes_of, is_regression, recipe_settings
from kilosketch._core.recipe import COLUMN_WORDS
from kilosketch._sensors.window import has_window

from .labels import Labels

COLUMN_BYTES = 4 * COLUMN_WORDS
FEATURES = ("scale", "number", "category", "text", "hour")
"""The kinds of column that give features."""


class Framing(NamedTuple):
    """The arguments of a `Window`."""

    axes: tuple[str, ...]
    length: int
    hop: int


@dataclass
class Reading:
    format: str = ""
    """Empty for a model that came with no notes."""
    labels: Labels = field(default_factory=Labels)
    label: str | None = None
    weight: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """Each column's name, in the file's order, and its kind: see `columns.KINDS`."""
    class_weights: list[float] = field(default_factory=list)
    # The rest is the model's own recipe, and is not repeated in its notes.
    scale: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)
    ngrams: int = 1
    cross: bool = False
    squash: bool = False
    tiles: int = 0
    regression: bool = False
    window: Framing | None = None
    dense: bool = False
    """Whether the model takes its scaled columns and nothing else."""

    def features(self, fixed: Any = None) -> Any:
        return Features(
            scale=Window(*self.window).names if self.window else self.scale,
            text=self.text,
            ngrams=self.ngrams,
            cross=self.cross,
            squash=self.squash,
            tiles=self.tiles,
            fixed=fixed,
        )

    def regress(self) -> None:
        """Take labels for numbers. Its two classes are then the ways that a weight leans."""
        self.regression, self.labels = True, Labels(["lower", "higher"])

    @property
    def only_text(self) -> bool:
        """Whether a row is one text and nothing else."""
        used = [kind for kind in self.columns.values() if kind in FEATURES]
        return used == ["text"] if self.columns else self.format == "text"

    def notes(self) -> dict[str, Any]:
        kept = ("format", "labels", "label", "weight", "columns", "class_weights")
        return {name: value for name, value in asdict(self).items() if name in kept}

    @classmethod
    def of(cls, model: Any, notes: dict[str, Any] | None = None) -> "Reading":
        """From a learner's recipe, and from its notes on reading if it has any."""
        known = {known.name for known in fields(cls)}
        reading = cls(**{name: value for name, value in (notes or {}).items() if name in known})
        if notes:
            reading.labels = Labels(list(notes["labels"]["names"]), notes["labels"]["rest"])
        elif classes_of(model) > 2:
            reading.labels = Labels([""] * classes_of(model))
        recipe = recipe_settings(model)
        reading.ngrams, reading.cross = recipe["ngrams"], recipe["cross"]
        reading.squash, reading.tiles = recipe["squash"], recipe["tiles"]
        if is_regression(model):
            reading.regress()
        reading.dense = type(model).__name__ == "Prototypes"
        reading.scale += recipe["scale"]
        reading.text += recipe["text"]
        if has_window(model):
            window = Window.of(model)
            reading.window = Framing(window.axes, window.length, window.hop)
        return reading
