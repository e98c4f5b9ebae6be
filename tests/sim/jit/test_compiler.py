"""Compiled functions mean what they mean in Python."""

import importlib.util
import itertools
import math
import threading
from array import array
from typing import NamedTuple

import numpy as np
import pytest

from kilosketch_sim.jit.backend import machine
from kilosketch_sim.jit.compiler import Compiled, CompileError, compiled
from kilosketch_sim.jit.words import trailing_zeros, word_at

ptr8 = ptr16 = ptr32 = step = None
SQUARES = (0, 1, 4, 9)
BYTES = b"\x01\xfe\x80"
WORDS = bytes(range(118, 134))
HALVES = array("f", [0.5, 1.5])
INTEGERS = [-(2**30), -65, -7, -2, -1, 0, 1, 2, 3, 64, 2**30]


def arithmetic(a, b):
    return (
        a + b,
        a - b,
        a * b,
        a & b,
        a | b,
        a ^ b,
        -a,
        ~a,
        +a,
        a**2,
        abs(a),
        min(a, b, 5),
        max(a, b),
    )


def division(a, b):
    b = b or 5
    whole, rest = divmod(a, b)
    return a // b, a % b, a / b, a // 4, a % 8, a // -3, whole, rest


def shifts(a, b):
    return a >> (abs(b) & 127), a << (b & 31), a >> 70


def logic(a, b):
    return a and b, a or b, not a, (a and b) or 7, -2 < a <= b != 3, a in (1, 2), b not in SQUARES


def floats(a, b):
    total = 0
    for at in range(3):
        total += a / 4 if at else b
    least = min(total, b)
    return total, least, int(total), math.floor(total), abs(-total) ** 2, bool(total), float(a)


def loops(a, b):
    total = 0
    for at in range(a % 9, b % 9, -2 if a & 1 else 3):
        total += at
        at += 100
    for at in range(b % 7):
        if at == 1:
            continue
        if at == a:
            break
        total += 10
    else:
        total += 1000
    while (a := a >> 2) > 0:
        total += 1
    return total


def tables(a, b):
    total = 0.0
    for one in (a, b, 0.25):
        total += one
    for byte in BYTES:
        total += byte
    return total, SQUARES[a & 3], SQUARES[-1], BYTES[b % 3 - 3], HALVES[a & 1], len(BYTES)


def by_words(a, b):
    return trailing_zeros(a), word_at(WORDS, b & 7)


def _twice(function, value, times=2):
    for _ in range(times):
        value = function(value)
    return value


def _is_odd(value):
    return value & 1 == 1


def _half(value):
    if _is_odd(value):
        return value - 1
    return value >> 1


def calls(a, b):
    a, b = b, a
    return _twice(_half, a), _twice(_half, times=3, value=b), _twice(abs, a / 2), _is_odd(a)


@pytest.mark.parametrize(
    "function", [arithmetic, division, shifts, logic, floats, loops, tables, by_words, calls]
)
def test_it_agrees_with_python(function):
    for a, b in itertools.product(INTEGERS, repeat=2):
        assert compiled(function)(a, b) == function(a, b), (a, b)


@pytest.mark.parametrize("function", [tables, floats, calls])
def test_the_loader_of_other_systems_agrees(function, monkeypatch):
    monkeypatch.setattr(machine, "load", machine.load_with_llvm)
    assert Compiled(function, ())(7, -2) == function(7, -2)


def _divide(a, b):
    return a // b, a % b


def test_no_division_traps():
    assert compiled(_divide)(7, 0) == (0, 0)
    assert compiled(_divide)(-(2**63), -1) == (-(2**63), 0)


def _bump(cells, at):
    cells[0] += 1
    return at


def _in_order(cells):
    cells[_bump(cells, 1)] += cells[0]
    cells[_bump(cells, 2)] = cells[0]
    if cells[0] > 5 < _bump(cells, 0) or cells[0] or _bump(cells, 0):
        cells[3] = cells[0] + _bump(cells, 0) + cells[0]


def test_operands_are_evaluated_once_and_in_order():
    ours, pythons = array("i", [0] * 4), array("i", [0] * 4)
    assert compiled(_in_order)(ours) is None
    _in_order(pythons)
    assert ours == pythons


def _pointers(b, h, s):
    pb, ph, ps = ptr8(b), ptr16(h), ptr32(s)
    pb[0] = ph[0] = ps[0] = -1
    return pb[0], ph[0], ps[0]


