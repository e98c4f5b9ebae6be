"""The lines by which a log's form is judged."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from ..source import Source

_Item = TypeVar("_Item")
_SAMPLE = 200
_CHARACTERS = 1 << 16


def spread(items: Sequence[_Item], count: int) -> Sequence[_Item]:
    """About `count` or fewer, from all along. The stride is odd, since lines may alternate."""
    return items[:: len(items) // count | 1]


def sample_of(source: Source) -> list[str]:
    """Lines from all through the head, since its top may be a boot's. Long ones come fewer."""
    head = source.head()
    lines = [line for line in head.lines() if line.strip() and line[0] != "#"]
    count = min(_SAMPLE, 5 + _CHARACTERS * len(lines) // (len(head.data) + 1))
    return list(spread(lines, count))


def most(lines: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(map(bool, map(test, lines))) > len(lines)


def joined(cells: Iterable[str]) -> str:
    """A line of CSV."""
    return ",".join(
        '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell
        for cell in (" ".join(cell.split()) for cell in cells)
    )
