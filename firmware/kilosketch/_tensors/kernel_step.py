"""A kernel classifier's score and update: Algorithm 2 on its features, with an active set.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model".
"""

from .._core.fixed import OCTAVE
from .._core.platform import ptr8, ptr16, ptr32
from .._core.slots import energy_of
from .._core.state import FLAGS, SCHEDULE
from .blocks import (
    blend,
    block_score,
    bounded,
    count_input,
    deposit,
    is_warming,
    make_room,
    step_size,
    track_size,
)
from .entries import add_entry_scores, degree_of, entry_at, halve_entries, promote, step_entries
from .layout import BLOCKS, FITTED, FORM, REACH, clear_scratch, wipe
from .products import orderings, sketched_weight
from .series import coefficient, envelope, example_length, sketch_series

__all__ = [
    "KERNEL_METHOD",
    "clear_scratch",
    "coefficient",
    "degree_of",
    "entry_at",
    "orderings",
    "sketched_weight",
    "wipe",
]


def score(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int) -> int:
    """z·R(features) over the blocks, plus weight * feature over the entries."""
    clear_scratch(h, s)
    length = example_length(x)
    total = 0
    for block in range(s[BLOCKS]):
        norm = sketch_series(x, h, s, block, length)
        total = bounded(total + block_score(h, s, model, block, norm))
    return add_entry_scores(x, h, s, model, length, total)


def prepare_step(h: ptr16, s: ptr32, model: int, gradient: int, norm: int) -> int:
    """The log of the step's length, for features whose length has the log `norm`. It will fit."""
    track_size(s, norm)
    step = step_size(s, model, gradient, norm) + norm
    for _ in range(make_room(h, s, step)):
        halve_entries(s)
    return step


def update(x: ptr16, h: ptr16, b: ptr8, s: ptr32, model: int, sign: int, gradient: int) -> None:
    """z <- z - rate * gradient * R(features), and the same for the entries."""
    if energy_of(x) == 0:
        return
    length = example_length(x)
    count_input(s)
    if is_warming(s) and s[FORM] & FITTED:
        blend(s, REACH, 2 * length - OCTAVE)
    step = 0
    for block in range(s[BLOCKS]):
        norm = sketch_series(x, h, s, block, length)
        if block == 0:
            step = prepare_step(h, s, model, gradient, norm)
        deposit(h, s, model, block, sign, step)
    if not s[FLAGS] & SCHEDULE:
        step_entries(x, h, s, model, sign, gradient + envelope(s, length))
    promote(x, h, s, model, length)


KERNEL_METHOD = (score, update)
