"""An engine at the far end of a byte stream, where `kilosketch._core.link.serve` answers."""

import io
import struct
from typing import Any

import numpy as np

from kilosketch._core import link as _link
from kilosketch._core import store as _store

from .base import Engine, EngineError, Verdicts
from .batch import Batch, RowError


class LinkEngine(Engine):
    """`source.read(n)` must give n bytes unless the link is gone. `sink` needs `write`, `flush`."""

    def __init__(self, model: Any, source: Any, sink: Any) -> None:
        super().__init__(model)
        self._source = source
        self._sink = sink
        try:
            self._send(model)
        except BaseException:
            self.close()
            raise

    def _send(self, model: Any) -> int:
        """Replace the model at the far end. Returns how much the heap in use grew by reading it."""
        saved = io.BytesIO()
        model.save(saved)
        return int.from_bytes(self._ask(b"M", after=saved.getvalue())[1], "little", signed=True)

    def _failure(self, said: str) -> EngineError:
        return EngineError(f"MicroPython stopped: {said}")

    def _ask(self, letter: bytes, payload: bytes = b"", after: bytes = b"") -> tuple[bytes, bytes]:
        try:
            self._sink.write(_link.frame(letter, payload) + after)
            self._sink.flush()
        except BrokenPipeError:
            pass  # its last frame says why
        try:
            letter, payload = _link.receive(self._source)
        except (EOFError, ValueError) as error:
            raise self._failure(str(error)) from error
        if letter == b"E":
            raise self._failure(payload.decode(errors="replace"))
        return letter, payload

    def _run(self, batch: Batch, learn: bool) -> Verdicts:
        out = np.empty(len(batch), np.int32)
        for row in range(len(batch)):
            request = struct.pack("<ii", batch.labels[row], batch.weights[row]) + batch.record(row)
            letter, reply = self._ask(b"L" if learn else b"P", request)
            (out[row],) = struct.unpack("<i", reply)
            if letter == b"R":
                raise RowError(row, int(out[row]))
        return out

    def model(self) -> Any:
        self._ask(b"S")
        return _store.read(self._source)

    def heap(self) -> int:
        return int.from_bytes(self._ask(b"H")[1], "little")

    def model_heap(self) -> int:
        # Read again once its code is loaded, a model adds to the heap nothing but itself.
        return self._send(self.model())
