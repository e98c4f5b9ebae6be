"""The kernels in viper, on MicroPython's unix port, under a heap limit."""

import contextlib
import subprocess
from typing import Any

from .. import unixport
from .base import EngineError
from .link import LinkEngine

_SERVE = "from kilosketch._link import serve; serve(open(0, 'rb'), open(1, 'wb'))"


class UnixEngine(LinkEngine):
    def __init__(self, model: Any, heap: int) -> None:
        self._limit = heap
        command, environment = unixport.launch(heap, "-c", _SERVE)
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, env=environment, stdin=pipe, stdout=pipe, stderr=pipe
        )
        super().__init__(model, self._process.stdout, self._process.stdin)

    def _failure(self, said: str) -> EngineError:
        self._process.kill()
        with contextlib.suppress(OSError, ValueError):
            said += " " + self._process.communicate()[1].decode(errors="replace")
        if "MemoryError" in said:
            return EngineError(
                f"MicroPython's heap of {self._limit:,} bytes is too small: raise --heap"
            )
        return super()._failure(said.strip())

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError, ValueError):
            self._process.communicate()
