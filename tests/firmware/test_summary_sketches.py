"""The kernel, tensor and summary sketches: what release 0.1.0 reached, bad files and torn steps."""

import io
import random
import sys
import zlib

import numpy as np
import pytest

import kilosketch
from kilosketch._core.state import BUDGET
from kilosketch._summaries.filter_layout import WEIGHTS
from kilosketch._tensors.layout import WIDTH
from summary_streams import feed, made, outcome
from support import run_cpython, run_unix, saved, switch_guards_off

# Rows, then the CRCs of the arrays and of the answers, as commit f12a3c8 computes them.
# ruff: noqa: E501
# fmt: off
RELEASED = {
    "KernelSketch budget=1024": (150, 0x34B6E6C1, 0x8DC75319),
    "KernelSketch budget=1024, kernel='poly:1', loss='hinge', l2=1e-3": (80, 0xF80CC728, 0x8B7234E6),
    "KernelSketch budget=1024, seed=7, kernel='poly:3', forget=16": (90, 0x4EF38178, 0xDF1FF5BB),
    "KernelSketch budget=1024, kernel='poly:6', gamma=2, rate=0.5, l2=1e-3": (30, 0xE7CAD5AC, 0x44FB760A),
    "KernelSketch budget=1024, kernel='gaussian'": (70, 0xA1FD7057, 0x575BEA1B),
    "KernelSketch budget=2048, kernel='gaussian', gamma=0.1, classes=3": (20, 0xFDC706BF, 0x569D726E),
    "KernelSketch budget=1024, features=Features(scale=[0, 1], squash=True)": (60, 0x1AA57C6E, 0xD33CD449),
    "TensorSketch budget=1024, order=2, size=9": (150, 0x08158ED1, 0xA4FD6F2B),
    "TensorSketch budget=2048, order=3, size=8, search=True, forget=16": (40, 0xB158AAB8, 0x1873FA7E),
    "TensorSketch budget=2048, order=2, size=2000, search=True, classes=3": (20, 0x83E9FD76, 0x810CBCD3),
    "TensorSketch budget=1024, order=5, size=3, rate=0.5, l2=0.01, loss='hinge'": (40, 0x4ECF85DF, 0xAC2F7846),
    "TensorHeavyHitters budget=1024, seed=9": (40, 0xE1FB5D69, 0x71E51AB5),
    "TensorHeavyHitters budget=1024, order=4, size=30": (40, 0x5F1BA821, 0x7EE97651),
    "TensorHeavyHitters budget=2048, order=3, size=1500, symmetric=False": (30, 0x382D6E67, 0x531B4D10),
    "TensorHeavyHitters budget=1024, size=50, features=Features(scale=[0, 2])": (40, 0x3B161EF7, 0xBE881A41),
    "LogRegSketch budget=1024, columns=3, rows=100": (600, 0x7898114E, 0x6A5EBF6A),
    "LogRegSketch budget=2048, columns=1, rows=2**30 - 1, seed=2**30 - 1": (300, 0xD8C90409, 0x0D4CBB29),
    "LineFilter budget=1024, columns=3": (400, 0x6635675A, 0x61FCD5B1),
    "LineFilter budget=1024, columns=3, order=3.5, oversample=20.3, capacity=0": (200, 0xD3DB6F59, 0xD1A3E6DC),
    "KernelFilter budget=1024, columns=3, order=3, oversample=40": (400, 0x1AD83159, 0x6573E844),
    "LineKernelFilter budget=1024, columns=3, order=4, capacity=8": (400, 0xE293C7D8, 0x0FADAF1C),
    "LineLewisFilter budget=1024, columns=3, order=2.5": (400, 0x78313B20, 0xA1E60ACE),
    "LineLewisFilter budget=1024, columns=2, seed=4, oversample=90": (400, 0xADB002E3, 0xABF0DF7C),
}
ORDINARY = {
    "KernelSketch budget=1024": (0x58A32551, 0x60164823),
    "KernelSketch budget=1024, kernel='poly:1', loss='hinge', l2=1e-3": (0xB5EB79E6, 0xB280E9C0),
    "KernelSketch budget=1024, seed=7, kernel='poly:3', forget=16": (0xD570FA89, 0x6429AE29),
    "KernelSketch budget=1024, kernel='poly:6', gamma=2, rate=0.5, l2=1e-3": (0xA01CFE92, 0x832DD298),
    "KernelSketch budget=1024, kernel='gaussian'": (0x8767674B, 0x655E73F4),
    "KernelSketch budget=2048, kernel='gaussian', gamma=0.1, classes=3": (0x137FF1D6, 0xBCF8B7F8),
    "KernelSketch budget=1024, features=Features(scale=[0, 1], squash=True)": (0xD8D5B234, 0xB5939FFB),
    "TensorSketch budget=1024, order=2, size=9": (0xC0A256F2, 0x95E9C4BB),
    "TensorSketch budget=2048, order=3, size=8, search=True, forget=16": (0x57EB6628, 0x0A557987),
    "TensorSketch budget=2048, order=2, size=2000, search=True, classes=3": (0xF8CDE1A7, 0x1E6063EC),
    "TensorSketch budget=1024, order=5, size=3, rate=0.5, l2=0.01, loss='hinge'": (0x4E16B8C5, 0x18CD6E65),
    "TensorHeavyHitters budget=1024, size=50, features=Features(scale=[0, 2])": (0xCBF259EF, 0x3ADAE2F1),
}
# fmt: on
ONE_OF_EACH = list({case.split()[0]: case for case in RELEASED}.values())


