"""What flash holds about a C++ type: the shapes that it loads, and its first bytes. See store.h."""

import io
import struct
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from kilosketch._core.store import _HEADER, CRC_BYTES, HEADER_BYTES, MAGIC

_LONGEST_RUN = 128
_SHORTEST_REPEAT = 3

Limits = dict[int, tuple[int, int]]
"""The least and the most for some words of `s`, by place. `(16, 0)` wraps: 16 and up, or 0."""


class Shape(NamedTuple):
    """What a file must agree on to be loaded."""

    version: int
    kind: int
    state: int
    """Items in `s`."""
    words: int
    """Items in `h`."""
    octets: int
    """Items in `b`."""
    fixed: dict[int, int]
    """The words of `s` that say where things are, by place."""

    @property
    def h_at(self) -> int:
        return 4 * self.state

    @property
    def b_at(self) -> int:
        return self.h_at + 2 * self.words

    @property
    def size(self) -> int:
        return self.b_at + self.octets

    @property
    def header(self) -> bytes:
        lengths = (self.state, self.words, self.octets, 0, 0)
        return struct.pack(_HEADER, MAGIC, self.version, self.kind, *lengths)

    def record(self, limits: Limits) -> bytes:
        words = limits | {at: (value, value) for at, value in self.fixed.items()}
        record = self.header + struct.pack("<IIIB", self.h_at, self.b_at, self.size, len(words))
        for at, (least, most) in sorted(words.items()):
            record += struct.pack("<HII", 4 * at + 3, least, (most - least) % (1 << 32))
        return record


def take_apart(model: Any, places: Sequence[int]) -> tuple[Shape, bytes]:
    """A model's shape, as these words of `s` fix it, and its arrays end to end."""
    stream = io.BytesIO()
    model.save(stream)
    _, version, kind, state, words, octets, _, _ = struct.unpack_from(_HEADER, stream.getvalue())
    arrays = stream.getvalue()[HEADER_BYTES + CRC_BYTES : -CRC_BYTES]
    fixed = {at: struct.unpack_from("<i", arrays, 4 * at)[0] for at in places}
    return Shape(version, kind, state, words, octets, fixed), arrays


@cache
def released_shapes() -> dict[tuple[str, int], list[Shape]]:
    """By class and budget."""
    found = defaultdict(list)
    for line in Path(__file__).with_name("released_shapes.txt").read_text("ascii").splitlines():
        if not line.startswith("#"):
            name, budget, version, kind, state, words, octets, *pairs = line.split()
            fixed = {int(at): int(value) for at, value in (pair.split("=") for pair in pairs)}
            shape = Shape(int(version), int(kind), int(state), int(words), int(octets), fixed)
            found[name, int(budget)].append(shape)
    return found


def pack(data: bytes) -> bytes:
    """Runs: 128 + n repeats n + 1 bytes from four bytes back, and n < 128 copies the next n + 1."""
    out, at = bytearray(), 0

    def repeats(start: int, most: int) -> int:
        stop = min(start + most, len(data)) if start >= 4 else start
        return next((n for n in range(start, stop) if data[n] != data[n - 4]), stop) - start

    while at < len(data):
        length = repeats(at, _LONGEST_RUN)
        if length >= _SHORTEST_REPEAT:
            out.append(_LONGEST_RUN - 1 + length)
        else:
            length, most = 1, min(_LONGEST_RUN, len(data) - at)
            while length < most and repeats(at + length, _SHORTEST_REPEAT) < _SHORTEST_REPEAT:
                length += 1
            out += bytes([length - 1]) + data[at : at + length]
        at += length
    return bytes(out)
