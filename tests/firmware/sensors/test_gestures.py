"""The gestures example, on the virtual board's accelerometer."""

import pytest

from gesture_support import LESSONS, USES, check_answers, samples_of
from kilosketch_sim.board.ports import BoardError
from kilosketch_sim.board.virtual import VirtualBoard

PINS = {0: 10, 1: 11, 2: 12, None: ""}
# The sensor does not wait between samples, and it stops when it has given so many.
HURRY = """
import sys, time as real
class time:
    left = {}
    def sleep(seconds):
        time.left -= 1
        if time.left < 0:
            print("the end")
            real.sleep(999)
sys.modules['_boot'].time = time
"""


def replay(bench, path, moves):
    """What the example says after a power cut."""
    lines = [f"{x},{y},{z},{PINS[button]}\n" for x, y, z, button in samples_of(moves)]
    path.write_text("ax,ay,az,button\n" + "".join(lines))
    with bench.files() as files:
        files.write("boot.py", HURRY.format(len(lines)).encode())
    bench.plug(motion=path)
    return bench.watch("the end").splitlines()[:-1]


def test_it_is_taught_and_names_the_movements_after_a_power_cut(bench, tmp_path):
    bench.plug_installed()
    bench.json("flash", "--example", "gestures")
    check_answers(*(replay(bench, tmp_path / "motion.csv", moves) for moves in (LESSONS, USES)))


@pytest.mark.parametrize("text", ["1,2\n", "1,2,40000\n", "x,y,z\n0.5,1,1\n", "1,2,3,wave\n", ""])
def test_a_recording_that_the_sensor_could_not_give_is_refused(tmp_path, text):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(BoardError, match=r"line|no samples"):
        VirtualBoard(motion=tmp_path / "bad.csv")
