"""Files from every format version open, whole, and give the answers that they gave when saved."""

import json
import shutil

import pytest

import kilosketch
from format_support import FORMATS, MAKERS, answers, command_answers
from kilosketch._core import store as _store
from support import run_unix, run_wasm, saved

KNOWN = {at.parent: json.loads(at.read_text()) for at in sorted(FORMATS.glob("v*/answers.json"))}
CURRENT = FORMATS / f"v{_store._VERSION}"
STORED = [(folder, name) for folder in KNOWN for name in KNOWN[folder] if name in MAKERS]


def test_the_current_format_has_a_file_of_every_kind():
    kinds = {type(kilosketch.load(path)).__name__ for path in CURRENT.glob("*.ksk")}
    assert kinds == set(_store._KINDS[1:])


@pytest.mark.parametrize(("folder", "name"), STORED, ids=lambda at: getattr(at, "name", at))
def test_a_stored_sketch_answers_as_it_did(folder, name):
    sketch = kilosketch.load(folder / f"{name}.ksk")
    assert answers(sketch) == pytest.approx(KNOWN[folder][name], rel=1e-6)
    assert any(KNOWN[folder][name])
    if folder == CURRENT:
        assert saved(sketch) == (folder / f"{name}.ksk").read_bytes()


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_micropython_opens_them_all(run):
    files = {f"{at.parent.name}-{at.name}": at.read_bytes() for at in FORMATS.glob("v*/*.ksk")}
    script = f"import kilosketch\nfor name in {list(files)}: print(kilosketch.load(name).nbytes)"
    expected = [kilosketch.load(FORMATS / name.replace("-", "/", 1)).nbytes for name in files]
    assert list(map(int, run(script, files).split())) == expected


@pytest.mark.parametrize("folder", KNOWN, ids=lambda at: at.name)
def test_a_stored_checkpoint_gives_its_newer_slot(folder, tmp_path):
    for slot in folder.glob("checkpoint.*"):
        shutil.copy(slot, tmp_path)
    sketch = kilosketch.Checkpoint(str(tmp_path / "checkpoint")).load()
    assert answers(sketch) == KNOWN[folder]["checkpoint"]


@pytest.mark.parametrize("folder", KNOWN, ids=lambda at: at.name)
def test_a_trained_model_keeps_its_names_and_its_reading(folder, tmp_path):
    now = command_answers(folder / "trained.ksk", tmp_path / "table.csv")
    assert now["top"] == KNOWN[folder]["trained"]["top"]
    assert now["log_loss"] == pytest.approx(KNOWN[folder]["trained"]["log_loss"])