@pytest.mark.parametrize("case", RELEASED)
def test_with_no_guards_the_state_and_the_answers_are_those_of_the_release(case, monkeypatch):
    switch_guards_off(monkeypatch)
    rows, *wanted = RELEASED[case]
    assert list(outcome(case, rows)) == wanted


@pytest.mark.parametrize("case", ORDINARY)
def test_an_ordinary_stream_gives_the_state_and_the_answers_of_the_release(case):
    assert outcome(case, 40, ordinary=True) == ORDINARY[case]


def use(sketch, settings):
    """A changed setting may make it refuse these rows, in words. Nothing else may go wrong."""
    try:
        feed(sketch, settings | {"k": 0}, 2)
    except ValueError as error:
        assert "shift" not in str(error)


@pytest.mark.parametrize("case", ONE_OF_EACH)
def test_a_file_with_a_changed_word_is_refused_or_safe(case):
    sketch, settings = made(case)
    feed(sketch, settings, 12)
    image, draw, refused = saved(sketch), random.Random(0), 0
    places = range(1, min(len(sketch._s), 60))
    for at in places:
        word = sketch._s[at]
        for changed in {0, word + 1, 2**31 - 1, draw.getrandbits(draw.randrange(1, 31))}:
            other = kilosketch.load(io.BytesIO(image))
            other._s[at] = changed
            try:
                other = kilosketch.load(io.BytesIO(saved(other)))
            except kilosketch.FormatError:
                refused += 1
                continue
            use(other, settings)
    assert refused > len(places) / 2


@pytest.mark.parametrize("case", ONE_OF_EACH[:3])
def test_scratch_left_by_a_torn_step_is_cleared_on_loading(case):
    sketch, settings = made(case)
    feed(sketch, settings, 5)
    whole = saved(sketch)
    sketch._h[0] = sketch._h[17] = 0
    assert saved(kilosketch.load(io.BytesIO(saved(sketch)))) == whole


def stopped(action, calls):
    """Raise KeyboardInterrupt at one of the action's calls, as a board may. False if it ended."""
    left = calls

    def count(frame, event, argument):
        nonlocal left
        left -= "kilosketch" in frame.f_globals.get("__name__", "")
        if left < 0:
            raise KeyboardInterrupt

    before = sys.gettrace()
    sys.settrace(count)
    try:
        action()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def _example():
    x = kilosketch.Example(2)
    x.add(1)
    return x


CHANGES = [
    ("KernelSketch budget=1024", lambda model: model.learn_one({1: 1, 2: 2}, True)),
    ("TensorSketch budget=1024, order=2, size=3", lambda model: model.learn_one([[[1], [2]]], 0)),
    ("TensorHeavyHitters budget=1024, size=9", lambda sketch: sketch.update_one([1, 2])),
    ("TensorHeavyHitters budget=1024, size=9", lambda sketch: sketch.update(_example())),
    ("LogRegSketch budget=512, columns=2, rows=9", lambda sketch: sketch.update(1, 1, 5, True)),
    ("LogRegSketch budget=512, columns=2, rows=9", lambda sketch: sketch.update_row(1, [5, 6], 0)),
    ("LogRegSketch budget=512, columns=2, rows=9", lambda sketch: sketch.subtract(sketch)),
    ("LogRegSketch budget=512, columns=2, rows=9", lambda sketch: sketch.clear()),
    ("LineFilter budget=1024, columns=2, capacity=4", lambda keeper: keeper.offer([9, 9])),
    ("LineLewisFilter budget=1024, columns=2, capacity=4", lambda keeper: keeper.offer([9, 9])),
]


@pytest.mark.parametrize(("case", "change"), CHANGES)
def test_a_call_that_is_stopped_is_never_saved_half_done(case, change):
    sketch, settings = made(case)
    feed(sketch, settings, 4)
    before = saved(sketch)
    change(sketch)
    after, calls, torn = saved(sketch), 0, 0
    while True:
        sketch = kilosketch.load(io.BytesIO(before))
        if not stopped(lambda sketch=sketch: change(sketch), calls):
            break
        try:
            assert saved(sketch) in (before, after)
        except ValueError:
            torn += 1
        calls += 1 + calls // 8
    assert torn > 0 and before != after


@pytest.mark.parametrize("case", ONE_OF_EACH[:2])
def test_a_prediction_that_was_stopped_changes_nothing_later(case):
    (model, settings), (twin, _) = made(case), made(case)
    model._h[3] = model._h[model._s[WIDTH] + 3] = 0
    assert feed(model, settings, 9) == feed(twin, settings, 9) and saved(model) == saved(twin)


