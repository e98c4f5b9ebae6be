"""The native build, on MicroPython's unix port, under a heap limit."""

import contextlib
import subprocess
from typing import Any

from . import unixport
from .base import EngineError
from .link import LinkEngine

_SERVE = "from kilosketch._core.link import serve; serve(open(0, 'rb'), open(1, 'wb'))"


class UnixEngine(LinkEngine):
    def __init__(self, model: Any, heap: int) -> None:
        self._limit = heap
        command, environment = unixport.launch(heap, "-c", _SERVE)
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, env=environment, stdin=pipe, stdout=pipe, stderr=pipe
        )
        self._errors: Any = self._process.stderr
        super().__init__(model, self._process.stdout, self._process.stdin)

    def _failure(self, said: str) -> EngineError:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._sink.close()
            self._process.wait(2)  # for a traceback, which this port prints on either stream
        self._process.kill()
        with contextlib.suppress(OSError, ValueError):
            said += " " + (self._source.read() + self._errors.read()).decode(errors="replace")
        if "MemoryError" in said:
            return EngineError(
                f"MicroPython's heap of {self._limit:,} bytes is too small: raise --heap"
            )
        return super()._failure(said.strip())

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin = None if self._sink.closed else self._sink
            self._process.communicate()
