import io

import pytest

import kilosketch
from board_support import HOME, built
from kilosketch import AWMSketch
from kilosketch_host.boards.examples import examples
from kilosketch_sim.board import Board, _cases, connection, selftest, tree
from kilosketch_sim.board.files import Files
from kilosketch_sim.engines import unixport
from support import saved

LEARNER = """
import time
from kilosketch import AWMSketch, Checkpoint
model = Checkpoint().load(lambda: AWMSketch(2048))
print("at", model.examples, end=";")
while model.examples < 5:
    model.learn_one({1: 1}, True)
print("idle")
while True:
    time.sleep(1)
"""
FLAT_RELEASE_IN_RAM = """
import sys
class Checkpoint:
    def __init__(self, name):
        self.name = name
    def _write(self, model):
        with open(self.name + ".a", "wb") as file:
            file.write(model)
class module:
    Checkpoint, _live = Checkpoint, {"lamp": b"learned"}
sys.modules["kilosketch"] = sys.modules["kilosketch.checkpoint"] = module
"""


@pytest.fixture
def model_file(tmp_path):
    model = AWMSketch(2048, seed=9)
    for at in range(40):
        model.learn_one({at: 1}, at % 2)
    model.save(tmp_path / "desk.ksk")
    return tmp_path / "desk.ksk"


def assert_whole(files, *others):
    assert sorted(files.sizes(HOME)) == sorted([*built(), "installed.txt", *others])
    assert not tree.differing(files, HOME, built())


def test_it_installs_tests_and_measures_a_new_board(bench, whole_self_test, tmp_path):
    bench.plug()
    result = bench.json("flash")
    assert result["arch"] == unixport.architecture()
    assert result["copied"] == sorted(built())
    assert result["passed"] == [case.__name__ for case in _cases.CASES]
    assert 100_000 < result["free_heap"] < 192 * 1024
    assert result["examples_per_second"] > 0

    bench.mpremote("cp", f":{HOME}/__init__.mpy", tmp_path / "back.mpy")
    assert (tmp_path / "back.mpy").read_bytes() == built()["__init__.mpy"]
    said = bench.mpremote("exec", "import kilosketch; print(kilosketch.AWMSketch(2048).examples)")
    assert said.split() == ["0"]


def test_without_native_code_it_installs_bytecode_and_says_so(bench, monkeypatch):
    bench.plug_installed()
    monkeypatch.setattr(connection, "_INFO", connection._INFO.replace("'_mpy', 0)", "'_no', 774)"))
    status, out, _ = bench.command("flash")
    assert status == 0
    assert "Installing bytecode, since no native build suits this board" in out
    assert "Self-test passed" in out
    with bench.files() as files:
        assert not tree.differing(files, HOME, built("bytecode"))


@pytest.mark.parametrize("fat", [False, True])
def test_running_it_again_repairs_an_install_whose_cable_was_pulled(bench, monkeypatch, fat):
    """Once in the middle of a file, and once between a whole draft and its rename."""
    start, countdown = Board.start, {}

    def start_or_pull(board, script):
        for marker in countdown:
            countdown[marker] -= script.startswith(marker)
            if countdown[marker] == 0:
                bench.unplug()
        start(board, script)

    monkeypatch.setattr(Board, "start", start_or_pull)
    for cut in ({"_f.write(": 9}, {"os.rename(": 4}):
        bench.plug(fat=fat)
        countdown = cut
        assert "check the cable, and run the command again" in bench.refusal("flash")
    countdown = {}
    bench.plug()
    assert 0 < len(bench.json("flash")["copied"]) < len(built())
    with bench.files() as files:
        assert_whole(files)


