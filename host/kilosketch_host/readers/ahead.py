"""Run one stage of a pipeline in a thread of its own."""

import contextlib
import queue
import threading
from collections.abc import Generator, Iterable
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def ahead(items: Iterable[_Item], depth: int = 2) -> Generator[_Item, None, None]:
    """The same items, and the same exception, worked out up to `depth` items early."""
    ready: queue.Queue[tuple[bool, Any]] = queue.Queue(depth)
    unwanted = threading.Event()

    def work() -> None:
        try:
            for item in items:
                ready.put((True, item))
                if unwanted.is_set():
                    return
            ready.put((False, None))
        except BaseException as error:
            ready.put((False, error))

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        while True:
            more, item = ready.get()
            if more:
                yield item
            elif item is None:
                return
            else:
                raise item
    finally:
        unwanted.set()
        with contextlib.suppress(queue.Empty):
            while True:
                ready.get_nowait()
        worker.join(2)  # one that waits on a silent pipe is left behind
