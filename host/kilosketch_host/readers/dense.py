"""Readings for `Prototypes`, whose every feature is a column of numbers."""

from kilosketch import feature_id

from ..terminal.output import listed
from .base import Reader
from .named import NamedReader
from .reading import FEATURES, Reading
from .windows import WindowReader

_NUMBERS = ("scale", "number")
_ANY_BUDGET = 1 << 30


def _wordy(reading: Reading) -> list[str]:
    kinds = reading.columns.items()
    return [name for name, kind in kinds if kind in FEATURES and kind not in _NUMBERS]


def is_dense(reading: Reading) -> bool:
    """Whether rows that were read for another method would suit `Prototypes` too."""
    plain = not (
        reading.cross or reading.squash or reading.tiles or reading.regression or reading.ngrams > 1
    )
    return bool(reading.columns) and plain and not _wordy(reading)


def require_columns(reader: Reader) -> None:
    if not isinstance(reader, NamedReader | WindowReader):
        cause = f"prototypes take no text or sparse input, and this is {reader.describe()}"
        raise reader.source.error(None, cause + ": give a table of numbers, or use --method awm")


def plan_dense(reader: Reader) -> None:
    """Plan as `reader` would, but with every number in a column of the model."""
    for flag in ("cross", "squash", "ngrams", "tiles", "scaling"):
        if getattr(reader.args, flag, None):
            raise ValueError(f"--{flag} does not go with --method prototypes")
    require_columns(reader)
    reader.plan(_ANY_BUDGET)
    reading = reader.reading
    if wordy := _wordy(reading):
        raise reader.surprise(
            None,
            f"prototypes take numbers, not the text or categories in {listed(wordy)}:"
            " set them aside with --ignore, or use --method awm",
        )
    if not reading.window:
        numbers = [name for name, kind in reading.columns.items() if kind in _NUMBERS]
        reading.columns |= dict.fromkeys(numbers, "scale")
        reading.scale = sorted(map(feature_id, numbers))
