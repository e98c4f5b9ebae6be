"""Model files on the host: the firmware's format, with JSON notes that a board passes over.

The notes are one object, and every key is optional. `reading` says how data is read (see
`readers.reading`), and `names` maps ids, as text, to the names of features.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kilosketch import Window, feature_id
from kilosketch._core import store as _store
from kilosketch._core.recipe import tile_count
from kilosketch._sensors.window import has_window

from ..readers.reading import Reading
from ..terminal.output import replacing, safe

if TYPE_CHECKING:
    from .tile_names import TileNames

AND = " & "


def state_crc(model: Any) -> int:
    """The CRC that ends the model's file when it has no notes, as a board writes it."""
    return int.from_bytes(_store.write(model, None), "little")


def by_size_or_letter(name: str) -> tuple[int, str]:
    """Sorts indices by size and other names by letter."""
    return (len(name) if name.isdigit() else 99), name


@dataclass
class ModelFile:
    model: Any
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> dict[int, str]:
        return {int(feature): name for feature, name in self.notes.get("names", {}).items()}

    @cached_property
    def _tiles(self) -> "TileNames | None":
        if not (is_learner(self.model) and tile_count(self.model._s)):
            return None
        from .tile_names import TileNames

        return TileNames(self.model)

    def parts(self, feature: int | tuple[int, ...]) -> Sequence[int]:
        """The ids whose names make up a feature's: a product's, a tile's, or else its own."""
        if isinstance(feature, tuple):
            return feature
        return (self._tiles and self._tiles.columns(feature)) or [feature]

    def _plain_name(self, feature: int) -> str:
        return str(self.notes.get("names", {}).get(str(feature), feature))

    def _column_name(self, feature: int) -> str:
        columns = self.notes.get("reading", {}).get("columns", ())
        if has_window(self.model):
            columns = Window.of(self.model).names
        named = (name for name in columns if feature_id(name) == feature)
        return next(named, self._plain_name(feature))

    def name(self, feature: int | tuple[int, ...]) -> str:
        """A feature's name, or else its id as text. A product is `a*b`, and a tile `a<1 & b>=2`."""
        if isinstance(feature, tuple):
            return "*".join(sorted(map(self.name, feature), key=by_size_or_letter))
        if self._tiles and self._tiles.columns(feature):
            return AND.join(self._tiles.ranges(feature, self._column_name))
        return self._plain_name(feature)

    def reading(self) -> Reading:
        """How data is read for this learner, with the names of its classes in `.labels`."""
        return Reading.of(self.model, self.notes.get("reading"))


def notes_of(reading: Reading | None = None, names: dict[int, str] | None = None) -> dict[str, Any]:
    notes: dict[str, Any] = {"reading": reading.notes()} if reading else {}
    if names:
        notes["names"] = {str(feature): names[feature] for feature in sorted(names)}
    return notes


def save_model(path: str | Path, model: Any, notes: dict[str, Any] | None = None) -> None:
    """Write a model. Whatever was at `path` stays until the new file is whole."""
    text = json.dumps(notes, separators=(",", ":")) if notes else ""
    with replacing(path, "wb") as stream:
        _store.write(model, stream, text.encode())


def load_model(path: str | Path) -> ModelFile:
    """Any sketch, with its notes. A fault is a ValueError that names the file and the cause."""
    pieces: list[bytes] = []
    with open(path, "rb") as stream:
        try:
            model = _store.read(stream, pieces)
        except _store.FormatError as error:
            raise ValueError(f"{safe(path)}: {error}") from None
    try:
        notes = json.loads(b"".join(pieces) or b"{}")
    except ValueError:
        notes = None
    if not isinstance(notes, dict):
        raise ValueError(f"{safe(path)}: its notes are not a JSON object")
    if has_window(model):  # which can name its features, even if it came from a board
        notes = notes_of(names={feature_id(name): name for name in Window.of(model).names}) | notes
    return ModelFile(model, notes)


def is_learner(model: Any) -> bool:
    """Whether it is a classifier that the engines can run."""
    return hasattr(model, "_METHOD") and hasattr(model, "predict_one")


def load_learner(path: str | Path) -> ModelFile:
    loaded = load_model(path)
    if not is_learner(loaded.model):
        kind = type(loaded.model).__name__
        raise ValueError(f"{safe(path)} is a {kind}, which is not a classifier")
    return loaded
