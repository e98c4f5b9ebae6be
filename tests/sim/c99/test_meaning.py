"""Translated kernels return what Python does: here under the sanitizer, and with a 16-bit int."""

import ast
import random
import struct
import subprocess
from pathlib import Path

import pytest

from arduino_support import SANITIZER, WARNINGS, kernels_of, require_tools
from kilosketch_sim.c99 import Program
from kilosketch_sim.uno import Firmware, Uno, run_tool

EDGES = [0, 1, -1, 7, -7, 200, -32768, 32767, 65536, -0x12345678, 2**30, -(2**30)]
SMALL = [(a, b) for a in (-3, 0, 1, 5, 9) for b in (-2, 0, 4, 11)]

STATEMENTS = """
BYTES = bytes(range(255, 0, -1))
WORDS = (1, 40000, 65535)
LONGS = (-5, 100000, 2**30)
STRIDE = -3

def tables(a: int, b: int) -> int:
    alias = BYTES
    return alias[a & 127] * BYTES[b & 7] + WORDS[a % 3] * 2 + LONGS[b % 3]

def loops(a: int, b: int) -> int:
    total = turn = 0
    for turn in range(a, b):
        b += 1  # neither this nor the next line moves the loop
        turn *= 2
        total += turn
    for down in range(b, a, STRIDE):
        if down == 4:
            continue
        for _ in range(2):
            for _ in range(3):
                total += down
    return total * 100 + turn

def branches(a: int, b: int) -> int:
    '''Comments are kept, */ whatever /* they hold??/'''
    int32 = long = default = 0
    while True:
        long += 1
        if -1 < a <= b != 4:
            return long
        elif not a or (b and long > 3):
            default -= 5
        else:
            pass
        if long > 5:
            return default + int32

def assignments(a: int, b: int) -> int:
    a *= -1000
    a //= 7
    a >>= 2
    a %= b - 5
    a <<= 17
    return a

def is_between(a: int, low: int, closed: bool) -> bool:
    return low < a < 9 or (closed != 0 and a == low)

def nothing(a: int) -> None:
    if a:
        return
    is_between(a, 0, True)

def truths(a: int, b: int) -> int:
    nothing(a)
    both = is_between(a, b, a > 0) and not is_between(b, 0, False)
    return 200 * 200 * both + int(is_between(b, a, True))
"""


def random_expression(draw, depth):
    if depth == 0:
        return draw.choice(["a", "b", "a", "b", "3", "200", "0x7FFF", "40000"])
    left, right, third = (random_expression(draw, draw.randrange(depth)) for _ in range(3))
    sign = draw.choice(["+", "-", "*", "&", "|", "^", "//", "%"])
    return draw.choice(
        [f"({left} {sign} {right})"] * 6
        + [
            f"({left} {draw.choice(['<<', '>>'])} ({right} & 15))",
            f"({left} {draw.choice(['<', '>=', '!='])} {right})",
            f"({draw.choice(['-', '~', 'not '])}{left})",
            f"({left} if {third} else {right})",
            draw.choice([f"abs({left})", f"min({left}, {right})", f"max({left}, {right})"]),
        ]
    )


def in_range(expression, a, b):
    """Whether it has a value, and every step on the way fits 32 bits."""
    steps = [node for node in ast.walk(ast.parse(expression)) if isinstance(node, ast.expr)]
    steps = [step for step in steps if ast.unparse(step) not in ("abs", "min", "max")]
    try:
        return all(abs(eval(ast.unparse(step), {"a": a, "b": b})) < 1 << 31 for step in steps)
    except ZeroDivisionError:
        return False


