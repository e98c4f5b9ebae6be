"""Items' ids and names, in memory that does not grow with the stream."""

import re
from collections.abc import Iterable

from kilosketch import feature_id

_INDEX = re.compile(r"0|[1-9][0-9]{0,7}")
_LONGEST = 300
_MOST = 1 << 18


class Vocabulary(dict[str, int]):
    """`vocabulary[name]` is the id that a board gives it. A whole number is its own id.

    >>> Vocabulary({})["39"], Vocabulary({})["door"] == feature_id("door")
    (39, True)
    """

    def __init__(self, names: dict[int, str]) -> None:
        super().__init__()
        self.names = dict(names)

    def __missing__(self, name: str) -> int:
        if _INDEX.fullmatch(name) and int(name) >> 26 == 0:
            item = int(name)
        else:
            item = feature_id(name)
            self.names.setdefault(item, name[:_LONGEST])
        if len(name) <= _LONGEST:
            self[name] = item
        return item

    def name(self, item: int) -> str:
        return self.names.get(item) or str(item)

    @property
    def crowded(self) -> bool:
        return max(len(self), len(self.names)) > _MOST

    def keep(self, items: Iterable[int]) -> None:
        """Forget all but these. A sketch takes in only an item that has just been read."""
        self.names = {item: self.names[item] for item in items if item in self.names}
        self.clear()
