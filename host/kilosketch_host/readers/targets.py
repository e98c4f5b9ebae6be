"""A regression's labels, which are numbers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kilosketch_sim.engines.batch import codes_of

from ..terminal.output import quoted
from .base import Parsed, Reader
from .cells import Numbers, without_unit
from .labels import key

_LARGEST = 3.4e38
_CLASS_FLAGS = ("positive", "classes", "class_weight")
_MANY_NUMBERS = 20


def refuse_class_flags(args: object) -> None:
    for flag in _CLASS_FLAGS:
        if getattr(args, flag) is not None:
            raise ValueError(f"--{flag.replace('_', '-')} is for classes, and not --loss squared")


def are_readings(names: Sequence[str]) -> bool:
    """Whether these classes are many numbers, and not merely numbered from 0 or 1."""
    try:
        numbers = sorted(map(float, names))
    except ValueError:
        return False
    return len(numbers) > _MANY_NUMBERS and (numbers[0] < 0 or numbers[-1] > len(numbers))


def _number(numbers: Numbers, cell: str) -> float:
    """NaN for an empty cell."""
    if numbers.is_missing(cell) or not key(cell):
        return np.nan
    number = numbers.read(cell)
    if number is None:
        number = numbers.read(without_unit(cell)[0])
    if number is None or not abs(number) < _LARGEST:
        raise ValueError(
            f"the label {quoted(cell)} is not a number below 3.4e38, which a regression needs:"
            " see --label and --missing"
        )
    return number


def targets_of(reader: Reader, parsed: Parsed) -> NDArray[np.int32]:
    """The code of each row's number, or -1 where it has none."""
    numbers = getattr(reader, "numbers", None) or Numbers(reader.args.decimal or ".")
    values = np.empty(len(parsed.spellings))
    for at, cell in enumerate(parsed.spellings):
        try:
            values[at] = _number(numbers, cell)
        except ValueError as error:
            line = int(parsed.lines[np.argmax(parsed.labels == at)])
            raise reader.source.error(line, str(error)) from None
    codes = np.where(np.isnan(values), -1, codes_of(np.nan_to_num(values)))
    return codes.astype(np.int32)[parsed.labels]
