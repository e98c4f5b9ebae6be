"""Shuffle any number of rows in bounded memory."""

import heapq
import marshal
import random
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, TypeVar

_Row = TypeVar("_Row")
_Keyed = tuple[float, int, Any]

_RUN = 16 << 20
_PAGE = 64
_MOST_RUNS = 64


def _spill(keyed: Iterable[_Keyed]) -> Iterator[_Keyed]:
    """Move rows to a temporary file now, to be read back later."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    page: list[_Keyed] = []
    for row in keyed:
        page.append(row)
        if len(page) == _PAGE:
            marshal.dump(page, file)
            page = []
    marshal.dump(page, file)
    return _pages(file, file.tell())


def _pages(file: IO[bytes], end: int) -> Iterator[_Keyed]:
    with file:
        file.seek(0)
        while file.tell() < end:
            yield from marshal.load(file)


def shuffled(
    rows: Iterable[tuple[int, _Row]], seed: int, size: Callable[[_Row], int]
) -> Iterator[tuple[int, _Row]]:
    """Numbered rows in an order that depends only on the seed and on how many there are.

    Each draws a random key, and they are sorted by it in runs that are merged from disk.
    """
    draw = random.Random(seed).random
    runs: list[Iterator[_Keyed]] = []
    run: list[_Keyed] = []
    held = 0
    for line, row in rows:
        run.append((draw(), line, row))
        held += size(row) + 200
        if held > _RUN:
            runs.append(_spill(sorted(run)))
            run, held = [], 0
            if len(runs) == _MOST_RUNS:
                runs = [_spill(heapq.merge(*runs))]
    for _, line, row in heapq.merge(*runs, sorted(run)):
        yield line, row
