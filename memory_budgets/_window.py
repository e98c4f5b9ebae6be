"""Runs on MicroPython: a whole program that learns from a three-axis window, and what it costs."""

import gc
import time
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CLASSES = 4
_HOP = 64
_TIMED = 10
_clock: "Any" = time


def _shake(block: "Any", noise: int, label: int) -> int:
    for at in range(len(block)):
        noise = (noise & 0x7FFF) * 28458 + (noise >> 15)
        block[at] = (noise & 1023) + (at // 3 >> label & 1) * (noise >> 12 & 63) * 2
    return noise


def _by_sample(window: "Any", block: "Any") -> None:
    for at in range(0, len(block), 3):
        window.push(block[at], block[at + 1], block[at + 2])


def program(windows: int) -> "list[int]":
    """The heap kept, and microseconds a window: for a block, for `learn_one`, and by the sample."""
    gc.collect()
    before = gc.mem_alloc()  # type: ignore[attr-defined]
    from kilosketch import Checkpoint, Features, Prototypes, Window

    window = Window(["ax", "ay", "az"], length=128, hop=_HOP)
    checkpoint = Checkpoint("window")
    model = checkpoint.load(
        lambda: Prototypes(4096, classes=_CLASSES, features=Features(scale=window.names))
    )
    block, noise, spent = array("h", range(3 * _HOP)), 1, [0, 0, 0]
    window.push(block)
    for at in range(windows):
        label = at // 2 % _CLASSES
        noise = _shake(block, noise, label)
        start = _clock.ticks_us()
        window.push(block)
        pushed = _clock.ticks_us()
        model.learn_one(window, label)
        learned = _clock.ticks_us()
        if at >= windows - _TIMED:
            _by_sample(window, block)
            spent[2] += _clock.ticks_diff(_clock.ticks_us(), learned)
            spent[0] += _clock.ticks_diff(pushed, start)
            spent[1] += _clock.ticks_diff(learned, pushed)
    model.predict_one(window)
    checkpoint.save(model)
    gc.collect()
    kept = gc.mem_alloc() - before  # type: ignore[attr-defined]
    return [kept] + [total // _TIMED for total in spent]