def expressions():
    """Each expression, with the arguments to try."""
    draw = random.Random(0)
    counts = [(a, b) for a in EDGES[:5] + EDGES[-3:] for b in (*range(34), 64, 127, 128, 255)]
    cases = {"a >> b": counts, "a << b": counts, "200 * 200 + (a < b) * 32767 * 2": SMALL}
    cases["a // b"] = cases["a % b"] = [(a, b) for a in EDGES for b in EDGES]
    cases["(a & b) >> (a * b & 15)"] = SMALL  # on an AVR, the count's product is a call
    for text in ("abs(a) - abs(-200) * 200", "min(a, b)", "max(a, b)", "max(200, 3) * 200 + a"):
        cases[text] = cases["a % b"]
    for count in (*range(32), 40):
        near = [(sign * (1 << min(count, 30)) - less, 0) for sign in (1, -1) for less in (0, 1)]
        cases[f"a >> {count}"] = cases[f"1 if a >> {count} else 0"] = [(-0x12345678, 0), *near]
        cases[f"a << {count}"] = [(sign * (0x35A5A5A5 >> count), 0) for sign in (1, -1)]
    for _ in range(100):
        text = ast.unparse(ast.parse(random_expression(draw, 4)))  # with the fewest brackets
        cases[text] = [(draw.choice(EDGES), draw.choice(EDGES)) for _ in range(6)]
    return {text: [pair for pair in cases[text] if in_range(text, *pair)] for text in cases}


@pytest.fixture(scope="module")
def translated(tmp_path_factory):
    """The compiler's arguments, and calls: each a request, its meaning, and Python's answer."""
    require_tools()
    folder, cases = tmp_path_factory.mktemp("c99"), expressions()
    text = "".join(
        f"def e{at}(a: int, b: int) -> int:\n    return {code}\n" for at, code in enumerate(cases)
    )
    module = kernels_of(STATEMENTS + text, folder)
    kernels = [(code, getattr(module, f"e{at}"), cases[code]) for at, code in enumerate(cases)]
    for name in ("tables", "loops", "branches", "assignments", "truths"):
        kernels.append((name, getattr(module, name), SMALL))
    program = Program()
    names = [program.export(kernel) for _, kernel, _ in kernels]
    (folder / "kernels.h").write_text(program.header())
    (folder / "kernels.c").write_text(program.source("kernels.h"))
    sources = (folder / "kernels.c", Path(__file__).with_name("caller.c"))
    calls = [
        (struct.pack("<iii", at, a, b), f"{about} for {a}, {b}", int(kernel(a, b)))
        for at, (about, kernel, pairs) in enumerate(kernels)
        for a, b in pairs
    ]
    assert len(calls) > 1500
    return ("-std=c99", "-I", folder, f"-DKERNELS={','.join(names)}", *sources), calls


def wrong(calls, replies):
    found = [number for (number,) in struct.iter_unpack("<i", replies)]
    pairs = zip(calls, found, strict=True)
    return [f"{about} is {right}, not {got}" for (_, about, right), got in pairs if got != right]


def test_on_this_computer(translated, tmp_path):
    arguments, calls = translated
    # Not `-Werror`: a compiler rightly warns of random expressions such as `a < a`.
    flags = [flag for flag in WARNINGS if flag != "-Werror"]
    log = run_tool("gcc", *flags, *SANITIZER, *arguments, "-o", tmp_path / "caller")
    assert "-Wparentheses" not in log and "-Wunused" not in log and "-Wshadow" not in log
    requests = b"".join(request for request, _, _ in calls)
    done = subprocess.run(tmp_path / "caller", input=requests, capture_output=True)
    assert done.stderr == b""
    assert wrong(calls, done.stdout) == []


def test_on_an_atmega328p_with_tables_in_flash(translated, tmp_path):
    arguments, calls = translated
    run_tool("avr-gcc", "-mmcu=atmega328p", "-Os", *arguments, "-o", tmp_path / "caller.elf")
    firmware = Firmware.of(tmp_path / "caller.elf")
    tables = [kind for name, kind in firmware.symbols.items() if name.startswith("ks_table_")]
    assert tables == ["t"] * 3  # in .text, and so not copied to RAM
    with Uno(firmware) as board:
        replies = b"".join(board.exchange(request, 4) for request, _, _ in calls)
    assert wrong(calls, replies) == []