def test_a_filter_that_was_saved_while_it_dropped_rows_goes_on():
    keeper, settings = made("LineFilter budget=1024, columns=2, capacity=8")
    for step in range(8):
        keeper.offer([step + 1, 1])
    keeper._f[keeper._s[WEIGHTS] + 3] = 0
    feed(keeper, settings, 50)
    assert all(weight >= 1 for _, weight, _ in keeper.rows())


def test_a_budget_as_large_as_the_marks_is_no_mark():
    keeper = kilosketch.LineFilter(10**9, 2, capacity=8)
    keeper.offer([1, 2])
    image = bytearray(saved(keeper))
    assert image[32:36] == keeper._s[BUDGET].to_bytes(4, "little")
    image[32:36] = (10**9).to_bytes(4, "little")  # as the release wrote it
    image[-4:] = zlib.crc32(image[:28] + image[32:-4]).to_bytes(4, "little")
    assert saved(kilosketch.load(io.BytesIO(image))) == saved(keeper)


def test_numpy_scalars_and_bools_count_as_ints_and_floats():
    def sketches(whole, real, yes):
        kernel = kilosketch.KernelSketch(1024, whole(3), gamma=real(0.5))
        kernel.learn_one({whole(1): real(0.5), whole(100): yes}, yes, real(2))
        tensor = kilosketch.TensorSketch(1024, order=whole(2), size=whole(100))
        tensor.learn_one([[{whole(99): real(2)}, [yes, whole(-3)]]], yes, whole(2))
        sums = kilosketch.TensorHeavyHitters(1024, whole(100), order=whole(2), size=whole(100))
        sums.update_one([real(0.5), yes], whole(100))
        table = kilosketch.LogRegSketch(1024, whole(2), whole(100), whole(100))
        table.update(whole(99), yes, whole(-128), whole(-1))
        table.update_row(yes, [whole(-128), yes], whole(0))
        keeper = kilosketch.LineFilter(1024, whole(3), order=real(3), oversample=whole(100))
        keeper.offer([whole(100), real(0.5), yes])
        answers = kernel.weight((whole(100), yes)), tensor.weight((whole(99), yes))
        answers += sums.query((whole(0), yes)), sums.top(whole(100))
        return answers, *map(saved, (kernel, tensor, sums, table, keeper))

    wanted = sketches(int, float, 1)
    assert sketches(np.int8, np.float32, np.True_) == sketches(int, float, True) == wanted


WHOLE_CALLS = """
import binascii, io
from kilosketch import Features, LogRegSketch, TensorHeavyHitters, TensorSketch
try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

tensor, table = TensorSketch(1024, order=2, size=200), LogRegSketch(512, 2, 9)
same = TensorHeavyHitters(1024, size=9, features=Features(scale=[1]))
apart = TensorHeavyHitters(1024, size=9, symmetric=False)

def locked(terms, lists):
    heap_lock()
    try:
        for row in lists:
            tensor.learn_one(terms, row[0] > 0)
            tensor.predict_one(terms)
            same.update_one(row, -2)
            apart.update_one(terms[0])
    finally:
        heap_unlock()

locked([[{3: 0.5, 1: -2}, [1, 0, True]], [(0.25,), {8: 7}]], [[0.5, 300, None], (-1, 250.5)])
tensor.learn_one([[[0.1] * 200, [-0.1] * 200]], False, 2.5)
table.update(0, 0, -0x3FFFFFFF, 1.0)
for call, *given in [
    (tensor.learn_one, terms, 1) for terms in (
        None, "ab", [3], [[[1]]], [[[1], 2]], [[[1], "a"]], [[[1], {200: 1}]], [[[1], {"a": 1}]],
        [[[1], [8]]], [[[1], [float("inf")]]], [[[1], [None]]], [[[1], [0] * 201]],
    )
] + [
    (same.update_one, [0] * 9 + [1]), (same.update_one, [9]), (same.update_one, 5),
    (same.update, [1]), (apart.update_one, {0: 1}), (table.update, 9, 0, 1, 1),
    (table.update, 0, -1, 1, 1), (table.update, 0, 0, 1 << 30, 1), (table.update, 0, 0, 1.5, 1),
    (table.update, 0, 0, 1, None), (table.update_row, 0, [1], 1), (table.update_row, 0, [1, "a"], 1),
]:
    try:
        call(*given)
        print("accepted", given)
    except (TypeError, ValueError) as error:
        print(type(error).__name__, error)
for sketch in (tensor, table, same, apart):
    stream = io.BytesIO()
    sketch.save(stream)
    print(binascii.hexlify(stream.getvalue()[-4:]))
"""


def test_whole_calls_leave_no_garbage_and_refuse_alike_in_machine_code():
    said = run_cpython(WHOLE_CALLS)
    assert "accepted" not in said and said.count("Error") == 24
    assert run_unix(WHOLE_CALLS) == said
