"""Kernels that take Python objects: what they mean on MicroPython, and what is refused."""

import ast
import sys

import pytest

from arduino_support import kernels_of
from kilosketch_sim.c99 import TranslationError
from kilosketch_sim.native.unit import Unit
from native_support import for_unix
from support import run_unix

PRELUDE = """
from kilosketch._core.platform import Kernel, Kernels, obj
from kilosketch._core.values import local_words, whole
def positive(a: obj) -> int:
    if whole(a) <= 0:
        raise ValueError("not positive")
    return whole(a)
"""
SAMPLE = """
__all__ = ["TABLE", "choose", "total", "through", "complain", "store", "is_odd"]
PRIMES = (2, 3, 5, 70001)
def double(s: ptr32, a: int) -> int:
    return 2 * a + s[0]
def prime(s: ptr32, a: int) -> int:
    return PRIMES[a]
TABLE = (double, prime)

def choose(a: obj, b: obj = 7, c: obj = "text", d: obj = None, e: obj = True) -> obj:
    which = whole(a)
    if which == 5:
        return which > 4
    if which > 5:
        return -which
    return b if which == 1 else c if which == 2 else d if which == 3 else e
def total(row: obj) -> int:
    kept = local_words(4)
    kept[3] = 0
    for name in row:
        if whole(row[name]) < 0:
            continue
        kept[3] += positive(row[name])
    return kept[3]
def through(self: obj, k: Kernels, which: int, a: int) -> int:
    s: ptr32 = self.words
    return k[which](s, a)
def complain(a: obj, b: int) -> None:
    if b:
        raise KeyError(f"{{{a!r}}} or {a} is {b + 1}")
def store(h: ptr16, b: ptr8, a: int) -> None:
    h[1] = a
    b[0] = a & 255
def is_odd(a: int) -> bool:
    return a & 1 == 1
"""
CALLS = """
from array import array
class Holder:
    words = array("i", [100])
h, b, said = array("H", [0, 0]), bytearray(1), []
for call in (
    "[choose(a) for a in range(1, 7)]", "choose(e=[], a=4)", "choose(2, 0, c=b'c')",
    "choose()", "choose(1, a=1)", "choose(1, f=1)", "choose(1, 2, 3, 4, 5, 6)",
    "total({'a': 3, 'b': -1, 'c': 4})", "total({})", "total({'a': 0})", "total(5)",
    "through(Holder, TABLE, 0, -4)", "through(Holder(), TABLE, 1, 3)", "through(1, TABLE, 0, 0)",
    "complain('a', 0)", "complain('a', -3)", "store(h, b, 0x1234), h[1], b[0]", "store(1, b, 0)",
    "is_odd(-3), is_odd(2**29)",
):
    try:
        said.append(eval(call))
    except (KeyError, ValueError) as error:
        said.append((type(error).__name__, error.args[0]))
    except Exception as error:
        said.append(type(error).__name__)
"""


@pytest.fixture
def unit_of(tmp_path, monkeypatch):
    def unit_of(source):
        monkeypatch.setitem(sys.modules, "sample", kernels_of(PRELUDE + source, tmp_path))
        return Unit("sample")

    return unit_of


def test_a_unit_does_on_micropython_what_its_source_does(unit_of):
    packed = for_unix(unit_of(SAMPLE))
    script = f"import sys\nsys.path.append('.')\nfrom sample import *\n{CALLS}\nprint(said)"
    said = ast.literal_eval(run_unix(script, {"sample.mpy": packed}))
    scope = vars(sys.modules["sample"])
    exec(CALLS, scope)
    assert repr(said) == repr(scope["said"])
    assert ("KeyError", "{'a'} or a is -2") in said


@pytest.mark.parametrize(
    ("statement", "why"),
    [
        ("n = a + 1", "is not in the kernel subset"),
        ("n = a.size + 1", "is not in the kernel subset"),
        ("n = 1 if a else 0", "is not in the kernel subset"),
        ("a.size = 1", "is not in the kernel subset"),
        ("a[0] = 1", "does not index a ptr8"),
        ("n = a.size()", "is not in the kernel subset"),
        ("n = len(a)", "is not in the kernel subset"),
        ("for item in n: pass", "is not in the kernel subset"),
        ("a = s", "is not a obj"),
        ("s = n", "is not a ptr32"),
        ("h = local_words(n)", "must be a constant"),
        ("n = positive(a) + positive(a)", "depends on the order of evaluation"),
        ("raise ValueError", "is not in the kernel subset"),
        ("raise ValueError(a)", "is not a text with up to 3 values"),
        ("raise ValueError(f'{a}{a}{a}{a}')", "is not a text with up to 3 values"),
        ("raise ValueError(f'{n:5}')", "is not a text with up to 3 values"),
    ],
)
def test_a_statement_outside_the_subset(statement, why, unit_of):
    source = f"__all__ = ['call']\ndef call(a: obj, s: ptr32, n: int) -> None:\n    {statement}\n"
    with pytest.raises(TranslationError, match=r"sample\.py:\d+: ") as caught:
        unit_of(source)
    assert why in str(caught.value)


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("call = 3", "neither a kernel nor a tuple"),
        ("def call(k: Kernel) -> None: pass", "Python cannot call"),
        ("def call(a: obj) -> ptr16: return a", "Python cannot call"),
        (f"def call({', '.join(f'a{n}: int' for n in range(11))}) -> None: pass", "cannot call"),
    ],
)
def test_an_export_that_python_could_not_use(source, why, unit_of):
    with pytest.raises(TranslationError, match=why):
        unit_of(f"__all__ = ['call']\n{source}\n")


def test_a_comment_does_not_make_a_unit_stale(unit_of):
    plain = "__all__ = ['call']\ndef call(a: int) -> int:\n    return a + 1\n"
    texts = [
        unit_of(source).text()
        for source in (plain, plain.replace("    r", "    # One more.\n    r"), plain[:-2] + "22\n")
    ]
    assert texts[0] == texts[1] != texts[2]
