"""Let `kilosketch pull` and `flash` stop a program between two steps that run as bytecode.

Ctrl-C never lands inside machine code, but bytecode takes it anywhere. So the command first
*knocks*: it sends one plain character, and Ctrl-C a moment later. The first time that input appears
on a console that was quiet, the next step waits for that moment to pass. It reads nothing, so a
program that uses the console itself loses no byte, and it never waits again until a reset.
"""

import sys
import time

from .platform import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

PAUSE_MILLISECONDS = 600

_console: "Any" = None
_was_quiet = False

if sys.implementation.name == "micropython":
    try:
        import select

        _console = select.poll()
        _console.register(sys.stdin, select.POLLIN)
    except (ImportError, AttributeError, OSError):  # a port that cannot poll its console
        _console = None


def between_steps() -> None:
    global _console, _was_quiet
    if _console is None:
        return
    for _ in _console.ipoll(0):
        if _was_quiet:
            _console = None
            time.sleep_ms(PAUSE_MILLISECONDS)  # type: ignore[attr-defined]
        return
    _was_quiet = True
