"""The real command, on MicroPython's official firmware for the Pico, in an emulator."""

import gzip
import itertools

import pytest

import kilosketch
from kilosketch import AWMSketch
from kilosketch_sim.board import Board, _cases
from memory_budgets import code_size
from support import data_file, saved

STEP = "model.learn_one({model.examples: 1, 'door': 0.5}, model.examples % 3 == 0)"
AWAIT_USB = "time.sleep(0.3)"  # what is printed before it connects is lost
SAVER = f"""
import sys, time
from kilosketch import AWMSketch, Checkpoint
{AWAIT_USB}
checkpoint = Checkpoint()
model = checkpoint.load(lambda: AWMSketch(2048))
while True:
    print("at", model.examples, end=";")
    sys.stdin.readline()
    {STEP}
    checkpoint.save(model)
"""
WATCHED = f"""
import time
from machine import WDT
from kilosketch import AWMSketch, Checkpoint
{AWAIT_USB}
def main():
    model = Checkpoint().load(lambda: AWMSketch(2048))
    watchdog = WDT(timeout=1000)
    {STEP}
    print("at", model.examples, end=";")
    while True:
        watchdog.feed()
        time.sleep(0.05)
main()
"""


def after(steps):
    model = AWMSketch(2048)
    for _ in range(steps):
        exec(STEP, {"model": model})
    return saved(model)


def examples_at_start(pico, typed=""):
    return int(pico.watch(";", typed).rpartition("at ")[2][:-1])


def test_flash_installs_the_native_build_and_its_self_test_passes(pico, whole_self_test):
    pico.plug()
    result = pico.json("flash")
    assert (result["arch"], result["untested"]) == ("armv6m", [])
    assert result["passed"] == [case.__name__ for case in _cases.CASES]


@pytest.mark.parametrize(
    ("name", "flags"),
    [("sms_spam.tsv.gz", ()), ("occupancy_train.csv", ("--label", "Occupancy"))],
)
def test_real_rows_end_in_the_simulators_state(pico, tmp_path, name, flags):
    rows = tmp_path / name.removesuffix(".gz")
    with (gzip.open if name.endswith(".gz") else open)(data_file(name), "rb") as whole:
        rows.write_bytes(b"".join(itertools.islice(whole, 150)))
    train = ("train", rows, *flags, "--budget", "2KB", "--engine")
    pico.plug_installed()
    real, simulated = pico.json(*train, "board"), pico.json(*train, "cpython")
    assert real["examples"] >= 149
    for key in ("state_crc", "error_rate", "top"):
        assert real[key] == simulated[key]


def test_the_filter_learns_letters_outside_ascii_and_pull_brings_it_back(pico, tmp_path):
    pico.plug_installed()
    pico.json("flash", "--example", "messages")
    pico.watch("> ")
    assert "learned (1 so far)" in pico.watch("\n> ", "spam: Выигрыш ééé\x7f\x7ftait\r")
    pico.json("pull", "-o", tmp_path / "back.ksk")
    expected = AWMSketch(4096)
    expected.learn_one("Выигрыш était", True)
    assert saved(kilosketch.load(tmp_path / "back.ksk")) == saved(expected)


def test_a_power_cut_in_any_write_of_a_save_leaves_the_old_model_or_the_new(pico, tmp_path):
    pico.plug_installed()
    pico.start(SAVER)
    examples_at_start(pico)
    for _ in range(2):
        before = pico.board.counts().flash_writes
        examples = examples_at_start(pico, "\r")
    writes = pico.board.counts().flash_writes - before
    assert writes >= 3
    for write in range(1, writes + 1):
        pico.board.cut_power(in_write=write)
        before, examples = examples, examples_at_start(pico, "\r")
        assert examples in (before, before + 1)
    assert pico.board.counts().boots >= writes

    pico.board.cut_power()
    assert examples_at_start(pico) == examples
    assert examples_at_start(pico, "\r") == examples + 1
    pico.json("pull", "-o", tmp_path / "back.ksk")
    assert (tmp_path / "back.ksk").read_bytes() == after(examples + 1)


def test_a_watchdog_is_held_off_until_its_program_starts_again(pico, tmp_path):
    pico.plug_installed()
    pico.start(WATCHED)
    assert examples_at_start(pico) == 1
    pico.json("pull", "-o", tmp_path / "back.ksk")
    assert (tmp_path / "back.ksk").read_bytes() == after(1)
    assert examples_at_start(pico) == 2
    with Board() as board:
        board.run("import time; time.sleep(1.2)")
        board.reset()
    assert examples_at_start(pico) == 3
    assert pico.board.counts().boots == 1

    pico.watch(">>> ", "\x03")  # with nobody to hold it off, it bites
    assert examples_at_start(pico) == 3
    assert pico.board.counts().boots == 2


def test_learning_makes_no_garbage_and_a_save_little(pico):
    pico.plug_installed()
    with Board() as board:
        learning, saving = code_size.garbage(board)
    assert learning == 0
    assert saving <= 2 * 1024


HELD = """
import gc
from kilosketch import AWMSketch, AnomalySketch, Features, Prototypes
features = Features(scale=["a", "b", "c"])
def held(make, budget):
    # The median: the first loads the code, and a stale word on the stack can keep garbage.
    models, growth = [None] * 7, [0] * 7
    for at in range(7):
        gc.collect()
        before = gc.mem_alloc()
        models[at] = make(budget, features=features)
        gc.collect()
        growth[at] = gc.mem_alloc() - before
    return sorted(growth)[3], models[0].nbytes
"""


def test_the_heap_that_a_sensor_model_holds_is_its_budget(pico):
    pico.plug_installed()
    with Board() as board:
        board.run(HELD)
        for kind in ("AWMSketch", "AnomalySketch", "Prototypes"):
            for budget in (1024, 3000):
                held, claimed = board.value(f"print(held({kind}, {budget}))")
                assert 0.9 * budget < held == claimed <= budget, kind


def test_the_readmes_program_keeps_20_kb_and_runs_in_28(pico):
    pico.plug_installed()
    with Board() as board:
        assert max(code_size.kept(board)) <= 20 * 1024
        for first_boot in (True, False):
            assert 0 < code_size.runs_in(board, 27 * 1024 + 768, first_boot) <= 28 * 1024
