"""A connection that looks after the program which it has stopped."""

import sys

from . import rescue, watchdog
from .connection import Connection


class Board(Connection):
    """Holds off the program's watchdog, and saves its models before the first reset."""

    def __init__(self, port: str | None = None) -> None:
        super().__init__(port)
        self._watched = False
        try:
            self._hold_watchdog()
        except BaseException:
            self.close()
            raise

    def _hold_watchdog(self) -> None:
        outcome = watchdog.hold(self)
        if outcome == watchdog.RUNNING and not self._watched:
            self.say("this board's machine.WDT cannot be held off, and may reset it at any moment")
        self.hard_restart |= outcome == watchdog.DELAYED
        self._watched |= outcome is not None

    def reset(self) -> None:
        """Soft-reset, without running `main.py`. Models in RAM are first saved as checkpoints."""
        if not self.restart:
            for news in rescue.before_reset(self):
                self.say(news)
            self.restart = True
        super().reset()
        if self._watched:  # `boot.py` may have started it again
            self._hold_watchdog()

    def say(self, message: str) -> None:
        print(f"kilosketch: {message}", file=sys.stderr)
