"""An emulated Raspberry Pi Pico that runs MicroPython's official firmware.

For tests and benchmarks. `python -m kilosketch_sim.pico` installs it. Its clock counts the
chip's cycles at 125 MHz, so times taken on it do not depend on this computer, where it runs
about ten times slower. Flash takes no time to read or write.

```
with Pico() as pico, Board(pico.port) as board:
    install(board)
```
"""

import contextlib
import json
import os
import subprocess
import tempfile
import tty
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from .parts import BOOT_ROM, FIRMWARE, HOME, MODULES, missing, node

__all__ = ["Counts", "Pico", "missing"]


@dataclass(frozen=True)
class Counts:
    """What has happened since the emulator started."""

    boots: int
    flash_writes: int
    """Erases and page writes."""
    unaligned: int
    """Loads and stores that would have stopped a real Cortex-M0+ with a hard fault."""
    faults: int
    """Undefined instructions, breakpoints and accesses to nowhere."""


class Pico:
    """Serves `port` until `close`. The file `image` is its flash, and outlives it.

    GP26 has a light sensor, and GP15 a button that is held while the room is dark.
    """

    def __init__(self, image: Path | None = None, firmware: Path = FIRMWARE) -> None:
        if lacking := missing():
            raise RuntimeError(f"missing: {lacking}")
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            far, near = os.openpty()
            stack.callback(os.close, far)
            stack.callback(os.close, near)  # held open, so that others may come and go
            tty.setraw(near)
            os.set_blocking(far, False)
            self.port = os.ttyname(near)
            files = (BOOT_ROM, firmware, image or folder / "flash.img")
            self._process = subprocess.Popen(
                [str(node()), Path(__file__).with_name("main.js"), *files, str(far)],
                env={**os.environ, "NODE_PATH": str(MODULES)},
                pass_fds=[far],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            stack.enter_context(self._process)  # it ends when its input closes
            self.counts()
            self._stack = stack.pop_all()

    def _ask(self, request: str) -> Counts:
        assert self._process.stdin
        assert self._process.stdout
        print(request, file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise RuntimeError(f"the emulator stopped: remove {HOME}, and install it again")
        return Counts(**json.loads(answer))

    def counts(self) -> Counts:
        return self._ask("count")

    def cut_power(self, in_write: int = 0) -> None:
        """Cut the power and restore it: now, or halfway through the nth flash write from now."""
        self._ask(f"cut {in_write}")

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
