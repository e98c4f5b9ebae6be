"""Serve a learner over a byte stream: how the host runs files through a real MicroPython.

Each request and each reply is a frame: a letter, the payload's length (4 bytes), a CRC-32 of
those five bytes, the payload, and its CRC-32. All numbers are little-endian.

    M  (empty)                  a saved model follows the frame; the reply is the heap it took
    L  label, weight, record    learn (the numbers are 4 bytes each); the reply is the verdict
    P  label, weight, record    predict
    S  (empty)                  the reply is empty, and the saved model follows it
    H  (empty)                  the reply is the bytes of heap in use
    Q  (empty)                  stop

The reply has the request's letter; or `R` and a status from `records.fill`; or `E` and a message.
On a board's console these bytes travel as lines of text: see `Console`.
"""

import gc
import sys
from binascii import a2b_base64, b2a_base64
from struct import pack, unpack_from

from .crc import crc32
from .example import Example
from .platform import TYPE_CHECKING
from .recipe import COLUMNS_SHIFT, LOOK, TEACH
from .records import fill_for, judge_example, learn_verdict
from .slots import FULL, MOST_FEATURES, X_CAPACITY
from .state import RECIPE
from .store import read, write

if TYPE_CHECKING:
    from typing import Any

_OUT_BYTES = 96
_LINE_BYTES = 186


def frame(letter: bytes, payload: bytes = b"") -> bytes:
    head = letter + pack("<I", len(payload))
    return head + pack("<I", crc32(head)) + payload + pack("<I", crc32(payload))


def receive(source: "Any") -> "tuple[bytes, bytes]":
    """The next frame's letter and payload."""
    head = source.read(9)
    if len(head) < 9:
        raise EOFError("the link closed")
    if pack("<I", crc32(head[:5])) != head[5:]:
        raise ValueError("a frame was damaged on the link")
    length = unpack_from("<I", head, 1)[0]
    payload = source.read(length) if length else b""
    if pack("<I", crc32(payload)) != source.read(4):
        raise ValueError("a frame was damaged on the link")
    return head[:1], payload


def _heap() -> int:
    gc.collect()
    return int(gc.mem_alloc())  # type: ignore[attr-defined]


class Console:
    """A byte stream over a board's console, in base64 lines.

    No byte can then be taken for Ctrl-C or a line ending, and Ctrl-C itself still works. The host
    sends one line for each `?`, since a board drops what does not fit its input buffer.
    """

    def __init__(self) -> None:
        self._line = bytearray(_LINE_BYTES)
        self._at = self._end = 0

    def read(self, size: int) -> bytearray:
        data = bytearray(size)
        at = 0
        while at < size:
            if self._at == self._end:
                print("?")
                line = a2b_base64(sys.stdin.readline())
                self._at, self._end = 0, len(line)
                self._line[: len(line)] = line
            count = min(size - at, self._end - self._at)
            data[at : at + count] = self._line[self._at : self._at + count]
            self._at += count
            at += count
        return data

    def write(self, data: "Any") -> int:
        for at in range(0, len(data), _OUT_BYTES):
            print("@" + b2a_base64(data[at : at + _OUT_BYTES]).decode(), end="")
        return len(data)


class Runner:
    """Runs records through a model, in an Example that grows to fit the longest."""

    def __init__(self, model: "Any") -> None:
        self.model = model
        self.x = Example(64)

    def fill(self, data: "Any", at: int, learn: int) -> int:
        """Make `self.x` from the record at `data[at:]`. Returns the status of `records.fill`."""
        s = self.model._s
        while True:
            status = fill_for(self.model._k, self.x._example_words, s, data, at, len(data), LOOK)
            room = self.x._example_words[X_CAPACITY]
            if status != FULL or room == MOST_FEATURES:
                break
            del self.x
            self.x = Example(min(2 * room, MOST_FEATURES))
        if status == 0 and learn and s[s[RECIPE]] >> COLUMNS_SHIFT:
            fill_for(self.model._k, self.x._example_words, s, data, at, len(data), TEACH)
        return status

    def verdict(self, label: int, weight: int, learn: int) -> int:
        if learn:
            return learn_verdict(self.model, self.model._s, self.x, label, weight)
        return judge_example(self.model, self.x, label)


def serve(source: "Any", sink: "Any") -> None:
    """Answer requests until `Q`, or until one fails."""
    runner: Any = None
    try:
        while True:
            letter, payload = receive(source)
            reply = b""
            if letter == b"M":
                runner = None
                before = _heap()
                runner = read(source)
                reply = pack("<i", _heap() - before)
                runner = Runner(runner)
            elif letter in (b"L", b"P"):
                learn = int(letter == b"L")
                answer = runner.fill(payload, 8, learn)
                if answer:
                    letter = b"R"
                else:
                    answer = runner.verdict(*unpack_from("<ii", payload), learn)
                reply = pack("<i", answer)
            elif letter == b"H":
                reply = pack("<i", _heap())
            sink.write(frame(letter, reply))
            if letter == b"S":
                write(runner.model, sink)
            elif letter == b"Q":
                return
    except Exception as error:  # the host is told, whatever it was
        runner = None
        sink.write(frame(b"E", repr(error).encode()))
