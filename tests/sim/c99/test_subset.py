"""What the translator refuses, and what its C looks like."""

import re

import pytest

from arduino_support import kernels_of
from kilosketch_sim.c99 import Program, TranslationError

PRELUDE = """
HALF = 0.5
HUGE = 1 << 31
LIST = [1, 2]
MIXED = (1, 2.5)
def bump(s: ptr32) -> int:
    s[0] += 1
    return s[0]
def clear(s: ptr32) -> None:
    s[0] = 0
"""


def assert_refused(source, why, folder):
    """The error names the file, and the line that is marked `# <`."""
    module = kernels_of(PRELUDE + source, folder)
    lines = (folder / "sample.py").read_text().split("\n")
    line = next(number for number, text in enumerate(lines, 1) if text.endswith("# <"))
    with pytest.raises(TranslationError) as caught:
        Program().export(module.kernel)
    assert str(caught.value).startswith(f"{folder / 'sample.py'}:{line}: ")
    assert why in str(caught.value)


OUTSIDE = [
    *("a = 0.5", "a = HALF", "a = HUGE", "a = 0x80000000", "a = 'a'", "a = None", "a = unknown"),
    *("a = a / 2", "a = a ** 2", "a /= 2", "a = +a", "a = a is a", "a = a in LIST", "a = s"),
    *("a = abs(a, a)", "a = len(s)", "a = a.real", "a = [a]", "a = (b := 1)", "a = s[1:2]"),
    *("a = lambda: 1", "a = bump(s=s)", "a, b = 1, 2", "a: int = 1", "a = s[0] = 1", "a + 1"),
    *("assert a", "raise ValueError", "import os", "del a", "global HALF", "return", "yield a"),
    *("a = min(a)", "a = max(a, a, a)", "a = min(a, a, key=a)", "a = bool(a)"),
    *("with s: pass", "def inner(): pass", "for b in s: pass", "for b in range(): pass"),
]


@pytest.mark.parametrize(
    ("statement", "why"),
    [(statement, "is not in the kernel subset") for statement in OUTSIDE]
    + [
        ("a = a or 1", "is used for its value"),
        ("a = clear(s)", "gives no integer"),
        ("a = min(bump(s), s[0])", "depends on the order of evaluation"),
        ("a = s[-1]", "is a negative index"),
        ("a = LIST[0]", "does not index a ptr8"),
        ("a[0] = 1", "does not index a ptr8"),
        ("a = MIXED[0]", "is not a table of 32-bit integers"),
        ("s = 0", "cannot be assigned"),
        ("a = bump(a)", "is not a ptr32"),
        ("a = bump(h)", "is not a ptr32"),
        ("a = bump(s, 1)", "needs 1 arguments"),
        ("a = bump(s) - s[0]", "depends on the order of evaluation"),
        ("s[s[0]] = bump(s)", "depends on the order of evaluation"),
        ("a = kernel(s, h, a)", "is recursive"),
        ("for b in range(0, 9, a): pass", "must be a constant step"),
        ("for b in range(0, 9, 0): pass", "must be a constant step"),
    ],
)
def test_a_statement_outside_the_subset(statement, why, tmp_path):
    source = f"def kernel(s: ptr32, h: ptr16, a: int) -> int:\n    {statement}  # <\n    return 0\n"
    assert_refused(source, why, tmp_path)


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("def kernel(a):  # <\n return 0", "must be an int, ptr8"),
        ("def kernel(a: float):  # <\n return 0", "must be an int, ptr8"),
        ("def kernel(a: None):  # <\n return 0", "must be an int, ptr8"),
        ("def kernel() -> float:  # <\n return 0", "must be int, bool or None"),
        ("def kernel() -> None:\n return 0  # <", "is not in the kernel subset"),
        ("def kernel(a: int) -> bool:\n a += 1  # <", "must be followed by a return"),
        ("def kernel(a: int = 1):  # <\n return 0", "more than a plain list"),
        ("def kernel(*a: int):  # <\n return 0", "more than a plain list"),
        ("@(lambda f: f)  # <\ndef kernel():\n return 0", "is not in the kernel subset"),
        ("async def kernel():  # <\n return 0", "is not in the kernel subset"),
        ("kernel = lambda: 0  # <", "module-level function"),
        ("def kernel(a: int):\n if a:  # <\n  return 0", "must be followed by a return"),
        ("def kernel(a: int):\n while a:  # <\n  a -= 1\n else:\n  a = 1\n return 0", "subset"),
        ("def kernel():\n try:  # <\n  pass\n finally:\n  pass\n return 0", "subset"),
        ("def inner():\n return 0.5  # <\ndef kernel():\n return inner()", "`0.5` is not in"),
    ],
)
def test_a_function_outside_the_subset(source, why, tmp_path):
    assert_refused(source, why, tmp_path)


def test_the_c_keeps_names_comments_and_shape(tmp_path):
    source = '''
_BIAS = 0x8000
def kernel(h: ptr16, b: ptr8, count: int) -> int:
    """Scale the words."""
    for at in range(count):
        # Stored plus a bias.
        h[at] = ((h[at] - _BIAS) * b[at] >> 4) + _BIAS
    return count // 3
def unused() -> int:
    return 0.5
'''
    program = Program()
    assert program.export(kernels_of(source, tmp_path).kernel) == "ks_sample_kernel"
    assert "#define KS_BIAS ((int32_t)0x8000)" in program.header()
    assert program.source("k.h").split("\n")[4:] == [
        "/* sample.py, kernel: Scale the words. */",
        "int32_t ks_sample_kernel(uint16_t *h, const uint8_t *b, int32_t count)",
        "{",
        "    for (int32_t at = 0, at_end_ = count; at < at_end_; at++) {",
        "        /* Stored plus a bias. */",
        "        h[at] = (uint16_t)(ks_shr(((int32_t)h[at] - KS_BIAS) * (int32_t)b[at], 4) + KS_BIAS);",  # noqa: E501
        "    }",
        "    return ks_div(count, 3);",
        "}",
        "",
    ]


def test_one_name_with_two_values_stays_two_constants(tmp_path):
    program = Program()
    for value in (1, 2):
        (tmp_path / str(value)).mkdir()
        source = f"_AT = {value}\ndef kernel() -> int:\n    return _AT"
        program.export(kernels_of(source, tmp_path / str(value)).kernel)
    macros = dict(re.findall(r"#define (KS_AT\w*) \(\(int32_t\)(\d)\)", program.header()))
    assert [macros[name] for name in re.findall(r"return (\w+);", program.source(""))] == ["1", "2"]
