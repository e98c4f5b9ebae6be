"""Where one run of rows ends and the next begins."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

from .blocks import Block


class Recordings:
    """Follows one pass through a file. Add the number of each blank line to `blank`."""

    def __init__(self, head: Block) -> None:
        self.blank: list[int] = []
        self._begun = False
        # A capture that doubles each line ending has a blank line after every row.
        rows = len(head.numbers) - (gaps := head.data.count(b"\n\n"))
        self._spacing = int(gaps > 2 and gaps > 0.9 * rows - 2)

    def starts(self, lines: Sequence[int]) -> list[int]:
        """The places of the rows that begin a recording, among the next ones read."""
        above = Counter(bisect_left(lines, line) for line in self.blank)
        del self.blank[: len(self.blank) - above.pop(len(lines), 0)]
        starts = {at for at, count in above.items() if count > self._spacing}
        if not self._begun:
            self._begun = True
            starts.add(0)
        return sorted(starts)
