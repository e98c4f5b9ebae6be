"""Wherever Ctrl-C lands in a learner's step, no half-done model is saved."""

import signal
import sys

import pytest

import kilosketch
from kilosketch import Checkpoint, Features
from support import saved

ROW = {"lux": 412.5, "door": 1}
LEARNERS = {
    "awm": ("AWMSketch", {}),
    "awm, three classes": ("AWMSketch", {"classes": 3}),
    "wm, averaged": ("WMSketch", {"average": True, "depth": 1}),
    "dual": ("DualSketch", {"depth": 1}),
}


def young(learner):
    name, settings = LEARNERS[learner]
    model = getattr(kilosketch, name)(1024, features=Features(scale=["lux"]), **settings)
    for lux in range(3):
        model.learn_one({"lux": lux}, 0)
    return model


def at_each_bytecode(act, verb, *arguments):
    def trace(frame, event, _):
        frame.f_trace_opcodes = True
        if event == "opcode":
            act()
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        verb(*arguments)
    finally:
        sys.settrace(usual)


def states_during(model, verb, *arguments):
    """What `save` would do before each bytecode that follows a change: a file, or None."""
    states = {}

    def look():
        arrays = b"".join(map(bytes, model._arrays()))
        if arrays not in states:
            try:
                states[arrays] = saved(model)
            except ValueError:
                states[arrays] = None

    at_each_bytecode(look, verb, *arguments)
    return list(states.values())


@pytest.mark.parametrize("verb", ["learn_one", "learn", "encode"])
@pytest.mark.parametrize("learner", LEARNERS)
def test_at_every_bytecode_a_model_is_as_before_or_as_after_or_refused(learner, verb):
    """MicroPython runs the same source as bytecode, and may stop there."""
    model = young(learner)
    x = model.encode(ROW)
    arguments = {"learn_one": (ROW, 1), "learn": (x, 1), "encode": (ROW, x, True)}[verb]
    before = saved(model)
    first, *within, last = states_during(model, getattr(model, verb), *arguments)
    assert (first, set(within), last) == (before, {None}, saved(model))
    assert before != last


@pytest.mark.parametrize("learner", LEARNERS)
def test_on_cpython_ctrl_c_waits_for_the_step(learner):
    model, calm = young(learner), young(learner)
    calm.learn_one(ROW, 1)
    before = b"".join(map(bytes, model._arrays()))

    def press_once_it_has_begun():
        if b"".join(map(bytes, model._arrays())) != before:
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            at_each_bytecode(press_once_it_has_begun, model.learn_one, ROW, 1)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert saved(model) == saved(calm)


def test_a_torn_model_stays_refused_and_replaces_no_file(tmp_path):
    model, checkpoint = young("awm"), Checkpoint(tmp_path / "model")
    checkpoint.save(model)
    model.save(tmp_path / "model.ksk")
    whole = saved(model)

    def stop_once_the_row_is_counted():
        if model.examples == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        at_each_bytecode(stop_once_the_row_is_counted, model.learn_one, ROW, 1)
    for _ in range(2):
        for save in (checkpoint.save, lambda torn: torn.save(tmp_path / "model.ksk")):
            with pytest.raises(ValueError, match="stopped inside a step"):
                save(model)
        model.learn_one(ROW, 1)
    assert saved(checkpoint.load()) == (tmp_path / "model.ksk").read_bytes() == whole
