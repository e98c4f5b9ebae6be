"""Each function of `values.py` and its twin in `binding.h`, on every odd value."""

import inspect
import sys

import pytest

from arduino_support import kernels_of
from call_support import ODD, PRELUDE
from kilosketch import OutlierExplainer
from kilosketch._core import values
from kilosketch_sim.native.unit import Unit
from native_support import for_unix
from support import run_cpython, run_unix

# Each question, and what must be true of a value before a kernel may ask it.
QUESTIONS = {
    **dict.fromkeys(["is_none(a)", "is_whole(a)", "is_true(a)", "is_number(a)"], "True"),
    **dict.fromkeys(["is_text(a)", "is_mapping(a)", "is_sequence(a)"], "True"),
    **dict.fromkeys(["whole(a)", "equals(a, 1)", "equals(a, 0)", "equals(a, -1)"], "True"),
    **dict.fromkeys(["is_window(a)", "is_bytearray(a)", "is_none(words_of(a))"], "True"),
    "power_of(a)": "is_number(a)",
    "mantissa_of(a)": "is_number(a) and power_of(a) != INFINITE",
    "size_of(utf8(a))": "is_text(a)",
    "length_of(a)": "is_text(a) or not is_none(words_of(a))",
}
# Saving, long rows, and a window's blocks.
ELSEWHERE = {"bytes_from", "add_crc", "local_words", "heap_words", "is_shorts"}
MORE = [
    "'Été'",
    "OrderedDict()",
    "array('h', [1])",
    "memoryview(b'a')",
    "{1}",
    "range(3)",
    "2.0**-126",
]
MORE += ["2**24 + 1", "2**24 + 3", "-2**40 - 1", "2**128 - 2**104", "3.4028235e38", "3.4028236e38"]


def test_every_function_is_asked():
    own = {n for n, f in vars(values).items() if inspect.getmodule(f) is values and callable(f)}
    assert {name for name in own if f"{name}(" not in "".join(QUESTIONS)} == ELSEWHERE


def test_machine_code_answers_as_cpython_does(tmp_path, monkeypatch):
    source = "from kilosketch._core.platform import obj\nfrom kilosketch._core.values import *\n"
    source += "__all__ = ['ask']\ndef ask(a: obj, which: int) -> int:\n"
    for at, (question, guard) in enumerate(QUESTIONS.items()):
        source += f"    if which == {at} and ({guard}):\n        return int({question})\n"
    source += "    return -7\n"
    monkeypatch.setitem(sys.modules, "sample", kernels_of(source, tmp_path))
    script = f"""{PRELUDE}
sys.path.insert(0, ".")
from sample import ask
for text in {ODD + MORE!r}:
    print(text, [ask(eval(text), which) for which in range({len(QUESTIONS)})])
"""
    expected = run_cpython(script, {"sample.py": source.encode()}).splitlines()
    assert run_unix(script, {"sample.mpy": for_unix(Unit("sample"))}).splitlines() == expected


def test_a_generator_of_attributes_is_refused():
    """Checking it would use it up, and the row would be counted with nothing learned."""
    with pytest.raises(TypeError):
        OutlierExplainer(2048, above=1).update((item for item in (5, 6)), 2)