def test_it_replaces_and_removes_its_own_files_and_no_others(bench):
    theirs = {f"{HOME}/mine.py": b"1", f"{HOME}/mine.mpy": b"2", "/lib/x.py": b"3", "a.part": b"4"}
    bench.plug_installed()
    with bench.files() as files:
        ledger = files.read(f"{HOME}/installed.txt") + b"retired.mpy\n"
        ours = {"installed.txt": ledger, "retired.mpy": b"", "awm.py": b"", "__init__.mpy": b"M"}
        for path, data in ({f"{HOME}/{name}": ours[name] for name in ours} | theirs).items():
            files.write(path, data)
    result = bench.json("flash")
    assert (result["copied"], result["removed"]) == (["__init__.mpy"], ["awm.py", "retired.mpy"])
    with bench.files() as files:
        assert_whole(files, "mine.py", "mine.mpy")
        assert {path: files.read(path) for path in theirs} == theirs


@pytest.mark.parametrize(("suffix", "ledger"), [(".mpy", True), (".mpy", False), (".py", False)])
def test_a_flat_install_is_upgraded_and_the_model_in_its_ram_is_kept(bench, suffix, ledger):
    """As `flash`, a copy by hand and mip left the first release."""
    old = sorted(name + suffix for name in ("_awm", "_sketch", "_store", "awm", "checkpoint"))
    bench.plug()
    with bench.files() as files:
        files.make_folder(HOME)
        for name in (*old, "_mine.py"):
            files.write(f"{HOME}/{name}", b"old")
        if ledger:
            files.write(f"{HOME}/installed.txt", tree.ledger_of("x64", old))
    bench.run(FLAT_RELEASE_IN_RAM)
    assert bench.json("flash")["removed"] == [name for name in old if name not in built()]
    with bench.files() as files:
        assert_whole(files, "_mine.py")
        assert files.read("lamp.a") == b"learned"


def test_a_folder_that_the_build_no_longer_has_goes_unless_the_user_has_a_file_in_it(bench):
    old = ["_gone/deep/a.mpy", "_shared/b.mpy"]
    bench.plug_installed()
    with bench.files() as files:
        for name in (*old, "_shared/mine.py"):
            files.make_folder(f"{HOME}/{name}".rpartition("/")[0])
            files.write(f"{HOME}/{name}", b"old")
        files.write(f"{HOME}/installed.txt", tree.ledger_of("x64", [*built(), *old]))
    assert bench.json("flash")["removed"] == old
    with bench.files() as files:
        assert_whole(files, "_shared/mine.py")
        assert "_gone" not in files.names(HOME)


def test_a_copy_that_hides_the_install_is_named_and_left(bench):
    bench.plug_installed()
    with bench.files() as files:
        files.make_folder("/kilosketch")
        files.write("/kilosketch/__init__.py", b"__version__ = '0'")
    assert "another copy of kilosketch, at kilosketch, hides" in bench.refusal("flash")


def test_a_main_py_of_the_users_is_replaced_only_by_force(bench):
    bench.plug_installed()
    bench.start("print('mine')")
    assert "add --force" in bench.refusal("flash", "--example", "messages")
    with bench.files() as files:
        assert files.read("main.py") == b"print('mine')"
    bench.json("flash", "--example", "messages", "--force")
    bench.json("flash", "--example", "sensor")  # an example that nobody edited may go
    with bench.files() as files:
        assert files.read("main.py") == examples()["sensor"].read_bytes()


def test_what_a_running_program_learned_is_replaced_only_by_force(bench, model_file):
    bench.plug_installed()
    bench.start(LEARNER)
    assert "at 0;" in bench.watch("idle")
    assert "`kilosketch pull`, then add --force" in bench.refusal("flash", "--model", model_file)
    assert "at 5;" in bench.watch("idle")  # which it had never saved by itself

    assert bench.json("flash", "--model", model_file, "--force")["checkpoint"] == "model"
    assert "at 40;" in bench.watch("idle")
    with bench.files() as files:
        slots = [saved(kilosketch.load(io.BytesIO(files.read(f"model.{at}")))) for at in "ab"]
        assert files.read("main.py") == LEARNER.encode()
    assert model_file.read_bytes() in slots


@pytest.mark.parametrize(
    ("example", "model"),
    [
        ("sensor", kilosketch.CountSketch(1024)),
        ("sensor", AWMSketch(1024)),  # which cannot scale a reading
        ("messages", kilosketch.LineFilter(1024, 2)),
        ("messages", AWMSketch(2048, classes=3)),
    ],
)
def test_a_model_that_the_example_cannot_use_is_refused(bench, tmp_path, example, model):
    model.save(tmp_path / "wrong.ksk")
    said = bench.refusal("flash", "--example", example, "--model", tmp_path / "wrong.ksk")
    assert f"the {example} example cannot use this {type(model).__name__}: it needs" in said


