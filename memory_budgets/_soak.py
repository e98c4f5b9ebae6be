"""Runs on MicroPython: a long stream whose rule keeps changing. `soak` starts it."""

import gc
from random import getrandbits, seed

import micropython  # type: ignore[import-not-found]

from kilosketch import AWMSketch, Checkpoint, Example

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VOTERS = 64


@micropython.native
def _teach(models: "Any", x: Example, votes: "Any", first: int, count: int, wrong: "Any") -> None:
    """Five voters decide each label, among three ids of noise. One label in 16 is flipped."""
    for _ in range(count):
        x.clear()
        total = 0
        for _ in range(5):
            voter = getrandbits(6)
            x.add(first + voter)
            total += votes[voter]
        for _ in range(3):
            x.add(0x100000 + getrandbits(20))
        label = (total > 2) != (getrandbits(4) == 0)
        for at in range(len(models)):
            wrong[at] += models[at].learn(x, label) != label


def _period(models: "Any", x: Example, first: int, examples: int, window: int) -> None:
    """Prints each model's mistakes in the period's last `window` examples."""
    votes = [getrandbits(1) for _ in range(VOTERS)]
    before, wrong = [0] * len(models), [0] * len(models)
    micropython.heap_lock()
    try:
        _teach(models, x, votes, first, examples - window, before)
        _teach(models, x, votes, first, window, wrong)
    finally:
        micropython.heap_unlock()
    print(*wrong, end=" ")


def _restore(models: "Any") -> None:
    """Go on from a checkpoint, as a board does after a reset."""
    for at in range(len(models)):
        Checkpoint(str(at)).save(models[at])
        models[at] = None
        models[at] = Checkpoint(str(at)).load()


def soak(budget: int, forgets: "Any", periods: int, examples: int, window: int) -> None:
    """Prints a line for each period: the mistakes, the examples so far, and the heap in use."""
    seed(1)
    models, x = [AWMSketch(budget, forget=forget) for forget in forgets], Example(8)
    for period in range(periods):
        _period(models, x, period * VOTERS // 2, examples, window)
        _restore(models)
        gc.collect()
        print(models[0].examples, gc.mem_alloc())  # type: ignore[attr-defined]
