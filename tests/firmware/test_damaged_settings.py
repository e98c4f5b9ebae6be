"""A file whose CRC is right may hold any `s`. It is refused, or else every kernel is safe on it.

Machine code checks no bounds. Here the arrays raise on a negative index too, where Python's would
count from the end, and on a word that a kernel may not store.
"""

import io
import random

import pytest

import kilosketch
from damage_support import Strict, wrong_values
from kilosketch import FormatError, load
from released_streams import CASES
from support import saved

KINDS = [
    "WMSketch classes",
    "JLSketch average",
    "IncoherentSketch hinge",
    "DualSketch decay",
    "CountSketch five rows",
    "Deltoids forget",
    "OutlierExplainer high",
    "PairPMI unordered",
]
FIELDS = 64  # those after are counters or samples, and a few of them are drawn


def use(sketch, draw):
    ids = [0, 2**26 - 1, *(draw.randrange(2**26) for _ in range(2))]
    for turn, item in enumerate(ids):
        if hasattr(sketch, "learn"):
            sketch.learn_one({item: 3, 5: -0.5}, turn & 1)
        elif isinstance(sketch, kilosketch.OutlierExplainer):
            sketch.update([item], turn)
        else:
            sketch.update(item, turn & 1)
    if hasattr(sketch, "learn"):
        sketch.weight(5, 1)
    else:
        sketch.top(2)


@pytest.mark.parametrize("case", KINDS)
def test_any_state_is_refused_or_safe(case):
    draw = random.Random(1)
    sketch = CASES[case](draw, 70)[0]
    s, outcomes = sketch._s, set()
    later = range(FIELDS, len(s))
    for at in [*range(1, min(FIELDS, len(s))), *draw.sample(later, min(len(later), 8))]:
        right = s[at]
        for s[at] in wrong_values(right, draw):
            try:
                opened = load(io.BytesIO(saved(sketch)))
            except FormatError:
                outcomes.add("refused")
                continue
            outcomes.add("opened")
            opened._s, opened._h = Strict(opened._s, 31), Strict(opened._h, 16)
            opened._b = Strict(opened._b, 8)
            try:
                use(opened, draw)
            except Exception as error:
                raise AssertionError(f"word {at} was {right}, and {s[at]} is unsafe") from error
        s[at] = right
    assert outcomes == {"refused", "opened"}


def test_a_tracker_with_more_vacant_entries_than_it_says_is_refused():
    """Filling them would take VACANT below 0, and divide by zero."""
    model = CASES["JLSketch plain"](random.Random(1), 300)[0]
    for entry in range(len(model._b)):
        model._h[len(model._b) + entry] = 0
    with pytest.raises(FormatError, match="do not match"):
        load(io.BytesIO(saved(model)))
