"""Each board's machine code, as it is shipped, under qemu.

The self-test's cases reach every kernel: tests/sim/board/test_selftest.py holds them to that.
"""

import contextlib
import random
import re

import pytest

from call_support import MAKERS, calls, differences, on_cpython
from kilosketch_sim.board import _cases, selftest
from kilosketch_sim.native.toolchains import TOOLCHAINS
from kilosketch_sim.packaging.modules import units
from kilosketch_sim.packaging.prebuilt import translated
from native_support import emulated, firmware_on, run_compiler


@pytest.fixture(scope="module", params=sorted(TOOLCHAINS.keys() - {"x64"}))
def board(request, tmp_path_factory):
    machine, exports = emulated(request.param, tmp_path_factory.mktemp(request.param))
    with contextlib.closing(machine):
        yield request.param, machine, exports


def test_every_kernel_gives_the_simulators_bits(board, capsys):
    _, machine, exports = board
    expected = {case.__name__: selftest.expected(case) for case in _cases.CASES}
    with firmware_on(exports):
        for case in _cases.CASES:
            exec(selftest.script(case), {})
    assert dict(zip(expected, map(int, capsys.readouterr().out.split()), strict=True)) == expected
    for unit, names in exports.items():
        functions = {*filter(callable, names.values())}
        assert not functions or functions & machine.called, unit


def test_keywords_errors_and_wide_integers_cross_on_32_bits(board):
    toolchain, _, exports = board
    draw = random.Random(toolchain)
    plan = [(maker, calls(kind, draw, 12, long=0.02)) for kind, maker in MAKERS.items()]
    expected = on_cpython(plan)
    with firmware_on(exports):
        found = differences(plan, expected, on_cpython(plan, str))
    assert not found, "\n".join(found[:4])


def narrow_reads_of_constants(source, folder):
    """The compiler's notes mark a read of a constant `/u`, and of a unit's tables `/v`."""
    tools = TOOLCHAINS["xtensawin"]
    (folder / "unit.c").write_text(source)
    flags = " ".join(tools.recipe().split("\n")[:2]).split()
    run_compiler(folder, tools.prefix + "gcc", *flags, "-S", "-dP", "unit.c")
    return re.findall(r"\(mem(?:/\w)*/[uv](?:/\w)*:[QH]I", (folder / "unit.s").read_text())


def test_no_unit_reads_less_than_a_word_of_an_esp32s_executable_ram(tmp_path):
    for module in units():
        assert narrow_reads_of_constants(translated(module).text(), tmp_path) == [], module
    careless = "static const char bytes[] = {3, 1, 4, 1}; int pick(int at) { return bytes[at]; }"
    assert narrow_reads_of_constants(careless, tmp_path)
