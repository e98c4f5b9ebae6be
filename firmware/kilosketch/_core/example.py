"""One row of input, in a buffer that is filled again and again."""

from .calls import add_feature, clear_example, within
from .platform import zeros
from .slots import MOST_FEATURES, X_CAPACITY, X_COUNT, X_FIRST, X_WORDS


class Example:
    """Room for `capacity` features, at 8 bytes each. Nothing allocates after this.

    >>> from kilosketch import ONE, Example
    >>> x = Example(64)
    >>> x.add(12345, ONE // 4)
    >>> len(x)
    1
    """

    def __init__(self, capacity: int) -> None:
        capacity = within("capacity", capacity, 1, MOST_FEATURES)
        self._example_words = zeros("H", X_FIRST + X_WORDS * capacity)
        self._example_words[X_CAPACITY] = capacity

    def __len__(self) -> int:
        return int(self._example_words[X_COUNT])

    add = add_feature
    clear = clear_example
