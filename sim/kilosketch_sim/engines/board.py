"""The kernels on a real device, at the far end of a serial port."""

import base64
import binascii
import time
from typing import Any

from ..board import Board, connection
from ..board.library import ensure
from .base import EngineError
from .link import LinkEngine

_SERVE = "from kilosketch._core.link import Console, serve\nserve(*[Console()] * 2)"
_LINE_BYTES = 186  # 249 characters: the smallest input buffer, an ESP32's, holds 259


class _Console:
    """This end of the firmware's `Console`. What is written goes out as the board asks for it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._heard = b""
        self._unread = bytearray()
        self._unsent = bytearray()

    def write(self, data: bytes) -> None:
        self._unsent += data

    def flush(self) -> None:
        pass

    def _line(self) -> bytes:
        while b"\n" not in self._heard:
            self._heard += self._board.receive()
        line, _, self._heard = self._heard.partition(b"\n")
        return line.strip()

    def _advance(self) -> None:
        """Take in a line of data, or send one. Other lines, as from a timer, are passed over."""
        deadline = time.monotonic() + connection.SILENT_SECONDS
        while time.monotonic() < deadline:
            line = self._line()
            if line == b"?" and self._unsent:
                with self._board.guard():
                    self._board.serial.write(base64.b64encode(self._unsent[:_LINE_BYTES]) + b"\n")
                del self._unsent[:_LINE_BYTES]
                return
            if line.startswith(b"@"):
                try:
                    self._unread += base64.b64decode(line[1:], validate=True)
                except binascii.Error:
                    break
                return
            if line.startswith(b"MemoryError"):
                raise EOFError("MemoryError")
            if line.startswith((b"\x04", b"MicroPython ")) and not line.endswith(b"last):"):
                raise EOFError("it was reset or interrupted")
            if line == b"?":
                break
        raise ValueError("a frame was damaged on the link")

    def read(self, size: int) -> bytes:
        while len(self._unread) < size:
            self._advance()
        data = bytes(self._unread[:size])
        del self._unread[:size]
        return data

    def readinto(self, held: Any) -> int:
        view = memoryview(held).cast("B")
        view[:] = self.read(len(view))
        return len(view)


class BoardEngine(LinkEngine):
    """Works in the board's RAM alone. The board's own program starts again at `close`."""

    def __init__(self, model: Any, port: str | None) -> None:
        self._board = Board(port)
        try:
            ensure(self._board)
            self._board.start(_SERVE)
        except BaseException:
            self._board.close()
            raise
        console = _Console(self._board)
        super().__init__(model, console, console)

    def _failure(self, said: str) -> EngineError:
        if "MemoryError" in said:
            return EngineError("the board is out of memory: use a smaller budget, or shorter rows")
        if "damaged" in said or "padding" in said:
            return EngineError(
                "a frame was damaged on the link: check the cable, and run the command again"
            )
        return EngineError(f"the board stopped: {said}")

    def close(self) -> None:
        self._board.close()
