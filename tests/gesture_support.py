"""Made-up movements, in the counts of an MPU-6050 at 50 Hz."""

from itertools import groupby

import numpy as np

# Cycles a second, and the swing along each axis.
MOVEMENTS = {
    "rest": (0.3, [10, 10, 10]),
    "wave": (1.5, [3000, 500, 400]),
    "shake": (6, [1500, 2500, 7000]),
    "drill": (22, [200, 25000, 100]),
}


def movement(name, seconds, seed):
    """Each time it is made, its pace, its strength and the tilt of the hand differ."""
    draw = np.random.default_rng([seed, *name.encode()])
    rate, swing = MOVEMENTS[name]
    times = np.arange(50 * seconds)[:, None] / 50
    waves = np.sin(
        2 * np.pi * rate * draw.uniform(0.95, 1.05) * times + draw.normal([0, 1, 3], 0.1)
    )
    waves *= draw.uniform(0.9, 1.1) * (1 + 0.15 * np.sin(times)) * swing
    return (waves + draw.normal([0, 0, 4096], 30) + draw.normal(0, 25, waves.shape)).astype(int)


LESSONS = [("rest", 0), ("wave", 1), ("shake", 2), ("wave", None)]
USES = [(name, None) for name in ("shake", "rest", "wave", "shake", "drill")]
TAUGHT = [
    "starting at example 0",
    *("learning rest", "saved at example 11", "learning wave", "saved at example 22"),
    *("learning shake", "saved at example 33"),
]


def samples_of(moves):
    """`(x, y, z, the button held)` for eight seconds of each `(movement, button)`."""
    return [
        (*sample, button)
        for seed, (name, button) in enumerate(moves, 10 * len(moves))
        for sample in movement(name, 8, seed).tolist()
    ]


def check_answers(taught, used):
    """What a gestures example said during LESSONS, and during USES after a power cut."""
    assert taught[: len(TAUGHT)] == TAUGHT, taught
    assert {line.strip("?") for line in taught[len(TAUGHT) :]} == {"wave"}
    assert used[0] == "starting at example 33"
    sure = [name for name, _ in groupby(line for line in used[1:] if not line.endswith("?"))]
    assert sure == ["shake", "rest", "wave", "shake"], used
    assert used[-1].endswith("?"), used
