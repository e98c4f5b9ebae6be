"""`pull` and `flash` stop a program wherever it is, and nothing whole is damaged."""

import itertools

import pytest

import kilosketch
from kilosketch_sim.board import Board, ScriptError, rescue
from kilosketch_sim.board.files import Files

STOP_A_SAVE = """
import os, sys, kilosketch
checkpoint = kilosketch.Checkpoint()
model = checkpoint.load(lambda: kilosketch.AWMSketch(1024))
checkpoint.save(model)
model.learn_one({1: 1}, True)
os.statvfs("/")  # after which it reads no sector
def count_down(left=[%d]):
    left[0] -= 1
    if left[0] == 0:
        raise KeyboardInterrupt
sys.modules["kilosketch._core.checkpoint"]._mend_cache = len  # which the first release lacks
sys.modules["_boot"]._take_ctrl_c = count_down
checkpoint.save(model)
"""


def test_ctrl_c_at_any_block_of_a_save_on_fat_costs_no_file(bench):
    bench.plug(fat=True)
    bench.json("flash", "--arch", "bytecode")  # whose private names are the source's
    for block in itertools.count(1):
        with Board() as board:
            board.reset()
            try:
                board.run(STOP_A_SAVE % block)
                break
            except ScriptError as error:
                assert error.cause.startswith("KeyboardInterrupt")
            (held,) = rescue.find(board)
            assert rescue.save(board, held) is None
            board.reset()
            assert Files(board).names("") == ["lib", "model.a", "model.b"]
            count = "import kilosketch; print(kilosketch.Checkpoint().load().examples)"
            assert board.value(count) == block
    assert block > 5


BUSY_FILTER = """
from kilosketch import Checkpoint, LineFilter
model = Checkpoint().load(lambda: LineFilter(2048, 8))
start = model.examples
while True:
    at = model.examples
    model.offer([at * n % 13 - 6 for n in range(1, 9)])
    if at == start:
        print("busy")
"""


def test_a_busy_filter_is_stopped_between_two_steps(bench, tmp_path):
    bench.plug_installed()
    bench.start(BUSY_FILTER)
    seen = 0
    for _ in range(4):
        bench.watch("busy")
        result = bench.json("pull", "-o", tmp_path / "back.ksk")
        assert not result["torn"]
        assert result["examples"] > seen
        seen = result["examples"]
    kept = kilosketch.load(tmp_path / "back.ksk")
    for place, _, row in kept.rows():
        assert row == [place * n % 13 - 6 for n in range(1, 9)]
    assert sum(weight for _, weight, _ in kept.rows()) == pytest.approx(seen, rel=0.6)


BUSY_LEARNER = """
from kilosketch import AWMSketch, Checkpoint
model = Checkpoint().load(lambda: AWMSketch(2048, classes=3))
row = {n: 0.25 for n in range(100)}
for at in range(1 << 29):
    model.learn_one(row, at % 3)
    if at == 0:
        print("busy")
"""


def test_a_compiled_step_is_never_torn(bench, tmp_path):
    bench.plug_installed()
    bench.start(BUSY_LEARNER)
    for _ in range(3):
        bench.watch("busy")
        assert not bench.json("pull", "-o", tmp_path / "back.ksk")["torn"]


TEAR = """
import kilosketch, sys
model = kilosketch.LineFilter(1024, 2)
model.offer([1, 2])
if %s:
    kilosketch.Checkpoint().save(model)
model.offer([3, 4])
class Row(list):
    reads = 0
    def __getitem__(self, at):
        Row.reads += 1
        if Row.reads == 4:  # after the two that check it
            raise KeyboardInterrupt
        return 5
try:
    model.offer(Row([5, 5]))
except KeyboardInterrupt:
    pass
"""


@pytest.mark.parametrize("command", ["pull", "flash"])
def test_a_torn_model_never_replaces_its_checkpoint(bench, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    bench.plug_installed()
    bench.run(TEAR % True)
    status, out, err = bench.command(command)
    assert status == 0
    assert "inside a step, so it has lost what it learned since its last checkpoint" in err
    if command == "pull":
        assert "after 1 example, from its last checkpoint" in out
    script = "import kilosketch; print(kilosketch.Checkpoint().load().examples)"
    assert bench.run(script).strip() == "1"


def test_a_torn_model_with_no_checkpoint_is_not_brought_back(bench, tmp_path):
    bench.plug_installed()
    bench.run(TEAR % False)
    assert "has no checkpoint" in bench.refusal("pull", "-o", tmp_path / "back.ksk")
    assert not (tmp_path / "back.ksk").exists()
