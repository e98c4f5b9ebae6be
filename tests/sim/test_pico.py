"""The emulator notices what would stop a real Pico."""

import pytest

from kilosketch_sim.board import Board
from kilosketch_sim.pico import Pico, missing
from support import require

ODD_LOAD = """
@micropython.asm_thumb
def load(r0):
    add(r0, 1)
    ldr(r0, [r0, 0])
load(bytearray(8))
"""


@pytest.fixture
def emulator(no_real_ports):
    require(not missing(), missing())
    with Pico() as started:
        yield started


def test_an_unaligned_load_is_counted(emulator):
    with Board(emulator.port) as board:
        assert "Raspberry Pi Pico" in str(board.info)
        assert emulator.counts().unaligned == 0
        board.run(ODD_LOAD)
    assert emulator.counts().unaligned == 1


def test_a_power_cut_keeps_the_files_and_nothing_else(emulator):
    with Board(emulator.port) as board:
        board.run("x = 1\nwith open('kept', 'w') as file: file.write('words')")
    emulator.cut_power()
    with Board(emulator.port) as board:
        assert board.value("print(('x' in globals(), open('kept').read()))") == (False, "words")
    assert emulator.counts().boots == 2
