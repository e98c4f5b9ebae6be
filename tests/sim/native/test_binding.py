"""Any call does the same in machine code, in bytecode and on CPython.

`values.py` and `binding.h` say the same things twice, and this holds them together in whole calls.
"""

import random
from functools import cache

import pytest

from call_support import CLASSES, MAKERS, SKETCHES, calls, differences, on_cpython, script
from kilosketch_sim.engines import unixport
from support import run_unix


@cache
def trial(kind):

    reopening = ["state(twin()) == state(m)"] if kind in SKETCHES else []
    plan = [(MAKERS[kind], calls(kind, random.Random(kind), 110) + reopening)]
    return plan, on_cpython(plan)


def test_every_class_is_tried():
    assert {kind.split()[0] for kind in MAKERS} >= {*CLASSES}


@pytest.mark.parametrize("kind", MAKERS)
def test_a_refused_call_changes_nothing(kind):
    [(_, made)], said = trial(kind)
    assert [call for call, line in zip(made, said, strict=True) if "CHANGED" in line] == []
    assert 0.1 < sum(line.startswith("gave") for line in said) / len(said) < 0.9


@pytest.mark.parametrize("kind", SKETCHES)
def test_what_the_calls_leave_can_be_loaded(kind):
    assert trial(kind)[1][-1].startswith("gave True")


@pytest.mark.parametrize("build", ["native", "bytecode"])
@pytest.mark.parametrize("kind", MAKERS)
def test_micropython_gives_the_same_results_and_errors(kind, build, monkeypatch):
    if build == "bytecode":
        monkeypatch.setattr(unixport, "architecture", lambda: "bytecode")
    plan, expected = trial(kind)
    found = differences(plan, expected, run_unix(script(plan), heap=1 << 20).splitlines())
    assert not found, "\n".join(found[:4])
