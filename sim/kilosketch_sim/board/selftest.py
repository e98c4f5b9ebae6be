"""Known-answer tests of every kernel on a board, where CPython supplies the answers.

No answer is stored, so none can go stale, and the test takes no room in the board's flash.
"""

import ast
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from ._cases import CASES, Trial
from .connection import ScriptError
from .session import Board

Case = Callable[[Trial], None]
_CASE_SECONDS = 120  # bytecode on the slowest board

SPEED_BUDGET = 4096
SPEED_FEATURES = 32
_SPEED = f"""
import gc, time
from kilosketch import AWMSketch, Example
def _speed():
    model, rows = AWMSketch({SPEED_BUDGET}), [Example({SPEED_FEATURES}) for _ in range(16)]
    for at in range(16 * {SPEED_FEATURES}):
        rows[at & 15].add(at * 7919 % 1499 * 31, 724)
    count, start = 0, time.ticks_us()
    while count < 64 or time.ticks_diff(time.ticks_us(), start) < 200000:
        for at in range(16):
            model.learn(rows[at], (count + at) % 7 < 3)
        count += 16
    rate = count * 1000000 // time.ticks_diff(time.ticks_us(), start)
    for at in range(16):
        rows[at] = None
    gc.collect()
    print((gc.mem_free(), rate))
_speed()
"""


@dataclass(frozen=True)
class Result:
    name: str
    failure: str | None
    out_of_memory: bool = False


@cache
def expected(case: Case) -> int:
    trial = Trial()
    case(trial)
    return trial.digest


def script(case: Case) -> str:
    """A program for any MicroPython that prints the case's digest."""
    tree = ast.parse(inspect.getsource(Trial) + inspect.getsource(case))
    return (
        f"import kilosketch\n{ast.unparse(tree)}\n"
        f"_trial = Trial()\n{case.__name__}(_trial)\nprint(_trial.digest)"
    )


def run(board: Board) -> Iterator[Result]:
    """Resets before each case, so that the heap holds one sketch's code at a time."""
    for case in CASES:
        board.reset()
        try:
            right = board.value(script(case), _CASE_SECONDS) == expected(case)
            yield Result(case.__name__, None if right else "wrong answer")
        except ScriptError as error:
            yield Result(case.__name__, error.cause, error.cause.startswith("MemoryError"))


def speed(board: Board) -> tuple[int, int]:
    """Free heap with a learner and its code loaded, and the examples it learns in a second."""
    board.reset()
    free, rate = board.value(_SPEED, _CASE_SECONDS)
    return free, rate
