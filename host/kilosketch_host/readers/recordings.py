"""Where one run of rows ends and the next begins."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from .blocks import Block


class Recordings:
    """Follows one pass through a file. Add the number of each blank line to `blank`."""

    def __init__(self, head: Block) -> None:
        self.blank: list[int] = []
        self._begun = False
        # A capture that doubles each line ending has a blank line after every row.
        rows = len(head.numbers) - (gaps := head.data.count(b"\n\n"))
        self._doubled = gaps > 2 and gaps > 0.9 * rows - 2

    def starts(self, lines: Sequence[int]) -> list[int]:
        """The places of the rows that begin a recording, among the next ones read."""
        passed = bisect_left(self.blank, lines[-1])
        gaps = self.blank[:passed]
        del self.blank[:passed]
        if self._doubled:
            gaps = [line for line, following in pairwise(gaps) if following == line + 1]
        starts = {bisect_left(lines, line) for line in gaps}
        if not self._begun:
            self._begun = True
            starts.add(0)
        return sorted(starts)
