import signal
import subprocess
import sys

import pytest

from kilosketch_sim.board import Board, BoardError
from kilosketch_sim.board.virtual import VirtualBoard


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
