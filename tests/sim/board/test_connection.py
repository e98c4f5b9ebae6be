"""Every way of not reaching a board ends, with one line that gives the remedy."""

import errno
import os
import signal

import pytest
import serial
import serial.tools.list_ports
from serial.tools.list_ports_common import ListPortInfo

from kilosketch_sim.board import Board, BoardError, ScriptError, connection

STUBBORN = """
import time
print("started")
while True:
    try:
        time.sleep(9)
    except KeyboardInterrupt:
        print("no")
"""


def list_ports(monkeypatch, usb, other=()):
    found = [ListPortInfo(port, skip_link_detection=True) for port in (*usb, *other)]
    for port in found[: len(usb)]:
        port.vid = 0x2E8A
    monkeypatch.setattr(serial.tools.list_ports, "comports", lambda: found)


@pytest.mark.parametrize("command", ["flash", "pull"])
def test_no_board(bench, monkeypatch, command):
    list_ports(monkeypatch, [], [bench.bare_port()[1]])
    assert "no board found: plug one in" in bench.refusal(command)


def test_several_boards_are_listed(bench, monkeypatch):
    ports = [bench.bare_port()[1] for _ in range(2)]
    list_ports(monkeypatch, ports)
    said = bench.refusal("flash")
    assert "choose one with --port" in said
    assert all(port in said for port in ports)


def test_the_only_usb_port_is_the_board(bench, monkeypatch):
    bench.plug()
    monkeypatch.delenv("KILOSKETCH_PORT")
    list_ports(monkeypatch, [bench.board.port], [bench.bare_port()[1]])
    with Board() as board:
        assert (board.port, board.info.lib) == (bench.board.port, "/lib")


def test_a_name_that_is_no_port(bench, tmp_path):
    assert "there is no port" in bench.refusal("flash", "--port", tmp_path / "ttyACM9")
    (tmp_path / "notes").write_text("kept")
    assert "is not a serial port" in bench.refusal("flash", "--port", tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_busy_port(bench):
    port = bench.bare_port()[1]
    with serial.Serial(port, exclusive=True):
        assert "is busy: close Thonny" in bench.refusal("flash", "--port", port)


def test_a_forbidden_port(bench, monkeypatch):
    port = bench.bare_port()[1]
    os.chmod(port, 0)
    real_open = os.open

    def unprivileged_open(path, *rest, **more):  # root may open anything
        if path == port:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *rest, **more)

    if os.geteuid() == 0:
        monkeypatch.setattr(os, "open", unprivileged_open)
    assert "usermod -aG dialout" in bench.refusal("flash", "--port", port)


def test_a_port_with_no_micropython(bench, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    said = bench.refusal("flash", "--port", bench.bare_port()[1])
    assert "no MicroPython answers" in said
    assert "micropython.org/download" in said


def test_a_program_that_swallows_ctrl_c(bench, monkeypatch):
    bench.plug()
    bench.start(STUBBORN)
    bench.watch("started")
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1.5)
    assert "does not stop for Ctrl-C: reset the board" in bench.refusal("flash")


def test_a_busy_program_is_stopped_with_its_variables_kept(bench):
    bench.plug()
    bench.start("kept = 42\nprint('started')\nwhile True:\n print('chatter')")
    bench.watch("started")
    with Board() as board:
        assert board.value("print(kept)") == 42


def test_a_board_that_freezes(bench):
    bench.plug()
    with Board() as board:
        board.start("import time; time.sleep(999)")
        board.serial.timeout = 0.1
        bench.board._process.send_signal(signal.SIGSTOP)
        with pytest.raises(BoardError, match="stopped answering: reset it"):
            board.finish(0.3)


def test_other_firmware_is_named(bench, monkeypatch):
    bench.plug()
    info = connection._INFO
    monkeypatch.setattr(connection, "_INFO", info.replace("_i.name", "'circuitpython'"))
    assert "runs circuitpython: install MicroPython" in bench.refusal("flash")
    monkeypatch.setattr(connection, "_INFO", info.replace("'_mpy', 0)", "'_absent', 0)"))
    assert "install MicroPython 1.23 or later" in bench.refusal("flash")


def test_a_session_goes_on_after_a_script_fails(bench):
    bench.plug()
    with Board() as board:
        with pytest.raises(ScriptError, match="raised ZeroDivisionError"):
            board.run("1 // 0")
        with pytest.raises(BoardError, match="garbled"):
            board.value("print('tick tock')")
        assert board.value("print(7)") == 7
