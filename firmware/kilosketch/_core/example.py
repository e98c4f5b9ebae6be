"""One row of input, in a buffer that is filled again and again."""

from .example_kernels import clear, push
from .platform import const, zeros

_X_COUNT = const(0)
_X_CAPACITY = const(1)
_X_FIRST = const(4)


class Example:
    """Room for `capacity` features, at 8 bytes each. Nothing allocates after this.

    >>> from kilosketch import ONE, Example
    >>> x = Example(64)
    >>> x.add(12345, ONE // 4)
    >>> len(x)
    1
    """

    def __init__(self, capacity: int) -> None:
        if not (isinstance(capacity, int) and 0 < capacity < 65536):
            raise ValueError("capacity must be 1 to 65535")
        self._x = zeros("H", _X_FIRST + 4 * capacity)
        self._x[_X_CAPACITY] = capacity

    def __len__(self) -> int:
        return int(self._x[_X_COUNT])

    def clear(self) -> None:
        """Drop every feature."""
        clear(self._x)

    def add(self, feature: int, value: int = 4096) -> None:
        """Add a feature: an id below 2^26, and a value between -8 * ONE and 8 * ONE."""
        x = self._x
        try:
            if feature >> 26 or (value + 32767 | value + 32768) >> 16:
                raise ValueError("id must be 0 to 2**26 - 1, and value within 8 * ONE of 0")
        except TypeError:
            raise TypeError("id and value must be integers (1.0 is ONE)")  # noqa: B904
        if x[_X_COUNT] == x[_X_CAPACITY]:
            raise ValueError("the Example is full")
        push(x, feature, value)
