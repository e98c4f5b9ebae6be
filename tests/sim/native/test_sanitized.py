"""The units' C under the address and undefined-behaviour sanitizers, on buffers of exact size."""

import contextlib
import io
import random

import pytest

from call_support import MAKERS, PRELUDE, SKETCHES, calls, differences, on_cpython
from kilosketch import FormatError, load
from kilosketch_sim.board import _cases, selftest
from kilosketch_sim.packaging.modules import units
from kilosketch_sim.packaging.prebuilt import translated
from native_support import Crash, compile_sanitized, firmware_on, sanitized
from support import saved

FIELDS = 80  # the words of `s` after these are counters or samples
WORDS_A_FILE = 8


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    sources = [translated(module).text() for module in units()]
    return compile_sanitized(sources, tmp_path_factory.mktemp("sanitized"))


@contextlib.contextmanager
def running(guest):
    machine, exports = sanitized(guest)
    with contextlib.closing(machine), firmware_on(exports) as package:
        yield package


def test_a_read_past_an_array_is_caught(guest):
    with running(guest) as package:
        model = package.AWMSketch(1024)
        model._s.pop()
        with pytest.raises(Crash, match="AddressSanitizer"):
            model.learn_one("door", True)


def test_an_unaligned_word_is_caught(guest):
    with running(guest) as package:
        counts = package.CountSketch(1024)
        counts._s = "a string is at an odd address"
        with pytest.raises(Crash, match="misaligned"):
            counts.query(5)


def test_the_self_test_is_clean(guest, capsys):
    expected = [selftest.expected(case) for case in _cases.CASES]
    with running(guest):
        for case in _cases.CASES:
            exec(selftest.script(case), {})
    assert [*map(int, capsys.readouterr().out.split())] == expected


@pytest.mark.parametrize("kind", MAKERS)
def test_wrong_arguments_reach_no_kernel(kind, guest):
    plan = [(MAKERS[kind], calls(kind, random.Random(f"sanitized {kind}"), 25, long=0.04))]
    expected = on_cpython(plan)
    with running(guest):
        found = differences(plan, expected, on_cpython(plan, str))
    assert not found, "\n".join(found[:4])


def trained(kind, draw):
    scope = {}
    exec(PRELUDE, scope)
    scope["m"] = eval(MAKERS[kind], scope)
    for call in calls(kind, draw, 30, wrong=0, long=0):
        scope["attempt"](call)
    return scope["m"]


def opens(sketch):
    try:
        return load(io.BytesIO(saved(sketch))) is not None
    except FormatError:
        return False


WRONG = (
    lambda right, draw: 0,
    lambda right, draw: max(right + draw.choice([-1, 1]), 0),
    lambda right, draw: draw.choice([right >> 1, right * 2 % 2**31, draw.randrange(2**16)]),
    lambda right, draw: 2 ** draw.randint(24, 30) - 1,
    lambda right, draw: 2**31 - 1,
)


def altered_files(sketch, draw):
    """Files that load. Between them they have each wrong value that any one field may have."""
    s, right = sketch._s, sketch._s[:]
    later = range(FIELDS, len(s))
    for wrong in WRONG:
        places = [*range(1, min(FIELDS, len(s))), *draw.sample(later, min(len(later), 4))]
        draw.shuffle(places)
        changes = {}
        for at in places:
            s[at] = wrong(right[at], draw)
            if s[at] != right[at] and opens(sketch):
                changes[at] = s[at]
            else:
                s[at] = right[at]
            if len(changes) == WORDS_A_FILE or at == places[-1]:
                yield changes, saved(sketch)
                s[:], changes = right, {}
    for name in ("_s", "_h", "_b"):
        whole = getattr(sketch, name)
        setattr(sketch, name, whole[:-1])
        if whole and opens(sketch):
            yield f"a short {name}", saved(sketch)
        setattr(sketch, name, whole)


@pytest.mark.parametrize("kind", SKETCHES)
def test_whatever_loads_is_safe_to_use(kind, guest):
    """No kernel leaves its arrays, divides by zero, hangs, or overflows where Python would not."""
    draw = random.Random(f"altered {kind}")
    files = list(altered_files(trained(kind, draw), draw))
    assert sum(bool(changes) for changes, _ in files) >= 3
    small = calls(kind, draw, 200, wrong=0, long=0)
    changing = [call for call in small if call.startswith(("m.learn", "m.update", "m.offer"))]
    plans = [
        [(f"load(io.BytesIO({file!r}))", [*draw.sample(changing, 3), *draw.sample(small, 2)])]
        for _, file in files
    ]
    expected = [on_cpython(plan) for plan in plans]
    with running(guest):
        for (changes, _), plan, said in zip(files, plans, expected, strict=True):
            odd = [
                line for line in said if not line.startswith(("gave", "ValueError", "TypeError"))
            ]
            assert odd == [], changes
            try:
                assert differences(plan, said, on_cpython(plan, str)) == [], changes
            except Crash as crash:
                pytest.fail(f"with {changes}: {crash}")


@pytest.mark.parametrize("kind", SKETCHES)
def test_no_kernel_trusts_what_the_other_arrays_hold(kind, guest):
    draw = random.Random(f"noise {kind}")
    sketch = trained(kind, draw)
    for held in (sketch._h, sketch._b):
        view = memoryview(held).cast("B")
        right, view[:] = bytes(view), draw.randbytes(len(view))
        if not opens(sketch):
            view[:] = right
    plan = [(f"load(io.BytesIO({saved(sketch)!r}))", calls(kind, draw, 12, wrong=0, long=0))]
    with running(guest):
        said = on_cpython(plan, str)  # or a Crash
    assert any(line.startswith("gave") for line in said)