def test_stores_truncate_and_only_32_bit_loads_are_signed():
    arrays = bytearray(1), np.zeros(1, np.uint16), array("i", [0])
    assert compiled(_pointers)(*arrays) == (255, 65535, -1)
    with pytest.raises(CompileError, match="an array of i8 cannot be a pointer to u2"):
        compiled(_pointers)(arrays[0], np.zeros(1, np.int64), arrays[2])


def _length(cells: "ptr32"):
    return len(cells)


def test_a_parameter_of_a_pointer_type_has_no_length():
    with pytest.raises(CompileError, match="a pointer to i4 has no length"):
        compiled(_length)(array("i", [0]))


class Pair(NamedTuple):
    table: np.ndarray
    flags: np.ndarray


def _rows(pair, start, stop):
    table, _ = pair
    total = 0.0
    for row in table[start:stop]:
        for value in row[1:]:
            total += value
        row[-1] = total
    pair.flags[0] = table[-1, 0]
    return total, table.shape[1], len(table[:stop])


@pytest.mark.parametrize("span", [(0, 3), (1, 99), (-2, -1), (2, 1)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_tables_with_gaps_or_without(span, order):
    ours, pythons = (
        Pair(np.arange(12.0).reshape(3, 4).copy(order), np.zeros(1, bool)) for _ in range(2)
    )
    assert compiled(_rows)(ours, *span) == _rows(pythons, *span)
    assert (ours.table == pythons.table).all() and ours.flags.view(np.uint8)[0] == 1


def _draw(random):
    return random.random(), random.standard_exponential(), math.exp(random.random())


def test_random_numbers_are_numpys():
    assert compiled(_draw)(np.random.default_rng(3)) == _draw(np.random.default_rng(3))


def _drive(value):
    return step(value)


def test_bound_names_choose_the_callee():
    assert [compiled(_drive, step=step)(-8) for step in (_half, _is_odd, abs)] == [-4, 0, 8]


def _handshake(flags, turns):
    flags[0] = 1
    while turns and not flags[1]:
        flags[flags[3]] = 1  # this might be flags[1], which is therefore read again
        turns -= 1
    return turns


def test_other_threads_run_meanwhile():
    flags = np.zeros(4, np.int64)

    def answer():
        while not flags[0]:
            pass
        flags[1] = 1

    thread = threading.Thread(target=answer, daemon=True)
    thread.start()
    assert compiled(_handshake)(flags, 10**10) > 0
    thread.join()


def imported(path, source):
    path.write_text(source)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("return [a]", "`[a]` cannot be compiled"),
        ("return missing", "`missing` is not defined"),
        ("return inner(a)", "inner calls itself"),
        ("return a[0]", "an integer cannot be indexed"),
        ("return abs(a, a)", "the call to abs is wrong"),
        ("return print(a)", "print cannot be called"),
        ("return b; b = 1", "`b` is read above the line that first sets it"),
        ("a = abs", "one value cannot be both an integer and abs"),
        ("raise ValueError", "`raise ValueError` cannot be compiled"),
    ],
)
def test_an_error_names_its_file_and_line(tmp_path, line, cause):
    path = tmp_path / "faulty.py"
    module = imported(path, f"def outer(a):\n    return inner(a)\ndef inner(a):\n    {line}\n")
    with pytest.raises(CompileError) as caught:
        compiled(module.outer)(1)
    assert str(caught.value).startswith(f"{path}:4: in inner, {cause}")


def test_a_change_to_anything_reached_is_compiled_afresh(tmp_path, monkeypatch):
    monkeypatch.setenv("KILOSKETCH_CACHE", str(tmp_path / "cache"))
    source = (
        "A = {}\nT = bytes([{}])\n"
        "def inner(a, b, c={}):\n    return (a - b) * A + T[0] + c + {}\n"
        "def outer():\n    return inner({}=1, {}=2)\n"
    )
    first = [1, 1, 1, 1, "a", "b"]
    changes = [[*first[:at], 9, *first[at + 1 :]] for at in range(4)] + [[1, 1, 1, 1, "b", "a"]]
    for at, parts in enumerate([first, *changes, first]):
        module = imported(tmp_path / f"version{at}.py", source.format(*parts))
        assert compiled(module.outer)() == module.outer()
    assert len(list((tmp_path / "cache" / "jit").iterdir())) == 1 + len(changes)


def test_a_file_edited_since_its_import_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("KILOSKETCH_CACHE", str(tmp_path / "cache"))
    module = imported(tmp_path / "edited.py", "def one():\n    return 1\n")
    (tmp_path / "edited.py").write_text("def one():\n    return 2\n")
    with pytest.raises(CompileError, match="has changed"):
        compiled(module.one)()
