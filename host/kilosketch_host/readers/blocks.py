"""Lines in bulk, and the account of those that cleaning takes out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from ..terminal.output import counted, quoted


class Harm(Enum):
    TITLE = "above the rows"
    MESSAGE = "never a row"
    ROW = "a row that is lost"


CUT = "it seems to be cut short"


class Stray(NamedTuple):
    """A line that is not a row."""

    line: int
    text: str
    why: str
    harm: Harm


class Block(NamedTuple):
    """Whole lines, each ending in LF, and the number that each has in the file."""

    data: bytes
    numbers: Sequence[int]
    strays: Sequence[Stray] = ()
    """The lines that were taken out from among these."""
    unended: bool = False
    """Whether the file stops on the last of these, with no line ending."""

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]

    def numbered(self) -> Iterator[tuple[int, str]]:
        return zip(self.numbers, self.lines(), strict=True)

    def is_unended(self, line: int) -> bool:
        return self.unended and line == self.numbers[-1]

    def holding(self, lines: Iterable[tuple[int, str | Stray]]) -> "Block":
        """This block with other lines. A text of several lines gives each the same number."""
        numbers: list[int] = []
        texts: list[str] = []
        strays = list(self.strays)
        for number, text in lines:
            if isinstance(text, Stray):
                strays.append(text)
            else:
                numbers += [number] * (text.count("\n") + 1)
                texts.append(text)
        unended = bool(numbers) and self.is_unended(numbers[-1])
        return Block("\n".join([*texts, ""]).encode(errors="replace"), numbers, strays, unended)


Step = Callable[[Iterator[Block]], Iterator[Block]]
"""One stage of cleaning. It is called afresh for each pass through a file."""


def each_line(rewrite: Callable[[str], str]) -> Step:
    """The step that rewrites every line by itself."""
    return lambda blocks: (
        block.holding((number, rewrite(line)) for number, line in block.numbered())
        for block in blocks
    )


class Ledger:
    """Counts the strays of one pass through a file."""

    def __init__(self) -> None:
        self.first: Stray | None = None
        self.kept = 0
        self._counts = dict.fromkeys(Harm, 0)
        self._interruptions = 0  # a boot prints many lines, and is one accident
        self._last = -1

    def add(self, block: Block) -> None:
        self.kept += len(block.numbers)
        for stray in sorted(block.strays, key=lambda stray: stray.line):
            self.first = self.first or stray
            self._counts[stray.harm] += 1
            self._interruptions += stray.line > self._last + 1 and stray.harm is not Harm.TITLE
            self._last = stray.line

    def too_many(self) -> bool:
        """Whether they cannot be accidents. Any file may have three."""
        among_rows = self._counts[Harm.MESSAGE] + self._counts[Harm.ROW]
        return (
            self._counts[Harm.ROW] > 3 + self.kept // 20
            or self._interruptions > 3 + self.kept // 8
            or among_rows > max(3, min(self.kept, 60 + self.kept // 4))
        )

    def summary(self) -> str:
        assert self.first
        count = sum(self._counts.values())
        lines = f"{counted(count, 'line')} that {'is not a row' if count == 1 else 'are not rows'}"
        return f"{lines}, from line {self.first.line}, {quoted(self.first.text)}: {self.first.why}"