def test_so_it_is_whichever_of_the_two_reaches_the_board_first(bench, model_file, tmp_path):
    bench.plug_installed()
    bench.json("flash", "--model", model_file, "--name", "sensor")
    assert "replace it with --model" in bench.refusal("flash", "--example", "sensor")

    AWMSketch(1024, features=kilosketch.Features(scale=["light"])).save(tmp_path / "lamp.ksk")
    bench.json("flash", "--example", "sensor", "--model", tmp_path / "lamp.ksk", "--force")
    bench.watch("starting at example 0")
    assert "sensor example cannot use" in bench.refusal("flash", "--model", model_file, "--force")


def test_a_model_that_is_only_in_ram_is_saved_before_the_reset(bench):
    bench.plug_installed()
    bench.run("import kilosketch\nm = kilosketch.AWMSketch(1024)\nm.learn_one({1: 1}, 1)")
    assert "now the checkpoint 'rescued_m'" in bench.command("flash")[2]
    script = "import kilosketch; print(kilosketch.Checkpoint('rescued_m').load().examples)"
    assert bench.run(script).strip() == "1"


def test_a_model_too_large_for_the_heap_is_refused_and_leaves_nothing(bench, tmp_path):
    kilosketch.CountSketch(65536).save(tmp_path / "large.ksk")
    bench.plug_installed(heap=64 * 1024)
    assert "out of memory" in bench.refusal("flash", "--model", tmp_path / "large.ksk")
    with bench.files() as files:
        assert files.names("") == ["lib"]


def test_too_little_flash_is_found_before_anything_is_written(bench):
    bench.plug(flash=32 * 1024)
    assert "flash is full: kilosketch needs" in bench.refusal("flash")
    with bench.files() as files:
        assert files.names("") == []


def test_flash_that_fills_in_mid_copy_leaves_no_draft(bench, monkeypatch):
    monkeypatch.setattr(Files, "space", lambda _: (4096, 1 << 30))
    bench.plug(flash=48 * 1024)
    assert "flash is full" in bench.refusal("flash")
    with bench.files() as files:
        assert set(files.sizes(HOME)) < {*built(), "installed.txt"}


def test_a_kernel_that_computes_wrongly_fails_the_self_test(bench):
    calls = "__import__('kilosketch._core.calls', None, None, ('log2',))"
    wrong = calls + ".log2 = lambda value: 1"
    bench.plug_installed()
    with bench.files() as files:
        files.write("boot.py", wrong.encode())
    assert "self-test failed: arithmetic (wrong answer)" in bench.refusal("flash", "--check")


def greedy(trial):
    trial.note(len(bytearray(1 << 20)))


def test_a_case_that_does_not_fit_is_reported_as_untested(bench, monkeypatch):
    monkeypatch.setattr(selftest, "CASES", (greedy, _cases.arithmetic))
    bench.plug_installed()
    result = bench.json("flash", "--check")
    assert (result["untested"], result["passed"]) == (["greedy"], ["arithmetic"])


def test_a_build_for_another_processor_is_refused_and_check_then_finds_nothing(bench):
    bench.plug()
    assert "cannot run the xtensawin build" in bench.refusal("flash", "--arch", "xtensawin")
    assert "cannot import kilosketch" in bench.refusal("flash", "--check")


def test_bad_arguments_are_refused_before_a_board_is_sought(bench, model_file):
    assert "takes no --model" in bench.refusal("flash", "--check", "--model", model_file)
    assert "cannot name a checkpoint" in bench.refusal("flash", "--name", "it's")
    assert "No such file" in bench.refusal("flash", "--model", model_file.with_name("absent"))
    model_file.write_bytes(model_file.read_bytes()[:-9])
    assert "cut short" in bench.refusal("flash", "--model", model_file)
