"""The kernels' C for an 8-bit processor, on which each byte of a value costs an instruction."""

from .ranges import Ranges, Use
from .spans import Span
from .syntax import Unit
from .writer import Writer


def narrowed(header: str, source: str, uses: list[Use], bounds: dict[str, Span]) -> str:
    """The same functions, for arrays of at most 65,536 items, in 8 or 16 bits where they fit."""
    return Writer(Ranges(Unit(header, source), uses, bounds)).text()
