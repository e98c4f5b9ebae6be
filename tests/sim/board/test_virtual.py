import signal
import subprocess
import sys

import pytest

from kilosketch_sim.board import Board, BoardError
from kilosketch_sim.board.virtual import VirtualBoard
from kilosketch_sim.engines import unixport
from support import require


@pytest.mark.parametrize("fat", [False, True])
def test_files_outlive_resets_and_power_cuts_and_variables_do_not(bench, tmp_path, fat):
    data = bytes(range(256))
    (tmp_path / "sent").write_bytes(data)
    bench.plug(fat=fat)
    said = bench.mpremote(
        *("cp", tmp_path / "sent", ":kept", "+", "exec", "x = 1", "soft-reset"),
        *("exec", "import os; print('x' in globals(), os.listdir('/'))"),
    )
    assert "False ['kept']" in said
    bench.plug()
    with bench.files() as files:
        assert files.read("kept") == data
    assert (b"littlefs" not in bench.image.read_bytes()[:8192]) == fat


def test_the_heap_has_a_limit(bench):
    bench.plug(heap=64 * 1024)
    with Board() as board:
        board.run("bytearray(30000)")
        with pytest.raises(BoardError, match="out of memory"):
            board.run("bytearray(66000)")


def test_a_disk_that_is_in_use_or_is_another_file_is_left_alone(bench, tmp_path):
    bench.plug()
    with pytest.raises(BoardError, match="another virtual board"):
        VirtualBoard(bench.image)
    (tmp_path / "thesis").write_text("words")
    assert "is not a board's flash" in bench.refusal("board", "--disk", tmp_path / "thesis")
    assert (tmp_path / "thesis").read_text() == "words"
    assert "at least 32 KB" in bench.refusal("board", "--heap", "1KB")


@pytest.fixture
def old_micropython(bench, tmp_path, monkeypatch):
    """On the PATH, with no raw REPL. It can only say its version."""
    old = tmp_path / "micropython"
    old.write_text("#!/bin/sh\necho '(1, 22)'\n")
    old.chmod(0o755)
    monkeypatch.setattr(unixport, "command", lambda: (str(old),))
    return old


def test_an_old_micropython_on_the_path_is_passed_over(bench, old_micropython):
    require(unixport.from_pypi(), "PyPI's unix port")
    bench.plug()
    assert bench.run("print(6 * 7)").strip() == "42"


def test_or_named_if_there_is_no_other(bench, old_micropython, monkeypatch):
    monkeypatch.setattr(unixport, "from_pypi", lambda: False)
    assert f"1.27 or later, and {old_micropython} is 1.22" in bench.refusal("board")


def test_the_command_prints_a_port_and_serves_it_until_ctrl_c(bench):
    command = [sys.executable, "-m", "kilosketch_host", "board"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            assert port.startswith("/dev/"), process.stderr.read()
            with Board(port) as board:
                assert board.value("print(6 * 7)") == 42
        finally:
            process.send_signal(signal.SIGINT)
        assert f"KILOSKETCH_PORT={port}" in process.stderr.read()
    assert process.returncode == 0
