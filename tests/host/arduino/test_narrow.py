"""Random kernels return what Python does after narrowing: under the sanitizer, and on an AVR."""

import ast
import random
import struct
import subprocess

import pytest

from arduino_support import SANITIZER, kernels_of, require_tools
from kilosketch_host.arduino.narrow import narrowed
from kilosketch_host.arduino.narrow.ranges import Use
from kilosketch_host.arduino.narrow.spans import Span
from kilosketch_sim.c99 import Program
from kilosketch_sim.uno import Firmware, Uno, run_tool
from support import ROOT

KERNELS = 60
EDGES = [0, 1, -1, 7, 127, 255, 256, -129, 32767, -32768, 65535, 65536, 0x123456, -0x654321]
CONSTANTS = ["1", "3", "128", "255", "256", "32767", "32768", "65535", "-1", "-200"]


def expression(draw, names, depth=3):
    if depth == 0:
        return draw.choice(names * 4 + CONSTANTS)
    left, right, third = (expression(draw, names, draw.randrange(depth)) for _ in range(3))
    return draw.choice(
        [f"({left} {draw.choice('+-*&|^')} {right})"] * 4
        + [f"({left} & {draw.choice([15, 255, 511, 32767, 65535])})"] * 3
        + [
            f"({left} {draw.choice(['<<', '>>'])} {draw.choice([1, 2, 7, 8, 15, 16])})",
            f"({left} {draw.choice(['<<', '>>'])} ({right} & {draw.choice([3, 15, 31])}))",
            f"({left} {draw.choice(['//', '%'])} (({right} & 511) + 1))",
            f"({draw.choice('-~')}{left})",
            f"({left} if {condition(draw, names)} else {third})",
            f"TABLE[{left} & 3]",
        ]
    )


def condition(draw, names):
    name, other = draw.choice(names), draw.choice(names + CONSTANTS)
    compared = f"{name} {draw.choice(['<', '<=', '>', '>=', '==', '!='])} {other}"
    shifted = f"{draw.choice(names)} >> {draw.choice([4, 8, 16])}"
    joined = f"({compared} {draw.choice(['and', 'or'])} {shifted})"
    return draw.choice([compared, compared, shifted, name, joined, f"(not {joined})"])


def kernel(draw, number):
    """One that calls another, with clamps and loops."""
    names = ["a", "b", "c", "d"]

    def value(among=names):
        return expression(draw, among)

    return f"""
def inner{number}(a: int, b: int) -> int:
    if {condition(draw, names[:2])}:
        return {value(names[:2])}
    return {value(names[:2])}

def outer{number}(a: int, b: int) -> int:
    c = {value(names[:2])}
    d = {value(names[:3])}
    if {condition(draw, names)}:
        c = {draw.choice(CONSTANTS)}
    for turn in range(b & 7):
        if {condition(draw, names)}:
            d += {draw.choice(["1", "100", "turn", "-40000"])}
            {draw.choice(["break", "continue", "pass"])}
        c = {value([*names, "turn"])}
    d = inner{number}({value()}, d){draw.choice(["", " & 255", " >> 3 & 255"])}
    return {value(["c", "d"])} + {draw.choice(names)}
"""


class Checked(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("fits", ast.Load()), [self.generic_visit(node)], [])


def fits(number):
    if abs(number) >= 1 << 30:
        raise OverflowError
    return number


@pytest.fixture(scope="module")
def translated(tmp_path_factory):
    """The compiler's arguments, and each request with Python's answer."""
    require_tools()
    folder, draw = tmp_path_factory.mktemp("narrow"), random.Random(0)
    text = "TABLE = (0, 200, 40000, 65535)\n" + "".join(kernel(draw, n) for n in range(KERNELS))
    module, program, checked = kernels_of(text, folder), Program(), {"fits": fits}
    exec(ast.unparse(Checked().visit(ast.parse(text))), checked)
    names = [program.export(getattr(module, f"outer{n}")) for n in range(KERNELS)]
    (folder / "kernels.h").write_text(program.header())
    (folder / "kernels.c").write_text(
        narrowed(program.header(), program.source("kernels.h"), [], {})
    )
    calls = {}
    for number in range(KERNELS):
        for a, b in ((draw.choice(EDGES), draw.choice(EDGES)) for _ in range(40)):
            try:
                calls[number, a, b] = checked[f"outer{number}"](a, b)
            except OverflowError:
                continue
    assert len(calls) > 1000
    sources = (folder / "kernels.c", ROOT / "tests/sim/c99/caller.c")
    return ("-std=c99", "-w", "-I", folder, f"-DKERNELS={','.join(names)}", *sources), calls


def test_on_this_computer(translated, tmp_path):
    arguments, calls = translated
    run_tool("gcc", *SANITIZER, *arguments, "-o", tmp_path / "caller")
    requests = b"".join(struct.pack("<iii", *call) for call in calls)
    replies = subprocess.check_output(tmp_path / "caller", input=requests)
    assert dict(zip(calls, struct.unpack(f"<{len(calls)}i", replies), strict=True)) == calls


def test_on_an_atmega328p(translated, tmp_path):
    arguments, calls = translated
    run_tool("avr-gcc", "-mmcu=atmega328p", "-Os", *arguments, "-o", tmp_path / "caller.elf")
    with Uno(Firmware.of(tmp_path / "caller.elf")) as board:
        replies = {call: board.exchange(struct.pack("<iii", *call), 4) for call in calls}
    assert {call: struct.unpack("<i", reply)[0] for call, reply in replies.items()} == calls


def test_known_words_narrow_a_variable_and_drop_a_branch(tmp_path):
    source = """
def size(s: ptr32) -> int:
    cells = s[0] * 4
    if s[1]:
        cells = cells // s[2]
    return cells
"""
    program = Program()
    name = program.export(kernels_of(source, tmp_path).size)
    texts = program.header(), program.source("kernels.h")
    free = narrowed(*texts, [], {})
    assert "int32_t cells" in free and " / " in free
    known = narrowed(*texts, [Use(frozenset([name]), {0: Span(1, 100), 1: Span(0, 0)})], {})
    assert "uint16_t cells" in known and " / " not in known
