"""Files from every format version open, whole, and give the answers that they gave when saved."""

import json
import re
import shutil
import zlib

import pytest

import kilosketch
from format_support import FORMATS, MAKERS, answers, command_answers, is_stored
from kilosketch_sim.engines import open_engine
from kilosketch_sim.merging import MergeError, merge
from streams import batch, planted
from support import run_unix, run_wasm, saved

KNOWN = {at.parent: json.loads(at.read_text()) for at in sorted(FORMATS.glob("v*/answers.json"))}
STORED = [(folder, name) for folder in KNOWN for name in KNOWN[folder] if name in MAKERS]


def test_there_is_a_file_of_every_kind_and_layout():
    stored = [kilosketch.load(path) for path in FORMATS.glob("v*/*.ksk")]
    kinds = re.findall(r"\d=(\w+)", kilosketch._HOMES)
    assert {type(sketch).__name__ for sketch in stored} == set(kinds)
    assert [name for name, make in MAKERS.items() if not is_stored(name, make())] == []


@pytest.mark.parametrize(("folder", "name"), STORED, ids=lambda at: getattr(at, "name", at))
def test_a_stored_sketch_answers_as_it_did(folder, name):
    sketch = kilosketch.load(folder / f"{name}.ksk")
    assert answers(sketch) == pytest.approx(KNOWN[folder][name], rel=1e-6)
    assert any(KNOWN[folder][name])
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


# The CRC of the arrays that the first release reached from these files, on the same rows.
LEARNED_ON = {
    "AWMSketch": 3306566793,
    "AWMSketch-classes": 1174115981,
    "AWMSketch-schedule": 2536134989,
}


@pytest.mark.parametrize("engine", ["jit", "micropython"])
@pytest.mark.parametrize("name", LEARNED_ON)
def test_a_version_1_classifier_learns_on_as_it_would_have(name, engine):
    model = kilosketch.load(FORMATS / "v1" / f"{name}.ksk")
    with open_engine(engine, model) as running:
        running.learn(batch(planted(600, classes=3 if "classes" in name else 2)[0]))
        model = running.model()
    assert zlib.crc32(b"".join(map(bytes, model._arrays()))) == LEARNED_ON[name]


@pytest.mark.parametrize("name", ["AWMSketch", "AWMSketch-classes", "Deltoids"])
def test_version_1_models_merge_with_each_other_and_not_with_newer_ones(name):
    old, new = (kilosketch.load(FORMATS / folder / f"{name}.ksk") for folder in ("v1", "v2"))
    assert dict(merge([old, old]).top(3)) == pytest.approx(dict(old.top(3)))
    with pytest.raises(MergeError, match="formats 1 and 2, which hash features differently"):
        merge([old, new])


@pytest.mark.parametrize(
    ("recipe", "version"),
    [({"scale": ["a"]}, 1), ({"scale": ["a"], "tiles": 4}, 2), ({"fixed": {"a": (3, 2)}}, 2)],
)
def test_a_sketch_is_saved_in_the_oldest_format_that_has_its_settings(recipe, version):
    model = kilosketch.WMSketch(2048, features=kilosketch.Features(**recipe))
    assert saved(model)[4:6] == bytes([version, 0])
