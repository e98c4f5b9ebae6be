"""For scanning text eight bytes at a time. Compiled, each of these is one instruction."""

from typing import Any


def word_at(data: Any, at: int) -> int:
    """Eight bytes as a signed number, the first lowest."""
    return int.from_bytes(data[at : at + 8], "little", signed=True)


def trailing_zeros(word: int) -> int:
    """How many of its 64 bits are below the lowest that is set."""
    return (word & -word).bit_length() - 1 if word else 64
