"""`pull` and `flash` stop a program wherever it is, and nothing whole is damaged."""

import itertools

from kilosketch_sim.board import Board, ScriptError, rescue
from kilosketch_sim.board.files import Files

STOP_A_SAVE = """
import sys, kilosketch
checkpoint = kilosketch.Checkpoint()
model = checkpoint.load(lambda: kilosketch.AWMSketch(1024))
checkpoint.save(model)
model.learn_one({1: 1}, True)
os.statvfs("/")  # after which it reads no sector
def count_down(left=[%d]):
    left[0] -= 1
    if left[0] == 0:
        raise KeyboardInterrupt
sys.modules["_boot"]._take_ctrl_c = count_down
checkpoint.save(model)
"""


def test_ctrl_c_at_any_block_of_a_save_on_fat_costs_no_file(bench):
    bench.plug(fat=True)
    bench.json("flash")
    for block in itertools.count(1):
        with Board() as board:
            board.reset()
            Files(board)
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
    assert block > 10
