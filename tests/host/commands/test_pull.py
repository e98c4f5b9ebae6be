import pytest

import kilosketch
from kilosketch import AWMSketch
from kilosketch._core.store import read, save
from support import saved

TEACH = "for at in range(model.examples, model.examples + 30): model.learn_one({at: 1}, at % 2)"
PROGRAM = f"""
import time
from kilosketch import AWMSketch, Checkpoint
model = MODEL
print("at", model.examples, end=";")
{TEACH}
print("idle")
while True:
    time.sleep(1)
"""
RESUMING = PROGRAM.replace("MODEL", "Checkpoint().load(lambda: AWMSketch(2048))")
# A file that failed gives its last blocks back as it closes, so small files take those.
FILL = """
for name, blocks in enumerate([10000] + [1] * 9):
    try:
        with open("junk%d" % name, "wb") as junk:
            for _ in range(blocks):
                junk.write(bytes(4000))
                junk.flush()
    except OSError:
        pass
"""


def taught(times):
    model = AWMSketch(2048)
    for _ in range(times):
        exec(TEACH, {"model": model})
    return saved(model)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_brings_what_was_never_saved_and_the_program_goes_on_from_there(bench, tmp_path):
    bench.plug_installed()
    bench.start(RESUMING)
    bench.watch("idle")
    result = bench.json("pull")
    assert (result["output"], result["examples"], result["restarted"]) == ("model.ksk", 30, True)
    assert "at 30;" in bench.watch("idle")

    assert "model.ksk exists" in bench.refusal("pull")
    assert (tmp_path / "model.ksk").read_bytes() == taught(1)
    assert "at 60;" in bench.watch("idle")
    bench.json("pull", "-o", "model.ksk")
    assert (tmp_path / "model.ksk").read_bytes() == taught(3)


def test_a_program_with_no_checkpoint_is_not_reset(bench, tmp_path):
    bench.plug_installed()
    bench.start(PROGRAM.replace("MODEL", "AWMSketch(2048)"))
    bench.watch("idle")
    status, _, err = bench.command("pull", "-o", "back.ksk")
    assert status == 0
    assert "stays stopped, with its model in RAM, since it uses no Checkpoint" in err
    assert (tmp_path / "back.ksk").read_bytes() == taught(1)
    assert bench.run("print(model.examples)").strip() == "30"


def test_with_full_flash_the_model_still_comes_back_and_nothing_resets(bench, tmp_path):
    bench.plug_installed()
    bench.start(RESUMING)
    bench.watch("idle")
    bench.run(FILL)
    assert "a reset would lose it: `kilosketch pull` it" in bench.refusal("flash")
    assert "its flash is full" in bench.command("pull")[2]
    assert (tmp_path / "model.ksk").read_bytes() == taught(1)
    assert bench.run("print(model.examples)").strip() == "30"


def test_a_flashed_model_comes_back_with_its_notes(bench, tmp_path):
    model = kilosketch.CountSketch(1024)
    model.update(7, 3)
    save(model, tmp_path / "sent.ksk", b'{"names":{"7":"door"}}')
    bench.plug_installed()
    bench.json("flash", "--model", "sent.ksk", "--name", "counts")
    bench.plug()
    assert bench.json("pull")["output"] == "counts.ksk"
    assert (tmp_path / "counts.ksk").read_bytes() == (tmp_path / "sent.ksk").read_bytes()

    bench.run("import kilosketch as k; k.Checkpoint('counts').save(k.AWMSketch(1024))")
    bench.json("pull", "-o", "other.ksk")
    notes = []
    with open("other.ksk", "rb") as stream:
        assert isinstance(read(stream, notes), AWMSketch)
    assert notes == []


def test_with_no_model_or_several_it_says_what_there_is(bench, tmp_path):
    bench.plug()
    assert "kilosketch is not on the board" in bench.refusal("pull")
    bench.plug_installed()
    assert "its program must use a Checkpoint" in bench.refusal("pull")
    bench.run("import kilosketch as k\nfor n in 'xy': k.Checkpoint(n).save(k.AWMSketch(1024))")
    assert "choose with --name: x, y" in bench.refusal("pull")
    assert "no model called 'z': it has x, y" in bench.refusal("pull", "--name", "z")
    assert list(tmp_path.iterdir()) == []
    assert bench.json("pull", "--name", "y")["output"] == "y.ksk"


def test_from_a_file_to_the_board_and_back_to_top_test_and_resume(bench, tmp_path):
    lines = [
        f"{'spam' if at % 3 else 'ham'},{'win' if at % 3 else 'tea'} n{at}" for at in range(90)
    ]
    (tmp_path / "texts.csv").write_text("\n".join(["label,text", *lines]))
    train = ("train", "texts.csv", "--budget", "2KB", "--engine")
    bench.plug_installed()
    simulated = bench.json(*train, "cpython", "-o", "desk.ksk")
    real = bench.json(*train, "board", "--port", bench.board.port)
    for key in ("state_crc", "error_rate", "top"):
        assert real[key] == simulated[key]

    bench.json("flash", "--model", "desk.ksk")
    bench.run("import kilosketch as k\nk.Checkpoint().load().learn_one({'text': 'win'}, True)")
    assert bench.json("pull")["examples"] == 91
    assert "tea" in bench.command("top", "model.ksk")[1]
    assert bench.json("test", "model.ksk", "texts.csv", "--engine", "cpython")["error_rate"] == 0
    bench.json("train", "texts.csv", "--resume", "model.ksk", "--engine", "cpython", "-o", "on.ksk")
    assert kilosketch.load("on.ksk").examples == 181
