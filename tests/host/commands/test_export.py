import pytest

import kilosketch
from kilosketch import AWMSketch, CountSketch, DualSketch
from kilosketch_host.cli import main
from kilosketch_host.models.modelfile import notes_of, save_model
from kilosketch_host.readers.labels import Labels
from kilosketch_host.readers.reading import Reading
from support import saved


@pytest.fixture
def export(tmp_path, capsys, monkeypatch):
    """Runs the command in an empty folder. Gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kilosketch_host.arduino.designs.BUDGETS", (1024,))  # for speed

    def run(*arguments):
        capsys.readouterr()
        return main(["export", "--arduino", *arguments]), *capsys.readouterr()

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_writes_a_library_in_the_layout_that_the_ide_installs(export, tmp_path):
    assert export("-o", "new/Kilosketch")[0] == 0
    folder = tmp_path / "new/Kilosketch"
    lines = (folder / "library.properties").read_text().splitlines()
    properties = dict(line.split("=", 1) for line in lines)
    assert set(properties) >= {"name", "author", "maintainer", "sentence", "paragraph", "url"}
    assert properties["version"] == kilosketch.__version__
    assert (folder / "src" / properties["includes"]).is_file()
    examples = list((folder / "examples").iterdir())
    assert examples and all((path / f"{path.name}.ino").is_file() for path in examples)


def test_exporting_again_replaces_the_model_and_keeps_the_users_files(export, tmp_path):
    CountSketch(700).save("counts.ks")
    export("-o", "lib")
    (tmp_path / "lib/examples/mine.txt").write_text("mine")
    before = contents(tmp_path / "lib")
    status, out, errors = export("-o", "lib", "--model", "counts.ks")
    assert (status, errors) == (0, "") and "Model is this CountSketch" in out
    assert "using Model =" in (tmp_path / "lib/src/kilosketch/designs.h").read_text()
    export("-o", "lib")
    assert contents(tmp_path / "lib") == before


def test_it_names_the_labels_and_warns_of_a_model_too_large_for_an_uno(export):
    save_model("pets.ks", AWMSketch(2048), notes_of(Reading(labels=Labels.of(["dog", "cat"]))))
    status, out, errors = export("-o", "lib", "--model", "pets.ks")
    assert status == 0 and "Label 0 is 'cat'\nLabel 1 is 'dog'\n" in out
    assert "too much for an Uno" in errors


@pytest.mark.parametrize(("length", "fits"), [(16, True), (32, False)])
def test_a_window_counts_against_an_unos_ram(export, length, fits):
    names = kilosketch.Window(["ax", "ay", "az"], length).names
    AWMSketch(1024, classes=4, features=kilosketch.Features(scale=names)).save("moves.ks")
    status, out, errors = export("-o", "lib", "--model", "moves.ks")
    assert status == 0 and "makeModelWindow<int16_t>() is its window" in out
    assert ("too much for an Uno" not in errors) == fits


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ("-o .", "holds other files"),
        ("-o cut.ks", "cut.ks is a file"),
        ("-o lib --model absent.ks", "absent.ks: No such file"),
        ("-o lib --model cut.ks", "cut.ks: the model is cut short"),
        ("-o lib --model dual.ks", "has no DualSketch: it has AWMSketch,"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(export, tmp_path, arguments, why):
    (tmp_path / "cut.ks").write_bytes(saved(AWMSketch(1024))[:-1])
    DualSketch(8192).save("dual.ks")
    before = contents(tmp_path)
    status, _, errors = export(*arguments.split())
    assert status == 1 and why in errors
    assert contents(tmp_path) == before and not (tmp_path / "lib").exists()
