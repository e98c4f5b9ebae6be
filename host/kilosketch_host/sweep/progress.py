"""The progress bar."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ..terminal.output import say


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Tell it how many runs of all are done. Off a terminal, it writes a line for each tenth."""
    if sys.stderr.isatty():
        columns = BarColumn(), MofNCompleteColumn(), "runs", TimeRemainingColumn(), "left"
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    said = 0

    def log(done: int, total: int) -> None:
        nonlocal said
        if 10 * done // total > said:
            said = 10 * done // total
            say(f"{done:,} of {total:,} runs")

    yield log
