"""Blank lines by the million, as a spreadsheet saves its unused rows."""

import re
from collections.abc import Iterator

from ..blocks import Block

MOST_BLANK_LINES = 2_000_000

_FILLERS = b"\n\t ,;|"
_LONG_BLANK = 64  # bytes that count as one line
_RUN = re.compile(rb"^(?:[\t ,;|]*+\n){2}([\t\n ,;|]*\n)", re.MULTILINE)


def surely_blank(data: bytes, lines: int) -> int:
    """By how many the lines outnumber all that is not white space or a delimiter."""
    lines = max(lines, len(data) // _LONG_BLANK)
    if len(data[::61].translate(None, _FILLERS)) * 30 > lines:  # a glance clears ordinary text
        return 0
    return max(0, lines - len(data.translate(None, _FILLERS)))


def _thinned(block: Block) -> Block:
    kept, numbers = [], list[int]()
    place = line = 0
    for run in _RUN.finditer(block.data):
        kept.append(block.data[place : run.start(1)])
        count = kept[-1].count(b"\n")
        numbers += block.numbers[line : line + count]
        place, line = run.end(), line + count + run[1].count(b"\n")
    numbers += block.numbers[line:]
    return Block(b"".join([*kept, block.data[place:]]), numbers, (), block.unended)


def thin_blanks(blocks: Iterator[Block]) -> Iterator[Block]:
    """The step that keeps two of each run of blank lines, where there is little else."""
    for block in blocks:
        yield _thinned(block) if surely_blank(block.data, len(block.numbers)) > 1000 else block
